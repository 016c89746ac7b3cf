"""The `automation` node."""

import sys

from acbf_filter.loop.automation import make_automation
from acbf_filter.nodes.answering_node import AnsweringNode
from acbf_filter.nodes.flight_node import run_node


def main() -> int:
    return run_node("automation", lambda name: AnsweringNode(name, make_automation))


if __name__ == "__main__":
    sys.exit(main())
