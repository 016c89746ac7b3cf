"""Someone else's pilot node, for the tests: a pure gain."""

import rclpy

from acbf_filter.msg import PilotCommand, PlantState


def answer(state):
    if state.finished:
        raise SystemExit
    outlet.publish(PilotCommand(tick=state.tick, command=0.1 - state.output))


rclpy.init()
try:
    node = rclpy.create_node("pilot")
    outlet = node.create_publisher(PilotCommand, "pilot/command", 10)
    node.create_subscription(PlantState, "plant/state", answer, 10)
    rclpy.spin(node)
except KeyboardInterrupt:
    pass
except Exception:
    if rclpy.ok():  # otherwise a signal has shut ROS down, in the middle of some call
        raise
