"""Keeping ROS on this machine."""

import os
import sys

from acbf_filter._build.share import share_directory
from acbf_filter.user_io.middleware import FAST_DDS, middleware
from acbf_filter.user_io.warning import warn

_STRAY_PROFILE = "DEFAULT_FASTRTPS_PROFILES.xml"  # in the current folder, it would overrule ours
_LEAKS = {
    "rmw_zenoh_cpp": "Zenoh ignores ROS's discovery range, and its router listens on every network",
    "rmw_cyclonedds_cpp": "Cyclone DDS answers other machines, and calls any in CYCLONEDDS_URI",
}


def stay_on_this_machine() -> None:
    """For this process and its children. Only Fast DDS can be held to it, so others get a warning.

    The environment is overruled, because sourcing ROS 2 may itself set the range to SUBNET.
    The range only stops our nodes from calling out, so the profile turns callers away.
    """
    name = middleware()
    wanted = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(share_directory() / "config/this_machine_only.xml"),
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        "FASTDDS_ENVIRONMENT_FILE": "",  # which may name a discovery server
    }
    overruled = [each for each in wanted if os.environ.pop(each, "") not in ("", wanted[each])]
    if os.path.exists(_STRAY_PROFILE) and os.environ.get("SKIP_DEFAULT_XML_FILE") != "1":
        overruled.append(_STRAY_PROFILE)
    os.environ.update({each: x for each, x in wanted.items() if x}, SKIP_DEFAULT_XML_FILE="1")
    way_out = f"Add --network to go by {' and '.join(overruled)}." if overruled else ""
    if name and name not in FAST_DDS:
        leak = _LEAKS.get(name, "it may ignore ROS's discovery range")
        warn(
            f"With {name}, this flight may NOT stay on this machine: {leak}. "
            f"Set RMW_IMPLEMENTATION={FAST_DDS[0]} to keep it here. "
            + (way_out or "Add --network if you mean it to leave.")
        )
    elif overruled:
        print(f"DDS stays on this machine. {way_out}", file=sys.stderr)
