"""The target that the pilot tracks."""

import math

from acbf_filter.loop.scenario import Scenario
from acbf_filter.loop.signals import PlantState, Reference

_LONGEST_TIME = 1e30  # s; the sine of infinity is an error


class SumOfSines:
    """r(t) = sum of a sin(omega t + phi), with its first two derivatives."""

    def __init__(self, scenario: Scenario) -> None:
        sines = scenario.reference
        self._sines = list(zip(sines.amplitudes, sines.frequencies, sines.phases, strict=True))

    def answer(self, state: PlantState) -> Reference:
        if not abs(state.time) < _LONGEST_TIME:
            return Reference(math.nan, math.nan, math.nan)
        value = rate = acceleration = 0.0
        for amplitude, frequency, phase in self._sines:
            angle = frequency * state.time + phase
            sine = amplitude * math.sin(angle)
            value += sine
            rate += amplitude * frequency * math.cos(angle)
            acceleration -= frequency**2 * sine
        return Reference(value, rate, acceleration)
