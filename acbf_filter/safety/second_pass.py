"""Deciding a tick again in Python: with barriers of the user's own, or by OSQP."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from acbf_filter.safety.anchor import Anchor, States
from acbf_filter.safety.basics.decision import OUTSIDE_SAFE_SET, REASONS, Decision, Reason
from acbf_filter.safety.design import Design
from acbf_filter.safety.rule import ROWS, choose, constraints
from acbf_filter.safety.solvers.clamp import Constraint, admissible_interval, only_zero
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver

if TYPE_CHECKING:
    from acbf_filter.safety.general.extra import ExtraBarriers


class SecondPass:
    """It can only take from the assistance that the closed form allowed."""

    def __init__(self, design: Design, extra: ExtraBarriers | None, solver: str) -> None:
        self._design, self._extra, self._osqp = design, extra, None
        if solver == "osqp":
            rows = ROWS + (len(extra.names) if extra else 0)
            self._osqp = OsqpSolver(rows, np.array([design.limit]))

    def revise(
        self,
        first: Decision,
        states: States,
        anchor: Anchor,
        pilot_command: float,
        engaged: bool,
        room: float,
    ) -> Decision:
        design, extra, nominal = self._design, self._extra, first.nominal
        if extra:
            point = np.concatenate((states.x, states.deviation, anchor.rho))
            own = extra.rows(point)
            first = replace(
                first, barriers=dict(zip(extra.names, own.values.tolist(), strict=True))
            )
        if first.admissible_lower == first.admissible_upper:
            return first  # zero alone is left already
        rows = [*constraints(design, states.deviation, anchor, pilot_command, room)]
        more = extra.constraints(own, nominal) if extra else []
        rows += more or []
        interval = only_zero(OUTSIDE_SAFE_SET)
        if more is not None:
            interval = admissible_interval(rows, design.limit)
        if extra:
            interval = extra.guarded(interval, point, nominal)
        assistance, code = choose(interval, nominal, engaged, design.enabled)
        if extra and design.enabled:
            code = extra.reason(own, assistance, code)
        decision = replace(
            first,
            assistance=assistance,
            reason=REASONS[code],
            admissible_lower=interval.lower,
            admissible_upper=interval.upper,
        )
        return self._by_osqp(decision, rows) if design.enabled and assistance else decision

    def _by_osqp(self, exact: Decision, rows: Sequence[Constraint]) -> Decision:
        if self._osqp is None:
            return exact
        table = np.array(rows)
        found = self._osqp.solve(table[:, 0], table[:, 1:2], np.array([exact.nominal]))
        if found is None or not math.isfinite(found[0]):
            return replace(exact, assistance=0.0, reason=Reason.SOLVER_FAILED)
        # OSQP meets the constraints only to its tolerance.
        low, high = sorted((exact.assistance, 0.0))
        return replace(exact, assistance=min(max(float(found[0]), low), high))
