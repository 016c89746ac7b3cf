"""A simulator with its own pilot, automation and clock, which knows nothing of the filter.

It flies the paper's F-16 at 50 Hz, and beside it the same pilot alone. Its automation freezes.
Its frames jitter, and its link delays and loses messages. Start `acbf-filter inline` beside it.
"""

import math
import random
import time
from collections import deque

import numpy as np
import rclpy
from numpy.typing import NDArray
from scipy.linalg import expm, solve_continuous_are
from std_msgs.msg import Float64, Float64MultiArray

STEP = 0.02  # s
A = np.array(
    [
        [-0.1656, -10.7137, -7.2815, -32.174],
        [-0.0018, -0.0981, 0.9276, 0.0],
        [0.0, -0.6252, -0.4673, 0.0],
        [0.0, 0.0, 1.0, 0.0],
    ]
)
B = np.array([4.0478, 0.0253, 0.8992, 0.0])
Q, R = np.diag([4e-4, 100.0, 4.0, 25.0]), 1 / 0.35**2
INNER_LOOP = B @ solve_continuous_are(A, B[:, None], Q, [[R]]) / R
MOTION = expm(STEP * np.block([[A - np.outer(B, INNER_LOOP), B[:, None]], [np.zeros(5)]]))[:4]


class Flight:
    """The aircraft, and a pilot with a gain of 3, a lead of 0.2 s and a lag of 0.6 s."""

    def __init__(self) -> None:
        self.state: NDArray[np.float64] = np.zeros(4)  # airspeed, angle of attack, rate, pitch
        self.lagged = 0.0

    def stick(self, target: float) -> float:
        return float(self.lagged + target - self.state[3])

    def step(self, target: float, assistance: float) -> None:
        command, error = self.stick(target) + assistance, target - self.state[3]
        self.lagged -= math.expm1(-STEP / 0.6) * (2 * error - self.lagged)
        self.state = MOTION @ np.append(self.state, command)


def fly() -> None:
    node, executor = rclpy.create_node("my_simulator"), rclpy.get_global_executor()
    executor.add_node(node)
    usual = {"duration": 30.0, "request": 0.6, "jitter": 0.004, "delay": 0.01, "loss": 0.02}
    duration, request, jitter, delay, loss = (
        node.declare_parameter(*x).value for x in usual.items()
    )
    outlets = {
        name: node.create_publisher(Float64, name, 10) for name in ("target", "stick", "request")
    }
    outlets["state"] = node.create_publisher(Float64MultiArray, "state", 10)
    answers: deque[tuple[float, float]] = deque()  # when each will have arrived, and its value

    def on_allowed(message: Float64) -> None:
        if random.random() >= loss:
            answers.append((time.monotonic() + random.uniform(0, delay), message.data))

    node.create_subscription(Float64, "allowed", on_allowed, 10)
    while not (answers and all(outlet.get_subscription_count() for outlet in outlets.values())):
        executor.spin_once(timeout_sec=0.1)

    flight, alone, began = Flight(), Flight(), time.monotonic()
    assistance, heard, furthest = 0.0, began, 0.0
    for frame in range(round(duration / STEP)):
        target = 0.1 * math.sin(0.5 * frame * STEP) + 0.05 * math.sin(1.3 * frame * STEP)
        sent = {"target": target, "stick": flight.stick(target), "request": request}
        for name, value in (sent | {"state": flight.state.tolist()}).items():
            if random.random() >= loss:
                outlets[name].publish(outlets[name].msg_type(data=value))
        due = began + (frame + 1) * STEP + random.uniform(-jitter, jitter)
        while (left := due - time.monotonic()) > 0:
            executor.spin_once(timeout_sec=left)
        while answers and answers[0][0] <= time.monotonic():
            heard, assistance = answers.popleft()
        if time.monotonic() > heard + 0.1:  # the filter has died
            assistance = 0.0
        flight.step(target, assistance)
        alone.step(target, 0.0)
        furthest = max(furthest, abs(flight.state[3] - alone.state[3]))
    print(f"The automation moved pitch by at most {math.degrees(furthest):.2f} deg.")


if __name__ == "__main__":
    rclpy.init()
    try:
        fly()
    except KeyboardInterrupt:
        pass
    except Exception:
        if rclpy.ok():  # otherwise a signal has shut ROS down, in the middle of some call
            raise
