"""The same QP, solved by OSQP."""

import signal
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_matrix

from acbf_filter.safety.errors import DesignError
from acbf_filter.safety.qp import Constraint


class OsqpSolver:
    """Solves for y_a / limit, with each row scaled to a slope of one.

    OSQP ignores a tiny row unless it is scaled. Scaled rows also keep the matrix fixed,
    so that a slope of zero cannot change its sparsity.
    """

    def __init__(self, rows: int, limit: float) -> None:
        try:
            import osqp
            from osqp import SolverStatus
        except ImportError as error:
            raise DesignError("solver", "needs OSQP 1.0 or later: pip install osqp") from error

        self._limit = limit
        self._status = SolverStatus
        self._box = np.ones(rows + 1)
        self._problem = osqp.OSQP()
        self._problem.setup(
            P=csc_matrix([[1.0]]),
            q=np.zeros(1),
            A=csc_matrix(self._box[:, None]),
            l=-self._box,
            u=self._box,
            eps_abs=1e-9,
            eps_rel=1e-9,
            check_dualgap=False,
            scaling=0,
            polishing=False,  # it prints to standard output, even when not verbose
            warm_starting=False,  # so that one bad solve cannot spoil the next
            adaptive_rho_interval=25,
            max_iter=4000,
            verbose=False,
        )

    def solve(self, constraints: Sequence[Constraint], nominal: float) -> float | None:
        """The solution, or None if OSQP does not report one."""
        lower, upper = -np.inf * self._box, np.inf * self._box
        lower[-1], upper[-1] = -1.0, 1.0
        for row, (offset, slope, _) in enumerate(constraints):
            if slope != 0:
                (lower if slope > 0 else upper)[row] = -offset / slope / self._limit
        # Every command beyond the limit has the same solution, and a huge one ruins the accuracy.
        target = min(max(nominal / self._limit, -2.0), 2.0)
        self._problem.update(q=np.array([-target]), l=lower, u=upper)

        # Two rows that nearly coincide can stall OSQP from one step size, but not from another.
        for rho in (1.0, 30.0, 1000.0):
            self._problem.update_settings(rho=rho)
            result = self._problem.solve(raise_error=False)
            # A failed solve still returns a finite number, so only the status tells.
            if result.info.status_val == self._status.OSQP_SOLVED:
                return float(result.x[0]) * self._limit
            if result.info.status_val == self._status.OSQP_SIGINT:
                signal.raise_signal(signal.SIGINT)  # OSQP caught the user's Ctrl-C
        return None
