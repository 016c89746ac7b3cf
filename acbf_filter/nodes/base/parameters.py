"""The scenario's keys as a node's parameters."""

from collections.abc import Collection, Iterable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from acbf_filter.scenario.keys import KEYS, Scenario, as_parameters
from acbf_filter.scenario.settings import Setting, read_settings
from acbf_filter.scenario.strangers import refuse_slips


def given_to(node: Node, options: Collection[str]) -> dict[str, Any]:
    """Of a node that declares all that it is given. A slip for a key or an option is refused."""
    given = {key: each.value for key, each in node.get_parameters_by_prefix("").items()}
    refuse_slips(given, [*KEYS, *options], "parameter")
    return given


def scenario_from(given: dict[str, Any], beneath: Iterable[Setting] = ()) -> Scenario:
    own = [Setting(key, raw, "parameter") for key, raw in given.items() if key in KEYS]
    return read_settings([*beneath, *own])


def declare_scenario(node: Node, scenario: Scenario) -> None:
    """Each key with its meaning. None can be changed."""
    for key in KEYS.keys() & node.get_parameters_by_prefix(""):
        node.undeclare_parameter(key)
    for key, value in as_parameters(scenario).items():
        descriptor = ParameterDescriptor(description=KEYS[key].meaning, read_only=True)
        node.declare_parameter(key, value, descriptor, ignore_override=True)
