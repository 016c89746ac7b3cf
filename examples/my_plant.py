"""A simulator of your own, which runs all day. my_plant.yaml describes it to the filter."""

import math
import secrets

import rclpy
from rclpy.node import Node

from acbf_filter.msg import Assistance, PilotCommand, PlantState

STEP = 0.01  # s
PARTS = 10  # of a step, for the integration


class MyPlant(Node):
    """It waits for answers while a flight's nodes are there, and flies hands-off otherwise."""

    def __init__(self) -> None:
        super().__init__("plant")
        self.state = PlantState(sender=secrets.randbits(52), state=[0.0, 0.0])
        self.answers: dict[type, PilotCommand | Assistance] = {}
        self.waited = 0
        self.publisher = self.create_publisher(PlantState, "plant/state", 100)
        self.inputs = [
            self.create_subscription(PilotCommand, "pilot/command", self.on_answer, 100),
            self.create_subscription(Assistance, "assistance", self.on_answer, 100),
        ]
        self.create_timer(STEP, self.on_timer)

    def on_answer(self, answer: PilotCommand | Assistance) -> None:
        if answer.tick == self.state.tick and math.isfinite(answer.command):
            self.answers.setdefault(type(answer), answer)  # the first one counts

    def on_timer(self) -> None:
        if len(self.answers) == 2:
            self.fly(self.answers[PilotCommand], self.answers[Assistance].command)
        elif not any(self.count_publishers(each.topic_name) for each in self.inputs):
            self.fly(PilotCommand(), 0.0)
        else:
            self.waited += 1
        if self.waited % 20 == 0:  # a new state, or the same again for a node that is starting
            self.publisher.publish(self.state)

    def fly(self, pilot: PilotCommand, assistance: float) -> None:
        state, (pitch, rate) = self.state, self.state.state
        for part in range(PARTS):
            elevator = pilot.command + pilot.rate * STEP * (part + 0.5) / PARTS + assistance
            rate += (4 * elevator - 4 * pitch - 2.8 * rate) * STEP / PARTS
            pitch += rate * STEP / PARTS
        state.tick += 1
        state.time = state.tick * STEP
        state.state, state.output, state.output_rate = [pitch, rate], pitch, rate
        state.applied_assistance = assistance
        if assistance:
            state.assisted_until = state.tick
        self.answers, self.waited = {}, 0


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(MyPlant())
    except KeyboardInterrupt:
        pass
    except Exception:
        if rclpy.ok():  # otherwise a signal has shut ROS down, in the middle of some call
            raise
