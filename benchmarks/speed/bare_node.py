"""A node of the graph in bare rclpy: the same messages and topics, and nothing computed."""

import sys
import time
from collections import Counter
from functools import partial
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.experimental import EventsExecutor
from rosgraph_msgs.msg import Clock

from acbf_filter import msg
from acbf_filter.protocol.graph import ASSISTANCE, NODES, QUEUE_DEPTH, STATE, Topic

NAME, KIND = sys.argv[1:3]
ROLE = NODES[NAME]

came: dict[int, set[Topic]] = {}
flags: Counter[str] = Counter()


def hear(topic: Topic, message: Any) -> None:
    flags["finished"] += topic == STATE and message.finished
    topics = came.setdefault(message.tick, set())
    topics.add(topic)
    if NAME != "plant" and len(topics) == len(ROLE.inputs):
        for outlet in outlets:
            outlet.publish(outlet.msg_type(tick=message.tick))
        del came[message.tick]


def spin_until(deadline: float) -> None:
    while (left := deadline - time.monotonic()) > 0:
        executor.spin_once(left)


def be_the_plant() -> None:
    duration, step = (node.declare_parameter(key, 0.0).value for key in ("duration", "step"))
    clock, ticks = node.create_publisher(Clock, "/clock", 10), round(duration / step)
    while len(came.get(0, ())) < len(ROLE.inputs):
        outlets[0].publish(msg.PlantState(state=[0.0] * 4))
        spin_until(time.monotonic() + 0.1)
    began, missed = time.monotonic(), 0
    for tick in range(1, ticks):
        outlets[0].publish(msg.PlantState(tick=tick, state=[0.0] * 4))
        clock.publish(Clock())
        spin_until(began + tick * step)
        for _ in range(10):  # as ours does, it reads what has come before it gives up
            if ASSISTANCE not in came.get(tick, ()):
                executor.spin_once(0)
        missed += ASSISTANCE not in came.pop(tick, ())
    outlets[0].publish(msg.PlantState(tick=ticks, finished=True))
    print(f'"missed_deadlines": {missed}', flush=True)
    spin_until(time.monotonic() + 0.5)


rclpy.init()
try:
    node = rclpy.create_node(NAME)
    executor = EventsExecutor() if KIND == "events" else SingleThreadedExecutor()
    executor.add_node(node)
    outlets = [
        node.create_publisher(getattr(msg, topic.message), topic.name, QUEUE_DEPTH)
        for topic in ROLE.outputs
    ]
    for each in ROLE.inputs:
        node.create_subscription(
            getattr(msg, each.message), each.name, partial(hear, each), QUEUE_DEPTH
        )
    if NAME == "plant":
        be_the_plant()
    while NAME != "plant" and rclpy.ok() and not flags["finished"]:
        executor.spin_once(0.1)
except KeyboardInterrupt:
    pass
except Exception:
    if rclpy.ok():  # otherwise a signal has shut ROS down, in the middle of some call
        raise
