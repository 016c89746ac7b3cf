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
    Pilots,
    Spectra,
    Unsettled,
    model_pilot,
    norm,
)
from acbf_filter.safety.model.blocks import Spectrum, growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, ends

MOST_GAUGES = 64
_GOOD_ENOUGH = 1.045  # a cover that is worth no further gauge
_TIE = 1e-4  # of a sum of squares over the frequencies. It gives the released bank for the F-16.
_REFITTED = 24  # candidates at a time


class Bank:
    """It starts with the model pilot, whom the harm budget needs, and the family's weakest."""

    def __init__(self, system: CoupledSystem, family: PilotFamily, spectra: Spectra) -> None:
        self._system, self._spectra = system, spectra
        self.gauges: list[Gauge] = []
        self.loops: Spectrum = np.empty((0, len(spectra.s)), np.complex64)  # each T_j / T_model
        self._fits: dict[int, Fit] = {}  # by k
        low, high = ends(family)
        weakest = Pilot(min(max(0.0, low.gain), high.gain), low.lead, high.lag, low.delay)
        for pilot in dict.fromkeys((model_pilot(system), weakest)):
            self._add(pilot)

    def grow(self, candidates: Pilots) -> None:
        """By the worst-covered candidates. Covers fall as the bank grows, so few need refitting."""
        loops = self._spectra.loops(candidates)
        covers, fresh = self._cover(loops), np.ones(len(candidates), bool)
        while len(self.gauges) < MOST_GAUGES and covers.max() > _GOOD_ENOUGH:
            worst = np.argsort(-covers.round(4), kind="stable")  # so that rounding does not choose
            if fresh[worst[0]]:
                self._add(Pilot(*candidates[worst[0]].tolist()))
                fresh[:], covers[worst[0]] = False, 0.0
            else:
                stale = [each for each in worst[:_REFITTED] if covers[each]]
                covers[stale], fresh[stale] = self._cover(loops[stale]), True

    def cover(self, pilots: Pilots) -> Vector:
        return self._cover(self._spectra.loops(pilots))

    def nearest(self, loops: Spectrum) -> NDArray[np.intp]:
        """The gauge that is most like each pilot, which serves as k. Of a tie it is the latest.

        Two large sums cancel here. In single precision the processor would choose the gauge.
        """
        loops, inverses = loops.astype(complex), 1 / self.loops.astype(complex)
        apart = abs(loops) ** 2 @ (abs(inverses) ** 2).T - 2 * (loops @ inverses.T).real
        tied = apart <= apart.min(axis=1, keepdims=True) + _TIE
        nearest: NDArray[np.intp] = (tied * np.arange(len(inverses))).argmax(axis=1)
        return nearest

    def fit(self, k: int) -> "Fit":
        if k not in self._fits:
            self._fits[k] = Fit(self._spectra, self.loops * (1 / self.loops[k]))
        return self._fits[k]

    def _cover(self, loops: Spectrum) -> Vector:
        nearest, covers = self.nearest(loops), np.empty(len(loops))
        for k in np.unique(nearest).tolist():
            covers[nearest == k] = self.fit(k).cover(loops[nearest == k] * (1 / self.loops[k]))
        return covers

    def _add(self, pilot: Pilot) -> None:
        spectra = self._spectra
        gauge = make_gauge(self._system, pilot, spectra.top)
        if growth_rate(gauge.a) >= 0:
            raise Unsettled(np.array(pilot))
        loop = (1 / spectra.difference(gauge.block.response(spectra.s)[None])).astype(np.complex64)
        spectra.require_settled(np.array([pilot]), loop)
        self.gauges.append(gauge)
        self.loops, self._fits = np.vstack((self.loops, loop)), {}


class Fit:
    """Finds the weights by least squares, for one k."""

    def __init__(self, spectra: Spectra, gauges: Spectrum) -> None:
        self._spectra, self._gauges = spectra, spectra.impulse_responses(gauges)
        # Late times are stressed, so that least squares comes near to the least 1-norm.
        stress = np.hypot(1, np.minimum(spectra.times, spectra.times[::-1]) * spectra.top / 50)
        stressed = self._gauges * stress
        self._triangle = np.linalg.cholesky(stressed @ stressed.T + 1e-9 * np.eye(len(gauges))).T
        self._onto = (np.linalg.inv(self._triangle).T @ stressed * stress).T.astype(np.float32)

    def weights(self, responses: Matrix) -> Matrix:
        most = 1000 * MOST_GAUGES
        found = [nnls(self._triangle, each, maxiter=most)[0] for each in responses @ self._onto]
        return np.array(found, np.float32)

    def cover(self, loops: Spectrum) -> Vector:
        weights = self.weights(responses := self._spectra.impulse_responses(loops))
        return norm(weights) + norm(responses - weights @ self._gauges)
