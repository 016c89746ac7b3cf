"""Reading the options that commands share, and printing as they ask."""

import json
from argparse import Namespace as Options
from dataclasses import asdict
from pathlib import Path

from acbf_filter.flight_data.summary import Summary
from acbf_filter.loading.loader import load
from acbf_filter.loading.notices import design_warnings
from acbf_filter.scenario.keys import Scenario, Use
from acbf_filter.scenario.scenario_file import read_text
from acbf_filter.scenario.settings import Setting
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import Inputs, output_file
from acbf_filter.user_io.warning import warn

_PICTURES = (".png", ".pdf", ".svg")


def overrides(options: Options) -> list[Setting]:
    pairs = (split(text, "--set", "KEY=VALUE") for text in options.set)
    return [read_text(key, text, "--set") for key, text in pairs]


def chosen_scenario(options: Options, use: Use = Use.GRAPH, *, quiet: bool = False) -> Scenario:
    """With its warnings, unless the command flies other scenarios that it makes of this one."""
    scenario = load(options.scenario, overrides(options), use)
    if not quiet:
        warn(*design_warnings(scenario))
    return scenario


def csv_path(options: Options, reads: Inputs) -> Path | None:
    return None if options.csv is None else output_file("--csv", options.csv, reads)


def plot_path(options: Options, reads: Inputs) -> Path | None:
    path = None if options.plot is None else output_file("--plot", options.plot, reads)
    if path and path.suffix.lower() not in _PICTURES:
        raise ScenarioError("--plot", f"{path} must end in one of {', '.join(_PICTURES)}")
    return path


def split(text: str, option: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ScenarioError("", f"expected {form}, got {text[:80]!r}", option)
    return name.removesuffix(":").strip(), value  # ROS users type KEY:=VALUE


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_result(options: Options, document: object, words: str) -> None:
    """It is flushed, so that it comes before any warning that follows."""
    print(json.dumps(document, indent=2) if options.json else words, flush=True)


def print_summary(options: Options, scenario: Scenario, summary: Summary) -> None:
    """The command has warned of the scenario already. What only the flight shows comes last."""
    print_result(options, asdict(summary), summary.report(scenario, warnings=False))
    before = design_warnings(scenario)
    warn(*(text for text in summary.warnings(scenario) if text not in before))
