"""The `recorded` automation's signal."""

import math
from bisect import bisect_right
from pathlib import Path

from acbf_filter.loop.csv_file import read_columns
from acbf_filter.loop.errors import ScenarioError

_ROUNDING = 1e-9  # s: a row at a tick's time takes effect at that tick


class Recording:
    """Commands by time since engagement. Each is held until the next; before the first, zero."""

    def __init__(self, file: str) -> None:
        path = Path(file)
        if not path.is_file():
            raise ScenarioError("automation.file", f"there is no file {path}")
        lines, values = read_columns(path, {"time": "s", "command": "rad"})
        self._times, self._commands = values["time"], [0.0, *values["command"]]
        for line, before, time in zip(lines, [-math.inf, *self._times], self._times, strict=False):
            if not before < time < math.inf:
                cause = f"must be finite and later than the row before, not {time:g}"
                raise ScenarioError("time", cause, f"{path}, line {line}")

    def command(self, since_engagement: float) -> float:
        return self._commands[bisect_right(self._times, since_engagement + _ROUNDING)]
