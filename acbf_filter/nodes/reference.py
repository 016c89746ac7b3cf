"""The `reference` node."""

import sys

from acbf_filter.loop.reference import make_target
from acbf_filter.nodes.answering_node import AnsweringNode
from acbf_filter.nodes.flight_node import run_node


def main() -> int:
    return run_node("reference", lambda name: AnsweringNode(name, make_target))


if __name__ == "__main__":
    sys.exit(main())
