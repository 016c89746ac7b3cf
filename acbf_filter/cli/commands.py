"""What each command does. The docstrings are the help text."""

import sys
from argparse import Namespace as Options
from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from acbf_filter.analysis import certificate
from acbf_filter.analysis.inline_certificate import certify_inline
from acbf_filter.analysis.table import fly_rows, format_table
from acbf_filter.assembly.loader import files_read
from acbf_filter.cli.base.options import chosen_scenario, csv_path, print_json, print_summary, split
from acbf_filter.flight_data.flight_log import flight_log
from acbf_filter.flight_data.tally import Tally
from acbf_filter.launching import launcher
from acbf_filter.launching.discovery import stay_on_this_machine
from acbf_filter.launching.namespace import Namespace, absolute
from acbf_filter.launching.plan import joins, node_names, plan_flight
from acbf_filter.scenario.keys import FILTER_IS_OFF, Scenario
from acbf_filter.sim.simulator import fill, fly, require_simulable, simulated_tally
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import new_folder
from acbf_filter.user_io.progress import Progress
from acbf_filter.user_io.stop_request import STOPPED, StopRequest
from acbf_filter.user_io.values import Angle


def launch(options: Options) -> int:
    """Fly a scenario on the ROS 2 node graph, one process a node."""
    scenario = chosen_scenario(options)
    processes = plan_flight(
        scenario,
        replace=dict(split(text, "--replace", "NODE=COMMAND") for text in options.replace),
        without=node_names(options.without),
        only=node_names(options.only),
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


def simulate(options: Options) -> int:
    """Fly a scenario in one process, without ROS."""
    scenario = chosen_scenario(options)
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
    if options.json:
        print_json({name: asdict(each) for name, each in summaries.items()})
    else:
        print(format_table(summaries))
    return 0


def certify(options: Options) -> int:
    """Show the most that any automation can move the flight, or find eta for a wanted bound."""
    scenario, wanted = chosen_scenario(options), None
    if options.max_output_deviation is not None:
        try:
            wanted = Angle().read(options.max_output_deviation)
        except ValueError as error:
            raise ScenarioError("--max-output-deviation", str(error)) from None
    if options.inline or scenario.inline != Scenario.inline:
        found, terms = certify_inline(scenario, wanted)
        more, words = {"inline": asdict(terms)}, [terms.report(scenario)]
    else:
        found, more, words = certificate.certify(scenario, wanted), {}, []
    if options.json:
        print_json(asdict(found) | more)
    else:
        print(certificate.format_certificate(found, scenario), *words, sep="\n\n")
    return 0


def joystick(options: Options) -> int:
    """List the sticks and show their axes live, or calibrate one."""
    from acbf_filter.cli import sticks  # the other commands need no pygame

    if options.roll and not options.calibrate:
        raise ScenarioError("--roll", "is used only with --calibrate")
    if options.calibrate:
        saved = sticks.calibrate_one(options.device, with_roll=options.roll)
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
