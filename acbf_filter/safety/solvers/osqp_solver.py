"""The QP in any number of inputs, solved by OSQP."""

import signal

import numpy as np
from scipy.sparse import csc_matrix

from acbf_filter._build.libraries import how_to_install
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, row_lengths
from acbf_filter.safety.datatypes.errors import DesignError

_TOLERANCE = 1e-7  # of the largest limit, on the conditions of optimality
_FURTHEST = 1e3  # times the largest limit: a command beyond this is shortened to it


class OsqpSolver:
    """Minimises |y_a - nominal| with offsets + slopes y_a >= 0 and each input within its limit.

    It solves for y_a over the largest limit, with each row scaled to a length of one, because
    OSQP ignores a tiny row.
    """

    def __init__(self, rows: int, limits: Vector) -> None:
        try:
            import osqp
            from osqp import SolverStatus
        except ImportError as error:
            cause = f"needs OSQP 1.0 or later: {how_to_install('osqp')}"
            raise DesignError("solver", cause) from error

        self._status, self._limits, self._unit = SolverStatus, limits, float(limits.max())
        self._box = limits / self._unit
        self._upper = np.append(np.full(rows, np.inf), self._box)
        self._problem = osqp.OSQP()
        self._problem.setup(
            P=csc_matrix(np.eye(len(limits))),
            q=np.zeros(len(limits)),
            A=csc_matrix(np.ones((rows + len(limits), len(limits)))),  # so no zero is dropped
            l=-self._upper,
            u=self._upper,
            eps_abs=1e-9,
            eps_rel=1e-12,
            check_dualgap=False,
            scaling=0,
            polishing=False,  # it prints to standard output, even when not verbose
            warm_starting=False,  # so that one bad solve cannot spoil the next
            adaptive_rho_interval=25,
            max_iter=4000,
            verbose=False,
        )

    def __reduce__(self) -> tuple[object, ...]:
        """OSQP's own object cannot be copied, and it keeps nothing from one solve to the next."""
        return OsqpSolver, (len(self._upper) - len(self._limits), self._limits)

    def solve(self, offsets: Vector, slopes: Matrix, nominal: Vector) -> Vector | None:
        """For finite rows that can each be met. None if OSQP has no answer that stands checking."""
        lengths = row_lengths(slopes)
        a = np.vstack((slopes / lengths[:, None], np.eye(len(nominal))))
        with np.errstate(over="ignore"):
            # A row that is further off than the box's corners is met anyway.
            lower = -np.append(np.minimum(offsets / lengths / self._unit, len(a)), self._box)
        # A huge command ruins the accuracy. With one input all beyond the limit are alike.
        furthest = 2.0 if len(nominal) == 1 else _FURTHEST
        target = nominal / max(self._unit, abs(nominal).max() / furthest)
        self._problem.update(q=-target, l=lower, u=self._upper, Ax=a.ravel(order="F"))

        # Two rows that nearly coincide can stall OSQP from one step size, but not from another.
        for rho in (1.0, 30.0, 1000.0):
            self._problem.update_settings(rho=rho)
            result = self._problem.solve(raise_error=False)
            if result.info.status_val == self._status.OSQP_SIGINT:
                signal.raise_signal(signal.SIGINT)  # OSQP caught the user's Ctrl-C
            # A failed solve still returns a finite number, so the status must be read.
            solved = result.info.status_val == self._status.OSQP_SOLVED
            if solved and self._optimal(a, lower, target, result.x, result.y):
                return np.array(np.clip(result.x * self._unit, -self._limits, self._limits))
        return None

    def _optimal(self, a: Matrix, lower: Vector, target: Vector, x: Vector, dual: Vector) -> bool:
        """The KKT conditions: feasible, stationary, and pressed only by the rows that bind."""
        rows = a @ x
        nearest = np.clip(rows + dual, lower, self._upper)
        errors = np.append(rows - nearest, x - target + a.T @ dual)
        return bool((abs(errors) <= _TOLERANCE).all())
