"""The middleware that the environment has chosen for ROS."""

import os
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from acbf_filter.user_io.errors import ScenarioError

FAST_DDS = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp")
_CHOOSERS = ("RMW_IMPLEMENTATION", "RCL_ASSERT_RMW_ID_MATCHES")
_ASK = "import rclpy; print(rclpy.get_rmw_implementation_identifier())"


def middleware() -> str:
    """Its name, which is empty without ROS. Raises ScenarioError if ROS cannot load it."""
    chosen = tuple(f"{name}={os.environ[name]}" for name in _CHOOSERS if os.environ.get(name))
    if not find_spec("rclpy"):
        return ""
    if not chosen and _installed() == [FAST_DDS[0]]:
        return FAST_DDS[0]
    return _loaded(chosen)


@cache
def _loaded(chosen: tuple[str, ...]) -> str:
    """A child asks, because rcl ends whatever process loads it with the wrong one."""
    environment = os.environ | {"PYTHONSAFEPATH": "1"}
    child = subprocess.run([sys.executable, "-c", _ASK], env=environment, capture_output=True)
    if not child.returncode:
        return child.stdout.decode().split()[-1]
    said = child.stderr.decode(errors="replace")
    if not chosen or "[rcl]" not in said:  # some other fault, which starting ROS will show
        return ""
    names = " ".join(each.partition("=")[0] for each in chosen)
    raise ScenarioError(
        "",
        f"ROS cannot load the middleware that {' with '.join(chosen)} asks for. This ROS has "
        f"{', '.join(_installed()) or 'none in its index'}. Run `unset {names}`, "
        "or source a ROS 2 installation in which that middleware works",
    )


def _installed() -> list[str]:
    """From ament's index, as ROS finds them. The ROS wheels keep theirs in Python's prefix."""
    prefixes = sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    marks = "share/ament_index/resource_index/rmw_typesupport/*"
    found = {mark.name for prefix in prefixes if prefix for mark in Path(prefix).glob(marks)}
    return sorted(found - {"rmw_implementation"})
