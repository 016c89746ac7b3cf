"""Running the filter again on a bag's recorded inputs."""

import csv
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain, repeat
from pathlib import Path

from acbf_filter.codegen.source import figures_of
from acbf_filter.codegen.tables import covered_method
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.flight_data.connection import HELD_OFF
from acbf_filter.flight_data.inline_records import InlineRecords
from acbf_filter.flight_data.record import Record
from acbf_filter.from_scenario.inline import make_inline_filter
from acbf_filter.from_scenario.sensors import make_sensors, stuck_elsewhere
from acbf_filter.loading.angles import keys_with_unit
from acbf_filter.loading.idle import meant_keys
from acbf_filter.loading.notices import design_warnings
from acbf_filter.protocol.scheduled_filter import Inputs, ScheduledFilter
from acbf_filter.protocol.signals import AutomationCommand, PlantState
from acbf_filter.replay.in_c import KernelInC, NoSuchInput
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, FIGURES, Decision
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.scenario.axes import AXES, COLUMN_PREFIXES
from acbf_filter.scenario.derived import chosen_baseline, method_of, needs_only_the_stick
from acbf_filter.scenario.effects import is_of_the_filter, unmet
from acbf_filter.scenario.keys import Origin, Scenario, Use, as_parameters
from acbf_filter.scenario.sections.plant import FILTER
from acbf_filter.scenario.settings import Setting, each_once, read_settings, require_known
from acbf_filter.sim.sensors import sensed
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import whole_text_file
from acbf_filter.user_io.warning import warn

TOLERANCE = 1e-9  # leaves room for another machine's rounding
# Why the filter did not have an input. A bag cannot show these, or HELD_OFF, otherwise.
_NEVER_CAME = (Reason.STALE_OBSERVATION, Reason.REPEATED, Reason.OUT_OF_ORDER)
_FIGURES = [name for name in FIGURES if name != "nominal"]

Pair = tuple[Record, list[Decision]]  # a tick as it was recorded, and each axis's decision now


@dataclass(frozen=True)
class Difference:
    tick: int
    time: float
    field: str
    recorded: float | str
    replayed: float | str


@dataclass(frozen=True)
class Allowed:
    """On one axis."""

    rms_assistance_recorded: float  # over the engaged ticks
    rms_assistance_replayed: float
    reasons_recorded: dict[str, int]
    reasons_replayed: dict[str, int]

    def table(self, heading: str, unit: str) -> list[str]:
        recorded, replayed = self.reasons_recorded, self.reasons_replayed
        label = f"RMS assistance, {unit}".removesuffix(", ")
        rms = self.rms_assistance_recorded, self.rms_assistance_replayed
        return [
            f"  {heading:<26}{'recorded':>10}{'this tuning':>13}",
            f"  {label:<26}{rms[0]:>10.4f}{rms[1]:>13.4f}",
            *(
                f"  ticks of {name:<17}{recorded.get(name, 0):>10}{replayed.get(name, 0):>13}"
                for name in recorded | replayed
            ),
        ]


@dataclass(frozen=True)
class Replay:
    open_loop: bool
    ticks: int
    differing_ticks: int  # at which any axis differs
    first_difference: Difference | None
    axes: list[Allowed]

    def as_json(self) -> dict[str, object]:
        """Pitch's figures stand beside the rest, and each other axis's under its name."""
        whole = asdict(self)
        pitch, *others = whole.pop("axes")
        return {**whole, **pitch, **dict(zip(AXES[1:], others, strict=False))}

    def report(self, unit: str, *, in_c: bool = False) -> str:
        """`unit` is the assistance's."""
        first = self.first_difference
        lines = [f"All {self.ticks} decisions are confirmed{' by the generated code' * in_c}."]
        if first:
            lines = [
                f"{self.differing_ticks} of {self.ticks} decisions differ. The first is tick "
                f"{first.tick}, at {first.time:g} s: {first.field} was {first.recorded!r}, "
                f"and is now {first.replayed!r}."
            ]
        if not self.open_loop:
            return lines[0]
        headings = [f"In {name}:" for name in AXES] if len(self.axes) > 1 else [""]
        return "\n".join(
            [
                *(lines if first else ["This tuning allows the same assistance at every tick."]),
                *chain.from_iterable(map(Allowed.table, self.axes, headings, repeat(unit))),
                "This is open loop: the aircraft and the pilot still respond to the recorded "
                "assistance.\nIt shows what this tuning would have allowed at each tick, not the "
                "flight that it would have made.",
            ]
        )


