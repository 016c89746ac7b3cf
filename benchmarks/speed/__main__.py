"""`make bench`: each speed beside its peer, as a ratio within one run."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec

from acbf_filter._build.libraries import how_to_get_ros
from benchmarks.parts import chosen_parts

PARTS = ("step", "general", "loop", "graph", "inline")
NEED_ROS = ("graph", "inline")


def main() -> None:
    names = chosen_parts(__doc__, PARTS)
    left_out = [] if find_spec("rclpy") else [name for name in names if name in NEED_ROS]
    print(f"On {os.cpu_count()} cores:\n\n| what | ours | beside | result | target |")
    print("|---|---|---|---|---|")
    for name in (each for each in names if each not in left_out):
        for row in import_module(f"benchmarks.speed.{name}").compare():
            print("|", " | ".join(row), "|", flush=True)
    if left_out:
        sys.exit(
            f"NOT MEASURED without ROS 2: {' and '.join(left_out)}. For that, {how_to_get_ros()}."
        )


main()
