"""The safety filter: one observation in, one decision out."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from acbf_filter._build.compiling import box, compilable, compiled_on_box
from acbf_filter.safety.anchor import Anchor, Measurement, move_anchor, new_states
from acbf_filter.safety.barriers.tube import Tube
from acbf_filter.safety.basics.arrays import Triple, Vector
from acbf_filter.safety.basics.decision import (
    OUTSIDE_SAFE_SET,
    REASONS,
    Decision,
    Observation,
    Reason,
)
from acbf_filter.safety.basics.errors import DesignError, require_one_of
from acbf_filter.safety.design import design_filter
from acbf_filter.safety.model.baseline import coast
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.rule import as_decision, choose, decide
from acbf_filter.safety.sampling.ledger import Ledger
from acbf_filter.safety.sampling.timekeeper import Timekeeper
from acbf_filter.safety.second_pass import SecondPass
from acbf_filter.safety.solvers.clamp import only_zero

if TYPE_CHECKING:
    from control import StateSpace

    from acbf_filter.safety.general.system import Barrier

SOLVERS = ("closed_form", "osqp")
LARGEST_SIGNAL = 1e30  # so that no product in the barriers or the guard overflows
_SEQUENCES = (list, tuple)
_NOT_A_NUMBER = (TypeError, ValueError, OverflowError, struct.error)


class SafetyFilter:
    """Passes as much of an automation's command as keeps the flight near the pilot's own.

    `plant` is the plant as the pilot flies it, with any inner loop closed. Call `step`
    every `sample_time` seconds, and make a new filter for each flight. With `enabled`
    false the command passes untouched, and the barriers are still reported. Set
    `mid_flight` if another filter has been assisting this flight, and `unassisted_for` if
    that ended so many seconds before the first step. Unless the pilot and the plant are
    exactly the models, set `baseline` to "counterfactual".

    Raises DesignError if the design breaks an assumption of the proofs.
    """

    def __init__(
        self,
        plant: StateSpace | Plant,
        pilot: PilotModel,
        *,
        sample_time: float,
        eta: float = 0.08,
        gamma: float = 5.0,
        gamma3: float = 10.0,
        limit: float = 0.436,
        solver: str = "closed_form",
        enabled: bool = True,
        sample_guard: bool = True,
        pilot_priority: bool = False,
        mid_flight: bool = False,
        unassisted_for: float = 0.0,
        baseline: str = "model",
        stick_bandwidth: float = 20.0,
        method: str = "pilot_anchored",
        barriers: Sequence[Barrier] = (),
    ) -> None:
        require_one_of("solver", solver, SOLVERS)
        system = CoupledSystem(Plant.of(plant), pilot)
        design = self._design = design_filter(
            system,
            sample_time=sample_time,
            eta=eta,
            gamma=gamma,
            gamma3=gamma3,
            limit=limit,
            enabled=enabled,
            sample_guard=sample_guard,
            pilot_priority=pilot_priority,
            baseline=baseline,
            stick_bandwidth=stick_bandwidth,
            method=method,
        )
        if not unassisted_for >= 0:
            raise DesignError("unassisted_for", f"must be 0 or more, not {unassisted_for}")
        self._ledger = Ledger(Tube(system, eta), design.tick)
        if mid_flight:
            self._ledger.inherit(unassisted_for / sample_time)
        self._clock = Timekeeper(sample_time)
        extra, self._second_pass = None, None
        if barriers:
            from acbf_filter.safety.general.extra import ExtraBarriers  # SymPy is slow to import

            step = sample_time if sample_guard else None
            extra = ExtraBarriers(system, barriers, step, len(design.guard.times) // 2)
        # Those two need the QP's rows in Python, and are slow anyway, so then nothing is compiled.
        if extra or solver == "osqp":
            self._second_pass = SecondPass(design, extra, solver)

        self._states = new_states(design)
        # A measurement reaches the compiled code through this array, which is the quickest way.
        measured = np.zeros(5 + system.plant.b.size)
        self._signals, self._x_p = measured[:5], measured[5:]
        self._store = partial(struct.Struct(f"{measured.size}d").pack_into, measured.data, 0)
        contents = design, self._states, self._signals, self._x_p
        self._tick, self._box = filter_tick, box(contents, Anchor())
        if not self._second_pass:
            self._tick, self._box = compiled_on_box(
                filter_tick, "filter", contents, Anchor(), 0.0, 0.0, 0.0, False, 1.0
            )

    def step(self, observation: Observation, nominal: float, *, engaged: bool = True) -> Decision:
        """Decide the assistance for this tick, given the automation's `nominal` command.

        The first engaged step is the paper's t0: the baseline starts there, and nothing
        resets it. While `engaged` is false the assistance is zero.
        """
        nominal, ledger = _number(nominal), self._ledger
        time = self._read(observation)
        if time is None:
            time = _number(observation.time)
            self._clock.refuse(time if abs(time) < LARGEST_SIGNAL else math.nan)
            return self._refuse(Reason.INVALID_OBSERVATION, observation, nominal, engaged)
        ticks = self._clock.admit(time, engaged)
        if isinstance(ticks, Reason):
            return self._refuse(ticks, observation, nominal, engaged)

        self._hear(observation.applied, sure=ticks == 1)
        applied = ledger.close()
        if ticks > 1:
            coast(self._design.tick, self._states.deviation, applied, ticks)
        room = ledger.room(time_passes=self._clock.time_passes)
        verdict = self._tick(self._box, float(ticks), applied, nominal, bool(engaged), room)
        decision = as_decision(verdict)
        if self._second_pass:
            anchor, stick = self._box.memory, float(self._signals[1])
            decision = self._second_pass.revise(
                decision, self._states, anchor, stick, engaged, room
            )
        ledger.allow(decision.assistance)
        return decision

    def _hear(self, applied: float | None, *, sure: bool) -> None:
        report = self._ledger.applied if applied is None else _number(applied)
        if abs(report) < LARGEST_SIGNAL:
            self._ledger.hear(report, sure=sure)

    def _read(self, seen: Observation) -> float | None:
        """Store its signals and give its time. None if one has the wrong size or is not finite."""
        try:
            time, (r, rate, acceleration) = float(seen.time), _flat(seen.reference)
            command, x_p = float(seen.pilot_command), _flat(seen.plant_state)
            values = time, command, r, rate, acceleration, *x_p
            self._store(*values)
            return time if math.hypot(*values) < LARGEST_SIGNAL else None
        except _NOT_A_NUMBER:
            return None

    def _refuse(self, why: Reason, seen: Observation, nominal: float, engaged: bool) -> Decision:
        """The decision when the barriers cannot be computed."""
        if not self._clock.is_old(_number(seen.time)):
            self._hear(seen.applied, sure=False)
        self._ledger.refuse()
        nothing = only_zero(OUTSIDE_SAFE_SET)
        engaged = engaged or (why is Reason.WRONG_STEP and self._design.enabled)  # so it is seen
        assistance, code = choose(nothing, nominal, engaged, self._design.enabled)
        # A bad observation spoils the automation's command too, so it is the better reason.
        unaffected = REASONS[code] in (Reason.DISENGAGED, Reason.FILTER_OFF)
        reason = REASONS[code] if unaffected else why
        return Decision(assistance=assistance, reason=reason, nominal=nominal)


def ledger_of(safety_filter: SafetyFilter) -> Ledger:
    """For our own loop, which knows more of what the plant did than an Observation can say."""
    return safety_filter._ledger


def filter_tick(
    boxed: Any, ticks: float, applied: float, nominal: float, engaged: bool, room: float
) -> tuple[Any, ...]:
    """The part of a step that is compiled. It returns a Verdict's fields."""
    design, states, signals, x_p = boxed.design
    now = Measurement(*_unpacked(signals), x_p)
    anchor = boxed.memory = move_anchor(design, states, boxed.memory, now, ticks, applied)
    return decide(design, states, anchor, now.pilot_command, nominal, engaged, room)[:]


@compilable
def _unpacked(signals: Vector) -> tuple[float, float, Triple]:
    rho = float(signals[2]), float(signals[3]), float(signals[4])
    return float(signals[0]), float(signals[1]), rho


def _flat(values: Any) -> Any:
    if isinstance(values, _SEQUENCES) and values and type(values[0]) is float:
        return values
    return np.asarray(values, float).ravel().tolist()


def _number(value: Any) -> float:
    try:
        return float(value)
    except _NOT_A_NUMBER:
        return math.nan
