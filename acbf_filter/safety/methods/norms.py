"""The 1-norm of an impulse response: the most by which a system multiplies any signal's peak."""

import numpy as np
import scipy

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.model.blocks import growth_rate

_SAMPLES = 64  # of an impulse response, each time that its time doubles
_FADED = 40  # of the slowest mode's time constants


class ImpulseResponse:
    """c exp(a t), on a grid that grows coarser until all has faded."""

    def __init__(self, a: Matrix, c: Vector) -> None:
        rows, gaps, span = [c], [0.0], 1 / abs(np.linalg.eigvals(a)).max()
        while (time := sum(gaps)) < _FADED / -growth_rate(a):
            gap = max(time, span) / _SAMPLES
            ahead = scipy.linalg.expm(a * gap)
            for _ in range(_SAMPLES):
                rows.append(rows[-1] @ ahead)
                gaps.append(gap)
        self._a, self._rows, self._gaps = a, np.array(rows), np.array(gaps[1:])

    def one_norm(self, drive: Matrix) -> float:
        """At least the integral of |c exp(a t) drive|, however coarse the grid is.

        Cauchy and Schwarz bound each gap's part by its energy, which is known exactly.
        """
        gramian = scipy.linalg.solve_continuous_lyapunov(self._a, -drive @ drive.T)
        to_come = ((self._rows @ gramian) * self._rows).sum(axis=1)
        return float(np.sqrt(self._gaps * abs(np.diff(to_come))).sum())

    def weights(self, drive: Matrix, floor: float) -> Matrix:
        """A square matrix X for which |X drive|^2 is about that integral, or `floor` if more."""
        rows = self._rows[:-1]
        sizes = np.linalg.norm(rows @ drive, axis=1) + floor / (len(rows) * self._gaps)
        return np.asarray(np.linalg.qr(rows * np.sqrt(self._gaps / sizes)[:, None], mode="r"))
