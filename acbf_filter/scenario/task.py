"""The sines that make up the target."""

import math
import random
from itertools import count
from typing import NamedTuple

from acbf_filter.scenario.derived import engage_tick, total_ticks
from acbf_filter.scenario.keys import Scenario

# The ten-sine task as it is for a measured run of 80 s. Primes, so that no sine is a multiple of
# another, and a pilot's nonlinearity at one frequency does not land on another.
_USUAL_RUN = 80.0  # s
_USUAL_HARMONICS = (5, 7, 11, 17, 23, 37, 53, 73, 103, 139)
SHORTEST_RUN = 20.0  # s; a shorter one has too few harmonics at which a person can track
_LAG, _LEAD = 0.8, 0.25  # s: the amplitudes fall as ((lead s + 1) / (lag s + 1))^2


class Sine(NamedTuple):
    amplitude: float
    frequency: float  # rad/s
    phase: float


def sines(scenario: Scenario) -> list[Sine]:
    given = scenario.reference
    if given.task == "sines":
        columns = given.amplitudes, given.frequencies, given.phases
        return [Sine(*each) for each in zip(*columns, strict=True)]

    frequencies = _ten_frequencies(_measured_run(scenario))
    shape = [(1 + (_LEAD * each) ** 2) / (1 + (_LAG * each) ** 2) for each in frequencies]
    scale = given.rms * math.sqrt(2) / math.hypot(*shape)
    draw = random.Random(scenario.seed).random  # the same in every version of Python
    return [
        Sine(scale * size, frequency, math.tau * draw())
        for size, frequency in zip(shape, frequencies, strict=True)
    ]


def _measured_run(scenario: Scenario) -> float:
    """From engagement to the end, or the usual length if that is endless or too short."""
    run = ((total_ticks(scenario) or 0) - engage_tick(scenario)) * scenario.step
    return run if run >= SHORTEST_RUN else _USUAL_RUN


def _ten_frequencies(run: float) -> list[float]:
    """The prime harmonics of `run` that come next after the usual frequencies."""
    harmonics = [1]
    for usual in _USUAL_HARMONICS:
        least = max(round(usual * run / _USUAL_RUN), harmonics[-1] + 1)
        harmonics.append(next(filter(_is_prime, count(least))))
    return [math.tau * harmonic / run for harmonic in harmonics[1:]]


def _is_prime(number: int) -> bool:
    return all(number % factor for factor in range(2, math.isqrt(number) + 1))
