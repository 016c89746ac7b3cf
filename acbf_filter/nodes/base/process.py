"""The life of a node's process: its executor, and a clean end."""

import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import rclpy
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.signals import SignalHandlerOptions

from acbf_filter._build.collector import collect_briefly
from acbf_filter.nodes.base.last_resort import exit_at_the_latest
from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.stop_request import SIGNALS, StopRequest


def make_executor() -> Any:
    try:  # it too has one thread, and a flight takes half the processor time with it
        from rclpy.experimental import EventsExecutor as Executor
    except ImportError:  # before rclpy 7.1.4
        from rclpy.executors import SingleThreadedExecutor as Executor
    return Executor()


def start_node(
    make_node: Callable[[], Any], arguments: Sequence[str] | None, teardown: ExitStack
) -> Any:
    """Start ROS, and the node on an executor of its own. `teardown` ends all three."""
    teardown.callback(rclpy.try_shutdown)
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    node = make_node()
    teardown.callback(node.destroy_node)
    executor = make_executor()
    teardown.callback(executor.shutdown)
    executor.add_node(node)
    collect_briefly()
    return node


def spin_until(node: Any, deadline: float) -> None:
    """On the clock of `time.monotonic`."""
    while (left := deadline - time.monotonic()) > 0:
        node.executor.spin_once(left)


def run_node(
    name: str, make_node: Callable[[str], Any], arguments: Sequence[str] | None = None
) -> int:
    """The whole life of a node's process. Returns its exit status.

    The node has a method `run`, which takes a StopRequest. ROS reads `arguments`, if they are
    given, in place of the command line.
    """
    stop, status = StopRequest(), 1
    with ExitStack() as teardown:
        try:
            start_node(partial(make_node, name), arguments, teardown).run(stop)
            status = 0
        except (
            FlightError,
            ScenarioError,
            rclpy_implementation.RCLError,
            rclpy_implementation.UnknownROSArgsError,
        ) as error:
            print(f"{name}: {error}", file=sys.stderr, flush=True)
            status = 2 if isinstance(error, ScenarioError) else 1
        finally:
            # Python restores the default handlers as it exits, and a launcher's signal would then
            # turn a clean end into a death.
            for number in SIGNALS:
                signal.signal(number, signal.SIG_IGN)
            exit_at_the_latest(status)
    return status
