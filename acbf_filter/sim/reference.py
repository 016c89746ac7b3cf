"""The target that the pilot tracks."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.sines import sum_of_sines
from acbf_filter.protocol.signals import PlantState, Reference
from acbf_filter.safety.datatypes.arrays import Matrix, Triple, dense
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.task import sines

_LONGEST_TIME = 1e30  # s; the sine of infinity is an error
_MOST_KEPT = 100_000  # ticks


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


def kept_values(target: Target, step: float, ticks: int) -> Matrix:
    """For `target_at_tick`. The flights of a sweep share them, and so its sines are taken once."""
    return _kept_values((target.sines.tobytes(), *target[1:], step), min(ticks, _MOST_KEPT))


@lru_cache(maxsize=8)
def _kept_values(task: object, ticks: int) -> Matrix:
    return np.full((ticks, 3), math.nan)


@compilable
def target_at_tick(target: Target, kept: Matrix, tick: int, time: float) -> Triple:
    """`kept` has a row for each of the first ticks, which is NaN until it is first needed."""
    if tick < len(kept) and not math.isnan(kept[tick, 0]):
        return float(kept[tick, 0]), float(kept[tick, 1]), float(kept[tick, 2])
    rho = target_at(target, time)
    if tick < len(kept):
        kept[tick, 2], kept[tick, 1], kept[tick, 0] = rho[2], rho[1], rho[0]
    return rho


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
