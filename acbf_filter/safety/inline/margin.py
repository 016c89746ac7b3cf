"""The margin: room that is kept for the difference between what was decided and what was flown.

The inner filter believes that each decision is applied for exactly its tick. Whatever the aircraft
gets besides is a sum of short pulses. A pulse of the size p, in rad s, fills at most p k(age) of
the room, where k is the decay of an impulse on its axis. An answer is allowed only if the pulses so
far on all axes, and the worst that this answer can add, fit into the margin.
docs/extensions.md has the proof.

The margin is a `share` of the whole room. Every other share here is of the inner filter's room.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis
from acbf_filter.safety.timing.decay import Decay

_SLOW, _MOST = 0.4, 0.8  # s and a share: the two caps in `usual_share`
_SHORTEST_SPAN, _MOST_SPANS = 0.05, 2000  # s, and how many make up the horizon


class Timing(NamedTuple):
    """What is assumed of the loop, in s."""

    step: float
    latency: float  # the longest from a change of the answer until the aircraft has it
    hold: float  # the longest for which an answer stands
    timeout: float  # the longest gap in the states that is no pause


def usual_share(decay: Decay, timing: Timing) -> float:
    """Of the whole room. The proof holds for any, and this one passed about the most help."""
    late = timing.latency + timing.hold + timing.step
    return min(late / (late + min(decay.time_constant / 3, _SLOW)), _MOST)


class Margin:
    """What the pulses fill, and what is left over from a slip, a pause or a reset.

    Each is kept as a bound for every span of time to come, and for the last few spans, in case
    the simulator's time turns out to have stood still in them.
    """

    def __init__(self, decay: Decay, timing: Timing, share: float) -> None:
        self.share, self.within = share, 1 - share
        step, self._timing, self._decay = timing.step, timing, decay
        self._span = math.ceil(max(_SHORTEST_SPAN, decay.horizon / _MOST_SPANS) / step)
        starts = np.arange(0, decay.horizon + timing.latency + 2 * step, self._span * step)
        self._now = math.ceil((timing.timeout + timing.latency) / (self._span * step)) + 1
        starts = np.append(np.zeros(self._now), starts)
        # The present span is partly gone, and a pulse may come later than it is counted.
        self._ages = starts - self._span * step - timing.latency - step
        impulses = [decay.of_impulse(axis, self._ages) for axis in range(len(decay.per_tick))]
        self._impulses = np.array(impulses) / self.within  # k, with a row for each axis
        self._peaks: list[float] = self._impulses[:, 0].tolist()
        self._allowance = share / self.within
        self._reserve = timing.hold + (step + timing.latency) / 2  # s: to be held, and then dropped
        # The most that an answer can be on each axis, and on any.
        self.limits = [self._allowance / peak / self._reserve for peak in self._peaks]
        self.largest = max(self.limits)
        self._ahead = np.zeros((2, len(starts)))  # the pulses, and what is left over
        self._pulses = self._left_over = 0.0  # in the present span
        self._fresh, self._ticks = [0.0] * len(impulses), 0.0  # its pulses by axis, and its ticks

    @property
    def used(self) -> float:
        """The share of the margin that the pulses fill. Above 1, an assumption was broken."""
        return self._pulses / self._allowance

    @property
    def reserved(self) -> float:
        """What the inner filter must leave free."""
        overdrawn = self._pulses - self._allowance
        return self._left_over + overdrawn if overdrawn > 0 else self._left_over

    def affordable(
        self, sent: Sequence[float], request: Sequence[float], offset: float
    ) -> list[tuple[float, float]]:
        """Each axis's range for the answer after `sent`, at `offset` s from the tick's time.

        Beyond a drop to zero from v, the answer u costs k(0) ((|u - v| - |v|) shift + |u| reserve),
        which grows with |u|. Each axis may spend an equal part of what is spare, and the part that
        a smaller request leaves. So all is affordable between zero and the clamped request.
        """
        shift, reserve, peaks = offset + self._timing.latency / 2, self._reserve, self._peaks
        spare, costs = self._allowance - self._pulses, []
        for axis, (v, u) in enumerate(zip(sent, request, strict=True)):
            spare -= peaks[axis] * abs(v) * shift
            cost = peaks[axis] * ((abs(u - v) - abs(v)) * shift + abs(u) * reserve)
            costs.append((cost if cost < math.inf else math.inf, axis))  # also for NaN
        ranges = [(0.0, 0.0)] * len(sent)
        for done, (cost, axis) in enumerate(sorted(costs) if spare > 0 else ()):
            part, v = spare / (len(sent) - done), sent[axis]
            spare, free = spare - min(cost, part), part / peaks[axis]
            against = free / (reserve + shift)
            along = min(free / (reserve - shift), (free + 2 * abs(v) * shift) / (reserve + shift))
            ranges[axis] = (-along, against) if v < 0 else (-against, along)
        return ranges

    def change(self, axis: int, by: float, offset: float) -> None:
        """The aircraft gets it anywhere in the latency, and the filter believes in its middle."""
        self.pulse(axis, abs(by) * (offset + self._timing.latency / 2))

    def pulse(self, axis: int, size: float) -> None:
        self._fresh[axis] += size
        self._pulses += size * self._peaks[axis]

    def tick(self) -> None:
        self._ticks += 1
        if self._ticks >= self._span:
            ahead = self._entered()
            ahead[:, :-1], ahead[:, -1] = ahead[:, 1:], 0.0
            self._ticks -= self._span
            self._read()

    def turn_back(self, seconds: float) -> None:
        """So much of the time that has been counted may not have passed, and nothing faded in it.

        What that adds is left over, so that the last answer can still be taken back.
        """
        self._ticks -= seconds / self._timing.step
        if (spans := -math.floor(self._ticks / self._span)) > 0:
            ahead = self._entered()
            then = (np.arange(ahead.shape[1]) - spans).clip(min=0)
            ahead[1] = ahead.sum(axis=0)[then] - ahead[0]
            self._ticks += spans * self._span
            self._read()

    def slip(self, seconds: float, z: Matrix, answer: PerAxis, changes: Sequence[float]) -> None:
        """The deviation may have moved on for so much longer or shorter than is believed.

        It was z, under an answer whose changes on each axis add up to at most `changes`.
        """
        rate = self._decay.of(self._decay.rate(z, answer), self._ages, roughly=True)
        self._entered()[1] += seconds * (rate / self.within + changes @ self._impulses)
        self._read()

    def add_left_over(self, z: Matrix, pulses: Sequence[float]) -> None:
        """The inner filter forgets the deviation z, and an uncounted pulse on each axis."""
        self._entered()[1] += self._decay.of(z, self._ages) / self.within + pulses @ self._impulses
        self._read()

    def copy(self) -> "Margin":
        other = copy(self)
        other._ahead, other._fresh = self._ahead.copy(), self._fresh.copy()
        return other

    def take_worse(self, other: "Margin") -> None:
        """Either of the two may be the true one."""
        np.maximum(self._entered(), other._entered(), out=self._ahead)
        self._ticks = 0.0  # so that no span of either ends early
        self._read()

    def _entered(self) -> Matrix:
        self._ahead[0] += self._fresh @ self._impulses
        self._fresh = [0.0] * len(self._fresh)
        return self._ahead

    def _read(self) -> None:
        self._pulses, self._left_over = self._ahead[:, self._now].tolist()
