"""The node graph at 100 Hz, beside bare rclpy nodes that pass the same messages."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor

from acbf_filter.launching.discovery import stay_on_this_machine
from acbf_filter.msg import Assistance, PlantState
from acbf_filter.protocol.graph import NODES, QUEUE_DEPTH

NAMESPACE = f"bench_{os.getpid()}"
LATENCY_RUN, DEADLINE_RUN = 6, 60  # s
TURNS = 4  # each graph's, because a shared machine's speed drifts


def command(seconds: int, bare: str = "") -> list[str]:
    """`bare` is the bare nodes' executor: default or events."""
    words = [os.path.join(sysconfig.get_path("scripts"), "acbf-filter"), "launch", "case1"]
    words += ["--json", "--namespace", NAMESPACE, "--set=pace=realtime"]
    words += [f"--set=duration={seconds}", "--set=automation.engage_time=0"]
    node = [sys.executable, str(Path(__file__).with_name("bare_node.py"))]
    return words + [f"--replace={name}={shlex.join([*node, name, bare])}" for name in NODES if bare]


def latencies(bare: str = "") -> Any:
    """From the publishing of a state to that of its assistance, by DDS's own stamps, in ms."""
    node, executor = rclpy.create_node("observer", namespace=NAMESPACE), SingleThreadedExecutor()
    sent: tuple[dict[int, int], dict[int, int]] = {}, {}

    def note(stamps: dict[int, int], message: Any, information: Any) -> None:
        stamps[message.tick] = information["source_timestamp"]

    node.create_subscription(PlantState, "plant/state", partial(note, sent[0]), QUEUE_DEPTH)
    node.create_subscription(Assistance, "assistance", partial(note, sent[1]), QUEUE_DEPTH)
    executor.add_node(node)
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command(LATENCY_RUN, bare), stdout=quiet, stderr=quiet) as flight:
        while flight.poll() is None:
            executor.spin_once(0.1)
    executor.shutdown()
    node.destroy_node()
    assert flight.returncode == 0
    return (
        np.array([sent[1][tick] - sent[0][tick] for tick in sent[0].keys() & sent[1] if tick]) / 1e6
    )


def missed_percent(bare: str = "") -> float:
    with tempfile.TemporaryDirectory() as folder:
        words = command(DEADLINE_RUN, bare) + ([] if bare else ["--bag", folder])
        done = subprocess.run(words, capture_output=True, text=True, check=True)
    (count,) = re.findall(r'"missed_deadlines": (\d+)', done.stdout + done.stderr)
    return int(count) / DEADLINE_RUN


def compare() -> Iterator[list[str]]:
    stay_on_this_machine()
    rclpy.init(args=[])
    turns = [[latencies(bare) for bare in ("", "default", "events")] for _ in range(TURNS)]
    runs = [np.concatenate(each) for each in zip(*turns, strict=True)]
    rclpy.shutdown()
    for label, share, target in (("median", 50, "1.3"), ("p99", 99, "")):
        ours, default, events = (np.percentile(run, share) for run in runs)
        yield [
            f"From plant state to assistance, {label}",
            f"{ours:.2f} ms",
            f"bare nodes {default:.2f} ms, or {events:.2f} ms with our executor",
            f"{ours / default:.2f} or {ours / events:.2f} times as long",
            target,
        ]
    ours, events = missed_percent(), missed_percent("events")
    beside = f"bare nodes with our executor {events:.2f}%"
    yield [
        "Missed deadlines, recording",
        f"{ours:.2f}%",
        beside,
        f"{ours - events:+.2f} points",
        "+1",
    ]
