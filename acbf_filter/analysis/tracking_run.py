"""A tracking run to fit a pilot to, from a bag or a CSV file."""

import os
from pathlib import Path

import numpy as np

from acbf_filter.analysis.bags.reader import Bag
from acbf_filter.analysis.bags.storage import looks_like_a_bag
from acbf_filter.analysis.identification import Run
from acbf_filter.loop.csv_file import read_columns
from acbf_filter.loop.errors import ScenarioError
from acbf_filter.safety.arrays import Matrix

_UNITS = {"time": "s", "error": "rad", "command": "rad"}
_LONGEST_GAP = 0.25  # s, across which a straight line is drawn


def read_run(source: str, namespace: str = "") -> Run:
    path = Path(os.path.expanduser(source))
    table = _from_bag(Bag(path, namespace)) if looks_like_a_bag(path) else _from_csv(path)
    time, *signals = table[np.isfinite(table).all(axis=1)].T
    if len(time) < 2:
        raise ScenarioError("", "has too few rows to fit a pilot to", str(path))
    gaps = np.diff(time)
    if gaps.max() > _LONGEST_GAP:
        cause = f"has no samples for {gaps.max():g} s after {time[gaps.argmax()]:g} s"
        raise ScenarioError("", f"{cause}. Time must be in seconds, without gaps", str(path))
    # Rounded times would jitter the signals, so evenly spaced rows are taken as they are.
    even = np.linspace(time[0], time[-1], len(time))
    step = float(even[1] - even[0])
    if abs(time - even).max() > step / 2:
        step = max(float(np.median(gaps)), step / 2)
        even = np.arange(time[0], time[-1], step)
        signals = [np.interp(even, time, signal) for signal in signals]
    return Run(step, signals[0], signals[1], signals[2] if len(signals) > 2 else None)


def _from_bag(bag: Bag) -> Matrix:
    """From where the target has its full size."""
    start = bag.scenario.reference.countdown + bag.scenario.reference.fade_in
    rows = (
        (state.time, reference.value - state.output, pilot.command, reference.value)
        for state, reference, pilot, *_ in bag.records()
        if state.time >= start and not pilot.stick_lost
    )
    return np.fromiter(rows, dtype=(float, 4))


def _from_csv(path: Path) -> Matrix:
    lines, values = read_columns(path, _UNITS, optional={"reference": "rad"})
    table = np.array([values[name] for name in (*_UNITS, "reference") if name in values]).T
    time = table[:, 0]
    if (wrong := ~(np.isfinite(time) & (time > np.append(-np.inf, time[:-1])))).any():
        cause = "must be finite and later than the row before"
        raise ScenarioError("time", cause, f"{path}, line {lines[wrong.argmax()]}")
    return table
