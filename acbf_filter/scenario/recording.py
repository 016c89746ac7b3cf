"""The `recorded` automation's signal."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.axes import COLUMN_PREFIXES, each_axis
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.csv_file import Column, read_columns
from acbf_filter.user_io.errors import ScenarioError

UNIX_TIME = 1e8  # s, which was in 1973. The longest flight is a hundredth of that.
_NOT_IN_SECONDS = 1e11
_ROUNDING = 1e-9  # s: a row at a tick's time takes effect at that tick


class Recording(NamedTuple):
    """Commands by time since the fault. Each is held until the next; before the first, zero."""

    times: Vector
    commands: Vector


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


def _read(file: str, axis: int) -> Recording:
    path = Path(file)
    if not path.is_file():
        raise ScenarioError("automation.file", f"there is no file {path}")
    command = Column(f"{COLUMN_PREFIXES[axis]}command", "rad")
    lines, values, _ = read_columns(path, [{"time": Column("time", "s"), "command": command}])
    times = values["time"]
    for line, before, time in zip(lines, [-math.inf, *times], times, strict=False):
        if not before < time < math.inf:
            cause = f"must be finite and later than the row before, not {time:g}"
            raise ScenarioError("time", cause, f"{path}, line {line}")
    if times[0] >= _NOT_IN_SECONDS:
        cause = (
            f"{times[0]:g} looks like a Unix time that is not in seconds. Head the column with its "
            "unit, as in 'time (ms)' or 'time (ns)'"
        )
        raise ScenarioError("time", cause, f"{path}, line {lines[0]}")
    return Recording(np.array(times), np.array(values["command"]))


@compilable
def recorded_command(recording: Recording, since_the_fault: float) -> float:
    begun = np.searchsorted(recording.times, since_the_fault + _ROUNDING, side="right")
    return float(recording.commands[begun - 1]) if begun else 0.0
