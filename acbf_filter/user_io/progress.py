"""The progress of a flight or of many, on standard error."""

import sys
import time
from contextlib import AbstractContextManager

_NOW_AND_THEN = 2.0  # s


class Progress(AbstractContextManager["Progress"]):
    """One line that is redrawn on a terminal, and a line now and then anywhere else."""

    def __init__(self, whole: float, unit: str = "s", verb: str = "flown") -> None:
        self._whole, self._unit, self._verb = whole, unit, verb
        self._terminal = sys.stderr.isatty()
        self._interval = 0.2 if self._terminal else _NOW_AND_THEN
        self._due, self._width = time.monotonic() + self._interval, 0

    def show(self, flown: float) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self._interval
        line = f"flown {flown:.1f} s" if self._unit == "s" else f"{self._verb} {flown}"
        if self._whole:
            line += f" of {self._whole:.10g} {self._unit} ({flown / self._whole:.0%})"
        self._width = max(self._width, len(line))
        print(line, end="\r" if self._terminal else "\n", file=sys.stderr, flush=True)

    def __exit__(self, *exception: object) -> None:
        if self._terminal:  # with spaces, because an older Windows console prints escape codes
            print(" " * self._width, end="\r", file=sys.stderr, flush=True)
