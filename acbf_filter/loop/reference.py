"""The target that the pilot tracks."""

import math

from acbf_filter.loop.scenario import Scenario
from acbf_filter.loop.signals import PlantState, Reference
from acbf_filter.loop.task import sines

_LONGEST_TIME = 1e30  # s; the sine of infinity is an error


class SumOfSines:
    """r(t) = sum of a sin(omega t + phi), faded in, with its first two derivatives."""

    def __init__(self, scenario: Scenario) -> None:
        self._sines = sines(scenario)
        self._countdown, self._fade_in = scenario.reference.countdown, scenario.reference.fade_in

    def answer(self, state: PlantState) -> Reference:
        if not abs(state.time) < _LONGEST_TIME:
            return Reference(math.nan, math.nan, math.nan)
        return self.at(state.time)

    def at(self, time: float) -> Reference:
        moving = time - self._countdown
        if moving < 0:
            return Reference(0.0, 0.0, 0.0)
        value = rate = acceleration = 0.0
        for amplitude, frequency, phase in self._sines:
            angle = frequency * time + phase
            sine = amplitude * math.sin(angle)
            value += sine
            rate += amplitude * frequency * math.cos(angle)
            acceleration -= frequency**2 * sine
        if moving >= self._fade_in:
            return Reference(value, rate, acceleration)

        # A quintic, because the proofs need the second derivative to be continuous.
        u = moving / self._fade_in
        fade = u**3 * (10 - 15 * u + 6 * u * u)
        fade_rate = 30 * (u * (1 - u)) ** 2 / self._fade_in
        fade_acceleration = 60 * u * (1 - u) * (1 - 2 * u) / self._fade_in / self._fade_in
        return Reference(
            fade * value,
            fade * rate + fade_rate * value,
            fade * acceleration + 2 * fade_rate * rate + fade_acceleration * value,
        )
