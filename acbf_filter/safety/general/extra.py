"""Barriers of the user's own, beside the pilot-anchored filter's three."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy

from acbf_filter.safety.arrays import Triple, Vector
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.decision import BARRIER
from acbf_filter.safety.general.formula import parse_formula
from acbf_filter.safety.general.system import Barrier, BarrierSystem, as_expression
from acbf_filter.safety.qp import Constraint


class ExtraBarriers:
    """They are written in x1 ... xn and xh, the deviations e1 ... en and eh, r and r_rate.

    Symbols go by their names, and a barrier's function may be a formula in text.
    """

    def __init__(self, system: CoupledSystem, barriers: Sequence[Barrier]) -> None:
        suffixes = [*range(1, len(system.b)), "h"]
        x, e = (sympy.Matrix([sympy.Symbol(f"{v}{each}") for each in suffixes]) for v in "xe")
        rho, y_a = sympy.symbols("r r_rate r_acceleration"), sympy.Dummy()
        a, b, b_r = (sympy.Matrix(each) for each in (system.a, system.b, system.b_r))
        rates = [*(a * x + b * y_a + b_r * rho[0]), *(a * e + b * y_a)]
        self._system = BarrierSystem(
            dict(zip([*x, *e], rates, strict=True)), [y_a], [rho], [*map(_by_names, barriers)]
        )

    def constraints(self, x: Vector, e: Vector, rho: Triple) -> list[Constraint] | None:
        """None if one of them is broken, or does not admit zero."""
        rows = self._system.rows(np.concatenate((x, e, rho)))
        if self._system.broken(rows).any():
            return None
        pairs = zip(rows.offsets.tolist(), rows.slopes[:, 0].tolist(), strict=True)
        return [Constraint(offset, slope, BARRIER) for offset, slope in pairs]


def _by_names(barrier: Barrier) -> Barrier:
    subject, given = f"barrier {barrier.name}", barrier.function
    read = parse_formula if isinstance(given, str) else as_expression
    function = read(given, subject)
    plain = {each: sympy.Symbol(each.name) for each in function.free_symbols}
    return replace(barrier, function=function.xreplace(plain))
