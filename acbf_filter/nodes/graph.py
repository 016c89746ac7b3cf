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

PUBLISHER = {topic: name for name, role in NODES.items() for topic in role.outputs}
