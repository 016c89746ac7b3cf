"""A lifecycle node that outlives a transition which it cannot make."""

from functools import partial
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from acbf_filter.nodes.base.speaker import Speaker


class ManagedNode(Speaker, LifecycleNode):
    def __init__(self, name: str) -> None:
        LifecycleNode.__init__(self, name, automatically_declare_parameters_from_overrides=True)
        Speaker.__init__(self)
        self.finalized = False
        # rclpy raises out of this service, as when a manager configures a node that is active.
        for service in self.services:
            if service.srv_type.__name__ == "ChangeState":
                service.callback = partial(self._change_state, service.callback)

    def on_shutdown(self, _: Any) -> Any:
        self.finalized = True
        return TransitionCallbackReturn.SUCCESS

    def _change_state(self, change: Any, request: Any, response: Any) -> Any:
        try:
            return change(request, response)
        except rclpy_implementation.RCLError:
            self.warn(f"transition {request.transition.id} cannot be made from this state")
            response.success = False
            return response
