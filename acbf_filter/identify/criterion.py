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

from acbf_filter.identify.run import Signals
from acbf_filter.safety.datatypes.arrays import Matrix, Vector

_ORDER = 6  # of the noise's autoregression
# White noise of this share of the command's RMS is always assumed. Without it, the slight errors
# of sampling in a run with no noise would count as evidence for a richer model.
_FLOOR = 0.02


class Criterion:
    """Its residuals have a variance of one, if the pilot is right and `noise` is like theirs."""

    def __init__(self, signals: Signals, noise: Vector) -> None:
        self.signals = signals
        whitener, self._variance = _whitener(noise)
        self._whitener = whitener
        self._weights: Matrix | None = None
        self.conditions = len(noise) - _ORDER  # how many residuals count
        if signals.instruments is not None:
            basis = np.linalg.qr(lfilter(whitener, 1, signals.instruments, axis=0)[_ORDER:])[0]
            # Whitening the misfit and then projecting it is one product with these.
            backwards = np.vstack((basis[::-1], np.zeros((_ORDER, basis.shape[1]))))
            self._weights = lfilter(whitener, 1, backwards, axis=0)[::-1].copy()
            self.conditions = basis.shape[1]
        self._wanted = self._linear(signals.command)

    def residuals(self, misfit: Vector) -> Vector:
        if self._weights is not None:
            return self._linear(misfit)
        whitener, _ = _whitener(misfit)
        floor = _FLOOR * math.sqrt(self.conditions) * whitener
        return np.append(np.convolve(misfit, whitener, "valid"), floor) / math.sqrt(self._variance)

    def scaled(self, command: Vector) -> tuple[float, Vector]:
        """The factor with which a pilot's command fits best, and the residuals that it leaves."""
        unit = self._linear(command)
        gain = float(unit @ self._wanted / (unit @ unit))
        if self._weights is None:
            return gain, self.residuals(self.signals.command - gain * command)
        return gain, self._wanted - gain * unit

    def _linear(self, signal: Vector) -> Vector:
        """With the noise's model as it was given."""
        if self._weights is None:
            return np.convolve(signal, self._whitener, "valid") / math.sqrt(self._variance)
        return signal @ self._weights / math.sqrt(self._variance)


def _whitener(noise: Vector) -> tuple[Vector, float]:
    """The filter that makes the noise and the floor white, and the variance that is left."""
    past = np.ascontiguousarray(sliding_window_view(noise, len(noise) - _ORDER)[::-1])
    moments = past @ past.T / past.shape[1] + _FLOOR**2 * np.eye(_ORDER + 1)
    whitener = np.append(1.0, -np.linalg.solve(moments[1:, 1:], moments[1:, 0]))
    return whitener, float(whitener @ moments[0])
