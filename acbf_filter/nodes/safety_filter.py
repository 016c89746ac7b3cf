"""The `safety_filter` node."""

import sys
from collections.abc import Mapping
from typing import Any

from acbf_filter.loop.scheduled_filter import ScheduledFilter
from acbf_filter.nodes.answering_node import AnsweringNode
from acbf_filter.nodes.flight_node import run_node
from acbf_filter.nodes.graph import ASSISTANCE, AUTOMATION, STATUS, Topic
from acbf_filter.safety.decision import Decision


class SafetyFilterNode(AnsweringNode):
    def __init__(self, name: str) -> None:
        # The baseline has to go on through ticks that the automation does not answer.
        super().__init__(name, ScheduledFilter, optional=AUTOMATION)

    def fields(self, answer: Decision) -> Mapping[Topic, Mapping[str, Any]]:
        return {
            ASSISTANCE: {"command": answer.assistance},
            STATUS: vars(answer) | {"reason": answer.reason.value},
        }


def main() -> int:
    return run_node("safety_filter", SafetyFilterNode)


if __name__ == "__main__":
    sys.exit(main())
