"""The loops of a family of aircraft, and how much they change across a cell.

Each variation is a feedback w = p v around the model's loop, as the pilot is. But it also moves the
zeros, and the F-16 has one near the origin. There a loop T is no modest multiple of another. So a
remainder E is shared between T and the *floor* W, a low-pass that is kept within the wall as well:

    E = R T + r W

The number r takes the slowest zero out of R. Any other zero in the right half-plane makes R act
backwards in time, which does no harm: a gauge's bound holds for all times to come too.
"""

from functools import lru_cache

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.earned.proof.gauge import floor_gauge, make_gauge
from acbf_filter.safety.methods.earned.proof.spectra import (
    PILOT,
    Members,
    Spectra,
    model_pilot,
    norm,
    varied_loop,
)
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.safety.model.coupled import CoupledSystem

MOST_INTERPOLATED = 5  # variations. Each doubles the corners of a cell.
# A gauge is scaled up by this for each unit by which the peak of T Y is above a slack pilot's.
_SCALING, _SLACK = 0.22, 0.2
_ROUNDING = 1e-9  # of the largest entry beside it
_LEAST_LATE = 0.05  # the 1-norm of W / T at late times, from which T has a slow zero
_NEAR_ZERO = 1e-4  # of the lowest frequency. It stands for zero, where a height has no response.


