"""Calling `filter/engage`, for those who have no `ros2 service call`."""

import time

import rclpy
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import SetBool

from acbf_filter.protocol.graph import ENGAGE
from acbf_filter.user_io.errors import FlightError

_PATIENCE = 10.0  # s
_RETRY = 1.0  # s; a request can be lost while DDS is still finding the filter


def set_engaged(namespace: str, engaged: bool) -> str:
    """The filter's reply."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node("engage", namespace=namespace, start_parameter_services=False)
        client = node.create_client(SetBool, ENGAGE)
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            if client.wait_for_service(_RETRY):
                reply = client.call_async(SetBool.Request(data=engaged))
                rclpy.spin_until_future_complete(node, reply, timeout_sec=_RETRY)
                if reply.done():
                    response = reply.result()
                    if not response.success:
                        raise FlightError(f"the filter refused: {response.message}")
                    return str(response.message)
        raise FlightError(f"no filter answered {ENGAGE} in namespace {namespace}")
    finally:
        rclpy.try_shutdown()
