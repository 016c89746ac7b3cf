"""How long a deviation lingers: the share of the tube or of the corridor that it can still fill."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import expm

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.earned.proof.checkpoints import BULGE, after_the_step
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.proof import Proof

_AGES, _FEW_AGES = 200, 14
_YOUNGEST = 0.02  # s
_GONE = 1e-6  # of what an impulse fills at first


class Lingering:
    """For loops dz/dt = a z + b y_a, whose share of the room is a norm of `rows` z.

    The first index of each array is the loop, and the share is that of the worst. Without
    assistance it cannot rise, so its value at one age bounds it at every later one.
    """

    def __init__(self, a: Matrix, b: Matrix, rows: Matrix, norm: float) -> None:
        slowest = -np.linalg.eigvals(a).real.max()
        self._ages = np.append(0.0, np.geomspace(_YOUNGEST, 1 + 16 / slowest, _AGES))
        self._motions = expm(self._ages[:, None, None, None] * a)
        self._a, self._rows, self._norm, self.impulse = a, rows, norm, b
        left = self.of(b, self._ages)
        self.horizon = float(self._ages[np.count_nonzero(left[:-1] > _GONE * left[0])])  # s
        self.seconds = float(left[:-1] @ np.diff(self._ages) / left[0])  # that an impulse lingers
        few = np.geomspace(self.seconds / 8, self._ages[-1], _FEW_AGES)
        self._few = np.unique(np.append(0, np.searchsorted(self._ages[:-1], few)))

    def rate(self, z: Matrix, assistance: float) -> Matrix:
        """dz/dt."""
        found: Matrix = np.einsum("jik,jk->ji", self._a, z) + self.impulse * assistance
        return found

    def of(self, z: Matrix, ages: Vector, *, roughly: bool = False) -> Vector:
        """The most that z fills from each age on, in s. A rough bound is larger, and quicker."""
        used = self._few if roughly else slice(None)
        later = np.einsum("tjik,jk->jit", self._motions[used], z)
        shares = np.linalg.norm(self._rows @ later, self._norm, axis=1).max(axis=0)
        known = np.searchsorted(self._ages[used], ages, side="right") - 1
        found: Vector = np.minimum.accumulate(shares)[known.clip(min=0)]
        return found


def tube_lingering(system: CoupledSystem, tube: Tube) -> Lingering:
    """The share is sqrt(e' W e) / eta, which Lemma 1 keeps from rising."""
    rows = tube.inverse_root.T @ tube.gramian / tube.radius
    return Lingering(system.a[None], system.b[None], rows[None], 2)


def corridor_lingering(proof: Proof, corridor: float) -> Lingering:
    """The share is the furthest that any gauge will still depart, times the cover."""
    gauges, later = proof.gauges, after_the_step(proof)
    n = max(len(gauge.b) for gauge in gauges)
    a, b = np.tile(-np.eye(n), (len(gauges), 1, 1)), np.zeros((len(gauges), n))
    rows = np.zeros((len(gauges), len(later), n))
    for j, gauge in enumerate(gauges):
        used = len(gauge.b)  # the other states only pad it
        a[j, :used, :used], b[j, :used], rows[j, :, :used] = gauge.a, gauge.b, gauge.ahead(later)
    return Lingering(a, b, rows * proof.cover / (corridor * (1 - BULGE)), math.inf)