class FamilySpectra(Spectra):
    """`row` gives what is bounded from the plant's state. None is the output."""

    def __init__(self, system: CoupledSystem, top: float, samples: int, row: Vector | None) -> None:
        super().__init__(system, top, samples)
        _require_drift_unseen(system)
        s = self.s.astype(complex)
        s[0] = _NEAR_ZERO * s[1]
        # The first two outputs are the pilot's and the bounded one, and the first input is y_a.
        self._loop = varied_loop(system, s, row)
        self._model_pilot = system.blocks[0].response(s)
        model = [make_gauge(system, model_pilot(system), top, each) for each in (None, row)]
        floors = [floor_gauge(each) for each in model]
        self.floor_gauge = floors[1]
        self._floors = np.array([each.response(s) for each in floors], np.complex64)
        self._scale = 1 / np.hypot(abs(self._loop[:, 1, 0]), abs(self._floors[1]))
        self.floor: Spectrum = (self._floors[1] * self._scale).astype(np.complex64)
        self.output_floor = self._floors[0] * self.limb
        self._rows = 1 if row is None else 2
        self._fraction = lru_cache(maxsize=2**23 // samples)(self._fraction_of)
        self._closed = lru_cache(maxsize=2**24 // self._loop.size)(self._closed_on)

        low, high = np.array([(x.low, x.high) for x in self.variations]).T
        _, products = self._norms(np.append(model_pilot(system), (low + high) / 2)[None])
        effects = (products[-1, 0].diagonal() * (high - low)).round(4)
        self.interpolated[PILOT + np.argsort(-effects, kind="stable")[MOST_INTERPOLATED:]] = False
        self.effort = 1 + len(effects) ** 2 / 2

    def fractions(self, members: Members) -> tuple[Spectrum, Spectrum, Spectrum]:
        aircraft, places = np.unique(members[:, PILOT:], axis=0, return_inverse=True)
        found = np.array([self._fraction(tuple(each)) for each in aircraft])[places.ravel()]
        return found[:, 0], found[:, 1], found[:, 2]

    def over(self, spectra: Spectrum, loop: Spectrum) -> Matrix:
        return self._shared_out(spectra, loop, self.floor)

    def scales(self, members: Members) -> Vector:
        """Firm pilots differ most, and so are covered worst. But assistance moves them least."""
        firmness = abs(self.outputs(members) / self.limb * self.transfers(members)).max(axis=1)
        scales: Vector = 1 + (_SCALING * (firmness.astype(float) - _SLACK).clip(0, 1)).round(2)
        return scales

    def outputs(self, members: Members) -> Spectrum:
        """T of the output, with the limb."""
        _, without_pilot, with_pilot = self.fractions(members)
        differences = without_pilot + with_pilot * self.transfers(members)
        self._require_stable(members, differences)
        loops: Spectrum = with_pilot * self.limb / differences
        return loops

    def bends(self, low: Members, high: Members) -> Matrix:
        """What each variation adds to the bend, between aircraft that have the same pilot.

        The second index is 0 for the output, and -1 for what is bounded. With G the norms from each
        w to each v, the small-gain theorem bounds dT = T_w T_v and d2T = 2 T_w G T_v over the cell.
        """
        gains, products = self._norms((low + high) / 2)
        half, eye = (high - low)[:, PILOT:] / 2, np.eye(len(self.variations))
        around = gains * half[:, None]
        small = abs(np.linalg.eigvals(around)).max(axis=1, keepdims=True) < 1
        raised = np.linalg.inv(eye - around * small[:, None])  # each v, at the most
        driven = eye + half[:, :, None] * (raised @ gains)  # and each w
        first = half * np.einsum("cai,rcab,cib->rci", driven, products, raised)
        second = first * np.einsum("cik,cki->ci", raised, gains) * half
        shares = around.diagonal(axis1=1, axis2=2) + first  # which only say where to cut
        terms = np.where(self.interpolated[PILOT:], second, first)
        shares /= shares.sum(axis=2, keepdims=True).clip(1e-9, 0.99)
        found: Matrix = np.where(small, terms, shares).swapaxes(0, 1)
        return found

    def _norms(self, members: Members) -> tuple[Matrix, Matrix]:
        """From each w to each v, and of the product of that from w to a row and from y_a to v."""
        self.loops(members)
        closed = np.array([self._closed(tuple(each)) for each in members[:, PILOT:]])
        change = self.transfers(members) - self._model_pilot.astype(np.complex64)
        fed = change / (1 + closed[:, 0, 0] * change)
        closed -= closed[:, :, :1] * (fed[:, None] * closed[:, 0])[:, None]
        products = []
        for row in range(self._rows):
            each = closed[:, row, 1:, None] * closed[:, None, 2:, 0]
            responses = self._shared_out(each, closed[:, row, :1, None], self._floors[row])
            # A jump rings at the top frequency on any grid, and neighbours cancel that.
            smooth = responses[..., :-1] + np.roll(responses[..., :-1], 1, axis=-1)
            self.require_settled(members, abs(smooth).sum(axis=(1, 2)))
            products.append(norm(responses))
        return norm(self.impulse_responses(closed[:, 2:, 1:])), np.array(products)

    def _shared_out(self, spectra: Spectrum, loop: Spectrum, floor: Spectrum) -> Matrix:
        """The impulse response of R, and then r, which least squares on its late times gives."""
        responses, floors = (self.impulse_responses(x * (1 / loop)) for x in (spectra, floor))
        late = slice(self.samples // 4, 3 * self.samples // 4)
        # The last term keeps r at zero if there is no slow zero.
        energy = (floors[..., late] ** 2).sum(-1, keepdims=True) + _LEAST_LATE**2 * 2 / self.samples
        share = (responses[..., late] * floors[..., late]).sum(-1, keepdims=True) / energy
        return np.concatenate((responses - share * floors, share), axis=-1)

    def _closed_on(self, changes: tuple[float, ...]) -> Spectrum:
        """The model pilot's loop on that aircraft, with the frequency last."""
        loop = self._loop
        fed = np.linalg.solve(self._returned(changes), loop[:, 2:])
        closed = loop + (loop[:, :, 1:] * changes) @ fed
        return np.ascontiguousarray(np.moveaxis(closed, 0, -1), np.complex64)

    def _returned(self, changes: tuple[float, ...]) -> Spectrum:
        returned: Spectrum = np.eye(len(changes)) - self._loop[:, 2:, 1:] * changes
        return returned

    def _fraction_of(self, changes: tuple[float, ...]) -> Spectrum:
        below = np.linalg.det(self._returned(changes))
        output, bounded = self._closed_on(changes)[:2, 0] * below
        parts = bounded * self._scale, below - output * self._model_pilot, output
        return np.array(parts, np.complex64)


def _require_drift_unseen(system: CoupledSystem) -> None:
    """A blend of states may drift unseen on the model alone, and the gauges would miss that."""
    drifting = system.unsteadied.drifting()
    for each in system.plant.variations:
        reads, feeds = abs(each.of_state), abs(each.into)
        if (reads[drifting] > _ROUNDING * reads.max()).any() and feeds[~drifting].any():
            raise DesignError(
                "plant_family",
                f"a factor on {each.name} would turn the aircraft's drift into a mode of its own, "
                "which is too slow to be proved",
            )
