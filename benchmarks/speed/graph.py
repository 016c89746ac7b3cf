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
RUNS = 3
TURNS = ("", "events", "events", "", "default")  # of a run, so that a steady drift cancels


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


def one_run() -> dict[str, Any]:
    """The latencies of each graph, by `bare`."""
    found: dict[str, Any] = {}
    for bare in TURNS:
        found[bare] = np.append(found.get(bare, []), latencies(bare))
    return found


def missed_percent(bare: str = "") -> float:
    with tempfile.TemporaryDirectory() as folder:
        words = command(DEADLINE_RUN, bare) + ([] if bare else ["--bag", folder])
        done = subprocess.run(words, capture_output=True, text=True, check=True)
    (count,) = re.findall(r'"missed_deadlines": (\d+)', done.stdout + done.stderr)
    return int(count) / DEADLINE_RUN


def compare() -> Iterator[list[str]]:
    stay_on_this_machine()
    rclpy.init(args=[])
    runs = [one_run() for _ in range(RUNS)]
    rclpy.shutdown()
    for label, share, target in (("median", 50, "1.1"), ("p99", 99, "1.3")):
        ours, events, default = (
            np.array([np.percentile(run[bare], share) for run in runs])
            for bare in ("", "events", "default")
        )
        yield [
            f"From plant state to assistance, {label} in each of {RUNS} runs",
            f"{_listed(ours)} ms",
            f"bare nodes with our executor {_listed(events)} ms",
            f"{_listed(ours / events)} times as long",
            target,
        ]
        beside = f"bare nodes with the default executor {_listed(default)} ms"
        yield ["The same", "", beside, f"{_listed(ours / default)} times as long", ""]
    missed, bare_missed = missed_percent(), missed_percent("events")
    beside = f"bare nodes with our executor {bare_missed:.2f}%"
    yield [
        "Missed deadlines, recording",
        f"{missed:.2f}%",
        beside,
        f"{missed - bare_missed:+.2f} points",
        "+1",
    ]


def _listed(figures: Any) -> str:
    return ", ".join(f"{each:.2f}" for each in figures)
