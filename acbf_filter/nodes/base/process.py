"""The life of a node's process: its executor, and a clean end."""

import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import rclpy
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.signals import SignalHandlerOptions

from acbf_filter._build.collector import collect_briefly
from acbf_filter._build.ending import at_the_end, run_to_the_end
from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.stop_request import SIGNALS, StopRequest

try:  # it too has one thread, and a flight takes half the processor time with it
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # before rclpy 7.1.4
    from rclpy.executors import SingleThreadedExecutor as Executor

ROS_ERRORS = rclpy_implementation.RCLError, rclpy_implementation.UnknownROSArgsError


def start_node(make_node: Callable[[], Any], arguments: Sequence[str] | None) -> Any:
    """Start ROS, and the node on an executor of its own. All three last until the process ends."""
    _keep_standard_output_for_results()
    at_the_end(rclpy.try_shutdown)
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    node = make_node()
    at_the_end(node.destroy_node)
    executor = Executor()
    at_the_end(executor.shutdown)
    executor.add_node(node)
    collect_briefly()
    return node


def _keep_standard_output_for_results() -> None:
    """Fast DDS writes its errors there, into the middle of our JSON. They go to standard error."""
    if (old := sys.stdout) and sys.stderr:
        old.flush()
        sys.stdout = os.fdopen(os.dup(1), "w", 1, encoding=old.encoding, errors=old.errors)
        os.dup2(2, 1)


def spin_until(node: Any, deadline: float) -> None:
    """On the clock of `time.monotonic`."""
    while (left := deadline - time.monotonic()) > 0:
        node.executor.spin_once(left)


def run_node(name: str, make_node: Callable[[str], Any]) -> int:
    """The whole life of a node's process. Returns its exit status."""
    return run_to_the_end(partial(spin_node, name, make_node))


def spin_node(
    name: str, make_node: Callable[[str], Any], arguments: Sequence[str] | None = None
) -> int:
    """Start the node, and return the exit status when it has done its work.

    The node has a method `run`, which takes a StopRequest. ROS reads `arguments`, if they are
    given, in place of the command line.
    """
    stop = StopRequest()
    try:
        start_node(partial(make_node, name), arguments).run(stop)
    except (FlightError, ScenarioError, *ROS_ERRORS) as error:
        print(f"{name}: {error}", file=sys.stderr, flush=True)
        return 2 if isinstance(error, ScenarioError) else 1
    finally:
        # Python restores the default handlers as it exits, and a launcher's signal would then
        # turn a clean end into a death.
        for number in SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    return 0
