"""The target that the pilot tracks."""

import math
from typing import NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.sines import sum_of_sines
from acbf_filter.protocol.signals import PlantState, Reference
from acbf_filter.safety.datatypes.arrays import Matrix, Triple, dense
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.task import sines

_LONGEST_TIME = 1e30  # s; the sine of infinity is an error


class Target(NamedTuple):
    sines: Matrix  # a row of amplitude, frequency and phase for each
    countdown: float
    fade_in: float

    def answer(self, state: PlantState) -> Reference:
        if not abs(state.time) < _LONGEST_TIME:
            return Reference(math.nan, math.nan, math.nan)
        return Reference(*target_at(self, state.time))


def make_target(scenario: Scenario) -> Target:
    return Target(dense(sines(scenario)), scenario.reference.countdown, scenario.reference.fade_in)


@compilable
def target_at(target: Target, time: float) -> Triple:
    """r(t) = sum of a sin(omega t + phi), faded in, with its first two derivatives."""
    table, moving, fade_in = target.sines, time - target.countdown, target.fade_in
    if moving < 0:
        return 0.0, 0.0, 0.0
    value, rate, acceleration = sum_of_sines(table, time)
    if moving >= fade_in:
        return value, rate, acceleration

    # A quintic, because the proofs need the second derivative to be continuous.
    u = moving / fade_in
    hump = u * (1 - u)
    fade = u * u * u * (10 - 15 * u + 6 * u * u)
    fade_rate = 30 * hump * hump / fade_in
    fade_acceleration = 60 * hump * (1 - 2 * u) / fade_in / fade_in
    return (
        fade * value,
        fade * rate + fade_rate * value,
        fade * acceleration + 2 * fade_rate * rate + fade_acceleration * value,
    )
