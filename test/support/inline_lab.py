"""A lab around `acbf-filter inline`, in the test's own process."""

import pytest
from processes import ask


class Lab:
    """What a lab has around the node. `frame` is called about every 20 ms while it waits."""

    def __init__(self, listener, namespace):
        from diagnostic_msgs.msg import DiagnosticArray
        from std_msgs.msg import Float64

        (self.node, self.spin_until), self._name = listener, f"/{namespace}/inline_filter"
        self.allowed, self.status, self.frame, self.outlets = [], [], lambda: None, {}
        self._clients = {}
        self.node.create_subscription(Float64, "allowed", lambda x: self.allowed.append(x.data), 10)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self.node.create_timer(0.02, lambda: self.frame())

    def _on_diagnostics(self, array):
        self.status += [each.message for each in array.status if each.name == self._name]

    def send(self, topic, message):
        from rclpy.qos import qos_profile_sensor_data

        if topic not in self.outlets:
            kind = type(message)
            self.outlets[topic] = self.node.create_publisher(kind, topic, qos_profile_sensor_data)
        self.outlets[topic].publish(message)

    def until(self, allowed, words=""):
        self.allowed.clear()
        self.status.clear()
        self.spin_until(
            lambda: (
                self.allowed[-1:] == [pytest.approx(allowed)]
                and (not words or any(words in each for each in self.status))
            )
        )

    def call(self, kind, name, meanwhile=lambda: None, **fields):
        """`meanwhile` is called just before and just after the request."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)

        def request():
            meanwhile()
            reply = self._clients[name].call_async(kind.Request(**fields))
            meanwhile()
            return reply

        return ask(self.spin_until, request)

    def state_after(self, transition, meanwhile=lambda: None):
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState, GetState

        wanted = Transition(id=getattr(Transition, f"TRANSITION_{transition}"))
        self.call(ChangeState, "inline_filter/change_state", meanwhile, transition=wanted)
        return self.call(GetState, "inline_filter/get_state").current_state.label
