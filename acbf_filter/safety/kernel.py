"""The one filter: observations in and decisions out, for any method and any number of axes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from acbf_filter._build.compiling import Box, boxed, compiled, is_ready
from acbf_filter.safety.datatypes.arrays import PerAxis
from acbf_filter.safety.datatypes.constraint import Interval, only_zero
from acbf_filter.safety.datatypes.decision import Decision, Observation, decision_of, report
from acbf_filter.safety.datatypes.numbers import as_number
from acbf_filter.safety.datatypes.reasons import OUTSIDE_SAFE_SET, REASONS, Reason
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.model.baseline import cross_gap
from acbf_filter.safety.solvers.clamp import admissible_interval
from acbf_filter.safety.solvers.within_request import WithinRequest
from acbf_filter.safety.step import (
    ADMISSIBLE,
    ASSISTANCE,
    NOMINAL,
    Design,
    advance,
    along,
    choose,
    constrain,
    decide,
    design_of,
    new_memory,
)
from acbf_filter.safety.timing.intake import Intake
from acbf_filter.safety.timing.ledger import Ledger

if TYPE_CHECKING:
    from acbf_filter.safety.general.own_barriers import OwnBarriers
    from acbf_filter.safety.general.system import Barrier

Answer = tuple[float, int]  # an axis's assistance, and the code of its reason
_NOTHING = only_zero(OUTSIDE_SAFE_SET)


class Kernel:
    """`unassisted_for` is the time since another filter's assistance ended, if there was any."""

    def __init__(
        self,
        method: Method,
        barriers: Sequence[Barrier] = (),
        unassisted_for: float | None = None,
    ) -> None:
        self.method, self._unassisted_for = method, unassisted_for
        self._design, self._solver, self._barriers = designed(method, barriers)
        self.reset()

    def reset(self) -> None:
        """Forget the flight, and be as when it was made."""
        method, own = self.method, self._barriers
        plant, tuning = method.system.plant, method.tuning
        self.memory = new_memory(method, len(own.names) if own else 0)
        self.ledgers = [Ledger(method.decay, axis) for axis in range(plant.axes)]
        self._intake = Intake(
            plant,
            tuning.sample_time,
            self.ledgers,
            true_time=tuning.true_time,
            needs_state=method.reads_state or bool(own),
        )
        if self._unassisted_for is not None:  # all axes share one room, so one ledger keeps it
            self.ledgers[0].inherit(self._unassisted_for / tuning.sample_time)
        if own:
            own.reset()
        self._compile()

    def _compile(self) -> None:
        box = Box(self._design, self.memory)
        calls = _calls(self.method, box, has_barriers=bool(self._barriers))
        quick = [compiled(call, "" if call is _along else "filter", *calls[call]) for call in calls]
        self._box = boxed(box)
        self._compiled = dict(zip(calls, calls if self._box is box else quick, strict=True))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_compiled": None, "_box": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._compile()

    def step(
        self, seen: Sequence[Observation], nominal: Sequence[float], engaged: bool
    ) -> list[Decision]:
        """From an observation and a request for each axis."""
        tick, memory = self._intake.admit(seen, engaged), self.memory
        if not isinstance(tick, Tick):
            return [self._refusal(tick, as_number(each), engaged) for each in nominal]
        if tick.elapsed > 1:
            cross_gap(self._design.model, memory.flight, tick)
            self.method.cross_gap(memory.own, tick)
        if whole_step := self._compiled.get(_whole_step):
            code = whole_step(self._box, tick, as_number(nominal[0]), bool(engaged))
            (row,) = memory.figures.tolist()
            self.ledgers[0].allow(row[ASSISTANCE])
            return [decision_of(row, REASONS[code], {})]
        return self._step_in_parts(tick, [*map(as_number, nominal)], engaged)

    def _step_in_parts(self, tick: Tick, wanted: list[float], engaged: bool) -> list[Decision]:
        own, decisions = self._barriers, []
        self._compiled[_pose](self._box, tick)
        values = own.observe(self.memory.flight, tick) if own else {}
        answers = (self._clamp if len(wanted) == 1 else self._project)(tick, wanted, engaged)
        if own and self._design.enabled:
            answers = own.explained(answers)
        for axis, row in enumerate(self.memory.figures.tolist()):
            assistance, code = answers[axis]
            row[ASSISTANCE], row[NOMINAL] = assistance, wanted[axis]
            decisions.append(decision_of(row, REASONS[code], values.copy()))
            self.ledgers[axis].allow(assistance)
        return decisions

    def _clamp(self, tick: Tick, wanted: list[float], engaged: bool) -> list[Answer]:
        """With one axis the rows and the guards leave an interval, and the request is clamped."""
        design, own, (_, _, qp, figures) = self._design, self._barriers, self.memory
        allowed = Interval._make(self._compiled[_along](self._box, tick, (1.0,)))
        if own and allowed.lower < allowed.upper:
            own.constrain(qp, wanted)
            allowed = own.guard(admissible_interval(qp, design.limit), (1.0,), wanted[0])
        report(figures, ADMISSIBLE, allowed[:2])
        answer = choose(allowed, wanted[0], engaged, design.enabled)
        if self._solver and design.enabled and answer[0]:
            return [self._solver.solve_again(qp, wanted[0], answer)]
        return [answer]

    def _project(self, tick: Tick, wanted: list[float], engaged: bool) -> list[Answer]:
        """With more, the request is projected onto the rows, and the guards shorten it whole."""
        enabled, own, qp = self._design.enabled, self._barriers, self.memory.qp
        allowed = [_NOTHING] * len(wanted)
        if self._solver and engaged and enabled:
            finite = [each if math.isfinite(each) else 0.0 for each in wanted]
            if own:
                own.constrain(qp, finite)
            point, codes = self._solver.solve(qp, finite)
            share, why = self._safe_share(tick, point) if any(point) else (1.0, 0)
            for axis, (each, code) in enumerate(zip(point, codes, strict=True)):
                end, reason = (share * each + 0.0, why) if each and share < 1 else (each, code)
                allowed[axis] = Interval(end, end, reason, reason)
        return [choose(*pair, engaged, enabled) for pair in zip(allowed, wanted, strict=True)]

    def _safe_share(self, tick: Tick, point: PerAxis) -> tuple[float, int]:
        _, most, _, why = self._compiled[_along](self._box, tick, point)
        line = Interval(0.0, min(most, 1.0), why, why)
        if self._barriers:
            line = self._barriers.guard(line, point, 1.0)
        return line.upper, line.upper_reason

    def _refusal(self, why: Reason, nominal: float, engaged: bool) -> Decision:
        """The decision when the observations cannot be used."""
        enabled = self._design.enabled
        engaged = engaged or (why is Reason.WRONG_STEP and enabled)  # so that it is seen early
        assistance, code = choose(_NOTHING, nominal, engaged, enabled)
        decision = Decision(assistance=assistance, reason=REASONS[code], nominal=nominal)
        # A bad observation spoils the automation's command too, so it is the better reason.
        unaffected = decision.reason in (Reason.DISENGAGED, Reason.FILTER_OFF)
        return decision if unaffected else replace(decision, reason=why)


