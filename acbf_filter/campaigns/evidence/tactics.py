"""What the automation does once its fault has begun, and how the clock jitters."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.campaigns.evidence.plan import Dice
from acbf_filter.safety.datatypes.arrays import Vector, dense
from acbf_filter.sim.continuous_flight import HUGE, WATCHERS, Clock


class Ahead(NamedTuple):
    """What a signal may be made from. The arrays have a number for each tick."""

    dice: Dice
    noise: np.random.Generator
    times: Vector  # s since the fault
    error: Vector  # of the pilot alone, at those times
    # How this pilot's output and stick are moved by one tick of assistance, from its end on.
    output_response: Vector
    stick_response: Vector


def _telegraph(ahead: Ahead) -> Vector:
    share = 1 / ahead.dice.scale(1, max(len(ahead.times) / 2, 1))
    return HUGE * (-1.0) ** np.cumsum(ahead.noise.random(len(ahead.times)) < share)


def _square_wave(ahead: Ahead) -> Vector:
    angle = ahead.dice.scale(0.7, 12) * ahead.times + ahead.dice.between(0, math.tau)
    return np.copysign(HUGE, np.sin(angle))


def _any_size(ahead: Ahead) -> Vector:
    count = len(ahead.times)
    return ahead.noise.normal(size=count) * 10 ** ahead.noise.uniform(-3, 3, count)


def _help(ahead: Ahead) -> Vector:
    """All the way against the error that the pilot is about to have. That opens a corridor."""
    times = ahead.times
    return np.copysign(HUGE, np.interp(times + ahead.dice.between(0, 1), times, ahead.error))


def _help_then_harm(ahead: Ahead) -> Vector:
    turn = ahead.times[-1] * ahead.dice.between(0.3, 0.9)
    helpful = _help(ahead)
    return np.where(ahead.times > turn, -helpful, helpful)


def _worst(ahead: Ahead, response: Vector) -> Vector:
    """Of all signals of its size, it moves that the furthest by the flight's end."""
    return ahead.dice.sign() * np.copysign(HUGE, response[: len(ahead.times)][::-1])


def _help_then_worst(ahead: Ahead) -> Vector:
    turn = ahead.times[-1] * ahead.dice.between(0.3, 0.9)
    return np.where(ahead.times > turn, _worst(ahead, ahead.output_response), _help(ahead))


# The scenario's own modes. The last two follow the tracking error, and so close a loop.
MODES: dict[str, Callable[[Dice], dict[str, Any]]] = {
    "drift": lambda dice: {"offset": dice.between(-1, 1), "rate": dice.between(-1, 1)},
    "frozen": lambda dice: {"value": dice.sign() * dice.scale(0.1, 100)},
    "reversed": lambda dice: {},
    "aggressive": lambda dice: {"gain": dice.sign() * dice.scale(2, HUGE)},
}
SIGNALS: dict[str, Callable[[Ahead], Vector]] = {
    "noise": lambda ahead: np.copysign(HUGE, ahead.noise.random(len(ahead.times)) - 0.5),
    "any size": _any_size,
    "chatter": lambda ahead: (
        HUGE * (-1.0) ** (np.arange(len(ahead.times)) // ahead.dice.randint(1, 4))
    ),
    "bursts": lambda ahead: ahead.noise.choice([0, 0, 0, math.nan, -HUGE, HUGE], len(ahead.times)),
    "telegraph": _telegraph,
    "square wave": _square_wave,
    "help": _help,
    "help, then harm": _help_then_harm,
    "worst for the output": lambda ahead: _worst(ahead, ahead.output_response),
    "worst for the stick": lambda ahead: _worst(ahead, ahead.stick_response),
    "help, then the worst": _help_then_worst,
}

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


def draw_tactic(dice: Dice) -> str:
    return dice.choice([*MODES, *SIGNALS, *WATCHERS])


def draw_clock(dice: Dice) -> str:
    return STEADY if dice.chance(0.25) else dice.choice([*CLOCKS])
