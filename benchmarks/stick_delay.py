"""The delay from moving an SDL virtual stick to the first plant state that it has moved."""

import os
import random
import shlex
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy

from acbf_filter import load_scenario
from acbf_filter.launching.discovery import stay_on_this_machine
from acbf_filter.msg import PilotCommand, PlantState

MOVES = 200
NAMESPACE = f"delay_{os.getpid()}"
VIRTUAL_STICK = Path(__file__).parents[1] / "test/support/virtual_stick.py"


def measure(orders: Path) -> list[float]:
    """Each move's delay, s. The clock is the machine's, which all its processes share."""
    node = rclpy.create_node("observer", namespace=NAMESPACE)
    commands: dict[int, float] = {}
    arrivals: dict[int, float] = {}
    node.create_subscription(
        PilotCommand, "pilot/command", lambda got: commands.update({got.tick: got.command}), 100
    )
    node.create_subscription(
        PlantState, "plant/state", lambda got: arrivals.update({got.tick: time.monotonic()}), 100
    )
    while len(arrivals) < 100:
        rclpy.spin_once(node, timeout_sec=1)
    for move in range(MOVES):
        with orders.open("a") as file:
            file.write(f"axis 1 {0.5 * (-1) ** move}\n")
        end = time.monotonic() + random.uniform(0.1, 0.2)
        while (left := end - time.monotonic()) > 0:
            rclpy.spin_once(node, timeout_sec=left)

    moved = [float(line) for line in orders.with_suffix(".done").read_text().split()[1:]]
    ticks = [tick for tick, command in commands.items() if command != commands.get(tick - 1, 0)]
    return [arrivals[tick + 1] - when for tick, when in zip(ticks, moved, strict=True)]


def main() -> None:
    stay_on_this_machine()
    rclpy.init(args=[])
    with tempfile.TemporaryDirectory() as folder:
        orders = Path(folder) / "orders"
        orders.write_text("attach\n")
        stick = shlex.join([sys.executable, str(VIRTUAL_STICK), str(orders), "node"])
        command = [os.path.join(sysconfig.get_path("scripts"), "acbf-filter"), "launch", "joystick"]
        command += ["--namespace", NAMESPACE, "--set", "joystick.device=virtual"]
        with subprocess.Popen([*command, "--replace", f"joystick={stick}"], cwd=folder) as flight:
            try:
                delays = measure(orders)
            finally:
                flight.terminate()
    median, late = np.percentile(delays, [50, 95]) / load_scenario("joystick").step
    print(
        f"Over {MOVES} moves: {median:.2f} ticks in the median, {late:.2f} at the 95th percentile."
    )


if __name__ == "__main__":
    main()
