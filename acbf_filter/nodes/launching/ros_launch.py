"""The flight's plan as `launch_ros` actions, for the files in launch/."""

import os
import sys

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown, TimerAction
from launch.events.process import ProcessExited
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from acbf_filter.loop.errors import FlightError, ScenarioError
from acbf_filter.loop.flight_log import writable_path
from acbf_filter.loop.loader import load
from acbf_filter.loop.scenario import KEYS, SECTIONS
from acbf_filter.loop.scenario_file import read_text
from acbf_filter.loop.settings import Setting, each_once, require_known
from acbf_filter.nodes.graph import ROLES
from acbf_filter.nodes.launching.namespace import Namespace
from acbf_filter.nodes.launching.plan import Process, joins, node_names, plan_flight

_ARGUMENTS = {
    "scenario": "A scenario file or a shipped name, to fly in place of this launch file's.",
    "filter": "Short for filter.enabled: false turns the filter off.",
    "namespace": "The namespace of every node and topic.",
    "csv": "A file to write a row a tick to.",
    "bag": "A new folder to record a rosbag in. A joystick flight goes under flights/ by default.",
    "without": "Nodes not to start, separated by commas: you start your own.",
    "only": "The only nodes to start, separated by commas.",
    **{f"replace.{node}": f"A command to run in place of our {node} node." for node in ROLES},
    **{name: key.meaning for name, key in KEYS.items()},
}
_READ_BY_LAUNCH = {
    "emulate_tty",
    "launch-prefix",
    "launch-prefix-filter",
    "sigkill_timeout",
    "sigterm_timeout",
}
_PLACE = "launch argument"


def describe_flight(scenario: str) -> LaunchDescription:
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value="", description=meaning)
                for name, meaning in _ARGUMENTS.items()
            ),
            OpaqueFunction(function=_actions, args=[scenario]),
        ]
    )


def _actions(context: LaunchContext, default_scenario: str) -> list[Action]:
    given = _given_arguments(context)
    if "filter" in given:
        if "filter.enabled" in given:
            raise ScenarioError("filter", "is short for filter.enabled: give only one", _PLACE)
        given["filter.enabled"] = given["filter"]
    overrides = [read_text(key, text, _PLACE) for key, text in given.items() if key in KEYS]
    processes = plan_flight(
        load(given.get("scenario", default_scenario), overrides),
        replace={node: given[f"replace.{node}"] for node in ROLES if f"replace.{node}" in given},
        without=node_names([given.get("without", "")]),
        only=node_names([given.get("only", "")]),
        csv=writable_path("csv", given["csv"]) if "csv" in given else None,
        bag=given.get("bag"),
    )
    pushed = context.launch_configurations.get("ros_namespace", "")
    namespace = Namespace(given.get("namespace", ""), parent=pushed, join=joins(processes))
    return _Flight(processes, namespace).actions()


def _given_arguments(context: LaunchContext) -> dict[str, str]:
    """Ours that are set. A misspelt one is refused, which launch itself would not do."""
    # Included in another launch file, we also see its arguments, and can judge only dotted ones.
    this_file = os.path.basename(getattr(context.locals, "current_launch_file_path", ""))
    included = this_file not in map(os.path.basename, sys.argv)
    configurations = context.launch_configurations
    for name in configurations.keys() - _ARGUMENTS.keys() - _READ_BY_LAUNCH:
        if not included or name.partition(".")[0] in {*SECTIONS, "replace"} - {name}:
            require_known(name, _PLACE, known=_ARGUMENTS)
    if not included:  # launch itself lets the last one win
        each_once(
            Setting(word.partition(":=")[0], word, _PLACE) for word in sys.argv if ":=" in word
        )
    return {name: configurations[name] for name in _ARGUMENTS if configurations.get(name)}


class _Flight:
    """Starts the nodes, and ends the launch when the flight ends."""

    def __init__(self, processes: list[Process], namespace: Namespace) -> None:
        self._running = {self._node(process, namespace.name): process for process in processes}
        self._namespace = namespace
        self._over = False

    def actions(self) -> list[Action]:
        return [LogInfo(msg=f"flying in namespace {self._namespace.name}"), *self._running]

    def _node(self, process: Process, namespace: str) -> Node:
        executable, *arguments = process.command or [process.name]
        parameters = {
            name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
            for name, value in process.parameters.items()
        }
        return Node(
            package=None if process.command else "acbf_filter",
            executable=executable,
            arguments=arguments,
            name=process.name,
            exec_name=process.name,
            namespace=namespace.lstrip("/") or None,  # relative, to go under a pushed namespace
            parameters=[parameters],
            output="screen",
            on_exit=self._on_exit,
        )

    def _on_exit(self, event: ProcessExited, context: LaunchContext) -> list[Action]:
        process = self._running.pop(event.action)
        if not self._running:
            self._namespace.close()
        if context.is_shutdown:
            return []
        if event.returncode and not self._over:
            if process.fatal(event.returncode):
                raise FlightError(process.failure(event.returncode))  # launch then exits with 1
            return [LogInfo(msg=process.failure(event.returncode))]
        end = Shutdown(reason="the flight is over")
        if not self._running or process.stops_the_flight(event.returncode):
            return [end]
        if process.name == "plant":
            self._over = True
            grace = max(each.grace for each in self._running.values())
            return [TimerAction(period=grace, actions=[end])]
        return []
