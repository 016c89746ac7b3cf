"""Someone else's pilot node, for the tests: a pure gain."""

import rclpy

from acbf_filter.msg import PilotCommand, PlantState

rclpy.init()
node = rclpy.create_node("pilot")
outlet = node.create_publisher(PilotCommand, "pilot/command", 10)


def answer(state):
    if state.finished:
        raise SystemExit
    outlet.publish(PilotCommand(tick=state.tick, command=0.1 - state.output))


node.create_subscription(PlantState, "plant/state", answer, 10)
rclpy.spin(node)
