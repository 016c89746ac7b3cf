"""Gathering a summary tick by tick, in constant memory."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple, Protocol

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.flight_data.connection import Connection
from acbf_filter.flight_data.hands_off import HandsOffMeter
from acbf_filter.flight_data.past_the_bound import state_corridors
from acbf_filter.flight_data.record import Record, reason_code
from acbf_filter.flight_data.saturation import Saturation
from acbf_filter.flight_data.summary import EarnedSummary, Summary, joint_summary
from acbf_filter.flight_data.withheld import Withheld, count_withheld, main_limit, new_withheld
from acbf_filter.from_scenario.actual import flown
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.guarantee import Bound, broken_assumptions, certified_bounds
from acbf_filter.from_scenario.hands_off_bound import broken_for_any_person, hands_off_bounds
from acbf_filter.from_scenario.sensors import draw_errors, make_sensors, output_errors
from acbf_filter.protocol.signals import PilotCommand
from acbf_filter.safety.datatypes.arrays import Numbers, Vector
from acbf_filter.safety.datatypes.decision import (
    BARRIER_TOLERANCE,
    CORRIDOR_FIGURES,
    figures_of,
    places_of,
)
from acbf_filter.safety.model.baseline import workload
from acbf_filter.safety.step import ASSISTANCE, NOMINAL
from acbf_filter.scenario.derived import (
    can_saturate,
    chosen_baseline,
    engage_tick,
    fault_tick,
    needs_only_the_stick,
    reports,
)
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import FILTER

ACTIVE = 1e-6  # rad: the filter is active when it changes the command by more than this
_TICKS, _ERROR, _ALONE, _FURTHEST, _WORKED, _DEVIATION, _PEAK = range(7)  # of a comparison,
_FAULTY_ERROR, _FAULTY_ALONE = 7, 8  # and of its part from the fault on
_ASKED, _ACTIVE, SATURATED, _CORRIDOR, _B1, _B2, _B3, _SHUT_OUT, _OPENED = range(9)
SHUT_OUT = 0.9  # the share of the harm budget from which an automation counts as shut out
_WORKLOAD, _WORKLOAD_BASELINE = places_of("workload", "workload_baseline")
_OUTPUT_BASELINE, _CORRIDOR_USED, _BUDGET_USED = places_of(
    "output_baseline", "corridor_used", "budget_used"
)
_BARRIERS = places_of("b1", "b2", "b3")


class Sums(NamedTuple):
    """Of one axis."""

    against_twin: Vector
    against_filter: Vector
    decisions: Vector
    withheld: Withheld


@compilable
def compare_tick(
    sums: Vector, target: float, output: float, alone: float, excess: float, faulty: int
) -> None:
    """With a flight whose output is `alone`, and whose workload is less by `excess`.

    `faulty` is the number of ticks since the fault, and is negative before it.
    """
    error, own = target - output, target - alone
    sums[_TICKS] += 1
    sums[_ERROR] += error * error
    sums[_ALONE] += own * own
    if faulty >= 0:
        sums[_FAULTY_ERROR] += error * error
        sums[_FAULTY_ALONE] += own * own
    sums[_FURTHEST] = max(sums[_FURTHEST], abs(output - alone))
    if not math.isnan(excess):
        sums[_WORKED] += 1
        sums[_DEVIATION] += excess * excess
        sums[_PEAK] = max(sums[_PEAK], abs(excess))


@compilable
def count_decision(sums: Vector, figures: Numbers) -> None:
    """At a tick at which the automation is connected. `figures` are a Decision's FIGURES."""
    if not math.isnan(figures[_WORKLOAD] - figures[_WORKLOAD_BASELINE]):
        sums[_ASKED] += 1
        sums[_ACTIVE] += not abs(figures[ASSISTANCE] - figures[NOMINAL]) <= ACTIVE


@compilable
def count_barriers(axis: Sums, target: float, output: float, figures: Numbers, faulty: int) -> None:
    excess = figures[_WORKLOAD] - figures[_WORKLOAD_BASELINE]
    if math.isnan(excess):
        return  # the filter reported no baseline for this tick
    compare_tick(axis.against_filter, target, output, figures[_OUTPUT_BASELINE], excess, faulty)
    sums = axis.decisions
    for index in range(len(_BARRIERS)):
        if figures[_BARRIERS[index]] < sums[_B1 + index]:
            sums[_B1 + index] = figures[_BARRIERS[index]]
    if figures[_CORRIDOR_USED] > sums[_CORRIDOR]:
        sums[_CORRIDOR] = figures[_CORRIDOR_USED]
    if figures[_BUDGET_USED] < SHUT_OUT and not sums[_OPENED]:  # the task has only now begun
        sums[_OPENED], sums[_SHUT_OUT] = 1.0, math.inf
    if faulty >= 0 and figures[NOMINAL] != 0 and figures[_BUDGET_USED] >= SHUT_OUT:
        sums[_SHUT_OUT] = min(sums[_SHUT_OUT], faulty)


