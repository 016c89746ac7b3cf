"""The `pilot` node."""

import sys

from acbf_filter.loop.pilot import ModelPilot
from acbf_filter.nodes.answering_node import AnsweringNode
from acbf_filter.nodes.flight_node import run_node


def main() -> int:
    return run_node("pilot", lambda name: AnsweringNode(name, ModelPilot))


if __name__ == "__main__":
    sys.exit(main())
