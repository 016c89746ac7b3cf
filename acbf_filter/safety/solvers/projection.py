"""The admissible assistance that is nearest to a command, to a known accuracy in any units."""

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.errors import require_one_of
from acbf_filter.safety.solvers.daqp_solver import DaqpSolver
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver
from acbf_filter.safety.solvers.rational import exactly_nearest
from acbf_filter.safety.solvers.shortfall import least_short, met, reach

ACCURACY = 1e-7  # of each input's own limit
Library = DaqpSolver | OsqpSolver
LIBRARIES: dict[str, type[Library]] = {"daqp": DaqpSolver, "osqp": OsqpSolver}
_ROUNDING = 4 * np.finfo(float).eps


class Projection:
    """Minimises the sum of weight (y_a - nominal)^2, with offsets + slopes y_a >= 0 and the limits.

    Limits that are 1e8 apart make squares that are 1e16 apart, which no solver in floating point
    always gets right. So the library's answer is taken only if its error is provably small, and
    the problem is otherwise solved again exactly.
    """

    def __init__(self, rows: int, limits: Vector, weights: Vector, solver: str) -> None:
        require_one_of("solver", solver, tuple(LIBRARIES))
        self._limits, self._weights = limits, weights
        self._units = even_units(limits, weights)
        self._library = LIBRARIES[solver](rows, limits / self._units)
        self._box = np.vstack((np.eye(len(limits)), -np.eye(len(limits))))

    def solve(self, offsets: Vector, slopes: Matrix, nominal: Vector) -> Vector:
        """For finite data that admit zero."""
        h, g = self._with_limits(offsets, slopes)
        x, accurate = self._by_library(h, g, nominal)
        if x is not None and accurate:
            return x
        with np.errstate(all="ignore"):
            room = h if x is None else h + g @ x
            likeliest = np.argsort(room / (abs(g) @ self._limits))
        return exactly_nearest(h[likeliest], g[likeliest], nominal, self._weights)

    def push(self, offsets: Vector, slopes: Matrix, nominal: Vector) -> Vector:
        """For any finite data. If nothing meets every row, it is as in `least_short`."""
        low, high = -self._limits, self._limits
        if (-offsets <= reach(slopes, low, high)).all():
            x, accurate = self._by_library(*self._with_limits(offsets, slopes), nominal)
            if x is not None and accurate and met(offsets, slopes, x).all():
                return x
        return least_short(offsets, slopes, low, high, nominal, self._weights)

    def _with_limits(self, offsets: Vector, slopes: Matrix) -> tuple[Vector, Matrix]:
        return np.concatenate((offsets, self._limits, self._limits)), np.vstack((slopes, self._box))

    def _by_library(self, h: Vector, g: Matrix, nominal: Vector) -> tuple[Vector | None, bool]:
        """Its answer, if it has one, and whether that is proved to be accurate."""
        rows = len(h) - len(self._box)
        with np.errstate(all="ignore"):
            scaled, target = g * self._units, nominal / self._units
            x = None
            if np.isfinite(scaled).all() and np.isfinite(target).all():
                x = self._library.solve(h[:rows], scaled[:rows], target)
            if x is None:
                return None, False
            found = np.array(np.clip(x * self._units, -self._limits, self._limits))
            return found, error_bound(h, scaled, target, x) <= ACCURACY


def even_units(limits: Vector, weights: Vector) -> Vector:
    """In which the distance is Euclid's, and the smallest limit is 1."""
    units: Vector = (np.sqrt(weights) * limits).min() / np.sqrt(weights)
    return units


def error_bound(h: Vector, g: Matrix, target: Vector, x: Vector) -> float:
    """How far x can be from the point of h + g x >= 0 that is nearest to the target.

    x is the exact solution for a target that is moved by the residual of the conditions of
    optimality, and for rows that are moved by their slack. The solution moves no further than
    the target does, and than those rows do over their least singular value. It holds up to
    ACCURACY, since no other row is that near.
    """
    if not np.isfinite(x).all():
        return np.inf
    lengths = np.hypot.reduce(abs(g), axis=1)
    slack, noise = (h + g @ x) / lengths, _ROUNDING * (abs(h) + abs(g) @ abs(x)) / lengths
    near = (lengths > 0) & ~(slack > ACCURACY + noise) & ~np.isposinf(slack)
    rows, pull = g[near] / lengths[near, None], x - target
    if not len(rows):
        return float(np.linalg.norm(pull))
    if len(rows) > len(x):
        return np.inf
    left, sizes, right = np.linalg.svd(rows, full_matrices=False)
    pressures = np.maximum(left @ (right @ pull / sizes), 0)
    residual = abs(pull - pressures @ rows) + _ROUNDING * (abs(target) + pressures @ abs(rows))
    moved = np.linalg.norm(abs(slack[near]) + noise[near])
    return float(np.linalg.norm(residual) + moved / sizes[-1])
