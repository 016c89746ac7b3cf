"""What the filter tells the log and /diagnostics about itself."""

from collections import Counter
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from acbf_filter.protocol.graph import PREFIXES
from acbf_filter.safety.datatypes.reasons import Reason


class Level(IntEnum):
    """As in diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


class Trouble(NamedTuple):
    level: Level
    text: str
    doubt: str = ""  # what a recording of the inline node keeps of it


def _zero(cause: str) -> Trouble:
    return Trouble(Level.ERROR, f"{cause}; such ticks get zero assistance")


TROUBLES = {
    Reason.FILTER_OFF: Trouble(Level.WARN, "filter.enabled is false; commands pass untouched"),
    Reason.RESTARTED: Trouble(
        Level.WARN, "started in mid-flight; no assistance until filter/engage is called"
    ),
    Reason.DISCONNECTED: Trouble(
        Level.WARN, "the pilot pressed the button; no assistance until filter/engage is called"
    ),
    Reason.RESTORING: Trouble(
        Level.WARN, "one of filter.barriers is not kept; only assistance that helps it passes"
    ),
    Reason.STICK_LOST: _zero("the stick is unplugged or silent"),
    Reason.INVALID_COMMAND: _zero("the automation's command is not finite"),
    Reason.INVALID_OBSERVATION: _zero(
        "the state, reference or pilot's command is not finite, or has the wrong size"
    ),
    Reason.STALE_COMMAND: _zero("the automation's command did not come"),
    Reason.STALE_OBSERVATION: _zero("the reference or the pilot's command did not come"),
    Reason.STALE_TICK: _zero("the plant moved on before the tick was decided"),
    Reason.REPEATED: _zero("an input repeated its last tick"),
    Reason.OUT_OF_ORDER: _zero("an input came out of order"),
    Reason.TIME_JUMP: _zero("the plant's time jumped ahead"),
    Reason.WRONG_STEP: _zero("the plant's time does not advance by the filter's step"),
    Reason.OUTSIDE_SAFE_SET: _zero("the flight is outside the safe set"),
    Reason.SOLVER_FAILED: _zero("the solver failed"),
    Reason.NO_STATE: Trouble(
        Level.ERROR, "the topic that is answered is stale or missing; the assistance is zero"
    ),
    Reason.CLOCK_STOPPED: Trouble(
        Level.ERROR, "/clock is missing or stands still; the assistance is zero"
    ),
}


class Report(NamedTuple):
    level: Level
    message: str
    ticks: dict[str, int]  # by reason, over the whole flight. Roll's are under roll/.


class Health:
    """Gathers the decisions' reasons, a period at a time."""

    def __init__(self) -> None:
        self._ticks: Counter[str] = Counter()
        self._period: dict[Reason, None] = {}  # in order, the latest last

    def note(self, reason: Reason, axis: int = 0) -> bool:
        """Count a decision. True if it is trouble that this period has not had yet."""
        self._ticks[PREFIXES[axis] + reason.value] += 1
        news = reason in TROUBLES and reason not in self._period
        self._period.pop(reason, None)
        self._period[reason] = None
        return news

    def report(self, concerns: Iterable[Trouble] = (), *, waiting: bool = False) -> Report:
        """`concerns` are troubles that last, and are no tick's reason."""
        level, message = self._of_the_period()
        message = "waiting for a flight to begin" if waiting else message
        for concern in concerns:
            level, message = max(level, concern.level), f"{message}; {concern.text}"
        return Report(level, message, dict(self._ticks))

    def _of_the_period(self) -> tuple[Level, str]:
        """Its worst trouble, the latest of equals, or else its latest reason."""
        if not self._period:
            return Level.STALE, "no plant/state"
        troubles = [reason for reason in reversed(self._period) if reason in TROUBLES]
        if not troubles:
            return Level.OK, next(reversed(self._period)).value
        worst = max(troubles, key=lambda reason: TROUBLES[reason].level)
        return TROUBLES[worst].level, describe(worst)

    def end_period(self) -> None:
        self._period.clear()


def describe(trouble: Reason) -> str:
    return f"{trouble.value}: {TROUBLES[trouble].text}"
