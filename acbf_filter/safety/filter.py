"""The safety filter: one observation in, one decision out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from acbf_filter.safety.anchor import Anchor, CounterfactualAnchor, Measurement
from acbf_filter.safety.barriers import Barriers
from acbf_filter.safety.baseline import Baseline
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.decision import Decision, Observation, Reason
from acbf_filter.safety.errors import require_one_of, require_positive
from acbf_filter.safety.guard import SampleGuard
from acbf_filter.safety.leftover import Leftover
from acbf_filter.safety.osqp_solver import OsqpSolver
from acbf_filter.safety.pilot import PilotModel
from acbf_filter.safety.plant import Plant
from acbf_filter.safety.prior import DriftingEnvelope
from acbf_filter.safety.priority import priority_constraints
from acbf_filter.safety.qp import Constraint, Interval, admissible_interval
from acbf_filter.safety.tick_order import TickOrder
from acbf_filter.safety.workload import workload

if TYPE_CHECKING:
    from control import StateSpace

    from acbf_filter.safety.general.system import Barrier

SOLVERS = ("closed_form", "osqp")
METHODS = ("pilot_anchored", "state_anchored")
BASELINES = ("model", "counterfactual")
LARGEST_SIGNAL = 1e30  # so that no product in the barriers or the guard overflows
TOLERANCE = 1e-3  # the share of its range by which a barrier may be below zero and still count
_NOT_A_NUMBER = (TypeError, ValueError, OverflowError)


class SafetyFilter:
    """Passes as much of an automation's command as keeps the flight near the pilot's own.

    `plant` is the plant as the pilot flies it, with any inner loop closed. Call `step`
    every `sample_time` seconds, and make a new filter for each flight. With `enabled`
    false the command passes untouched, and the barriers are still reported. Set
    `mid_flight` if another filter has been assisting this flight. Unless the pilot and
    the plant are exactly the models, set `baseline` to "counterfactual".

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
        baseline: str = "model",
        stick_bandwidth: float = 20.0,
        method: str = "pilot_anchored",
        barriers: Sequence[Barrier] = (),
    ) -> None:
        require_positive(sample_time=sample_time, eta=eta, gamma=gamma, gamma3=gamma3, limit=limit)
        require_positive(stick_bandwidth=stick_bandwidth)
        require_one_of("solver", solver, SOLVERS)
        require_one_of("baseline", baseline, BASELINES)
        require_one_of("method", method, METHODS)
        system = self._system = CoupledSystem(Plant.of(plant), pilot)
        self._barriers = Barriers(system, eta, gamma, gamma3)
        self._tube, alone = self._barriers.tube, Baseline(system, sample_time)
        parts = system, alone, self._barriers.mismatch, gamma, sample_time
        self._anchor = (
            Anchor(*parts) if baseline == "model" else CounterfactualAnchor(*parts, stick_bandwidth)
        )
        self._prior = None
        if method == "state_anchored":
            self._prior = DriftingEnvelope(self._barriers.mismatch, system.hab, gamma, sample_time)
            sample_guard = False
        self._guard = SampleGuard(system, self._tube, sample_time) if sample_guard else None
        self._leftover = Leftover(self._tube, alone.transition, mid_flight=mid_flight)
        self._extra = None
        if barriers:
            from acbf_filter.safety.general.extra import ExtraBarriers  # SymPy is slow to import

            self._extra = ExtraBarriers(system, barriers)
        rows = (
            3
            - bool(self._prior)
            + 2 * bool(sample_guard)
            + 2 * bool(pilot_priority)
            + len(barriers)
        )
        self._osqp = OsqpSolver(rows, np.array([float(limit)])) if solver == "osqp" else None
        self._sample_time, self._limit = sample_time, float(limit)
        self._enabled, self._priority = enabled, pilot_priority
        self._t0: float | None = None
        self._order = TickOrder(0)
        self._applied = 0.0  # at the last tick that was measured
        self._unconfirmed = False

    def step(self, observation: Observation, nominal: float, *, engaged: bool = True) -> Decision:
        """Decide the assistance for this tick, given the automation's `nominal` command.

        The first engaged step is the paper's t0: the baseline starts there, and nothing
        resets it. While `engaged` is false the assistance is zero.
        """
        nominal = _number(nominal)
        if self._unconfirmed:
            applied = self._applied if observation.applied is None else _number(observation.applied)
            if abs(applied) < LARGEST_SIGNAL:
                self._applied, self._unconfirmed = applied, False

        measured = self._read(observation)
        if measured is None:
            self._order.refuse()
            return self._blind(Reason.INVALID_OBSERVATION, nominal, engaged)
        time = measured.time
        if self._t0 is None:
            self._anchor.start(measured)
            if self._prior:
                self._prior.start(self._anchor.actual_outputs)
            self._t0, self._order = time if engaged else None, TickOrder(0)
        else:
            before = self._order.last
            if refusal := self._order.admit(round((time - self._t0) / self._sample_time)):
                return self._blind(refusal, nominal, engaged)
            ticks = self._order.last - before
            self._anchor.advance(measured, ticks, self._applied)
            if self._prior:
                self._prior.advance(self._anchor.actual_outputs, ticks, self._applied)

        decision = self._decide(measured, nominal, engaged)
        self._applied, self._unconfirmed = decision.assistance, True
        self._leftover.tick()
        return decision

    def _read(self, observation: Observation) -> Measurement | None:
        """None if a signal has the wrong size or is not finite."""
        time, pilot_command = _number(observation.time), _number(observation.pilot_command)
        try:
            x_p = np.asarray(observation.plant_state, dtype=float).ravel()
            rho = np.array(observation.reference, dtype=float).ravel()  # the anchor keeps a copy
        except _NOT_A_NUMBER:
            return None
        if x_p.size != self._system.plant.b.size or rho.size != 3:
            return None
        if not math.hypot(time, pilot_command, *x_p.tolist(), *rho.tolist()) < LARGEST_SIGNAL:
            return None
        return Measurement(time, pilot_command, self._system.state(x_p, rho[0], pilot_command), rho)

    def _decide(self, now: Measurement, nominal: float, engaged: bool) -> Decision:
        anchor, half_width = self._anchor, self._anchor.envelope.half_width
        actual, baseline = workload(anchor.actual_outputs), workload(anchor.outputs)
        lower, upper = baseline - half_width, baseline + half_width
        if self._prior:
            lower, upper = self._prior.bounds()
        b1, b2, b3 = actual - lower, upper - actual, self._tube.barrier(anchor.deviation)

        constraints, interval = [], None
        in_envelope = not anchor.exact or min(b1, b2) >= -TOLERANCE * half_width
        if self._prior or (in_envelope and b3 >= -TOLERANCE * self._tube.radius**2):
            own = self._extra.constraints(now.x, anchor.deviation, now.rho) if self._extra else []
            if own is not None:
                constraints = self._constraints(now.pilot_command) + own
                interval = admissible_interval(constraints, self._limit)
        assistance, reason = self._bypass(nominal, engaged) or self._solve(
            constraints, interval, nominal
        )
        return Decision(
            assistance=assistance,
            reason=reason,
            nominal=nominal,
            admissible_lower=interval.lower if interval else 0.0,
            admissible_upper=interval.upper if interval else 0.0,
            workload=actual,
            workload_baseline=baseline,
            workload_lower=lower,
            workload_upper=upper,
            output_baseline=float(self._system.plant.c.dot(anchor.state[:-1])),
            b1=b1,
            b2=b2,
            b3=b3,
        )

    def _constraints(self, pilot_command: float) -> list[Constraint]:
        e, y_baseline = self._anchor.deviation, self._anchor.outputs
        constraints = (
            self._prior.constraints()
            if self._prior
            else list(self._barriers.constraints(e, y_baseline))
        )
        if self._priority:
            constraints += priority_constraints(pilot_command)
        if self._guard:
            radius = self._tube.radius * (1 - self._leftover.share)
            constraints += self._guard.constraints(e, y_baseline, self._anchor.envelope, radius)
        return constraints

    def _bypass(self, nominal: float, engaged: bool) -> tuple[float, Reason] | None:
        """The answer, if it does not depend on the barriers."""
        if not engaged:
            return 0.0, Reason.DISENGAGED
        if not math.isfinite(nominal):
            return 0.0, Reason.INVALID_COMMAND
        if not self._enabled:
            return nominal, Reason.FILTER_OFF
        return None

    def _blind(self, refusal: Reason, nominal: float, engaged: bool) -> Decision:
        """The decision when the barriers cannot be computed."""
        assistance, reason = self._bypass(nominal, engaged) or (0.0, refusal)
        if reason is Reason.INVALID_COMMAND:
            reason = refusal  # a bad observation spoils the automation's command too
        return Decision(assistance=assistance, reason=reason, nominal=nominal)

    def _solve(
        self, constraints: Sequence[Constraint], interval: Interval | None, nominal: float
    ) -> tuple[float, Reason]:
        if interval is None:
            return 0.0, Reason.OUTSIDE_SAFE_SET
        assistance, reason = interval.nearest(nominal)
        if self._osqp is None:
            return assistance, reason
        rows = np.array([row[:2] for row in constraints])
        found = self._osqp.solve(rows[:, 0], rows[:, 1:], np.array([nominal]))
        if found is None or not math.isfinite(solution := float(found[0])):
            return 0.0, Reason.SOLVER_FAILED
        # OSQP meets the constraints only to its tolerance.
        return min(max(solution, min(assistance, 0.0)), max(assistance, 0.0)), reason


def _number(value: Any) -> float:
    try:
        return float(value)
    except _NOT_A_NUMBER:
        return math.nan
