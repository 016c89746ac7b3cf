"""The inline node at 100 Hz, beside a bare relay. Both run all the time, and take turns."""

import os
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Float64, Float64MultiArray

from acbf_filter import load_scenario
from acbf_filter.flight_data.record import Record
from acbf_filter.launching.discovery import stay_on_this_machine
from acbf_filter.sim.simulator import fly

NAMESPACE = f"/bench_{os.getpid()}"
STEP, SECONDS, SETTLING = 0.01, 30, 100  # s, s and ticks
PATIENCE = 120  # s


class Loop:
    """A simulator's end of the topics. It sends the inputs of a simulated flight."""

    def __init__(self, node: Any, name: str) -> None:
        kinds = dict.fromkeys(("target", "stick", "request"), Float64) | {
            "state": Float64MultiArray
        }
        self.outlets = [
            node.create_publisher(x, f"{name}/{topic}", 10) for topic, x in kinds.items()
        ]
        self.stamps: tuple[list[int], list[int]] = [], []  # DDS's own, on states and on answers
        for kind, topic, stamps in zip(
            (Float64MultiArray, Float64), ("state", "allowed"), self.stamps, strict=True
        ):
            node.create_subscription(kind, f"{name}/{topic}", partial(_note, stamps), 1000)

    def send(self, record: Record) -> None:
        values = record.reference.value, record.pilot.command, record.automation.command
        for outlet, value in zip(self.outlets, values, strict=False):
            outlet.publish(Float64(data=value))
        self.outlets[-1].publish(Float64MultiArray(data=record.state.state))

    def delays(self) -> Any:
        """From each state to the first answer after it, in ms."""
        states, answers = np.array(self.stamps[0][SETTLING:-SETTLING]), np.array(self.stamps[1])
        return (answers[np.searchsorted(answers, states)] - states) / 1e6


def _note(stamps: list[int], _: Any, information: Any) -> None:
    stamps.append(information["source_timestamp"])


def delays() -> list[Any]:
    node, executor = rclpy.create_node("simulator", namespace=NAMESPACE), SingleThreadedExecutor()
    executor.add_node(node)
    loops = [Loop(node, name) for name in ("ours", "relay")]
    flight = list(fly(load_scenario("case1", {"duration": SECONDS, "automation.engage_time": 0})))
    deadline = time.monotonic() + PATIENCE
    while not all(outlet.get_subscription_count() for loop in loops for outlet in loop.outlets):
        assert time.monotonic() < deadline, "a node did not start"
        executor.spin_once(0.1)
    due = time.monotonic()
    for record in flight:
        for loop in loops:
            loop.send(record)
            due += STEP / 2
            time.sleep(STEP / 4)  # so that the node has the machine to itself
            for _ in range(3):
                executor.spin_once(0)
            time.sleep(max(due - time.monotonic(), 0))
    executor.shutdown()
    node.destroy_node()
    return [loop.delays() for loop in loops]


def compare() -> Iterator[list[str]]:
    stay_on_this_machine()
    ours = [os.path.join(sysconfig.get_path("scripts"), "acbf-filter"), "inline", "case1"]
    ours += ["--namespace", f"{NAMESPACE}/ours", "--set=automation.engage_time=0"]
    relay = [sys.executable, str(Path(__file__).with_name("relay.py"))]
    relay += ["--ros-args", "-r", f"__ns:={NAMESPACE}/relay"]
    with ExitStack() as stack:
        for command in (ours, relay):
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.terminate)
        rclpy.init(args=[])
        stack.callback(rclpy.shutdown)
        found = delays()
    for label, share, target in (("median", 50, "1.1"), ("p99", 99, "1.3")):
        inline, bare = (np.percentile(each, share) for each in found)
        yield [
            f"From `state` to `allowed`, inline, {label}",
            f"{inline:.3f} ms",
            f"a bare relay {bare:.3f} ms",
            f"{inline / bare:.2f} times as long",
            target,
        ]
