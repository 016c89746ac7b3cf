"""An answer of the inline node with all that it was made from, as an array of numbers.

The manual lists the places. Format 1 is of one axis, and format 2 repeats that axis's block for
each. New places need a new format, and a reader for each older one.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from acbf_filter.from_scenario.inline import state_count
from acbf_filter.protocol.graph import QUEUE_DEPTH, Topic
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.safety.datatypes.reasons import REASONS
from acbf_filter.safety.inline.filter import AxisSample, Sample
from acbf_filter.scenario.derived import barrier_names
from acbf_filter.scenario.keys import Scenario

JOURNAL = Topic("filter/journal", "Float64MultiArray", "std_msgs", latched=QUEUE_DEPTH)
FORMAT = 2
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
    "stutter": "the simulator may have stuttered, so the bound is not proved",
    "speed": "the simulator may not have kept real time, so the flight's time may be wrong",
    "motion": "the motion was faster or slower than the clock, so the bound may not have held",
    "publishers": "a topic had several publishers, so the flight's signals may be mixed",
}
_CODES = {None: -1} | {reason: code for code, reason in enumerate(REASONS)}


class Entry(NamedTuple):
    number: int  # from 0, so that a lost one shows
    tick: int
    sample: Sample
    decisions: list[Decision]  # for each axis
    doubts: frozenset[str] = frozenset()  # that the node has warned of so far


def as_numbers(entry: Entry) -> list[float]:
    number, tick, (time, veto, engaged, axes, state), decisions, doubts = entry
    bits = sum(1 << bit for bit, subject in enumerate(DOUBTS) if subject in doubts)
    numbers = [_format(len(decisions)), number, tick, time, _CODES[veto], engaged]
    for inputs, made in zip(axes or [AxisSample()] * len(decisions), decisions, strict=True):
        numbers += *inputs, _CODES[made.reason], bits, *(getattr(made, name) for name in FIGURES)
    return [*numbers, len(state), *state, *decisions[0].barriers.values()]


def _format(axes: int) -> int:
    """The oldest that will do, so that earlier releases still read a flight on one axis."""
    return FORMAT if axes > 1 else 1


def read_entries(
    arrays: Iterable[Sequence[float]],
    scenario: Scenario,
    warn: Callable[[str], None],
    error: Callable[[str], Exception],
) -> Iterator[Entry]:
    """Up to where a second node's journal begins."""
    last, states = -1, state_count(scenario)
    for numbers in arrays:
        if numbers and numbers[0] > FORMAT:
            raise error(f"its journal has format {numbers[0]:g}, which needs a newer acbf_filter")
        try:
            entry = _entry_from(numbers, scenario.plant.axes)
        except (ValueError, LookupError, OverflowError):
            entry = None
        if entry is None or len(entry.sample.state) not in (0, states):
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


def _entry_from(numbers: Sequence[float], axes: int) -> Entry | None:
    unread = iter(numbers)
    version, number, tick, time, veto, engaged = islice(unread, 6)
    blocks = [[*islice(unread, 6 + len(FIGURES))] for _ in range(axes)]
    count, *rest = unread
    state, barriers = rest[: int(count)], rest[int(count) :]
    named = dict(zip(barrier_names(len(barriers)), barriers, strict=True))
    inputs, decisions = [], []
    for target, rate, stick, request, code, _, *values in blocks:
        figures, reason = dict(zip(FIGURES, values, strict=True)), REASONS[int(code)]
        inputs.append(AxisSample(target, rate, stick, request))
        decisions.append(Decision(reason=reason, nominal=request, barriers=named, **figures))
    sample = Sample(time, None if veto < 0 else REASONS[int(veto)], bool(engaged), inputs, state)
    doubts = frozenset(name for bit, name in enumerate(DOUBTS) if int(blocks[0][5]) >> bit & 1)
    entry = Entry(int(number), int(tick), sample, decisions, doubts)
    return entry if version == _format(axes) else None
