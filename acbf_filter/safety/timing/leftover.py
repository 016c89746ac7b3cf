"""Deviation that the filter cannot know, and the room that it leaves for it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.baseline import transition
from acbf_filter.safety.model.sampled import LONGEST_HOLD

_GONE = 1e-6
_FOR_EVER = 2**40  # ticks


class Fading(NamedTuple):
    """How a deviation comes and goes, in shares of the tube's radius or of the corridor."""

    a_tick: float  # the most that a unit of assistance fills in one tick
    left_after: Callable[[int], float]  # the most that so many ticks leave of a share of 1
    a_hold: float = 0.0  # the most that a unit fills in any part of the longest hold


def tube_fading(tube: Tube, loop: Matrix, axis: int = 0) -> Fading:
    push = loop[:, len(loop) + axis]
    return Fading(
        math.sqrt(max(push @ tube.gramian @ push, 0.0)) / tube.radius,
        lambda ticks: tube.gain(np.linalg.matrix_power(transition(loop), ticks)),
    )


def true_tube_fading(tube: Tube, loop: Matrix, exact: Matrix, push: Vector, axis: int) -> Fading:
    """For the sampled loop and the `exact` one alike. `push` is the axis's B, times the step."""
    sampled, continuous = tube_fading(tube, loop, axis), tube_fading(tube, exact, axis)
    return Fading(
        max(sampled.a_tick, continuous.a_tick),
        lambda ticks: max(sampled.left_after(ticks), continuous.left_after(surely_past(ticks))),
        LONGEST_HOLD * math.sqrt(max(push @ tube.gramian @ push, 0.0)) / tube.radius,
    )


def surely_past(ticks: int) -> int:
    """The steps that have passed at the least. The first and the last tick may both jitter."""
    return max(ticks - LONGEST_HOLD, 0)


class Leftover:
    """A deviation of which only the size is known, and which decays from there.

    `share` is how much of the room it can still fill. The filter may use only the rest, so neither
    a restart nor a lost report buys the automation any room.
    """

    def __init__(self, fading: Fading) -> None:
        self._left_after, self._age = fading.left_after, 0
        self._size = self.share = 0.0

    def add(self, share: float) -> None:
        self._size = self.share = self.share + share
        self._age = 0

    def tick(self, ticks: float = 1) -> None:
        if self.share and ticks >= 1:
            self._age += int(min(ticks, _FOR_EVER))
            share = self._size * min(self._left_after(self._age), 1.0)
            self.share = share if share > _GONE else 0.0
