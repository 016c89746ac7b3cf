"""A flight's processes as `launch_ros` actions, and their end."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from launch import Action, Event, EventHandler, LaunchContext
from launch.actions import EmitEvent, OpaqueFunction, RegisterEventHandler, Shutdown, TimerAction
from launch.event_handlers import OnShutdown
from launch.events.process import ProcessExited, ShutdownProcess
from launch.logging import get_logger
from launch_ros.actions import Node

from acbf_filter.launching.crew import Crew
from acbf_filter.launching.namespace import Namespace
from acbf_filter.launching.plan import Process
from acbf_filter.user_io.errors import FlightError, ScenarioError

_log = get_logger("acbf_filter")


class Flight:
    """Starts the nodes and ends them. It ends the rest of the launch only if it `shuts_down`."""

    def __init__(
        self,
        processes: Sequence[Process],
        namespace: Namespace,
        more_parameters: Mapping[str, object],
        *,
        shuts_down: bool,
    ) -> None:
        self._namespace, self._shuts_down = namespace, shuts_down
        self._folder = tempfile.TemporaryDirectory(prefix="acbf_filter-")
        self._crew = Crew(processes, _log.warning)
        self._running = {self._node(each, more_parameters): each.name for each in processes}
        self._grace: TimerAction | None = None
        self._ending = False

    def actions(self) -> list[Action]:
        return list(self._running)

    def _node(self, process: Process, more: Mapping[str, object]) -> Node:
        executable, *arguments = process.command or [process.name]
        namespace = self._namespace
        return Node(
            package=None if process.command else "acbf_filter",
            executable=executable,
            arguments=arguments,
            name=process.name,
            exec_name=process.name,
            namespace=namespace.name,
            parameters=[process.write_parameters(Path(self._folder.name), namespace.name, **more)],
            remappings=[*namespace.remappings, *process.remappings],
            output="screen",
            on_exit=self._on_exit,
        )

    def _on_exit(self, event: ProcessExited, context: LaunchContext) -> list[Action]:
        name = self._running.pop(event.action)
        actions = [] if context.is_shutdown or self._ending else self._judge(name, event.returncode)
        if self._running:
            return actions
        self._namespace.close()
        self._folder.cleanup()
        if self._grace:
            self._grace.cancel()
        if self._shuts_down and not (context.is_shutdown or actions):
            return [Shutdown(reason="the flight is over")]
        return actions

    def _judge(self, name: str, status: int) -> list[Action]:
        try:
            self._crew.ended(name, status)
        except (FlightError, ScenarioError) as error:
            failure = FlightError(f"the flight in {self._namespace.name} failed: {error}")
            self._ending = True
            if self._shuts_down:
                return fail(failure)
            _log.error(str(failure))
            at_last = RegisterEventHandler(OnShutdown(on_shutdown=fail(failure)))
            return [at_last, *self._end_the_rest()]
        if self._crew.stopped:
            return self._end_the_rest()
        if self._crew.landed and self._running and not self._grace:
            end = OpaqueFunction(function=lambda _: self._end_the_rest())
            self._grace = TimerAction(period=self._crew.grace, actions=[end])
            return [self._grace]
        return []

    def _end_the_rest(self) -> list[Action]:
        self._ending = True
        return [EmitEvent(event=ShutdownProcess(process_matcher=self._running.__contains__))]


def fail(failure: Exception) -> list[Action]:
    """End the launch with this message and the status 1.

    Only an exception does that. It is raised at an event of its own: raised in the midst of a
    launch file or of a shutdown, it would leave the lab's processes running with no parent.
    """
    last_word = Event()

    def throw(_: LaunchContext) -> None:
        raise failure

    handler = EventHandler(
        matcher=lambda event: event is last_word, entities=OpaqueFunction(function=throw)
    )
    return [RegisterEventHandler(handler), EmitEvent(event=last_word)]
