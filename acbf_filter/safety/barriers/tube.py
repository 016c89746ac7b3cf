"""The tube around the unassisted flight, and its barrier b_3."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import matrix_balance, solve_continuous_lyapunov

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.basics.arrays import Matrix, Vector, dense, dot, quadratic
from acbf_filter.safety.model.coupled import CoupledSystem

# Eigenvalues of W below this share of the largest count as zero. Nearer to the rounding error
# their inverses would be noise, and the envelope would differ from one machine to the next.
_RANK_TOLERANCE = 1e-12


class Tube:
    """The deviations that assistance may cause: e' W e <= eta^2, with A' W + W A = -S' S.

    W is singular when the pilot can never feel some state. `inverse_root` is a matrix R
    with R R' = W^+ on the range of W, which holds every vector that it meets (Lemma 2).
    """

    def __init__(self, system: CoupledSystem, radius: float) -> None:
        self.radius = radius  # eta

        # The rank of W is judged in balanced coordinates. Otherwise a state in small units
        # would pass for one that the pilot cannot feel, and the mismatch bound would be too low.
        a, (scale, _) = matrix_balance(system.a, permute=False, separate=True)
        s = system.s * scale
        w = solve_continuous_lyapunov(a.T, -s.T @ s)
        w = (w + w.T) / 2
        values, vectors = np.linalg.eigh(w)
        kept = values > values[-1] * _RANK_TOLERANCE

        self.gramian = w / np.outer(scale, scale)  # W
        self.inverse_root = scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])
        self._root = (vectors[:, kept] * np.sqrt(values[kept])).T / scale
        self._scale, self._unfelt = scale, vectors[:, ~kept]

    def reach(self, c: Vector) -> float:
        """The largest c e in the tube: eta sqrt(c W^+ c'), or infinity outside W's range."""
        balanced = c * self._scale
        unfelt = np.linalg.norm(balanced @ self._unfelt)
        if unfelt > _RANK_TOLERANCE**0.5 * np.linalg.norm(balanced):
            return math.inf
        return self.radius * float(np.linalg.norm(c @ self.inverse_root))

    def gain(self, matrix: Matrix) -> float:
        """|matrix|_W: the most that it multiplies sqrt(e' W e) by."""
        return float(np.linalg.norm(self._root @ matrix @ self.inverse_root, 2))


class TubeBarrier(NamedTuple):
    """What a tick needs of the tube."""

    gramian: Matrix  # W
    pull: Vector  # -2 W B
    radius: float  # eta
    rate: float  # gamma_3


def design_tube_barrier(system: CoupledSystem, tube: Tube, rate: float) -> TubeBarrier:
    gramian = dense(tube.gramian)
    return TubeBarrier(gramian, -2 * gramian @ system.b, tube.radius, rate)


@compilable
def tube_barrier(tube: TubeBarrier, e: Vector) -> float:
    """b_3 = eta^2 - e' W e."""
    return tube.radius * tube.radius - quadratic(tube.gramian, e)


@compilable
def tube_sensitivity(tube: TubeBarrier, e: Vector) -> float:
    """L_ga b_3 = -2 e' W B: the rate of b_3 that a unit of assistance adds."""
    return dot(tube.pull, e)