def joint_workload(commands: Iterable[PilotCommand]) -> float:
    """Over all axes."""
    return workload(tuple(x for command in commands for x in (command.command, command.rate, 0.0)))


class Alone(NamedTuple):
    """A tick of the pilot's flight alone."""

    outputs: list[float]  # by axis
    workload: float
    saturated: bool
    state: Sequence[float] = ()


class FlightAlone(Protocol):
    """The same pilot's flight without assistance, as `sim.twin` flies it."""

    @property
    def is_true(self) -> bool: ...

    def follow(self, record: Record) -> Alone: ...


def _new_sums(withheld: Withheld) -> Sums:
    against_twin, against_filter = np.zeros((2, _FAULTY_ALONE + 1))
    decisions = np.array([0.0] * 3 + [-math.inf] + [math.inf] * 4 + [0.0])
    return Sums(against_twin, against_filter, decisions, withheld)


class Tally:
    """It compares the flight with its `twin`, or failing that with the filter's estimate."""

    def __init__(
        self,
        scenario: Scenario,
        twin: FlightAlone | None,
        *,
        has_bound: bool = True,
        hands_off: bool = True,
    ) -> None:
        """`has_bound` is false if the filter's tuning is only a guess.

        A sweep does without `hands_off`, whose bound may take longer than the flight, and then
        without the name of what limited the assistance too.
        """
        self._has_bound, self.hands_off = has_bound, HandsOffMeter(scenario, wanted=hands_off)
        self._engage_tick, self._twin = engage_tick(scenario), twin
        self._fault_tick, self._step = fault_tick(scenario), scenario.step
        self._scenario, self._connection = scenario, Connection()
        self._saturation = Saturation(scenario) if can_saturate(scenario) else None
        errs = scenario.sensors.errors(FILTER) and chosen_baseline(scenario) == "counterfactual"
        self._sensors = make_sensors(scenario, FILTER) if errs else None
        self._missed = self._broken = self._held_off = 0
        self._bypassed = False
        self.axes = [
            _new_sums(new_withheld(scenario, wanted=hands_off)) for _ in range(scenario.plant.axes)
        ]
        self._unknown = Alone([math.nan] * len(self.axes), math.nan, False)
        self.outputs_alone = self._unknown.outputs  # the twin's, at the last record
        self.outputs_estimated = self._unknown.outputs  # the filter's estimates of those
        self.bounded = state_corridors(scenario)
        self.states_moved = np.zeros(len(self.bounded))  # the furthest from the twin

    @property
    def _has_twin(self) -> bool:
        return bool(self._twin and self._twin.is_true)

    def add(self, record: Record) -> None:
        alone = self._twin.follow(record) if self._twin else self._unknown
        self.hands_off.follow(record, known_aircraft=self._has_twin)
        self.outputs_alone, tick = alone.outputs, record.state.tick
        saturated = bool(self._saturation and self._saturation.met(record)) or alone.saturated
        self._connection.follow(record)
        self._bypassed = self._bypassed or any(map(_bypasses_the_filter, record.axes))
        self.outputs_estimated = self._estimates(record)
        if tick < self._engage_tick:
            return
        if self.bounded and len(alone.state) == len(record.state.state):
            moved = [abs(record.state.state[x] - alone.state[x]) for x in self.bounded]
            np.fmax(self.states_moved, moved, out=self.states_moved)
        connected = self._connection.is_connected
        self._held_off += not connected and self._counts(record)
        self._missed += record.next_state.deadline_missed
        self._broken += any(b < -BARRIER_TOLERANCE for b in record.decision.barriers.values())
        excess = joint_workload(each.pilot for each in record.axes) - alone.workload
        faulty = tick - self._fault_tick
        each_axis = zip(self.axes, record.axes, alone.outputs, strict=False)
        for axis, (sums, each, output_alone) in enumerate(each_axis):
            target, output, decision = each.reference.value, each.state.output, each.decision
            sums.decisions[SATURATED] += saturated
            if self._sensors:
                decision = replace(decision, output_baseline=self.outputs_estimated[axis])
            if self._counts(each):
                compare_tick(sums.against_twin, target, output, output_alone, excess, faulty)
                figures = figures_of(decision)
                count_barriers(sums, target, output, figures, faulty)
                count_withheld(sums.withheld, figures, reason_code(each) if connected else -1)
                if connected:
                    count_decision(sums.decisions, figures)

    def _counts(self, record: Record) -> bool:
        """An inline flight on the stick alone has no error at any tick, but it has decisions."""
        unseen = record.sent is not None and needs_only_the_stick(self._scenario)
        return unseen or math.isfinite(record.reference.value - record.state.output)

    def _estimates(self, record: Record) -> list[float]:
        """Without the sensors' error, which moved nothing."""
        estimates = [each.decision.output_baseline for each in record.axes]
        sensors, true = self._sensors, record.state.state
        if not sensors or len(true) != len(sensors.table):
            return estimates
        draw_errors(sensors, record.state.tick, true[sensors.lie.state])
        return [each - output_errors(sensors, axis)[0] for axis, each in enumerate(estimates)]

    def summary(self) -> Summary:
        bounds = certified_bounds(self._scenario) if self._has_bound else repeat(None)
        axes = [*map(self._summary, range(len(self.axes)), bounds)]
        return joint_summary(*self._with_hands_off(axes))

    def _with_hands_off(self, axes: list[Summary]) -> Iterable[Summary]:
        scenario, known, furthest = self._scenario, self._has_twin, self.hands_off.furthest
        if furthest[0] is None:
            return axes
        estimated = self.hands_off.is_estimate(known_aircraft=known)
        bounds = hands_off_bounds(scenario) if self._has_bound else repeat(None)
        return (
            replace(
                axis,
                max_hands_off_departure=departure,
                hands_off_is_estimate=estimated,
                hands_off_bound=bound,
                hands_off_bound_is_proved=not (
                    bound is None
                    or estimated
                    or self._bypassed
                    or broken_for_any_person(scenario, known_pilot=known)
                ),
            )
            for axis, departure, bound in zip(axes, furthest, bounds, strict=False)
        )

    def _summary(self, place: int, bound: Bound) -> Summary:
        axis, estimated = self.axes[place], not self._has_twin
        # Where the two agree but for rounding, a stored flight keeps every digit that it had.
        by_filter, by_twin = axis.against_filter.tolist(), axis.against_twin.tolist()
        agree = all(map(_agree, by_filter, by_twin))
        sums = by_filter if estimated or agree else by_twin
        error, alone = (_root_mean(sums[each], sums[_TICKS]) for each in (_ERROR, _ALONE))
        worked = sums[_WORKED] if alone is not None else 0
        decisions, (asked, active, saturated, *rest, _) = by_filter[_TICKS], axis.decisions.tolist()
        ticks = float(self.axes[0].against_twin[_TICKS])
        doubted = estimated or saturated or self._bypassed or broken_assumptions(self._scenario)
        corridor, b1, b2, b3, shut_out = (each if math.isfinite(each) else None for each in rest)
        furthest = (by_filter if estimated else by_twin)[_FURTHEST]
        active *= self._scenario.filter.enabled  # a late answer is zero even with the filter off
        summary = Summary(
            rms_error=_root_mean(by_twin[_ERROR], by_twin[_TICKS]),
            baseline_is_estimate=estimated,
            baseline_rms_error=alone,
            rms_error_change_percent=_change(error, alone),
            rms_workload_deviation=_root_mean(sums[_DEVIATION], worked),
            peak_workload_deviation=sums[_PEAK] if worked else None,
            filter_active_percent=100 * active / max(asked, 1) if decisions else None,
            min_b1=b1,
            min_b2=b2,
            min_b3=b3,
            broken_barrier_ticks=self._broken,
            missed_deadlines=self._missed,
            saturated_ticks=int(saturated),
            harm_after_fault_percent=_change(
                *(_root_mean(sums[each], 1) for each in (_FAULTY_ERROR, _FAULTY_ALONE))
            ),
            max_departure=None if alone is None else furthest,
            certified_bound=bound,
            bound_is_proved=bound is not None and not doubted,
            disconnects=self._connection.disconnects,
            connected_time=round((ticks - self._held_off) * self._step, 9),
            connected_percent=100 * (1 - self._held_off / ticks) if ticks else None,
        )
        if not reports(self._scenario, *CORRIDOR_FIGURES):
            return summary
        time = None if shut_out is None else shut_out * self._step
        cause, share = main_limit(
            axis.withheld, self._scenario, place, knows_design=self._has_bound
        )
        earned = EarnedSummary(
            **vars(summary),
            shut_out_time=time,
            max_corridor_used=corridor,
            limited_by=cause,
            limited_percent=share,
        )
        return self._with_states(earned) if self.bounded else earned

    def _with_states(self, summary: EarnedSummary) -> EarnedSummary:
        names, plant = [*state_units(self._scenario)], self._scenario.plant
        known = self._has_twin and summary.max_departure is not None and flown(plant).is_whole
        moved = zip(self.bounded, self.states_moved.tolist(), strict=True)
        return replace(
            summary,
            max_state_departures={names[place]: x if known else None for place, x in moved},
            state_corridors={names[place]: x for place, x in self.bounded.items()},
        )


def _bypasses_the_filter(record: Record) -> bool:
    """A plant may apply the filter's answer or zero. A missing answer counts as zero."""
    applied = record.next_state.applied_assistance
    return abs(applied) > ACTIVE and abs(applied - record.decision.assistance) > ACTIVE


def _agree(estimate: float, true: float) -> bool:
    return estimate == true or abs(estimate - true) <= 1e-9 * abs(true) < math.inf


def _change(error: float | None, alone: float | None) -> float | None:
    return 100 * (error / alone - 1) if alone and error is not None else None


def _root_mean(squares: float, count: float) -> float | None:
    return math.sqrt(squares / count) if count and math.isfinite(squares) else None
