"""The least that a node in the inline node's place can do, in bare rclpy with our executor."""

from typing import Any

import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64, Float64MultiArray


def relay() -> None:
    node, executor = rclpy.create_node("relay"), EventsExecutor()
    executor.add_node(node)
    outlet, latest = node.create_publisher(Float64, "allowed", 10), {"request": 0.0}

    def on_state(_: Any) -> None:
        outlet.publish(Float64(data=latest["request"]))

    qos = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(Float64MultiArray, "state", on_state, qos)
    for name in ("target", "stick", "request"):
        node.create_subscription(Float64, name, lambda x, y=name: latest.update({y: x.data}), qos)
    while rclpy.ok():
        executor.spin_once(0.1)


rclpy.init()
try:
    relay()
except KeyboardInterrupt:
    pass
except Exception:
    if rclpy.ok():  # otherwise a signal has shut ROS down, in the middle of some call
        raise
