"""How badly a pilot's command misses the run's.

A pilot's noise goes around the loop into the error, so a plain fit of command to error is biased.
The target and the disturbance are free of that noise. So only the part of the misfit that they can
explain is minimised, after it has been whitened: refined instrumental variables. A run with neither
leaves only the prediction error, in which the noise's model is fitted along with the pilot.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from acbf_filter.analysis.identify.run import Signals
from acbf_filter.safety.basics.arrays import Matrix, Vector

_ORDER = 6  # of the noise's autoregression
# White noise of this share of the command's RMS is always assumed. Without it, the slight errors
# of sampling in a run with no noise would count as evidence for a richer model.
_FLOOR = 0.02


class Criterion:
    """Its residuals have a variance of one, if the pilot is right and `noise` is like theirs."""

    def __init__(self, signals: Signals, noise: Vector) -> None:
        self.signals = signals
        whitener, self._variance = _whitener(noise)
        self._weights: Matrix | None = None
        self.conditions = len(noise) - _ORDER  # how many residuals count
        if signals.instruments is not None:
            basis = np.linalg.qr(lfilter(whitener, 1, signals.instruments, axis=0)[_ORDER:])[0]
            # Whitening the misfit and then projecting it is one product with these.
            backwards = np.vstack((basis[::-1], np.zeros((_ORDER, basis.shape[1]))))
            self._weights = lfilter(whitener, 1, backwards, axis=0)[::-1].copy()
            self.conditions = basis.shape[1]

    def residuals(self, misfit: Vector) -> Vector:
        if self._weights is not None:
            return misfit @ self._weights / math.sqrt(self._variance)
        whitener, _ = _whitener(misfit)
        floor = _FLOOR * math.sqrt(self.conditions) * whitener
        return np.append(np.convolve(misfit, whitener, "valid"), floor) / math.sqrt(self._variance)

    def rough(self, command: Vector) -> Vector:
        """A linear stand-in for `residuals`, by which to pick where a search starts."""
        return command if self._weights is None else command @ self._weights


def _whitener(noise: Vector) -> tuple[Vector, float]:
    """The filter that makes the noise and the floor white, and the variance that is left."""
    past = np.ascontiguousarray(sliding_window_view(noise, len(noise) - _ORDER)[::-1])
    moments = past @ past.T / past.shape[1] + _FLOOR**2 * np.eye(_ORDER + 1)
    whitener = np.append(1.0, -np.linalg.solve(moments[1:, 1:], moments[1:, 0]))
    return whitener, float(whitener @ moments[0])
