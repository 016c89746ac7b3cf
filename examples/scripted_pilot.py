"""A scripted pilot who sees the tracking error late, and acts only through `joy`."""

import math
from collections import deque

import rclpy
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Joy

from acbf_filter.msg import PlantState, Reference

GAIN = 7.0  # of the stick's travel, for each radian of error
DELAY = 0.2  # s


class ScriptedPilot(Node):
    def __init__(self) -> None:
        super().__init__("scripted_pilot")
        self.target = 0.0
        self.seen = deque([(-math.inf, 0.0)])  # the time and the error
        self.publisher = self.create_publisher(Joy, "joy", qos_profile_sensor_data)
        self.create_subscription(Reference, "reference", self.on_reference, 10)
        self.create_subscription(PlantState, "plant/state", self.on_state, 10)

    def on_reference(self, reference: Reference) -> None:
        self.target = reference.value

    def on_state(self, state: PlantState) -> None:
        if state.finished:
            raise SystemExit
        self.seen.append((state.time, self.target - state.output))
        while self.seen[1][0] <= state.time - DELAY:
            self.seen.popleft()
        pull = min(max(GAIN * self.seen[0][1], -1.0), 1.0)
        self.publisher.publish(Joy(axes=[0.0, -pull], buttons=[0]))  # back is negative


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(ScriptedPilot())
    except KeyboardInterrupt:
        pass
    except Exception:
        if rclpy.ok():  # otherwise a signal has shut ROS down, in the middle of some call
            raise
