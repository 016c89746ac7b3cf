"""Calling `filter/engage`, for those who have no `ros2 service call`."""

import time
from functools import partial

from rclpy.node import Node
from std_srvs.srv import SetBool

from acbf_filter.nodes.base.process import start_node
from acbf_filter.protocol.graph import ENGAGE
from acbf_filter.user_io.errors import FlightError

_PATIENCE = 10.0  # s
_RETRY = 1.0  # s; a request can be lost while DDS is still finding the filter


def set_engaged(namespace: str, engaged: bool) -> str:
    """The filter's reply."""
    make_node = partial(Node, "engage", namespace=namespace, start_parameter_services=False)
    node = start_node(make_node, [])
    client = node.create_client(SetBool, ENGAGE)
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        if client.wait_for_service(_RETRY):
            reply = client.call_async(SetBool.Request(data=engaged))
            node.executor.spin_until_future_complete(reply, timeout_sec=_RETRY)
            if reply.done():
                response = reply.result()
                if not response.success:
                    raise FlightError(f"the filter refused: {response.message}")
                return str(response.message)
    raise FlightError(f"no filter answered {ENGAGE} in namespace {namespace}")
