"""Reading the options that commands share, and printing as they ask."""

import json
from argparse import Namespace as Options
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TextIO

from acbf_filter.loop.errors import FlightError, ScenarioError
from acbf_filter.loop.flight_log import writable_path
from acbf_filter.loop.loader import load
from acbf_filter.loop.scenario import Scenario
from acbf_filter.loop.scenario_file import read_text
from acbf_filter.loop.settings import Setting
from acbf_filter.loop.summary import Summary


def overrides(options: Options) -> list[Setting]:
    pairs = (split(text, "--set", "KEY=VALUE") for text in options.set)
    return [read_text(key, text, "--set") for key, text in pairs]


def chosen_scenario(options: Options) -> Scenario:
    return load(options.scenario, overrides(options))


def csv_path(options: Options) -> Path | None:
    return None if options.csv is None else writable_path("--csv", options.csv)


def new_file(option: str, text: str) -> Path:
    path = writable_path(option, text)
    if path.exists():
        raise ScenarioError(option, f"{path} exists already: name another file")
    return path


@contextmanager
def opened(path: Path) -> Iterator[TextIO]:
    try:
        with path.open("w", newline="", encoding="utf-8") as file:
            yield file
    except OSError as error:
        raise FlightError(f"cannot write {path}: {error.strerror}") from None


def split(text: str, option: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ScenarioError("", f"expected {form}, got {text[:80]!r}", option)
    return name.removesuffix(":").strip(), value  # ROS users type KEY:=VALUE


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_summary(options: Options, scenario: Scenario, summary: Summary) -> None:
    if options.json:
        print_json(asdict(summary))
    else:
        print(summary.report(scenario))
