"""How far DDS looks for other nodes."""

import os
import sys

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_OTHER_WAYS_OUT = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")


def stay_on_this_machine() -> None:
    """For this process and its children.

    The environment is overruled, because sourcing ROS 2 Jazzy is enough to set it to SUBNET.
    """
    overruled = [name for name in _OTHER_WAYS_OUT if os.environ.pop(name, "")]
    if os.environ.get(_RANGE, "") not in ("", "LOCALHOST"):
        overruled.append(_RANGE)
    os.environ[_RANGE] = "LOCALHOST"
    if overruled:
        print(
            f"DDS stays on this machine. Add --network to go by {' and '.join(overruled)}.",
            file=sys.stderr,
        )
