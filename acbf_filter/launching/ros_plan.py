"""From a launch's arguments and parameters to the flight that it starts."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.logging import get_logger

from acbf_filter._build.libraries import advice
from acbf_filter.from_scenario.inline import as_inline
from acbf_filter.launching.arguments import ARGUMENTS, INHERITED, OF_THE_GRAPH, Argument, for_inline
from acbf_filter.launching.lab_parameters import lab_settings
from acbf_filter.launching.namespace import Namespace
from acbf_filter.launching.plan import (
    graph_warnings,
    is_started,
    node_names,
    plan_flight,
    plan_inline,
)
from acbf_filter.launching.ros_arguments import launch_files, read_arguments
from acbf_filter.launching.ros_flight import Flight, fail
from acbf_filter.loading.loader import files_read, load, stack
from acbf_filter.loading.notices import design_warnings
from acbf_filter.protocol.graph import CLOCK, INLINE, ROLES, full_name
from acbf_filter.scenario.keys import FILTER_IS_OFF, KEYS, Scenario
from acbf_filter.scenario.scenario_file import read_text
from acbf_filter.scenario.settings import Setting, read_as
from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.outputs import output_file
from acbf_filter.user_io.values import Switch
from acbf_filter.user_io.warning import forget_warnings, warn

_log = get_logger("acbf_filter")


def declare_and_plan(scenario: str, *, inline: bool) -> list[Action]:
    declared = [
        DeclareLaunchArgument(name, default_value="", description=meaning)
        for name, meaning in ARGUMENTS.items()
        if not (inline and name in OF_THE_GRAPH)
    ]
    # In a group, or an including file that declares one of these names later would find it set.
    return [GroupAction(declared), OpaqueFunction(function=_plan_or_fail, args=[scenario, inline])]


def _plan_or_fail(context: LaunchContext, default_scenario: str, inline: bool) -> list[Action]:
    try:
        return _plan(context, default_scenario, inline)
    except (FlightError, ScenarioError) as error:
        return fail(error)
    except ImportError as error:
        return fail(FlightError(advice(error) or str(error)))


def _plan(context: LaunchContext, default_scenario: str, inline: bool) -> list[Action]:
    given, warnings, alone = read_arguments(context)
    if inline:
        given = for_inline(given)
    texts = {name: argument.text for name, argument in given.items()}
    for warning in warnings:
        _log.warning(warning)
    if taken := [f"{name}:={text}" for name, (text, place) in given.items() if place == INHERITED]:
        _log.info(f"taking the including file's {', '.join(taken)}")
    shuts_down, sim_time = _switch(given, "shutdown_when_done"), _switch(given, "use_sim_time")
    without, only = (node_names([texts.get(name, "")]) for name in ("without", "only"))

    configurations = context.launch_configurations
    remapped = [old.rpartition(":")[2] for old, _ in configurations.get("ros_remaps") or []]
    namespace = Namespace(
        texts.get("namespace", "/" * inline),  # it must be where its simulator is
        parent=configurations.get("ros_namespace", ""),
        join=not is_started("plant", without, only),
        clock=not inline and CLOCK.name not in remapped,
    )
    nodes = [full_name(namespace.name, name) for name in ([INLINE] if inline else ROLES)]
    for_all = configurations.get("global_params") or []
    source = texts.get("scenario", default_scenario)
    scenario = _scenario(source, given, lab_settings(for_all, nodes))
    namespace.claim_axes(scenario.plant.axes)
    lab_files = [*launch_files(), *(each for each in for_all if not isinstance(each, tuple))]
    reads = [*files_read(scenario, source), *map(Path, lab_files)]
    forget_warnings()  # a launch may hold several flights
    if inline:
        warn(*design_warnings(as_inline(scenario)), about=namespace.name.strip("/"))
        processes = [plan_inline(scenario, texts.get("bag"))]
    else:
        theirs = {x: texts[f"replace.{x}"] for x in ROLES if f"replace.{x}" in given}
        warn(*graph_warnings(scenario, {*theirs, *without}, only), about=namespace.name.strip("/"))
        processes = plan_flight(
            scenario,
            replace=theirs,
            without=without,
            only=only,
            csv=output_file("csv", texts["csv"], reads) if "csv" in given else None,
            bag=texts.get("bag"),
        )
    _log.info(f"flying in {namespace}")
    more = {} if sim_time is None else {"use_sim_time": sim_time}
    shuts_down = alone if shuts_down is None else shuts_down
    return Flight(processes, namespace, more, shuts_down=shuts_down).actions()


def _scenario(source: str, given: Mapping[str, Argument], lab: Sequence[Setting]) -> Scenario:
    """As for any node, what is given to the flight overrides what the lab sets for all."""
    overrides = [read_text(key, *argument) for key, argument in given.items() if key in KEYS]
    scenario = load(source, overrides, beneath=lab)
    counts = {each.key: each for each in stack(source, overrides, beneath=lab)}
    for each in lab:
        if counts[each.key] is each:
            _log.info(f"taking {each.key} from {each.place}")
        else:
            _log.warning(f"{each.key} from {each.place} gives way to {counts[each.key].place}")
    if not scenario.filter.enabled:
        _log.warning(f"{FILTER_IS_OFF} (from {counts['filter.enabled'].place})")
    return scenario


def _switch(given: Mapping[str, Argument], name: str) -> bool | None:
    return bool(read_as(Switch(), name, *given[name])) if name in given else None
