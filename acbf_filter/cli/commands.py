"""What each command does. The docstrings are the help text."""

import json
import sys
from argparse import Namespace as Options
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from acbf_filter.analysis import certificate
from acbf_filter.analysis.table import PUBLISHED, fly_rows, format_table
from acbf_filter.loop.errors import ScenarioError
from acbf_filter.loop.flight_log import flight_log, writable_path
from acbf_filter.loop.loader import load
from acbf_filter.loop.scenario import Scenario
from acbf_filter.loop.scenario_file import read_text
from acbf_filter.loop.simulator import fly, require_simulable
from acbf_filter.loop.summary import Summary, Tally
from acbf_filter.loop.values import Angle
from acbf_filter.nodes.launching import launcher
from acbf_filter.nodes.launching.discovery import stay_on_this_machine
from acbf_filter.nodes.launching.namespace import Namespace, absolute
from acbf_filter.nodes.launching.plan import joins, node_names, plan_flight, require_pygame

STOPPED = 130  # the exit status when a signal ends a command early


def launch(options: Options) -> int:
    """Fly a scenario on the ROS 2 node graph, one process a node."""
    scenario = _scenario(options)
    processes = plan_flight(
        scenario,
        replace=dict(_split(text, "--replace", "NODE=COMMAND") for text in options.replace),
        without=node_names(options.without),
        only=node_names(options.only),
        csv=_csv(options),
    )
    if not options.network:
        stay_on_this_machine()
    with closing(Namespace(options.namespace, join=joins(processes))) as namespace:
        summary, complete = launcher.launch(processes, namespace.name)
    if summary is not None:
        _print_summary(options, scenario, summary)
    elif options.json:
        print("null")
    return 0 if complete else STOPPED


def simulate(options: Options) -> int:
    """Fly a scenario in one process, without ROS."""
    scenario = _scenario(options)
    require_simulable(scenario)
    tally = Tally(scenario)
    with flight_log(scenario, tally, _csv(options)) as log:
        for record in fly(scenario):
            log(record)
    _print_summary(options, scenario, tally.summary())
    return 0


def table(options: Options) -> int:
    """Compute the paper's Table 1, and print it beside the published values."""
    summaries = {}
    for name, summary in fly_rows():
        summaries[name] = summary
        print(f"flown {name} ({len(summaries)} of {len(PUBLISHED)})", file=sys.stderr)
    if options.json:
        print(json.dumps({name: asdict(each) for name, each in summaries.items()}, indent=2))
    else:
        print(format_table(summaries))
    return 0


def certify(options: Options) -> int:
    """Show the most that any automation can move the flight, or find eta for a wanted bound."""
    scenario, wanted = _scenario(options), None
    if options.max_output_deviation is not None:
        try:
            wanted = Angle().read(options.max_output_deviation)
        except ValueError as error:
            raise ScenarioError("--max-output-deviation", str(error)) from None
    found = certificate.certify(scenario, wanted)
    if options.json:
        print(json.dumps(asdict(found), indent=2))
    else:
        print(certificate.format_certificate(found, scenario))
    return 0


def joystick(options: Options) -> int:
    """List the sticks and show their axes live, or calibrate one."""
    require_pygame()
    from acbf_filter.cli import sticks  # the other commands need no pygame

    if options.calibrate:
        saved = sticks.calibrate_one(options.device)
        if options.json:
            print(json.dumps(saved, indent=2))
    elif options.json:
        print(json.dumps(sticks.readings(options.device), indent=2))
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


def _scenario(options: Options) -> Scenario:
    pairs = (_split(text, "--set", "KEY=VALUE") for text in options.set)
    return load(options.scenario, [read_text(key, text, "--set") for key, text in pairs])


def _csv(options: Options) -> Path | None:
    return None if options.csv is None else writable_path("--csv", options.csv)


def _split(text: str, option: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ScenarioError("", f"expected {form}, got {text[:80]!r}", option)
    return name.removesuffix(":").strip(), value  # ROS users type KEY:=VALUE


def _print_summary(options: Options, scenario: Scenario, summary: Summary) -> None:
    if options.json:
        print(json.dumps(asdict(summary), indent=2))
    else:
        print(summary.report(scenario))
