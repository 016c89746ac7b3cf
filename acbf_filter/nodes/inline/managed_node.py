"""A lifecycle node that outlives any request, and any message on /clock."""

import math
import time
from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from acbf_filter.nodes.base.node_log import NodeLog

_LAST_QUESTIONS = 3.0  # s after a shutdown, in which a manager may still ask for the state


class ManagedNode(NodeLog, LifecycleNode):
    def __init__(self, name: str) -> None:
        LifecycleNode.__init__(self, name, automatically_declare_parameters_from_overrides=True)
        NodeLog.__init__(self)
        self._ends = math.inf
        self.sim_time = self.get_parameter("use_sim_time").value is True
        self.add_on_set_parameters_callback(self._keep_the_clock)
        # rclpy raises out of its own callbacks, as when a manager configures a node that is active.
        for service in self.services:
            service.callback = partial(self._serve, service.callback)
        for subscription in self.subscriptions:
            subscription.callback = partial(self._hear, subscription.callback)

    @property
    def ended(self) -> bool:
        return time.monotonic() > self._ends

    def on_shutdown(self, _: Any) -> Any:
        self._ends = time.monotonic() + _LAST_QUESTIONS
        return TransitionCallbackReturn.SUCCESS

    def _keep_the_clock(self, parameters: Any) -> Any:
        if any(x.name == "use_sim_time" and x.value is not self.sim_time for x in parameters):
            cause = "use_sim_time cannot change while the node runs. Start it again"
            self.warn(cause)
            return SetParametersResult(successful=False, reason=cause)
        return SetParametersResult(successful=True)

    def _serve(self, serve: Any, request: Any, response: Any) -> Any:
        """A response that is left empty says no."""
        try:
            return serve(request, response)
        except Exception as error:
            if transition := getattr(request, "transition", None):
                self.warn(f"transition {transition.id} cannot be made from this state")
            else:
                self.warn(f"a {type(request).__name__} is refused: {error}")
            return type(response)()

    def _hear(self, hear: Any, message: Any) -> None:
        try:
            hear(message)
        except (ValueError, OverflowError) as error:
            self.warn_once("bad clock", f"a message on /clock is left out: {error}")
