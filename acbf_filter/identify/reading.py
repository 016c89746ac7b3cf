"""A tracking run to fit a pilot to, from a bag or a CSV file."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.flight_data.bags.storage import looks_like_a_bag
from acbf_filter.flight_data.record import EFFECTOR, Record
from acbf_filter.identify.columns import Converted, converted
from acbf_filter.identify.run import Run
from acbf_filter.identify.sines import summed
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.axes import COLUMN_PREFIXES, each_axis
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.task import disturbance_sines, disturbance_start
from acbf_filter.sim.reference import make_target, target_at
from acbf_filter.user_io.csv_file import Column, Layout, NoHeaderError, read_columns
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

SIGNALS = ("time", "error", "command", "reference", "output", "disturbance")
MOST_BYTES = 256 * 1024 * 1024  # our own CSV file has about 260 a row
_OWN_EFFECTOR = (
    "the automation moved an effector of its own, so the stick does not explain the aircraft's "
    "motion. Fit a run without assistance"
)
_LONGEST_GAP = 0.25  # s, across which a straight line is drawn
_RARE = 0.05  # the share of long intervals up to which they are lost rows, and not rounded times


Table = dict[str, Vector]  # the time, and signals by their names in Run


def read_run(
    source: str,
    namespace: str = "",
    headings: Mapping[str, str] = {},
    axis: int = 0,
    units: Mapping[str, str] = {},
) -> Run:
    """`headings` name a CSV file's column for any of SIGNALS, and `units` are the aircraft's."""
    path = Path(os.path.expanduser(source))
    if not is_a_bag(source):
        table, found, doubts = _from_csv(path, _layouts(headings, axis), units)
        return _evenly(table, path, axis)._replace(units=found, doubts=tuple(doubts))
    if headings:
        raise ScenarioError("--column", "names the columns of a CSV file, and this is a bag")
    bag = Bag(path, namespace)
    if bag.lacks_the_state:
        cause = "has no error to fit a pilot to, since its filter.witness was the stick"
        raise ScenarioError("", cause, str(path))
    if axis >= len(each_axis(bag.scenario)):
        raise ScenarioError("--axis", "is roll, but this flight has only pitch", str(path))
    run = flown_run(bag.records(), bag.scenario, path, axis)
    return run if bag.has_scenario else run._replace(scenario=None, task=None)


def is_a_bag(source: str) -> bool:
    return looks_like_a_bag(Path(os.path.expanduser(source)))


def flown_run(records: Iterable[Record], scenario: Scenario, path: Path, axis: int) -> Run:
    """Of the bag at `path`."""
    table, plant = _from_records(records, scenario, axis), scenario.plant
    if plant.assist_keys and table["assistance"].any():
        raise ScenarioError(plant.assist_keys[0], _OWN_EFFECTOR, str(path))
    ours = _has_its_target(table, each_axis(scenario)[axis])
    return _evenly(table, path, axis)._replace(
        scenario=scenario, task=scenario if ours else None, units=(plant.unit, plant.command_unit)
    )


def _has_its_target(table: Table, axis: Scenario) -> bool:
    """It may have come from another program, or from a file that has changed or gone since."""
    try:
        target = make_target(axis)
    except ScenarioError:
        return False
    return np.allclose(
        table["reference"], [target_at(target, x)[0] for x in table["time"].tolist()]
    )


def _evenly(table: Table, path: Path, axis: int) -> Run:
    whole = np.flatnonzero(np.isfinite([*table.values()]).all(axis=0))
    if len(whole) < 2:
        raise ScenarioError("", "has too few rows to fit a pilot to", str(path))
    table = {name: each[whole[0] : whole[-1] + 1] for name, each in table.items()}
    time = table.pop("time")
    table = {name: _bridged(time, each, path) for name, each in table.items()}
    # Rounded times would jitter the signals, so evenly spaced rows are taken as they are.
    even, gaps = np.linspace(time[0], time[-1], len(time)), np.diff(time)
    step = float(even[1] - even[0])
    if abs(time - even).max() > step / 2 or 0 < np.mean(gaps > 1.5 * np.median(gaps)) < _RARE:
        step = max(float(np.median(gaps)), step / 2)
        even = np.arange(time[0], time[-1] + step / 2, step)
        table = {name: np.interp(even, time, each) for name, each in table.items()}
    others = table.get("reference"), table.get("disturbance"), table.get("assistance")
    return Run(step, table["error"], table["command"], *others, axis=axis)


def _bridged(time: Vector, signal: Vector, path: Path) -> Vector:
    """With a straight line across each of its own gaps."""
    known = np.isfinite(signal)
    gaps = np.diff(time[known])
    if gaps.max() > _LONGEST_GAP:
        cause = f"has no samples for {gaps.max():g} s after {time[known][gaps.argmax()]:g} s"
        advice = "Time must be in seconds, unless its heading gives a unit, as in time (ms)"
        raise ScenarioError("", f"{cause}. {advice}", str(path))
    return np.array(np.interp(time, time[known], signal[known]))


def _from_records(flown: Iterable[Record], scenario: Scenario, axis: int) -> Table:
    """From where the target has its full size."""
    start = scenario.reference.countdown + scenario.reference.fade_in
    records = (each.axes[axis] for each in flown if axis < len(each.axes))
    rows = (
        (state.time, reference.value, state.output, pilot.command, after.applied_assistance)
        for state, reference, pilot, _, _, after in (each[:6] for each in records)
        if state.time >= start and not pilot.stick_lost
    )
    time, reference, output, command, assistance = np.fromiter(rows, dtype=(float, 5)).T
    pushes = [] if axis else disturbance_sines(scenario)  # it pushes only pitch
    return {
        "time": time,
        "error": reference - output,
        "command": command,
        "reference": reference,
        "disturbance": summed(pushes, time) * (time >= disturbance_start(scenario)),
        "assistance": np.nan_to_num(assistance),
    }


def _from_csv(path: Path, layouts: list[Layout], units: Mapping[str, str]) -> Converted:
    try:
        lines, found, labels = read_columns(path, layouts, gaps=True, most_bytes=MOST_BYTES)
    except NoHeaderError as error:
        advice = "Other names are given as in --column error=NAME"
        raise ScenarioError("", f"{error.cause}. {advice}", error.place) from None
    values = {name: np.array(each) for name, each in found.items()}
    if labels.pop(EFFECTOR, None) and np.nan_to_num(values.pop(EFFECTOR)).any():
        raise ScenarioError(EFFECTOR, _OWN_EFFECTOR, str(path))
    if "assistance" in values:  # the fit does not rest on it, so it makes no gaps
        values["assistance"] = np.nan_to_num(values["assistance"])
    if empty := [name for name, each in values.items() if np.isnan(each).all()]:
        raise ScenarioError(empty[0], "has no value in any row", str(path))
    try:
        values = (read := converted(values, labels, units)).values
    except ScenarioError as error:
        raise ScenarioError(error.key, error.cause, str(path)) from None
    if "error" not in values:
        with np.errstate(all="ignore"):
            values["error"] = values.get("reference", 0.0) - values.pop("output")
    timed = ~np.isnan(values["time"])
    time = values["time"][timed]
    if (wrong := ~(np.isfinite(time) & (time > np.append(-np.inf, time[:-1])))).any():
        cause = "must be finite and later than the row before"
        raise ScenarioError("time", cause, f"{path}, line {np.array(lines)[timed][wrong.argmax()]}")
    return read._replace(values={name: each[timed] for name, each in values.items()})


def _layouts(headings: Mapping[str, str], axis: int) -> list[Layout]:
    """The error is given, or is the reference less the output, as in our own CSV file."""
    for name, heading in headings.items():
        if name not in SIGNALS or not heading.strip():
            cause = f"expected SIGNAL=HEADING, with a signal of {', '.join(SIGNALS)}"
            raise ScenarioError("--column", f"{cause}, got {shown(f'{name}={heading}')}")
    if {"error", "output"} <= headings.keys():
        raise ScenarioError("--column", "give error, or else reference and output")
    signal = partial(Column, unit="rad", converted=False)
    given = {name: signal(headings.get(name, name)) for name in SIGNALS}
    prefix = COLUMN_PREFIXES[axis]  # as in our own CSV file
    given |= {name: signal(prefix + name) for name in SIGNALS[1:] if name not in headings}
    given["time"] = given["time"]._replace(unit="s", converted=True)

    def layout(*needed: str, **others: Column) -> Layout:
        wanted = {name: given[name] for name in ("time", *needed)} | others
        return wanted | {
            name: given[name]._replace(needed=name in headings)
            for name in ("reference", "disturbance")
            if name not in wanted
        }

    layouts = [layout("error", "command"), layout("command", "reference", "output")]
    if "command" not in headings:
        ours = signal(f"{prefix}pilot_command"), signal(f"{prefix}assistance", needed=False)
        more = {"command": ours[0], "assistance": ours[1], EFFECTOR: signal(EFFECTOR, needed=False)}
        layouts.append(layout("reference", "output", **more))
    layouts.append(layout("command", "disturbance", "output"))
    return [each for each in layouts if each.keys() >= headings.keys()]
