"""A gauge: a small linear system that the filter runs, to predict one pilot's departure.

It is the pilot's loop, with a Pade approximation for the delay. The proof takes each gauge as it
is, so the approximation costs a little room and no rigour.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from acbf_filter.safety.basics.arrays import Matrix, Vector
from acbf_filter.safety.family.pilots import Pilot
from acbf_filter.safety.family.spectra import Spectrum, lead_lag
from acbf_filter.safety.model.pilot import lead_lag_state
from acbf_filter.safety.model.plant import Plant

MOST_ORDER = 3  # of the approximation
_PER_ORDER = 5.0  # rad of delay at the top frequency
_RANK_TOLERANCE = 1e-10
_REWEIGHTINGS = 6


class Gauge(NamedTuple):
    """dz/dt = a z + b y_a, and the departure is c z."""

    pilot: Pilot
    order: int  # of the approximation
    a: Matrix
    b: Vector
    c: Vector

    def transfer(self, s: Spectrum) -> Spectrum:
        """The Y that it really has."""
        q, x = np.polynomial.Polynomial(_pade(self.order)), self.pilot.delay * s
        transfer: Spectrum = lead_lag(np.array([self.pilot]), s)[0] * q(-x) / q(x)
        return transfer

    def ahead(self, times: Vector) -> Matrix:
        """For each time, the row that gives the departure then, if no more assistance comes."""
        rows: Matrix = self.c @ expm(times[:, None, None] * self.a)
        return rows


def _pade(order: int) -> Vector:
    """The coefficients of q in exp(-x) = q(-x) / q(x), the lowest power first. The last is 1."""
    terms = [
        math.perm(2 * order - power, order) / math.factorial(power) for power in range(order + 1)
    ]
    return np.array(terms)


def make_gauge(plant: Plant, pilot: Pilot, top: float) -> Gauge:
    """A short delay gets a low order, because fast poles would need many checkpoints."""
    order = min(math.ceil(pilot.delay * top / _PER_ORDER - 0.01), MOST_ORDER) if pilot.gain else 0
    a_h, b_h, d_h = lead_lag_state(*pilot[:3])
    n = len(plant.b)
    a = np.zeros((n + 1 + order,) * 2)
    b, c = (np.pad(each, (0, 1 + order)) for each in (plant.b, plant.c))
    command = np.eye(len(a))[n] - d_h * c  # the row that gives the pilot's command
    a[:n, :n], a[n, n] = plant.a, a_h
    a[n] -= b_h * c
    if order:
        q, sign = _pade(order)[:-1], (-1) ** order
        a[n + 1 : -1, n + 2 :] = np.eye(order - 1) / pilot.delay
        a[-1] = command / pilot.delay
        a[-1, n + 1 :] = -q / pilot.delay
        command = sign * command
        command[n + 1 :] = q * ((-1) ** np.arange(order) - sign)
    return Gauge(pilot, order, a + np.outer(b, command), b, c)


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
