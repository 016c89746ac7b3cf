"""The `automation` node."""

import sys

from acbf_filter.nodes.base.answering_node import AnsweringNode
from acbf_filter.nodes.base.process import run_node
from acbf_filter.sim.automation import make_automation


def main() -> int:
    return run_node("automation", lambda name: AnsweringNode(name, make_automation))


if __name__ == "__main__":
    sys.exit(main())
