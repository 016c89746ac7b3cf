"""The bank: gauges, chosen so that any one pilot of the family is nearly a mixture of them.

For any weights c and any gauge k, a pilot's departure is the sum of c_j theta_j, and of a remainder
(T - sum c_j T_j) / T_k that acts on theta_k. So while every gauge stays within 1, it is at most

    cover = sum |c_j| + |(T - sum c_j T_j) / T_k|_1

Any c and k give a true bound. They are chosen only to make it small.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, make_gauge
from acbf_filter.safety.methods.earned.proof.spectra import (
    PILOT,
    Members,
    Spectra,
    Unsettled,
    model_pilot,
    norm,
)
from acbf_filter.safety.model.blocks import Spectrum, growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, boxes, ends

MOST_GAUGES, MOST_IF_VARIED = 64, 150
GOOD_ENOUGH = 1.045  # a cover that is worth no further gauge
_TIE = 1e-4  # of a sum of squares over the frequencies. It gives the released bank for the F-16.
_TRIED_FIRST = 32  # the nearest gauges of a bank with more than MOST_GAUGES, since that is quicker
_PRICE = 2e-3  # of a unit of weight, beside half of the sum of squares that a fit leaves
_REFITTED = 24  # candidates at a time
_ADDED = 6  # at a time, for a family of aircraft, each beside another gauge


class Bank:
    """It starts with the model pilot, whom the harm budget needs, and the family's weakest."""

    def __init__(
        self,
        system: CoupledSystem,
        family: PilotFamily,
        spectra: Spectra,
        row: Vector | None = None,
    ) -> None:
        self._system, self._spectra, self._row = system, spectra, row
        self._varied = bool(spectra.variations)
        self.gauges: list[Gauge] = []
        self.loops: Spectrum = np.empty((0, len(spectra.s)), np.complex64)  # each T_j / T_model
        self._fits: dict[int, Fit] = {}  # by k
        weakest = min(map(_weakest, boxes(family)), key=lambda pilot: abs(pilot.gain))
        for pilot in dict.fromkeys((model_pilot(system), weakest)):
            self._add(np.pad(pilot, (0, len(spectra.variations))))

    def grow(self, candidates: Members) -> None:
        """By the worst-covered candidates. Covers fall as the bank grows, so few need refitting."""
        loops, at_a_time = self._spectra.loops(candidates), _ADDED if self._varied else 1
        stress = np.sqrt(self._spectra.scales(candidates))
        covers, fresh = stress * self._mixtures(loops).sum(axis=1), np.ones(len(candidates), bool)
        while not self.is_full and covers.max() > GOOD_ENOUGH:
            worst = np.argsort(-covers.round(4), kind="stable")  # so that rounding does not choose
            worst = worst[: _REFITTED * at_a_time]
            if fresh[worst[0]]:
                worst = worst[fresh[worst] & (covers[worst] > GOOD_ENOUGH)]
                _, firsts = np.unique(self.nearest(loops[worst]), return_index=True)
                for each in worst[np.sort(firsts)[:at_a_time]]:
                    self._add(candidates[each])
                    covers[each] = 0.0
                fresh[:] = False
            else:
                stale = [each for each in worst if covers[each]]
                found = self._mixtures(loops[stale]).sum(axis=1)
                covers[stale], fresh[stale] = stress[stale] * found, True

    @property
    def is_full(self) -> bool:
        return len(self.gauges) >= (MOST_IF_VARIED if self._varied else MOST_GAUGES)

    def mixtures(self, members: Members) -> Matrix:
        """For each, its weights in all and the norm of its remainder, whose sum is its cover."""
        return self._mixtures(self._spectra.loops(members))

    def nearest(self, loops: Spectrum) -> NDArray[np.intp]:
        """The gauge that is most like each pilot, which serves as k. Of a tie it is the latest.

        Two large sums cancel here. In single precision the processor would choose the gauge.
        """
        loops, gauges = loops.astype(complex), self.loops.astype(complex)
        weights = 1 / (abs(gauges) ** 2 + np.abs(self._spectra.floor) ** 2)
        apart = abs(loops) ** 2 @ weights.T + (abs(gauges) ** 2 * weights).sum(axis=1)
        apart -= 2 * loops.view(float) @ (gauges * weights).view(float).T
        tied = apart <= apart.min(axis=1, keepdims=True) + _TIE
        nearest: NDArray[np.intp] = (tied * np.arange(len(gauges))).argmax(axis=1)
        return nearest

    def fit(self, k: int) -> "Fit":
        if k not in self._fits:
            self._fits[k] = Fit(self._spectra, self._spectra.over(self.loops, self.loops[k]))
        return self._fits[k]

    def _mixtures(self, loops: Spectrum) -> Matrix:
        nearest, found = self.nearest(loops), np.empty((len(loops), 2))
        for k in np.unique(nearest).tolist():
            responses = self._spectra.over(loops[nearest == k], self.loops[k])
            found[nearest == k] = self.fit(k).mixtures(responses)
        return found

    def _add(self, member: Vector) -> None:
        spectra, values = self._spectra, member.tolist()
        gauge = make_gauge(
            self._system, Pilot(*values[:PILOT]), spectra.top, self._row, values[PILOT:]
        )
        if growth_rate(gauge.a) >= 0:
            raise Unsettled(member)
        loop = spectra.loops(member[None], gauge.block.response(spectra.s)[None])
        if self.gauges:  # the budget needs the model pilot's as it is
            scale = float(spectra.scales(member[None])[0])
            gauge, loop = (
                gauge._replace(c=scale * gauge.c, final=scale * gauge.final),
                scale * loop,
            )
        self.gauges.append(gauge)
        self.loops, self._fits = np.vstack((self.loops, loop)), {}


