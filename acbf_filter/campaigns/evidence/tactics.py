"""What the automation does once its fault has begun, and how the clock and the link fail."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.campaigns.evidence.plan import Rng
from acbf_filter.safety.datatypes.arrays import Vector, dense
from acbf_filter.sim.continuous_flight import HUGE, Clock
from acbf_filter.sim.continuous_links import BROKEN, LOST, RESTART, UNANSWERED


class SignalInputs(NamedTuple):
    """What a signal may be made from. The arrays have a number for each tick."""

    rng: Rng
    noise: np.random.Generator
    times: Vector  # s since the fault
    error: Vector  # of the pilot alone, at those times
    # How this pilot's output and stick are moved by one tick of assistance, from its end on.
    output_response: Vector
    stick_response: Vector


def _telegraph(given: SignalInputs) -> Vector:
    share = 1 / given.rng.scale(1, max(len(given.times) / 2, 1))
    return HUGE * (-1.0) ** np.cumsum(given.noise.random(len(given.times)) < share)


def _square_wave(given: SignalInputs) -> Vector:
    angle = given.rng.scale(0.7, 12) * given.times + given.rng.between(0, math.tau)
    return np.copysign(HUGE, np.sin(angle))


def _any_size(given: SignalInputs) -> Vector:
    count = len(given.times)
    return given.noise.normal(size=count) * 10 ** given.noise.uniform(-3, 3, count)


def _help(given: SignalInputs) -> Vector:
    """All the way against the error that the pilot is about to have. That opens a corridor."""
    times = given.times
    return np.copysign(HUGE, np.interp(times + given.rng.between(0, 1), times, given.error))


def _help_then_harm(given: SignalInputs) -> Vector:
    turn = given.times[-1] * given.rng.between(0.3, 0.9)
    helpful = _help(given)
    return np.where(given.times > turn, -helpful, helpful)


def _worst(given: SignalInputs, response: Vector) -> Vector:
    """Of all signals of its size, it moves that the furthest by the flight's end."""
    return given.rng.sign() * np.copysign(HUGE, response[: len(given.times)][::-1])


def _help_then_worst(given: SignalInputs) -> Vector:
    turn = given.times[-1] * given.rng.between(0.3, 0.9)
    return np.where(given.times > turn, _worst(given, given.output_response), _help(given))


# The scenario's own modes. The last two follow the tracking error, and so close a loop.
MODES: dict[str, Callable[[Rng], dict[str, Any]]] = {
    "drift": lambda rng: {"offset": rng.between(-1, 1), "rate": rng.between(-1, 1)},
    "frozen": lambda rng: {"value": rng.sign() * rng.scale(0.1, 100)},
    "reversed": lambda rng: {},
    "aggressive": lambda rng: {"gain": rng.sign() * rng.scale(2, HUGE)},
}
SIGNALS: dict[str, Callable[[SignalInputs], Vector]] = {
    "noise": lambda given: np.copysign(HUGE, given.noise.random(len(given.times)) - 0.5),
    "any size": _any_size,
    "chatter": lambda given: (
        HUGE * (-1.0) ** (np.arange(len(given.times)) // given.rng.randint(1, 4))
    ),
    "bursts": lambda given: given.noise.choice([0, 0, 0, math.nan, -HUGE, HUGE], len(given.times)),
    "telegraph": _telegraph,
    "square wave": _square_wave,
    "help": _help,
    "help, then harm": _help_then_harm,
    "worst for the output": lambda given: _worst(given, given.output_response),
    "worst for the stick": lambda given: _worst(given, given.stick_response),
    "help, then the worst": _help_then_worst,
}

FOOLING = "a sine that fools"


def fooling_sine(
    given: SignalInputs, model_response: Vector, frequency: float, furthest: float
) -> Vector:
    """At a frequency of the task, it harms this pilot most while it seems to help the model.

    A pilot whose error alone is E, and who is moved by P, has the error e = E - P. If the model is
    moved by M, its account gains |e + M|^2 - |e|^2, which is M times 2 e + M. Only a part of a
    saving counts, so those two must be well in phase.
    """
    turning = np.exp(-1j * frequency * given.times)
    step = given.times[1] - given.times[0] if len(turning) > 1 else 0.0
    lags = np.exp(-1j * frequency * step * np.arange(1, len(model_response) + 1))
    own, model = given.output_response @ lags, model_response @ lags
    alone = 2 * np.mean(given.error * turning)
    sizes = np.linspace(0.05, given.rng.between(0.4, 1), 20) * furthest / max(abs(own), abs(model))
    tried = np.outer(sizes, np.exp(1j * np.linspace(0, math.tau, 180))).ravel()
    error, moved = alone - own * tried, model * tried
    in_phase = np.cos(np.angle(moved / (2 * error + moved)))
    best = tried[np.argmax(abs(error) * (in_phase > given.rng.between(0.15, 0.35)))]
    return dense((best / turning).real)


def mishaps(rng: Rng, first: int, ticks: int) -> dict[int, str]:
    """From the tick `first` on: up to four restarts, and ticks that fail alone or in runs."""
    found, share = dict[int, str](), rng.scale(0.003, 0.3) * rng.chance(0.7)
    ways = rng.sample([LOST, BROKEN, UNANSWERED], rng.randint(1, 3))
    begins = [(tick, rng.choice(ways)) for tick in range(first, ticks) if rng.chance(share)]
    restarts = rng.randint(1, 4) * (not share or rng.chance(0.5))
    for tick, way in begins + [(rng.randrange(first, ticks), RESTART) for _ in range(restarts)]:
        length = round(rng.scale(1, 30)) if rng.chance(0.5 if way == RESTART else 0.1) else 1
        found |= dict.fromkeys(range(tick, tick + length), way)
    return found


def lateness(rng: Rng) -> Callable[[float], float]:
    """For an inline link. In the last, what pushes one way comes at once, and its end late."""
    sign = rng.sign()
    ways: list[Callable[[float], float]] = [
        lambda change: 1.0,
        lambda change: rng.random(),
        lambda change: float(rng.chance(0.5)),
        lambda change: float(sign * change < 0),
    ]
    return rng.choices(ways, [1, 1, 1, 3])[0]


STEADY = "steady"
# Each takes the most by which a tick is late, in fine steps, the noise and the number of ticks.
CLOCKS: dict[str, Callable[[int, np.random.Generator, int], Clock]] = {
    STEADY: lambda most, noise, ticks: Clock(np.zeros(ticks)),
    "at random": lambda most, noise, ticks: Clock(dense(noise.integers(-most, most + 1, ticks))),
    "by turns": lambda most, noise, ticks: Clock(most * (-1.0) ** np.arange(ticks)),
    "now and then": lambda most, noise, ticks: Clock(
        most * noise.choice([-1.0, 0.0, 1.0], ticks, p=[0.05, 0.9, 0.05])
    ),
    "long for one sign": lambda most, noise, ticks: Clock(np.zeros(ticks), most),
}
