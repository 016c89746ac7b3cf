"""The safety filter: one observation in, one decision out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from acbf_filter.safety.anchor import Anchor
from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.barriers import Barriers
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.decision import Decision, Observation, Reason
from acbf_filter.safety.errors import DesignError, require_positive
from acbf_filter.safety.osqp_solver import OsqpSolver
from acbf_filter.safety.pilot import PilotModel
from acbf_filter.safety.plant import Plant
from acbf_filter.safety.qp import Constraint, Interval, admissible_interval
from acbf_filter.safety.workload import workload

if TYPE_CHECKING:
    from control import StateSpace

SOLVERS = ("closed_form", "osqp")
LONGEST_GAP = 0.1  # s of missing observations that the baseline bridges by interpolation
LARGEST_SIGNAL = 1e100  # beyond it the squares in the barriers could overflow


class SafetyFilter:
    """Passes as much of an automation's command as keeps the flight near the pilot's own.

    `plant` is the plant as the pilot flies it, with any inner loop closed. Call `step`
    every `sample_time` seconds, and make a new filter for each flight. With `enabled`
    false the command passes untouched, and the barriers are still reported.

    Raises DesignError if the design breaks an assumption of the proofs.
    """

    def __init__(
        self,
        plant: StateSpace,
        pilot: PilotModel,
        *,
        sample_time: float,
        eta: float = 0.08,
        gamma: float = 5.0,
        gamma3: float = 10.0,
        limit: float = 0.436,
        solver: str = "closed_form",
        enabled: bool = True,
    ) -> None:
        require_positive(sample_time=sample_time, eta=eta, gamma=gamma, gamma3=gamma3, limit=limit)
        if solver not in SOLVERS:
            raise DesignError("solver", f"must be one of {', '.join(SOLVERS)}, not {solver!r}")
        self._system = CoupledSystem(Plant.of(plant), pilot)
        self._barriers = Barriers(self._system, eta, gamma, gamma3)
        self._anchor = Anchor(self._system, self._barriers.mismatch, gamma, sample_time)
        self._osqp = OsqpSolver(rows=3, limit=limit) if solver == "osqp" else None
        self._sample_time, self._limit, self._enabled = sample_time, float(limit), enabled
        self._t0: float | None = None

    def step(self, observation: Observation, nominal: float, *, engaged: bool = True) -> Decision:
        """Decide the assistance for this tick, given the automation's `nominal` command.

        The first engaged step is the paper's t0: the baseline starts there, and nothing
        resets it. While `engaged` is false the assistance is zero.
        """
        nominal = float(nominal)
        measured = self._read(observation)
        if measured is None:
            return self._blind(Reason.INVALID_OBSERVATION, nominal, engaged)
        x, rho = measured
        anchor = self._anchor
        if self._t0 is None:
            anchor.start(x, rho)
            self._t0 = observation.time if engaged else None
        else:
            ticks = round((observation.time - self._t0) / self._sample_time) - anchor.tick
            if ticks < 1:
                return self._blind(Reason.OUT_OF_ORDER, nominal, engaged)
            if ticks - 1 > round(LONGEST_GAP / self._sample_time):
                return self._blind(Reason.BASELINE_LOST, nominal, engaged)
            anchor.advance(rho, ticks)

        e = x - anchor.state
        constraints = self._barriers.constraints(e, anchor.outputs)
        interval = admissible_interval(constraints, self._limit)
        assistance, reason = self._bypass(nominal, engaged) or self._solve(
            constraints, interval, nominal
        )
        actual, baseline = workload(self._system.outputs(x, rho)), workload(anchor.outputs)
        lower, upper = baseline - anchor.envelope.half_width, baseline + anchor.envelope.half_width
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
            b1=actual - lower,
            b2=upper - actual,
            b3=self._barriers.tube.barrier(e),
        )

    def _read(self, observation: Observation) -> tuple[Vector, Vector] | None:
        """x and rho, or None if the observation has the wrong size or is not finite."""
        x_p = np.asarray(observation.plant_state, dtype=float).ravel()
        rho = np.array(observation.reference, dtype=float).ravel()  # a copy: the anchor keeps it
        if x_p.size != self._system.plant.b.size or rho.size != 3:
            return None
        numbers = (observation.time, observation.pilot_command, *x_p.tolist(), *rho.tolist())
        if not math.hypot(*numbers) < LARGEST_SIGNAL:
            return None
        return self._system.state(x_p, rho[0], observation.pilot_command), rho

    def _bypass(self, nominal: float, engaged: bool) -> tuple[float, Reason] | None:
        """The answer, if it does not depend on the barriers."""
        if not engaged:
            return 0.0, Reason.DISENGAGED
        if not math.isfinite(nominal):
            return 0.0, Reason.INVALID_COMMAND
        if not self._enabled:
            return nominal, Reason.FILTER_OFF
        return None

    def _blind(self, reason: Reason, nominal: float, engaged: bool) -> Decision:
        """The decision when the barriers cannot be computed."""
        assistance, reason = self._bypass(nominal, engaged) or (0.0, reason)
        return Decision(assistance=assistance, reason=reason, nominal=nominal)

    def _solve(
        self, constraints: Sequence[Constraint], interval: Interval | None, nominal: float
    ) -> tuple[float, Reason]:
        if interval is None:
            return 0.0, Reason.OUTSIDE_SAFE_SET
        assistance, reason = interval.nearest(nominal)
        if self._osqp is None:
            return assistance, reason
        solution = self._osqp.solve(constraints, nominal)
        if solution is None:
            return 0.0, Reason.SOLVER_FAILED
        # OSQP meets the constraints only to its tolerance.
        return min(max(solution, min(assistance, 0.0)), max(assistance, 0.0)), reason
