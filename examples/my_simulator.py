"""A simulator with its own aircraft, pilot, automation and clock. It knows nothing of ours.

It flies a helicopter's pitch at 50 Hz. Halfway, the automation's attitude sensor sticks at 20 deg.
Its frames jitter, and its link delays and loses messages. my_simulator.yaml tells the filter of it.
"""

import math
import random
import time
from collections import deque

import rclpy
from std_msgs.msg import Float64, Float64MultiArray

STEP = 0.02  # s
STUCK = math.radians(20)


class Flight:
    """Pitch is 6 / (s^2 + 4 s + 6) of the command. The pilot has a lead, a lag and a delay."""

    def __init__(self) -> None:
        self.rate = self.pitch = self.stick = self.lagged = 0.0
        self.seen = deque([0.0] * 6)  # the errors of the last 0.12 s

    def request(self, target: float, broken: bool) -> float:
        return 1.5 * (target - (STUCK if broken else self.pitch))

    def step(self, target: float, assistance: float) -> None:
        for _ in range(20):
            self.rate += STEP / 20 * (6 * (self.stick + assistance - self.pitch) - 4 * self.rate)
            self.pitch += STEP / 20 * self.rate
        self.seen.append(target - self.pitch)
        error = self.seen.popleft()
        self.lagged += STEP / 0.65 * (error - self.lagged)
        self.stick = 2.4 * (0.4 * error + 0.6 * self.lagged)


def fly() -> None:
    node, executor = rclpy.create_node("my_simulator"), rclpy.get_global_executor()
    executor.add_node(node)
    usual = {"duration": 30.0, "jitter": 0.004, "delay": 0.01, "loss": 0.02, "with_state": False}
    duration, jitter, delay, loss, with_state = (
        node.declare_parameter(*x).value for x in usual.items()
    )
    kinds = {"request": Float64, "stick": Float64}
    kinds |= {"target": Float64, "state": Float64MultiArray} if with_state else {}
    outlets = {name: node.create_publisher(kind, name, 10) for name, kind in kinds.items()}
    answers: deque[tuple[float, float]] = deque()  # when each will have arrived, and its value

    def on_allowed(message: Float64) -> None:
        if random.random() >= loss:
            answers.append((time.monotonic() + random.uniform(0, delay), message.data))

    node.create_subscription(Float64, "allowed", on_allowed, 10)
    while not (answers and all(outlet.get_subscription_count() for outlet in outlets.values())):
        executor.spin_once(timeout_sec=0.1)

    flight, alone, unfiltered, began = Flight(), Flight(), Flight(), time.monotonic()
    assistance, heard, moved = 0.0, began, []
    for frame in range(round(duration / STEP)):
        now = frame * STEP
        target, broken = 0.1 * math.sin(0.5 * now) + 0.05 * math.sin(1.3 * now), now > duration / 2
        sent: dict[str, object] = {"request": flight.request(target, broken), "stick": flight.stick}
        sent |= {"target": target, "state": [flight.rate, flight.pitch]}
        for name, outlet in outlets.items():
            if random.random() >= loss:
                outlet.publish(outlet.msg_type(data=sent[name]))
        due = began + now + STEP + random.uniform(-jitter, jitter)
        while (left := due - time.monotonic()) > 0:
            executor.spin_once(timeout_sec=left)
        while answers and answers[0][0] <= time.monotonic():
            heard, assistance = answers.popleft()
        if time.monotonic() > heard + 0.06:  # the filter has died
            assistance = 0.0
        flight.step(target, assistance)
        alone.step(target, 0.0)
        unfiltered.step(target, unfiltered.request(target, broken))
        moved.append([math.degrees(abs(x.pitch - alone.pitch)) for x in (flight, unfiltered)])
    most, without = map(max, zip(*moved, strict=True))
    print(f"The automation moved pitch by at most {most:.2f} deg. Unfiltered: {without:.2f} deg.")


if __name__ == "__main__":
    rclpy.init()
    try:
        fly()
    except KeyboardInterrupt:
        pass
    except Exception:
        if rclpy.ok():  # otherwise a signal has shut ROS down, in the middle of some call
            raise
