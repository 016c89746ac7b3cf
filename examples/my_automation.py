"""An automation of your own: assistance in proportion to the tracking error."""

import rclpy
from rclpy.node import Node

from acbf_filter.msg import AutomationCommand, PlantState, Reference

GAIN = 2.0


class MyAutomation(Node):
    def __init__(self) -> None:
        super().__init__("automation")
        self.state: PlantState | None = None
        self.reference: Reference | None = None
        self.publisher = self.create_publisher(AutomationCommand, "automation/command", 10)
        self.create_subscription(PlantState, "plant/state", self.on_state, 10)
        self.create_subscription(Reference, "reference", self.on_reference, 10)

    def on_state(self, state: PlantState) -> None:
        if state.finished:
            raise SystemExit
        self.state = state
        self.answer()

    def on_reference(self, reference: Reference) -> None:
        self.reference = reference
        self.answer()

    def answer(self) -> None:
        state, reference = self.state, self.reference
        if state and reference and state.tick == reference.tick:  # either may come first
            command = GAIN * (reference.value - state.output)
            self.publisher.publish(
                AutomationCommand(header=state.header, tick=state.tick, command=command)
            )


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(MyAutomation())
    except KeyboardInterrupt:
        pass
    except Exception:
        if rclpy.ok():  # otherwise a signal has shut ROS down, in the middle of some call
            raise
