"""A gauge: a small linear system that the filter runs, to predict one pilot's departure.

It is the pilot's loop, with a Pade approximation for the delay. The proof takes each gauge as it
is, so the approximation costs a little room and no rigour.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.earned.proof.spectra import is_rough
from acbf_filter.safety.model.blocks import Block, pade
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.safety.model.pilot import lead_lag_block, limb_block

MOST_ORDER = 3  # of the approximation
_PER_ORDER = 5.0  # rad of delay at the top frequency
_RANK_TOLERANCE = 1e-10
_REWEIGHTINGS = 6


class Gauge(NamedTuple):
    """dz/dt = a z + b y_a, and the departure is c z."""

    pilot: Pilot
    block: Block  # the Y that it really has
    a: Matrix
    b: Vector
    c: Vector

    def ahead(self, times: Vector) -> Matrix:
        """For each time, the row that gives the departure then, if no more assistance comes."""
        rows: Matrix = self.c @ expm(times[:, None, None] * self.a)
        return rows


def make_gauge(system: CoupledSystem, pilot: Pilot, top: float) -> Gauge:
    """A short delay gets a low order, because fast poles would need many checkpoints.

    The plant's delay is counted with the pilot's. It only makes the departure come later.
    """
    plant, delay = system.plant.axis(0), pilot.delay + system.plant.delay
    order = min(math.ceil(delay * top / _PER_ORDER - 0.01), MOST_ORDER) if pilot.gain else 0
    # Where a command moves the output at once, none of it may come through a delay at once.
    zeros = order - 1 if is_rough(system) else order
    block = (
        lead_lag_block(*pilot[:3]).then(limb_block(system.pilot)).then(pade(delay, order, zeros))
    )
    a, b, command, _ = plant.then(block)
    c = np.pad(plant.c, (0, len(block.b)))
    return Gauge(pilot, block, a - np.outer(b, command), b, c)


class Reach:
    """How large other things can be, if a gauge's departure stays within 1 from now on.

    A row that is a weighted sum of the rows of `ahead` is at most the sum of the weights' sizes.
    The same sum holds at every later time too. Any weights give a true bound, and these are
    chosen to make it small.
    """

    def __init__(self, gauge: Gauge, times: Vector) -> None:
        motions = expm(times[:, None, None] * gauge.a)
        self.ahead: Matrix = gauge.c @ motions
        # Only states that assistance can cause matter. In their terms no unit weighs in the rank.
        caused = np.linalg.qr(motions @ gauge.b)[1].T
        left, sizes, right = np.linalg.svd(self.ahead @ caused, full_matrices=False)
        kept = sizes > sizes[0] * _RANK_TOLERANCE
        self._basis, self._into_basis = left[:, kept], caused @ right[kept].T / sizes[kept]

    def __call__(self, rows: Matrix) -> Vector:
        basis, wanted = self._basis, rows @ self._into_basis
        squares = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        weights = wanted @ basis.T
        for _ in range(_REWEIGHTINGS):
            sizes = abs(weights) + 1e-300
            trust = sizes / sizes.max(axis=1, keepdims=True) + 1e-4
            normal = (trust @ squares).reshape(len(rows), *(basis.shape[1],) * 2)
            weights = trust * (np.linalg.solve(normal, wanted[:, :, None])[:, :, 0] @ basis.T)
        reach: Vector = abs(weights).sum(axis=1)
        return reach
