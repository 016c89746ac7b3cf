"""The tube around the unassisted flight."""

import math
from functools import lru_cache

import numpy as np
import scipy

from acbf_filter.safety.datatypes.arrays import Matrix, Vector, as_fractions, dense
from acbf_filter.safety.model.blocks import growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem

# Eigenvalues of W below this share of the largest count as zero. Nearer to the rounding error
# their inverses would be noise, and the envelope would differ from one machine to the next.
_RANK_TOLERANCE = 1e-12
_GOOD_RESIDUAL = 1e-7
_REFINEMENTS = 3


class Tube:
    """The deviations that assistance may cause: e' W e <= eta^2, with A' W + W A = -S' S.

    W is singular when the pilot can never feel some state. `inverse_root` is a matrix R
    with R R' = W^+ on the range of W, which holds every vector that it meets (Lemma 2).
    `root` is its left inverse, so |root e|^2 = e' W e.
    """

    def __init__(self, system: CoupledSystem, radius: float) -> None:
        self.radius = radius  # eta

        # The rank of W is judged in balanced coordinates. Otherwise a state in small units
        # would pass for one that the pilot cannot feel, and the mismatch bound would be too low.
        a, (scale, _) = scipy.linalg.matrix_balance(system.a, permute=False, separate=True)
        self._a, self._b, self._scale = a, system.inputs / scale[:, None], scale
        s = system.felt() * scale
        w = _gramian(a, s.T @ s)
        # The residual solves the same equation for the error in W. If that seems large, it may be
        # the residual's own rounding, so it is worked out again without any.
        error = _gramian(a, a.T @ w + w @ a + s.T @ s)
        if self._adopt(w, error) > _GOOD_RESIDUAL:
            for _ in range(_REFINEMENTS):
                error = _gramian(a, _exact_residual(a, w, s))
                if self._adopt(w, error) <= _GOOD_RESIDUAL:
                    break
                w = w + error

    def _adopt(self, w: Matrix, error: Matrix) -> float:
        """From balanced coordinates. It returns `residual`."""
        scale, (values, vectors) = self._scale, np.linalg.eigh(w)
        kept = values > values[-1] * _RANK_TOLERANCE
        whitening = vectors[:, kept] / np.sqrt(values[kept])

        self.gramian = w / np.outer(scale, scale)  # W
        self.inverse_root = scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])
        self.root = (vectors[:, kept] * np.sqrt(values[kept])).T / scale
        self._unfelt = vectors[:, ~kept]
        # The share by which the error in W may change e' W e.
        self.residual = float(np.linalg.norm(whitening.T @ error @ whitening, 2))
        return self.residual

    def reach(self, c: Vector) -> float:
        """The largest c e in the tube, eta sqrt(c W^+ c'), of the part of e that it sees."""
        return self.radius * float(np.linalg.norm(c @ self.inverse_root))

    def unseen(self, c: Vector) -> float:
        """The most that the rest of e adds to c e, while no assistance is larger than 1.

        It is the 1-norm of an impulse response, which Cauchy and Schwarz bound by its energy
        under a weight that grows half as fast as the slowest mode fades.
        """
        hidden = self._unfelt @ (self._unfelt.T @ (c * self._scale))
        rate = -growth_rate(self._a) / 2
        energy = _gramian(self._a + rate * np.eye(len(hidden)), np.outer(hidden, hidden))
        return sum(math.sqrt(abs(b @ energy @ b) / (2 * rate)) for b in self._b.T)

    def gain(self, matrix: Matrix) -> float:
        """|matrix|_W: the most that it multiplies sqrt(e' W e) by."""
        return float(np.linalg.norm(self.root @ matrix @ self.inverse_root, 2))


@lru_cache(maxsize=4)
def tube_of(system: CoupledSystem, radius: float) -> Tube:
    """The last few are kept, since several parts of a filter's design need the same one."""
    return Tube(system, radius)


def _gramian(a: Matrix, q: Matrix) -> Matrix:
    """W of a' W + W a = -q."""
    w: Matrix = scipy.linalg.solve_continuous_lyapunov(a.T, -q)
    return (w + w.T) / 2


def _exact_residual(a: Matrix, w: Matrix, s: Matrix) -> Matrix:
    half, felt = as_fractions(w) @ as_fractions(a), as_fractions(s)
    return dense(half + half.T + felt.T @ felt)
