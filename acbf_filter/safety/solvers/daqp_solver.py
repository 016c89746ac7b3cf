"""The QP in any number of inputs, solved by DAQP."""

import numpy as np

from acbf_filter._build.libraries import how_to_install
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, row_lengths
from acbf_filter.safety.datatypes.errors import DesignError


class DaqpSolver:
    """Minimises |y_a - nominal| with offsets + slopes y_a >= 0 and each input within its limit.

    It solves for each input over its own limit, which DAQP gets right most often.
    """

    def __init__(self, rows: int, limits: Vector) -> None:
        try:
            import daqp
        except ImportError as error:
            raise DesignError("solver", f"needs DAQP: {how_to_install('daqp')}") from error

        self._solve, self._limits = daqp.solve, limits
        self._weights = limits / limits.min() * (limits / limits.max())
        self._upper = np.append(np.ones(len(limits)), np.full(rows, 1e30))

    def solve(self, offsets: Vector, slopes: Matrix, nominal: Vector) -> Vector | None:
        """For finite data. None if DAQP finds no solution."""
        a = slopes * self._limits
        lengths = row_lengths(a)
        linear, a = -self._weights * (nominal / self._limits), a / lengths[:, None]
        lower = np.append(-np.ones(len(nominal)), np.maximum(-offsets / lengths, -1e30))
        if not (np.isfinite(linear).all() and np.isfinite(a).all()):
            return None
        problem = np.diag(self._weights), linear, np.ascontiguousarray(a), self._upper.copy(), lower
        found, _, status, _ = self._solve(*problem, np.zeros(len(lower), np.intc), primal_tol=1e-11)
        return np.array(found) * self._limits if status == 1 else None
