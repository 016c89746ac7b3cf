"""Barriers of the user's own, beside the pilot-anchored filter's three."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.constraint import Constraint, Interval
from acbf_filter.safety.datatypes.reasons import BARRIER, RESTORING
from acbf_filter.safety.general.formula import parse_formula
from acbf_filter.safety.general.held import LEAST_CHECKPOINTS, HeldStep
from acbf_filter.safety.general.rows import Rows
from acbf_filter.safety.general.symbols import as_expression
from acbf_filter.safety.general.system import Barrier, BarrierSystem
from acbf_filter.safety.model.coupled import CoupledSystem


class ExtraBarriers:
    """They are written in x1 ... xn and xh, the deviations e1 ... en and eh, r and r_rate.

    Symbols go by their names, and a barrier's function may be a formula in text. A point
    is x, e and rho. With a `step` they are guarded across so many `steps`, at so many
    `checkpoints` or more in each.
    """

    def __init__(
        self,
        system: CoupledSystem,
        barriers: Sequence[Barrier],
        step: float | None,
        checkpoints: int,
        steps: int = 1,
    ) -> None:
        suffixes = [*range(1, len(system.b)), "h"]
        x, e = (sympy.Matrix([sympy.Symbol(f"{v}{each}") for each in suffixes]) for v in "xe")
        rho, y_a = sympy.symbols("r r_rate r_acceleration"), sympy.Dummy()
        a, b, b_r = (sympy.Matrix(each) for each in (system.a, system.b, system.b_r))
        rates = [*(a * x + b * y_a + b_r * rho[0]), *(a * e + b * y_a)]
        self._system = BarrierSystem(
            dict(zip([*x, *e], rates, strict=True)), [y_a], [rho], [*map(_by_names, barriers)]
        )
        self.names = [barrier.name for barrier in barriers]
        self._held = None
        if step:
            count = steps * max(checkpoints, LEAST_CHECKPOINTS)
            times = np.linspace(0, steps * step, count + 1)[1:]
            self._held = HeldStep(system, self._system, times)

    def rows(self, point: Vector) -> Rows:
        return self._system.rows(point)

    def constraints(self, rows: Rows, nominal: float) -> list[Constraint] | None:
        """None if one cannot be computed, or is broken and not restored by the command."""
        broken = self._system.broken(rows)
        kept = rows.way_back(broken, np.array([nominal])) if rows.finite() else None
        if kept is None:
            return None
        pairs = zip(kept.offsets.tolist(), kept.slopes[:, 0].tolist(), strict=True)
        return [Constraint(offset, slope, BARRIER) for offset, slope in pairs]

    def guarded(self, interval: Interval, point: Vector, nominal: float) -> Interval:
        """The part that keeps them while it is held. The command itself is tried as well."""
        if self._held is None:
            return interval
        lower, upper = (self._held.furthest(point, end) for end in interval[:2])
        if lower < nominal < upper and (most := self._held.furthest(point, nominal)) != nominal:
            lower, upper = (lower, most) if nominal > 0 else (most, upper)
        return Interval(
            lower,
            upper,
            interval.lower_reason if lower == interval.lower else BARRIER,
            interval.upper_reason if upper == interval.upper else BARRIER,
        )

    def reason(self, rows: Rows, assistance: float, otherwise: int) -> int:
        """A Decision shows only b, so its reason also tells of an approach that is too fast."""
        short = rows.falls_short(self._system.broken(rows), np.array([assistance]))
        return RESTORING if assistance and (short or np.any(rows.too_fast)) else otherwise


def _by_names(barrier: Barrier) -> Barrier:
    subject, given = f"barrier {barrier.name}", barrier.function
    read = parse_formula if isinstance(given, str) else as_expression
    function = read(given, subject)
    plain = {each: sympy.Symbol(each.name) for each in function.free_symbols}
    return replace(barrier, function=function.xreplace(plain))
