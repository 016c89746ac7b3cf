"""What each command does. The docstrings are the help text."""

import sys
from argparse import Namespace as Options
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from acbf_filter._build.libraries import require
from acbf_filter.campaigns.table import fly_rows, format_table
from acbf_filter.certificate.certify import as_json, inline_terms
from acbf_filter.certificate.certify import certify as certify_scenario
from acbf_filter.certificate.people import varying_gains
from acbf_filter.certificate.text import (
    format_certificate,
    format_inline_terms,
    format_person,
    format_varying_gains,
)
from acbf_filter.cli.base.options import (
    chosen_scenario,
    csv_path,
    overrides,
    print_json,
    print_result,
    print_summary,
    split,
)
from acbf_filter.flight_data.flight_log import flight_log
from acbf_filter.flight_data.tally import Tally
from acbf_filter.from_scenario.inline import as_inline
from acbf_filter.launching import launcher
from acbf_filter.launching.discovery import stay_on_this_machine
from acbf_filter.launching.namespace import Namespace, absolute
from acbf_filter.launching.plan import graph_warnings, joins, node_names, plan_flight
from acbf_filter.loading.angles import A_CORRIDOR, implausible, require_angle
from acbf_filter.loading.loader import files_read
from acbf_filter.loading.notices import design_warnings
from acbf_filter.protocol.graph import INLINE
from acbf_filter.scenario.derived import method_of, with_width
from acbf_filter.scenario.effects import is_of_the_filter
from acbf_filter.scenario.keys import FILTER_IS_OFF, Scenario, Use, as_parameters, used_for
from acbf_filter.scenario.settings import Setting, read_as
from acbf_filter.sim.simulator import fill, fly, require_simulable, simulated_tally
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import new_folder
from acbf_filter.user_io.progress import Progress
from acbf_filter.user_io.stop_request import STOPPED, StopRequest
from acbf_filter.user_io.values import Angle, names_a_unit
from acbf_filter.user_io.warning import WARNED, warn


def launch(options: Options) -> int:
    """Fly a scenario on the ROS 2 node graph, one process a node."""
    scenario = chosen_scenario(options, quiet=True)
    theirs = dict(split(text, "--replace", "NODE=COMMAND") for text in options.replace)
    without, only = node_names(options.without), node_names(options.only)
    warn(*graph_warnings(scenario, {*theirs, *without}, only))
    processes = plan_flight(
        scenario,
        replace=theirs,
        without=without,
        only=only,
        csv=csv_path(options, files_read(scenario, options.scenario)),
        bag=options.bag,
    )
    if not options.network:
        stay_on_this_machine()
    with closing(Namespace(options.namespace, join=joins(processes))) as namespace:
        namespace.claim_axes(scenario.plant.axes)
        summary, complete = launcher.launch(processes, namespace)
    if summary is not None:
        print_summary(options, scenario, summary)
    elif options.json:
        print("null")
    return 0 if complete else STOPPED


def inline(options: Options) -> int:
    """Start the filter alone, as one node for your own simulator. Ctrl-C ends it."""
    scenario = as_inline(chosen_scenario(options, quiet=True))
    # Parameters among the arguments for ROS may change the scenario, which only the node then sees.
    settled = not {"-p", "--param", "--params-file"} & {*options.ros_args}
    if settled:
        warn(*design_warnings(scenario))
    settings = [Setting(key, raw, "") for key, raw in as_parameters(scenario).items()]
    if options.bag is not None:
        new_folder("--bag", options.bag)
    if not options.network:
        stay_on_this_machine()
    require("rclpy")
    from acbf_filter.nodes.base.process import spin_node  # the other commands need no ROS
    from acbf_filter.nodes.inline.node import InlineNode

    nodes: list[InlineNode] = []

    def make_node(name: str) -> InlineNode:
        nodes.append(InlineNode(name, settings, options.bag))
        return nodes[0]

    with closing(Namespace(options.namespace or "/", clock=False)) as namespace:
        rules = [("__ns", namespace.name)]
        rules += [split(text, "--remap", "OURS=YOURS") for text in options.remap]
        arguments = ["--ros-args", *options.ros_args, "--ros-args"]
        arguments += [word for ours, yours in rules for word in ("-r", f"{ours}:={yours}")]
        arguments += ["-p", "use_sim_time:=true"] * options.use_sim_time
        arguments += ["-p", f"{WARNED}:=true"] * settled
        status = spin_node(INLINE, make_node, arguments)
    if options.json and nodes:
        print_json({"answers": nodes[0].loop.health.report().ticks})
    return status


def simulate(options: Options) -> int:
    """Fly a scenario in one process, without ROS."""
    scenario = chosen_scenario(options, Use.SIMULATION)
    ticks, tally = require_simulable(scenario), simulated_tally(scenario)
    csv = csv_path(options, files_read(scenario, options.scenario))
    folder = None if options.bag is None else new_folder("--bag", options.bag, beside=csv)
    if not scenario.filter.enabled:
        print(FILTER_IS_OFF, file=sys.stderr)
    if csv or folder:
        _simulate_into(csv, folder, scenario, tally)
    else:
        with Progress(scenario.duration) as progress:
            for flown in fill(np.empty((ticks, 0)), scenario, tally):
                progress.show(flown * scenario.step)
    print_summary(options, scenario, tally.summary())
    return 0


