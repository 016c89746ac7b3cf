"""The sines and the corners that make up the target and the disturbance."""

import math
import random
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from acbf_filter.scenario.derived import engage_tick, first_tick_from, total_ticks
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording, read_target

# The ten-sine task as it is for a measured run of 80 s. Primes, so that no sine is a multiple of
# another, and a pilot's nonlinearity at one frequency does not land on another.
_USUAL_RUN = 80.0  # s
_USUAL_HARMONICS = (5, 7, 11, 17, 23, 37, 53, 73, 103, 139)
SHORTEST_RUN = 20.0  # s; a shorter one has too few harmonics at which a person can track
_LAG, _LEAD = 0.8, 0.25  # s: the amplitudes fall as ((lead s + 1) / (lag s + 1))^2
# Turbulence has a sine in each of so many bands, from this many times airspeed / length to so fast.
_BANDS, _SLOWEST, _FASTEST = 80, 0.02, 30.0


class Sine(NamedTuple):
    amplitude: float
    frequency: float  # rad/s
    phase: float


def sines(scenario: Scenario) -> list[Sine]:
    given = scenario.reference
    if given.task == "sines":
        columns = given.amplitudes, given.frequencies, given.phases
        return [Sine(*each) for each in zip(*columns, strict=True)]
    return _ten_sines(scenario, given.rms, scenario.axis) if given.task == "ten_sines" else []


def corners(scenario: Scenario) -> Recording:
    """Of a target that runs straight from one to the next. One of sines has none."""
    given = scenario.reference
    if given.task == "recorded":
        return read_target(scenario)
    if given.task not in ("step", "ramp"):
        return Recording(np.empty(0), np.empty(0))
    start = given.time + given.smoothing / 2  # so that its rounding begins at that time
    end = start + given.ramp_time * (given.task == "ramp")
    return Recording(np.array([start, end]), np.array([0.0, given.size]))


def disturbance_start(scenario: Scenario) -> float:
    """A mis-trim begins at a tick, so every kind of flight meets it at the same time."""
    given, step = scenario.disturbance, scenario.step
    return first_tick_from(given.time, step) * step if given.kind == "mistrim" else -math.inf


def disturbance_sines(scenario: Scenario) -> list[Sine]:
    """In rad. They act from the `disturbance_start`."""
    given = scenario.disturbance
    if given.kind == "mistrim":
        return [Sine(given.size, 0.0, math.pi / 2)]
    if given.kind == "sines":
        columns = given.amplitudes, given.frequencies, given.phases or [0.0] * len(given.amplitudes)
        return [Sine(*each) for each in zip(*columns, strict=True)]
    if given.kind == "ten_sines":
        return _ten_sines(scenario, given.rms, turn=scenario.plant.axes)  # after every target
    return _turbulence(scenario) if given.kind == "dryden" else []


def _ten_sines(scenario: Scenario, rms: float, turn: int) -> list[Sine]:
    frequencies = _ten_frequencies(_measured_run(scenario), turn)
    shape = [(1 + (_LEAD * each) ** 2) / (1 + (_LAG * each) ** 2) for each in frequencies]
    scale = rms * math.sqrt(2) / math.hypot(*shape)
    # `random` is the same in every version of Python.
    draw = random.Random(f"{scenario.seed} {turn}" if turn else scenario.seed).random
    return [
        Sine(scale * size, frequency, math.tau * draw())
        for size, frequency in zip(shape, frequencies, strict=True)
    ]


def _turbulence(scenario: Scenario) -> list[Sine]:
    """The angle of attack of a vertical gust with Dryden's spectrum, (1 + 3 x^2) / (1 + x^2)^2.

    There x is the frequency times length / airspeed. Each sine has all the power of its band, and a
    random frequency in it, so the sum never repeats and does not depend on the step.
    """
    given, draw = scenario.disturbance, random.Random(f"{scenario.seed} turbulence").random
    corner, sigma = given.airspeed / given.length, given.intensity / given.airspeed
    top = _FASTEST / corner
    bottom = min(_SLOWEST, top / 1000)
    edges = [0.0, *(bottom * (top / bottom) ** (band / (_BANDS - 1)) for band in range(_BANDS))]

    def share_below(x: float) -> float:
        return (2 * math.atan(x) - x / (1 + x * x)) / math.pi

    return [
        Sine(
            sigma * math.sqrt(2 * (share_below(high) - share_below(low))),
            corner * (low + (high - low) * draw()),
            math.tau * draw(),
        )
        for low, high in pairwise(edges)
    ]


def _measured_run(scenario: Scenario) -> float:
    """From engagement to the end, or the usual length if that is endless or too short."""
    run = ((total_ticks(scenario) or 0) - engage_tick(scenario)) * scenario.step
    return run if run >= SHORTEST_RUN else _USUAL_RUN


def _ten_frequencies(run: float, turn: int) -> list[float]:
    """The prime harmonics of `run` that come next after the usual frequencies.

    A later turn takes the nearest harmonics that are still free, so that a response shows what
    caused it. There are too few low primes for those to be prime too.
    """
    wanted, harmonics = [usual * run / _USUAL_RUN for usual in _USUAL_HARMONICS], [1]
    for each in wanted:
        harmonics.append(next(filter(_is_prime, count(max(round(each), harmonics[-1] + 1)))))
    for each in wanted * turn:
        around = range(max(round(each) - len(harmonics), 2), round(each) + len(harmonics) + 2)
        harmonics.append(min((abs(x - each), x) for x in around if x not in harmonics)[1])
    return [math.tau * harmonic / run for harmonic in sorted(harmonics[-len(wanted) :])]


def _is_prime(number: int) -> bool:
    return all(number % factor for factor in range(2, math.isqrt(number) + 1))
