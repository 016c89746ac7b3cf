"""A node's words in the log."""

import inspect
import sys
from collections.abc import Callable, Hashable
from typing import Any


class NodeLog:
    get_logger: Callable[[], Any]

    def __init__(self) -> None:
        self._said: set[Hashable] = set()
        # rclpy's logger asks this of its caller. The first time, Python indexes every loaded
        # module, which would stall the flight for 0.1 s or more at the first warning.
        inspect.getframeinfo(sys._getframe())

    def say(self, text: str) -> None:
        self.get_logger().info(text)

    def warn(self, text: str) -> None:
        self.get_logger().warning(text)

    def warn_once(self, subject: Hashable, text: str) -> None:
        if subject not in self._said:
            self._said.add(subject)
            self.warn(text)