def _simulate_into(csv: Path | None, folder: Path | None, scenario: Scenario, tally: Tally) -> None:
    records = fly(scenario)
    first = next(records)  # before any file is touched, because it may have to compile
    # A signal in the midst of a message would leave the bag's index wrong.
    with StopRequest() as stop, ExitStack() as stack:
        logs = [stack.enter_context(flight_log(scenario, tally, csv))]
        if folder:
            from acbf_filter.flight_data.bags.writer import SimulatedBag  # slow to import

            say = partial(print, file=sys.stderr)
            bag = SimulatedBag(folder, scenario, say)
            stack.callback(lambda: say(bag.close()))
            logs.append(bag.add)
        for record in chain([first], records):
            for log in logs:
                log(record)
            if stop.requested:
                raise KeyboardInterrupt


def table(options: Options) -> int:
    """Compute the paper's Table 1, and print it beside the published values."""
    summaries = fly_rows()
    print_result(
        options, {name: asdict(x) for name, x in summaries.items()}, format_table(summaries)
    )
    return 0


def certify(options: Options) -> int:
    """Show the most that any automation can move the flight, or find eta for a wanted bound."""
    scenario = chosen_scenario(options, quiet=True)
    wanted = _wanted_bound(options, scenario)
    inline = options.inline or scenario.inline != Scenario.inline
    scenario = used_for(scenario, Use.INLINE if inline else Use.GRAPH)
    if wanted is not None:  # it takes the corridor's place, and has been judged under its own name
        with_unit = scenario.origin.with_unit | {"filter.corridor"}
        scenario = replace(scenario, origin=scenario.origin._replace(with_unit=with_unit))
    found = certify_scenario(scenario, wanted, inline=inline)
    flown = with_width(as_inline(scenario) if inline else scenario, found.width)
    warn(*(warnings := design_warnings(flown)))
    document = as_json(found, scenario) | {"warnings": warnings}
    parts = [format_certificate(found, scenario)]
    if inline:
        document["inline"] = terms = inline_terms(found, scenario)
        parts.append(format_inline_terms(terms, scenario))
    gains = varying_gains(found, scenario)
    document["varying_gain"] = [each._asdict() for each in gains]
    parts += format_person(found, scenario), format_varying_gains(gains, scenario)
    print_result(options, document, "\n\n".join(parts))
    return 0


def _wanted_bound(options: Options, scenario: Scenario) -> float | None:
    if (text := options.max_output_deviation) is None:
        return None
    setting = Setting("--max-output-deviation", text, "")
    wanted: float = read_as(Angle(), *setting[:3])
    require_angle(setting, A_CORRIDOR, scenario)
    if not names_a_unit(text):
        warn(implausible(f"{setting.key} (--pitch)", wanted, A_CORRIDOR, scenario))
    sought = f"filter.{method_of(scenario).width}"
    if any(each.key == sought for each in overrides(options)):
        warn(f"{sought} has NO effect, since {setting.key} finds its value.")
    return wanted


def codegen(options: Options) -> int:
    """Write the filter as two files of plain C, for a real-time computer or for Simulink."""
    from acbf_filter.codegen.export import export

    scenario = chosen_scenario(options, quiet=True)
    made = export(scenario, options.scenario, options.output, options.prefix, fmu=options.fmu)
    warn(*design_warnings(scenario))
    if keys := [
        x.key for x in overrides(options) if x.key != "step" and not is_of_the_filter(x.key)
    ]:
        warn(f"The generated code is the filter alone, so it does NOT have {', '.join(keys)}.")
    print_result(options, made._asdict(), made.report(scenario))
    return 0


def joystick(options: Options) -> int:
    """List the sticks and show their axes live, or calibrate one."""
    from acbf_filter.cli import sticks  # the other commands need no pygame

    if options.roll and not options.calibrate:
        raise ScenarioError("--roll", "is used only with --calibrate")
    if options.calibrate:
        saved = sticks.calibrate_one(options.device, axes=2 if options.roll else 1)
        if options.json:
            print_json(saved)
    elif options.json:
        print_json(sticks.readings(options.device))
    else:
        sticks.show(options.device)
    return 0


def engage(options: Options) -> int:
    """Let the automation assist a flight in progress."""
    return _set_engaged(options, engaged=True)


def disengage(options: Options) -> int:
    """Leave a flight in progress to the pilot alone."""
    return _set_engaged(options, engaged=False)


def _set_engaged(options: Options, *, engaged: bool) -> int:
    namespace = absolute(options.namespace)
    if not options.network:
        stay_on_this_machine()
    launcher.require_ros()
    from acbf_filter.nodes.engage import set_engaged  # the other commands need no ROS

    print(set_engaged(namespace, engaged))
    return 0
