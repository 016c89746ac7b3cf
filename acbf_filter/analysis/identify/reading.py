"""A tracking run to fit a pilot to, from a bag or a CSV file."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from acbf_filter.analysis.identify.fit import Run
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.flight_data.bags.storage import looks_like_a_bag
from acbf_filter.safety.basics.arrays import Matrix, Vector
from acbf_filter.user_io.csv_file import Column, Layout, NoHeaderError, read_columns
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

SIGNALS = ("time", "error", "command", "reference", "output")
MOST_BYTES = 256 * 1024 * 1024  # our own CSV file has about 260 a row
_LONGEST_GAP = 0.25  # s, across which a straight line is drawn
_RARE = 0.05  # the share of long intervals up to which they are lost rows, and not rounded times


def read_run(source: str, namespace: str = "", headings: Mapping[str, str] = {}) -> Run:
    """`headings` name a CSV file's column for any of SIGNALS."""
    path = Path(os.path.expanduser(source))
    if looks_like_a_bag(path) and headings:
        raise ScenarioError("--column", "names the columns of a CSV file, and this is a bag")
    table = _from_bag(Bag(path, namespace)) if looks_like_a_bag(path) else _from_csv(path, headings)
    whole = np.flatnonzero(np.isfinite(table).all(axis=1))
    if len(whole) < 2:
        raise ScenarioError("", "has too few rows to fit a pilot to", str(path))
    time, *signals = table[whole[0] : whole[-1] + 1].T
    signals = [_bridged(time, signal, path) for signal in signals]
    # Rounded times would jitter the signals, so evenly spaced rows are taken as they are.
    even, gaps = np.linspace(time[0], time[-1], len(time)), np.diff(time)
    step = float(even[1] - even[0])
    if abs(time - even).max() > step / 2 or 0 < np.mean(gaps > 1.5 * np.median(gaps)) < _RARE:
        step = max(float(np.median(gaps)), step / 2)
        even = np.arange(time[0], time[-1] + step / 2, step)
        signals = [np.interp(even, time, signal) for signal in signals]
    return Run(step, signals[0], signals[1], signals[2] if len(signals) > 2 else None)


def _bridged(time: Vector, signal: Vector, path: Path) -> Vector:
    """With a straight line across each of its own gaps."""
    known = np.isfinite(signal)
    gaps = np.diff(time[known])
    if gaps.max() > _LONGEST_GAP:
        cause = f"has no samples for {gaps.max():g} s after {time[known][gaps.argmax()]:g} s"
        advice = "Time must be in seconds, unless its heading gives a unit, as in time (ms)"
        raise ScenarioError("", f"{cause}. {advice}", str(path))
    return np.array(np.interp(time, time[known], signal[known]))


def _from_bag(bag: Bag) -> Matrix:
    """From where the target has its full size."""
    start = bag.scenario.reference.countdown + bag.scenario.reference.fade_in
    rows = (
        (state.time, reference.value - state.output, pilot.command, reference.value)
        for state, reference, pilot, *_ in bag.records()
        if state.time >= start and not pilot.stick_lost
    )
    return np.fromiter(rows, dtype=(float, 4))


def _from_csv(path: Path, headings: Mapping[str, str]) -> Matrix:
    try:
        lines, found = read_columns(path, _layouts(headings), gaps=True, most_bytes=MOST_BYTES)
    except NoHeaderError as error:
        advice = "Other names are given as in --column error=NAME"
        raise ScenarioError("", f"{error.cause}. {advice}", error.place) from None
    values = {name: np.array(each) for name, each in found.items()}
    if empty := [name for name, each in values.items() if np.isnan(each).all()]:
        raise ScenarioError(empty[0], "has no value in any row", str(path))
    if "error" not in values:
        with np.errstate(all="ignore"):
            values["error"] = values["reference"] - values["output"]
    table = np.array([values[name] for name in SIGNALS[:4] if name in values]).T
    timed = ~np.isnan(table[:, 0])
    table, time = table[timed], table[timed, 0]
    if (wrong := ~(np.isfinite(time) & (time > np.append(-np.inf, time[:-1])))).any():
        cause = "must be finite and later than the row before"
        raise ScenarioError("time", cause, f"{path}, line {np.array(lines)[timed][wrong.argmax()]}")
    return np.array(table)


def _layouts(headings: Mapping[str, str]) -> list[Layout]:
    """The error is given, or is the reference less the output, as in our own CSV file."""
    for name, heading in headings.items():
        if name not in SIGNALS or not heading.strip():
            cause = f"expected SIGNAL=HEADING, with a signal of {', '.join(SIGNALS)}"
            raise ScenarioError("--column", f"{cause}, got {shown(f'{name}={heading}')}")
    if {"error", "output"} <= headings.keys():
        raise ScenarioError("--column", "give error, or else reference and output")
    given = {name: Column(headings.get(name, name), "rad") for name in SIGNALS}
    given["time"] = given["time"]._replace(unit="s")
    by_error = {name: given[name] for name in SIGNALS[:4]}
    by_error["reference"] = given["reference"]._replace(needed="reference" in headings)
    by_output = {name: each for name, each in given.items() if name != "error"}
    ours = by_output | {"command": Column(headings.get("command", "pilot_command"), "rad")}
    layouts = [by_error, by_output] if ours == by_output else [by_error, by_output, ours]
    return [each for each in layouts if each.keys() >= headings.keys()]