def designed(
    method: Method, barriers: Sequence[Barrier]
) -> tuple[Design, WithinRequest | None, OwnBarriers | None]:
    """A Kernel's parts. It compiles nothing, and raises DesignError if there can be none."""
    design, tuning, solver = design_of(method), method.tuning, None
    if _needs_library(method):
        solver = WithinRequest(tuning.limit, "osqp" if tuning.solver == "osqp" else "daqp")
    if not barriers:
        return design, solver, None
    from acbf_filter.safety.general.own_barriers import OwnBarriers  # SymPy is slow to import

    return design, solver, OwnBarriers(method, barriers)


def is_compiled(method: Method, *, has_barriers: bool = False) -> bool:
    """Whether a Kernel of it will be made quickly."""
    calls = _calls(method, Box(design_of(method), new_memory(method)), has_barriers=has_barriers)
    return all(is_ready(call, *example) for call, example in calls.items())


def _needs_library(method: Method) -> bool:
    """Otherwise the QP's solution is a clamp."""
    return method.tuning.solver == "osqp" or method.system.plant.axes > 1


def _calls(
    method: Method, box: Box, *, has_barriers: bool
) -> dict[Callable[..., Any], tuple[Any, ...]]:
    """What is compiled, each with arguments that tell the compiler their types."""
    zeros = (0.0,) * method.system.plant.axes
    tick = Tick(0.0, np.empty(0), 3 * zeros, zeros, zeros, 0.0)
    if has_barriers or _needs_library(method):  # then Python has a part in solving the QP
        return {_pose: (box, tick), _along: (box, tick, zeros)}
    return {_whole_step: (box, tick, 0.0, True)}


def _whole_step(box: Box, tick: Tick, nominal: float, engaged: bool) -> int:
    advance(box.design, box.memory, tick)
    return decide(box.design, box.memory, tick, nominal, engaged)[1]


def _pose(box: Box, tick: Tick) -> None:
    advance(box.design, box.memory, tick)
    constrain(box.design, box.memory, tick)


def _along(box: Box, tick: Tick, direction: PerAxis) -> tuple[float, float, int, int]:
    return along(box.design, box.memory, tick, direction)[:]
