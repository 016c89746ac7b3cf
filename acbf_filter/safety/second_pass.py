"""Deciding a tick again in Python: with barriers of the user's own, or by OSQP."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import block_diag

from acbf_filter.safety.anchor import Anchor, States, new_states
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.constraint import Constraint, only_zero
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.safety.datatypes.reasons import OUTSIDE_SAFE_SET, REASONS, Reason
from acbf_filter.safety.design import Design
from acbf_filter.safety.qp import choose, constraints
from acbf_filter.safety.solvers.clamp import admissible_interval
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver
from acbf_filter.safety.timing.intake import Tick

if TYPE_CHECKING:
    from acbf_filter.safety.general.extra import ExtraBarriers

_ANY_TICK = Tick(0.0, 0.0, (0.0, 0.0, 0.0), (), 0, 0.0, 1.0)  # to count the QP's rows at


class SecondPass:
    """It can only take from the assistance that the closed form allowed."""

    def __init__(
        self, design: Design, extra: ExtraBarriers | None, solver: str, to_user: Matrix
    ) -> None:
        self._design, self._extra = design, extra
        self._to_user = block_diag(to_user, 1, to_user, 1, np.eye(3))  # for (x, e, rho)
        self._osqp: OsqpSolver | None = None
        if solver == "osqp":
            rows = len(constraints(design, new_states(design), Anchor(), _ANY_TICK))
            own = len(extra.names) if extra else 0
            self._osqp = OsqpSolver(rows + own, np.array([design.limit]))

    def revise(
        self, decision: Decision, states: States, anchor: Anchor, tick: Tick, engaged: bool
    ) -> Decision:
        rows = [*constraints(self._design, states, anchor, tick)]
        if self._extra:
            point = self._to_user @ np.concatenate((states.x, states.deviation, tick.rho))
            decision, rows = self._with_own_barriers(self._extra, decision, rows, point, engaged)
        if self._osqp and self._design.enabled and decision.assistance:
            decision = _by_osqp(self._osqp, decision, rows)
        return decision

    def _with_own_barriers(
        self,
        extra: ExtraBarriers,
        first: Decision,
        rows: list[Constraint],
        point: Vector,
        engaged: bool,
    ) -> tuple[Decision, list[Constraint]]:
        """The decision, and the QP's rows with those of the user's barriers."""
        design, own = self._design, extra.rows(point)
        first = replace(first, barriers=dict(zip(extra.names, own.values.tolist(), strict=True)))
        if first.admissible_lower == first.admissible_upper:
            return first, rows  # zero alone is left already
        allowed = only_zero(OUTSIDE_SAFE_SET)
        if (more := extra.constraints(own, first.nominal)) is not None:
            rows = rows + more
            allowed = extra.guarded(admissible_interval(rows, design.limit), point, first.nominal)
        assistance, code = choose(allowed, first.nominal, engaged, design.enabled)
        decision = replace(
            first,
            assistance=assistance,
            reason=REASONS[extra.reason(own, assistance, code) if design.enabled else code],
            admissible_lower=allowed.lower,
            admissible_upper=allowed.upper,
        )
        return decision, rows


def _by_osqp(solver: OsqpSolver, exact: Decision, rows: Sequence[Constraint]) -> Decision:
    offsets = np.array([row.offset for row in rows])
    slopes = np.array([[row.slope] for row in rows])
    found = solver.solve(offsets, slopes, np.array([exact.nominal]))
    if found is None or not math.isfinite(found[0]):
        return replace(exact, assistance=0.0, reason=Reason.SOLVER_FAILED)
    # OSQP meets the constraints only to its tolerance.
    low, high = sorted((exact.assistance, 0.0))
    return replace(exact, assistance=min(max(float(found[0]), low), high))
