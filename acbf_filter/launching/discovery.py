"""Keeping DDS on this machine."""

import os
import sys

from acbf_filter._build.share import share_directory


def stay_on_this_machine() -> None:
    """For this process and its children.

    The environment is overruled, because sourcing ROS 2 may itself set the range to SUBNET.
    The range only stops our nodes from calling out, so the profile turns callers away.
    """
    wanted = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(share_directory() / "config/this_machine_only.xml"),
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }
    overruled = [name for name in wanted if os.environ.pop(name, "") not in ("", wanted[name])]
    os.environ.update({name: value for name, value in wanted.items() if value})
    if overruled:
        print(
            f"DDS stays on this machine. Add --network to go by {' and '.join(overruled)}.",
            file=sys.stderr,
        )
