"""The `reference` node."""

import sys

from acbf_filter.nodes.base.answering_node import AnsweringNode
from acbf_filter.nodes.base.process import run_node
from acbf_filter.sim.reference import make_target


def main() -> int:
    return run_node("reference", lambda name: AnsweringNode(name, make_target))


if __name__ == "__main__":
    sys.exit(main())
