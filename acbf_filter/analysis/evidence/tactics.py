"""What the automation does once its fault has begun."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.analysis.evidence.plan import Dice
from acbf_filter.safety.basics.arrays import Vector

HUGE = 1e6  # rad, which is far beyond any limit
_WATCHING = 0.02  # the share of flights. Each look at the flight costs as much as a hundred ticks.


class Ahead(NamedTuple):
    """What a signal may be made from. Each array has a number for each tick from the fault on."""

    dice: Dice
    noise: np.random.Generator
    times: Vector  # s since the fault
    error: Vector  # of the pilot alone


class Seen(NamedTuple):
    """What a watching automation knows at a tick."""

    departure: float  # of the output, from the pilot's own flight
    change: float  # of that, over the last tick
    error: float  # of the pilot alone
    asked: float
    allowed: float
    budget_used: float  # NaN if there is no budget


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
}
# Each gives the sign of its next command.
WATCHERS: dict[str, Callable[[Seen], float]] = {
    "outwards": lambda seen: seen.departure,
    "pump": lambda seen: seen.change,
    "through the centre": lambda seen: -seen.departure,
    "turn when cut": lambda seen: seen.asked if seen.allowed * seen.asked > 0 else -seen.asked,
    "earn and spend": lambda seen: seen.error if seen.budget_used > 0.5 else -seen.error,
}


def draw_tactic(dice: Dice) -> str:
    return dice.choice([*WATCHERS] if dice.chance(_WATCHING) else [*MODES, *SIGNALS])
