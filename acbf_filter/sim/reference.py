"""The target that the pilot tracks."""

import math
from typing import NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.signals import rounded_path, smooth_step, sum_of_sines
from acbf_filter.protocol.signals import PlantState, Reference
from acbf_filter.safety.datatypes.arrays import Matrix, Triple, Vector, dense
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.task import corners, sines

_LONGEST_TIME = 1e30  # s; the sine of infinity is an error


class Target(NamedTuple):
    sines: Matrix  # a row of amplitude, frequency and phase for each
    times: Vector  # of the corners, for a target that has those in place of sines
    values: Vector
    smoothing: float
    countdown: float
    fade_in: float

    def answer(self, state: PlantState) -> Reference:
        if not abs(state.time) < _LONGEST_TIME:
            return Reference(math.nan, math.nan, math.nan)
        return Reference(*target_at(self, state.time))


def make_target(scenario: Scenario) -> Target:
    given, table = scenario.reference, dense(sines(scenario)).reshape(-1, 3)
    return Target(table, *corners(scenario), given.smoothing, given.countdown, given.fade_in)


@compilable
def target_at(target: Target, time: float) -> Triple:
    """r(t), faded in, with its first two derivatives."""
    table, moving, fade_in = target.sines, time - target.countdown, target.fade_in
    if moving < 0:
        return 0.0, 0.0, 0.0
    if len(target.times):
        value, rate, acceleration = rounded_path(
            target.times, target.values, target.smoothing, time
        )
    else:
        value, rate, acceleration = sum_of_sines(table, time)
    if moving >= fade_in:
        return value, rate, acceleration
    _, fade, slope, bend = smooth_step(moving / fade_in)
    fade_rate, fade_acceleration = slope / fade_in, bend / fade_in / fade_in
    return (
        fade * value,
        fade * rate + fade_rate * value,
        fade * acceleration + 2 * fade_rate * rate + fade_acceleration * value,
    )