def retuned(bag: Bag, overrides: Sequence[Setting]) -> Scenario:
    """With the warnings about the filter that is replayed, which need not be the one that flew."""
    scenario = bag.scenario
    for key, _, place, _ in each_once(overrides):
        require_known(key, place)
        if not is_of_the_filter(key):
            cause = "is no part of the filter, so a replay cannot change it"
            raise ScenarioError(key, cause, place)
    recorded = as_parameters(scenario) | {"filter.baseline": chosen_baseline(scenario)}
    tuned = read_settings([*(Setting(key, raw, "") for key, raw in recorded.items()), *overrides])
    if tuned.plant.axes != scenario.plant.axes:
        cause = f"was {scenario.plant.axes} in this flight, and a replay cannot change that"
        raise ScenarioError("plant.axes", cause)
    if bag.lacks_the_state and not needs_only_the_stick(tuned):
        cause = "has no state and no target, so a filter that needs them cannot replay it"
        raise ScenarioError("", f"{cause} (filter.witness, filter.barriers)", str(bag.path))
    meant = {x.key for x in overrides} | {x for x in meant_keys(scenario) if unmet(x, scenario)}
    use = Use.INLINE if bag.is_inline else Use.RECORD
    origin = Origin(use, frozenset(meant), keys_with_unit(overrides, tuned))
    warn(*design_warnings(replace(tuned, origin=origin)), about=bag.path)
    return tuned


def decisions(bag: Bag, scenario: Scenario) -> Iterator[Pair]:
    """Each tick that the filter answered, beside the decision that it makes now."""
    return _inline_decisions(bag, scenario) if bag.is_inline else _ticked_decisions(bag, scenario)


def decisions_in_c(bag: Bag, scenario: Scenario) -> Iterator[Pair]:
    """The same by the generated code, for as long as that can be told all that the filter was."""
    if bag.is_inline:
        cause = "cannot replay the inline node, whose clock and margin the C runtime lacks"
        raise ScenarioError("--c", cause, str(bag.path))
    method, time = covered_method(scenario), 0.0
    # Its output lacks the other figures, so there is nothing to compare them with.
    lacking = {*_FIGURES} - {"assistance", *figures_of(method)}
    try:
        for record, (made,) in _ticked_decisions(bag, scenario, KernelInC(method)):
            time = record.state.time
            yield record, [replace(made, **{x: getattr(record.decision, x) for x in lacking})]
    except NoSuchInput as cause:
        bag.warn(
            f"is replayed ONLY up to {time:g} s: {cause}, and the generated code has no input for "
            "that"
        )


def _inline_decisions(bag: Bag, scenario: Scenario) -> Iterator[Pair]:
    """The journal has every input with its time, so nothing need be guessed."""
    inline, records = make_inline_filter(scenario), InlineRecords(bag.scenario)
    for number, entry in enumerate(bag.entries()):
        if entry.number != number:
            if not number:
                cause = "begins after the first state, so the filter's memory cannot be rebuilt"
                raise ScenarioError("", cause, str(bag.path))
            bag.warn(
                f"is replayed up to {entry.tick * scenario.step:g} s, where it lacks an answer"
            )
            return
        inline.answer(entry.sample)
        yield records.of(entry), inline.review()


def _ticked_decisions(
    bag: Bag, scenario: Scenario, kernel: KernelInC | None = None
) -> Iterator[Pair]:
    safety_filter, last, sensors = None, -1, make_sensors(scenario, FILTER)
    warned = ""
    for record in bag.records():
        state, recorded = record.state, record.decision  # all axes share what is read of these
        axes = record.axes
        if not all(each.decided for each in axes):
            continue
        if recorded.reason == Reason.RESTARTED:
            bag.warn(f"the filter restarted at {state.time:g} s, and is replayed up to there")
            return
        # A node that is killed or restarted may reach the filter, and not the recorder.
        unrecorded = any(math.isnan(x.reference.value) or math.isnan(x.pilot.command) for x in axes)
        unrecorded |= safety_filter is not None and state.tick > last + 1
        if unrecorded and not math.isnan(recorded.workload):
            bag.warn(
                f"lacks an input that the filter had at {state.time:g} s, "
                "and is replayed up to there"
            )
            return
        if safety_filter is None:
            if state.tick > 0 and recorded.reason not in HELD_OFF:
                cause = "begins after the engagement, so the filter's baseline cannot be rebuilt"
                raise ScenarioError("", cause, str(bag.path))
            if state.tick > 0 and "budget_used" in method_of(scenario).figures:
                bag.warn(
                    "begins after the flight did. The harm budget is scaled by the tracking error "
                    "from the start, so the decisions will differ a little"
                )
            safety_filter = ScheduledFilter(scenario, first_tick=state.tick, kernel=kernel)
            safety_filter.unassisted_for = bag.start.unassisted_for + state.tick * scenario.step
        safety_filter.engaged = recorded.reason not in HELD_OFF
        blind = math.isnan(recorded.workload) and recorded.reason in _NEVER_CAME + HELD_OFF
        # The generated code has no clock by which to doubt the tick that follows a jump.
        if recorded.reason == Reason.TIME_JUMP and (state.tick > last + 1 or kernel):
            made = safety_filter.refuse(Reason.TIME_JUMP)
        else:
            told = (sensed(sensors, each.state, axis) for axis, each in enumerate(axes))
            made = safety_filter.answer([*map(_inputs, axes, told, repeat(blind))])
            if (text := stuck_elsewhere(sensors, state.tick)) and not warned:
                warn(warned := text, about=bag.path)
            for axis, (each, decision) in enumerate(zip(axes, made, strict=True)):
                if decision.assistance != each.next_state.applied_assistance:
                    safety_filter.sent[axis] = each.decision.assistance  # the plant reports on that
        last = state.tick
        yield record, list(map(_as_it_was_timed, made, (each.decision for each in axes)))


