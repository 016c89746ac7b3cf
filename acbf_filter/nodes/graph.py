"""The one description of the node graph. The nodes and both launchers read it."""

from typing import NamedTuple


class Topic(NamedTuple):
    name: str  # relative, so that a namespace isolates a flight
    message: str  # its type in acbf_filter.msg


STATE = Topic("plant/state", "PlantState")
REFERENCE = Topic("reference", "Reference")
PILOT = Topic("pilot/command", "PilotCommand")
AUTOMATION = Topic("automation/command", "AutomationCommand")
ASSISTANCE = Topic("assistance", "Assistance")
STATUS = Topic("filter/status", "FilterStatus")
STICK = Topic("pilot/stick", "StickStatus")
JOY = "joy"  # a sensor_msgs/Joy, which a pilot with a stick reads
DESK = "display/desk"  # the mouse or keys as a Joy, while the joystick node asks for them
ENGAGE = "filter/engage"  # the filter's service, a std_srvs/SetBool

ANSWERS = (REFERENCE, PILOT, AUTOMATION, ASSISTANCE, STATUS)

# Messages kept on each topic. A node that falls behind by fewer ticks loses none.
QUEUE_DEPTH = 1000


class Role(NamedTuple):
    inputs: tuple[Topic, ...]
    outputs: tuple[Topic, ...]


NODES = {
    # The plant flies on PILOT and ASSISTANCE, and hears the rest for the flight's record.
    "plant": Role(ANSWERS, (STATE,)),
    "reference": Role((STATE,), (REFERENCE,)),
    "pilot": Role((STATE, REFERENCE), (PILOT,)),
    "automation": Role((STATE, REFERENCE), (AUTOMATION,)),
    "safety_filter": Role((STATE, REFERENCE, PILOT, AUTOMATION), (ASSISTANCE, STATUS)),
}

# These follow a flight, if the scenario needs them. They answer no tick, so none waits for them.
COMPANIONS = {
    "joystick": Role((STATE,), ()),
    "display": Role((STATE, REFERENCE, STATUS, STICK), ()),
}

ROLES = NODES | COMPANIONS

PUBLISHER = {topic: name for name, role in NODES.items() for topic in role.outputs}
