"""An answer of the inline node with all that it was made from, as an array of numbers.

docs/files.md lists the places. New ones need a new format, and a reader for each older one.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from acbf_filter.protocol.graph import QUEUE_DEPTH, Topic
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.safety.datatypes.reasons import REASONS
from acbf_filter.safety.inline.filter import Heard
from acbf_filter.scenario.derived import barrier_names

JOURNAL = Topic("filter/journal", "Float64MultiArray", "std_msgs", latched=QUEUE_DEPTH)
FORMAT = 1
FIGURES = (
    "assistance",
    "admissible_lower",
    "admissible_upper",
    "workload",
    "workload_baseline",
    "workload_lower",
    "workload_upper",
    "output_baseline",
    "b1",
    "b2",
    "b3",
    "corridor_used",
    "corridor_open",
    "budget_used",
)
# The concerns that a recording keeps, by name. Each is a bit, from the lowest.
DOUBTS = {
    "fit": "the motion did not fit the model, so the bound and the estimates may be wrong",
    "hold": "an answer stood for too long, so the bound is not proved",
    "step": "the states' rate was far from step, so the flight's time may be wrong",
    "halting": "the simulator may have stuttered, so the bound is not proved",
    "speed": "the simulator may not have kept real time, so the flight's time may be wrong",
    "motion": "the motion was faster or slower than the clock, so the bound may not have held",
    "publishers": "a topic had several publishers, so the flight's signals may be mixed",
}
_CODES = {None: -1} | {reason: code for code, reason in enumerate(REASONS)}


class Entry(NamedTuple):
    number: int  # from 0, so that a lost one shows
    tick: int
    heard: Heard
    decision: Decision
    doubts: frozenset[str] = frozenset()  # that the node has warned of so far


def as_numbers(entry: Entry) -> list[float]:
    number, tick, (time, hindrance, *inputs, state), decision, doubts = entry
    bits = sum(1 << bit for bit, subject in enumerate(DOUBTS) if subject in doubts)
    head = FORMAT, number, tick, time, _CODES[hindrance], *inputs, _CODES[decision.reason]
    figures = (getattr(decision, name) for name in FIGURES)
    return [*head, bits, *figures, len(state), *state, *decision.barriers.values()]


def read_entries(
    arrays: Iterable[Sequence[float]],
    states: int,
    warn: Callable[[str], None],
    error: Callable[[str], Exception],
) -> Iterator[Entry]:
    """Up to where a second node's journal begins."""
    last = -1
    for numbers in arrays:
        if numbers and numbers[0] > FORMAT:
            raise error(f"its journal has format {numbers[0]:g}, which needs a newer acbf_filter")
        try:
            entry = _entry_from(numbers)
        except (ValueError, LookupError, OverflowError):
            entry = None
        if entry is None or len(entry.heard.state) not in (0, states):
            warn("has messages that cannot be read, which are left out")
        elif entry.number <= last:
            warn("goes on with another flight, which is left out")
            return
        else:
            if 0 <= last < entry.number - 1:
                warn("lacks some of the answers in its midst")
            for subject in sorted(entry.doubts):
                warn(f"in its flight the node warned that {DOUBTS[subject]}")
            last = entry.number
            yield entry


def _entry_from(numbers: Sequence[float]) -> Entry:
    _, number, tick, time, hindrance, engaged, target, rate, stick, request, reason, *rest = numbers
    bits, *rest = rest
    figures, (count, *rest) = dict(zip(FIGURES, rest, strict=False)), rest[len(FIGURES) :]
    state, barriers = rest[: int(count)], rest[int(count) :]
    why = None if hindrance < 0 else REASONS[int(hindrance)]
    named = dict(zip(barrier_names(len(barriers)), barriers, strict=True))
    return Entry(
        int(number),
        int(tick),
        Heard(time, why, bool(engaged), target, rate, stick, request, state),
        Decision(reason=REASONS[int(reason)], nominal=request, barriers=named, **figures),
        frozenset(subject for bit, subject in enumerate(DOUBTS) if int(bits) >> bit & 1),
    )