def _weakest(box: PilotFamily) -> Pilot:
    low, high = ends(box)
    return Pilot(min(max(0.0, low.gain), high.gain), low.lead, high.lag, low.delay)


class Fit:
    """Finds the weights by least squares, from the gauges' responses `over` one k."""

    def __init__(self, spectra: Spectra, gauges: Matrix) -> None:
        self._gauges = gauges
        # Late times are stressed, so that least squares comes near to the least 1-norm.
        stress = np.hypot(1, np.minimum(spectra.times, spectra.times[::-1]) * spectra.top / 50)
        stress = np.pad(stress, (0, gauges.shape[1] - len(stress)), constant_values=1)
        stressed = gauges * stress
        self._triangle = np.linalg.cholesky(stressed @ stressed.T + 1e-9 * np.eye(len(gauges))).T
        inverse = np.linalg.inv(self._triangle)
        self._onto = (inverse.T @ stressed * stress).T.astype(np.float32)
        # A weak aircraft's gauge fits a strong one's shape as well, but with a larger weight.
        self._price = _PRICE * inverse.sum(axis=0) if spectra.variations else 0.0

    def weights(self, responses: Matrix, count: int = MOST_IF_VARIED + _ADDED) -> Matrix:
        """Of the `count` gauges that are nearest to each."""
        wanted, columns = responses @ self._onto, self._triangle
        apart = (columns**2).sum(axis=0) - 2 * wanted @ columns
        nearest = np.sort(np.argsort(apart.round(4), kind="stable")[:, :count])
        found: Matrix = np.zeros_like(wanted)
        for weights, each, used in zip(found, wanted, nearest, strict=True):
            weights[used] = nnls(columns[:, used], each - self._price, maxiter=1000 * MOST_GAUGES)[
                0
            ]
        return found

    def mixtures(self, responses: Matrix) -> Matrix:
        if len(self._gauges) <= MOST_GAUGES:
            return self._mixtures(responses, self.weights(responses))
        found = self._mixtures(responses, self.weights(responses, _TRIED_FIRST))
        poor = responses[is_poor := found.sum(axis=1) > 1]
        found[is_poor] = self._mixtures(poor, self.weights(poor))
        return found

    def _mixtures(self, responses: Matrix, weights: Matrix) -> Matrix:
        return np.column_stack((norm(weights), norm(responses - weights @ self._gauges)))