def _inputs(record: Record, told: PlantState, blind: bool) -> Inputs:
    pilot = Reason.STALE_OBSERVATION if blind else record.pilot
    return told, record.reference, pilot, _request(record)


def _request(record: Record) -> AutomationCommand | Reason:
    """The filter's status repeats it, so the bag need not have the automation's own message."""
    heard = record.decision.nominal
    if math.isnan(heard):
        return Reason.STALE_COMMAND
    return AutomationCommand(heard) if math.isnan(record.automation.command) else record.automation


def _as_it_was_timed(decision: Decision, recorded: Decision) -> Decision:
    """Which messages came in time is no decision of the filter's, so that is taken as recorded."""
    if recorded.reason == Reason.STALE_TICK:
        return replace(decision, assistance=0.0, reason=Reason.STALE_TICK)
    for_want = decision.reason in (*HELD_OFF, Reason.STALE_OBSERVATION, Reason.STALE_COMMAND)
    if for_want and recorded.reason in (*HELD_OFF, *_NEVER_CAME, Reason.INVALID_COMMAND):
        return replace(decision, reason=Reason(recorded.reason))
    return decision


def written(pairs: Iterator[Pair], path: Path, axes: int) -> Iterator[Pair]:
    """The same pairs, each once it has its row in a CSV file."""
    names = ["assistance", "admissible_lower", "admissible_upper"]
    headings = ["assistance_nominal", "assistance_recorded", *names, "reason"]
    with whole_text_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *(x + each for x in COLUMN_PREFIXES[:axes] for each in headings)])
        for record, made in pairs:
            row: list[object] = [record.state.time]
            for each, decision in zip(record.axes, made, strict=True):
                row += each.automation.command, each.decision.assistance
                row += *(getattr(decision, name) for name in names), decision.reason.value
            writer.writerow(row)
            yield record, made


def compare(pairs: Iterator[Pair], axes: int, *, open_loop: bool) -> Replay:
    """In open loop only the assistance is compared. Otherwise every figure and the reason are."""
    # For each axis, as recorded and as replayed.
    reasons = [(Counter[str](), Counter[str]()) for _ in range(axes)]
    squares = [[0.0, 0.0] for _ in range(axes)]
    ticks, engaged, differing, first = 0, 0, 0, None
    for record, made in pairs:
        ticks, engaged = ticks + 1, engaged + (record.decision.reason not in HELD_OFF)
        differences = []
        for axis, (each, now) in enumerate(zip(record.axes, made, strict=False)):
            for side, decision in enumerate((each.decision, now)):
                reasons[axis][side][_name(decision.reason)] += 1
                squares[axis][side] += decision.assistance * decision.assistance
            if found := _difference(each.decision, now, ["assistance"] if open_loop else _FIGURES):
                differences.append((COLUMN_PREFIXES[axis] + found[0], *found[1:]))
        if differences:
            differing += 1
            first = first or Difference(record.state.tick, record.state.time, *differences[0])
    allowed = []
    for sums, (recorded, replayed) in zip(squares, reasons, strict=True):
        rms_recorded, rms_replayed = (math.sqrt(each / max(engaged, 1)) for each in sums)
        allowed.append(Allowed(rms_recorded, rms_replayed, dict(recorded), dict(replayed)))
    return Replay(open_loop, ticks, differing, first, allowed)


def _difference(
    recorded: Decision, replayed: Decision, names: list[str]
) -> tuple[str, float | str, float | str] | None:
    # Before engagement a bag that began late has not settled the stick's derivative yet.
    for name in names[:1] if recorded.reason == Reason.DISENGAGED else names:
        was, now = getattr(recorded, name), getattr(replayed, name)
        if name in CORRIDOR_FIGURES and math.isnan(was):  # their topic need not be in the bag
            continue
        if not (math.isclose(was, now, abs_tol=TOLERANCE) or (math.isnan(was) and math.isnan(now))):
            return name, _for_json(was), _for_json(now)
    if len(names) > 1 and recorded.reason != replayed.reason:
        return "reason", _name(recorded.reason), _name(replayed.reason)
    return None


def _name(reason: str) -> str:
    """A bag of the node graph holds it as text, which may be of a later release."""
    return reason.value if isinstance(reason, Reason) else reason


def _for_json(number: float) -> float | str:
    return number if math.isfinite(number) else str(number)
