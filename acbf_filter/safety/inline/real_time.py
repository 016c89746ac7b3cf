"""How fast the simulator's time runs, as its motion shows it."""

import math
from collections.abc import Sequence

import numpy as np

from acbf_filter.safety.model.plant import Plant

_WINDOWS = 0.1, 0.6  # s: the first shows it sooner, and the second through more noise
_KEPT = 0.93  # of the sums, from one window to the next
_ENOUGH = 2.5  # windows, as those sums count them
_LEAST_MOTION = 2e-5  # the least RMS motion in a window that says anything
_SURE = 6.0  # standard errors by which a new factor must differ from the last
_FINEST = 0.03  # and the least by which it must
_ALIKE, _CREDIBLE = 1.1, 10.0  # a factor within the first is none, and one beyond both is a unit's


class RealTimeFactor:
    """It compares a state whose rate is a state too, as pitch's is, with that rate's integral.

    That holds for any aircraft, however far it is from the model. The factor is 1 until the motion
    clearly shows another, and always if no such pair is measured. Each axis may have a pair.
    """

    def __init__(self, plant: Plant, measured: Sequence[bool]) -> None:
        given, known = plant.given or plant, np.flatnonzero(measured).tolist()
        rows, units = np.c_[given.a, given.b], np.eye(len(given.a), len(given.a) + plant.axes)
        pairs = [(i, j) for i in known for j in known if i != j and (rows[i] == units[j]).all()]
        best = {max(pairs, key=lambda pair: abs(c[pair[0]])) for c in given.outputs if pairs}
        self._fits = [_Fit(*pair, window) for pair in best for window in _WINDOWS]
        self.value = 1.0

    def interrupt(self) -> None:
        """The next state does not follow on from the last."""
        for fit in self._fits:
            fit.began = math.nan

    def add(self, time: float, state: Sequence[float]) -> None:
        if [fit for fit in self._fits if fit.add(time, state)]:
            error, factor = min(fit.estimate() for fit in self._fits)
            if abs(factor - self.value) > max(_SURE * error, _FINEST):
                self.value = factor if _ALIKE < max(factor, 1 / factor) < _CREDIBLE else 1.0


class _Fit:
    """Of the state's moves to the rate's integrals, by least squares over windows of one length."""

    def __init__(self, state: int, rate: int, window: float) -> None:
        self._places, self._window, self._sums = (state, rate), window, np.zeros(4)
        self.began = self._start = self._integral = self._time = self._rate = math.nan

    def add(self, time: float, state: Sequence[float]) -> bool:
        """True at the end of a window."""
        value, rate = state[self._places[0]], state[self._places[1]]
        self._integral += (time - self._time) * (rate + self._rate) / 2
        self._time, self._rate = time, rate
        if ended := time - self.began >= self._window:
            moved, integral = value - self._start, self._integral
            new = moved * moved, moved * integral, integral * integral, 1.0
            self._sums = _KEPT * self._sums + new
        if ended or math.isnan(self.began):
            self.began, self._start, self._integral = time, value, 0.0
        return ended

    def estimate(self) -> tuple[float, float]:
        """The standard error, and the factor."""
        shown, both, by_the_clock, windows = self._sums.tolist()
        if windows < _ENOUGH or not (both > 0 and by_the_clock > windows * _LEAST_MOTION**2):
            return math.inf, 1.0
        factor = both / by_the_clock
        return math.sqrt(abs(shown - factor * both) / by_the_clock / (windows - 1)), factor
