"""The signals of the `recorded` automation and the `recorded` target."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.axes import COLUMN_PREFIXES, each_axis
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.csv_file import NO_UNIT, Column, Columns, read_columns
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.units import factor
from acbf_filter.user_io.values import LARGEST, plain

UNIX_TIME = 1e8  # s, which was in 1973. The longest flight is a hundredth of that.
_NOT_IN_SECONDS = 1e11
_ROUNDING = 1e-9  # s: a row at a tick's time takes effect at that tick


class Recording(NamedTuple):
    times: Vector
    values: Vector


def read_recording(file: str, axis: int = 0) -> Recording:
    return from_its_start(_read(file, axis))


def recordings_as_written(scenario: Scenario) -> list[Recording]:
    """Of each axis that flies one."""
    recorded = (each for each in each_axis(scenario) if each.automation.mode == "recorded")
    return [_read(each.automation.file, each.axis) for each in recorded]


def from_its_start(recording: Recording) -> Recording:
    """Unix times count from the first row. They are exact only to a microsecond."""
    times = recording.times
    if times[0] < UNIX_TIME:
        return recording
    return recording._replace(times=(times - times[0]).round(6))


def read_target(scenario: Scenario) -> Recording:
    return from_its_start(target_as_written(scenario))


def target_as_written(scenario: Scenario) -> Recording:
    """Of this axis, in the plant's unit. Two rows with one time are a step."""
    path, prefix = Path(scenario.reference.file), COLUMN_PREFIXES[scenario.axis]
    wanted = [Column(prefix + name, "rad", converted=False) for name in ("reference", "target")]
    lines, values, labels = _timed("reference.file", path, "target", wanted, repeats=True)
    for line, value in zip(lines, values["target"], strict=True):
        if not abs(value) <= LARGEST:
            cause = f"must be a number of at most {LARGEST:g} in size, not {value:g}"
            raise ScenarioError(labels["target"].heading, cause, f"{path}, line {line}")
    theirs, ours = labels["target"].unit.strip(NO_UNIT), scenario.plant.output_unit
    try:
        scale = 1.0 if theirs in ("", plain(ours)) else factor(theirs, "rad") / factor(ours, "rad")
    except ValueError:
        has = f"is in {ours}" if ours else "has no unit"
        cause = f"is in {theirs}, but the plant's output {has} (plant.unit)"
        raise ScenarioError(labels["target"].heading, cause, str(path)) from None
    return Recording(np.array(values["time"]), scale * np.array(values["target"]))


def _read(file: str, axis: int) -> Recording:
    command = Column(f"{COLUMN_PREFIXES[axis]}command", "rad")
    values = _timed("automation.file", Path(file), "command", [command]).values
    return Recording(np.array(values["time"]), np.array(values["command"]))


def _timed(key: str, path: Path, name: str, any_of: list[Column], repeats: bool = False) -> Columns:
    if not path.is_file():
        raise ScenarioError(key, f"there is no file {path}")
    found = read_columns(path, [{"time": Column("time", "s"), name: each} for each in any_of])
    lines, times = found.lines, found.values["time"]
    for line, before, time in zip(lines, [-math.inf, *times], times, strict=False):
        if not (math.isfinite(time) and (before < time or (repeats and before == time))):
            cause = f"must be finite and later than the row before, not {time:g}"
            raise ScenarioError("time", cause, f"{path}, line {line}")
    if times[0] >= _NOT_IN_SECONDS:
        cause = (
            f"{times[0]:g} looks like a Unix time that is not in seconds. Head the column with its "
            "unit, as in 'time (ms)' or 'time (ns)'"
        )
        raise ScenarioError("time", cause, f"{path}, line {lines[0]}")
    return found


@compilable
def recorded_command(recording: Recording, since_the_fault: float) -> float:
    """Each is held until the next. Before the first it is zero."""
    begun = np.searchsorted(recording.times, since_the_fault + _ROUNDING, side="right")
    return float(recording.values[begun - 1]) if begun else 0.0
