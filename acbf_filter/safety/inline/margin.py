"""The margin: room that is kept for the difference between what was decided and what was flown.

The filter within believes that each decision is applied for exactly its tick. Whatever the aircraft
gets besides is a sum of short pulses. A pulse of the size p, in rad s, fills at most p k(age) of
the room, where k is an impulse's decay. An answer is allowed only if all pulses so far, and the
worst that this answer can add, fit into the margin. docs/extensions.md has the proof.

The margin is a `share` of the whole room. Every other share here is of the room within.
"""

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix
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
        self._kernel = decay.of_impulse(0, self._ages) / self.within
        self._peak = float(self._kernel[0])
        self._allowance = share / self.within
        self._reserve = timing.hold + (step + timing.latency) / 2  # s: to be held, and then dropped
        self._ahead = np.zeros((2, len(starts)))  # the pulses, and what is left over
        self._pulses = self._left_over = 0.0  # in the present span
        self._fresh = self._ticks = 0.0  # the pulses and the ticks of the present span

    @property
    def used(self) -> float:
        """The share of the margin that the pulses fill. Above 1, an assumption was broken."""
        return self._pulses / self._allowance

    @property
    def reserved(self) -> float:
        """What the filter within must leave free."""
        overdrawn = self._pulses - self._allowance
        return self._left_over + overdrawn if overdrawn > 0 else self._left_over

    @property
    def largest(self) -> float:
        """The most that any answer can be."""
        return self._allowance / self._peak / self._reserve

    def affordable(self, sent: float, offset: float) -> tuple[float, float]:
        """The answers that may follow `sent`, at a time that is `offset` s from the tick's.

        They are the u with |u - sent| shift + |u| reserve <= free, and zero is always one of them.
        """
        shift, reserve, size = offset + self._timing.latency / 2, self._reserve, abs(sent)
        free = (self._allowance - self._pulses) / self._peak
        spare = free - size * shift  # after a drop to zero
        if spare <= 0:
            return 0.0, 0.0
        against = spare / (reserve + shift)
        along = min(spare / (reserve - shift), (free + size * shift) / (reserve + shift))
        return (-along, against) if sent < 0 else (-against, along)

    def change(self, by: float, offset: float) -> None:
        """The aircraft gets it anywhere in the latency, and the filter believes in its middle."""
        self.pulse(abs(by) * (offset + self._timing.latency / 2))

    def pulse(self, size: float) -> None:
        self._fresh += size
        self._pulses += size * self._peak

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

    def slip(self, seconds: float, z: Matrix, answer: float, swing: float) -> None:
        """The deviation may have moved on for so much longer or shorter than is believed.

        It was z, under an answer that has changed by at most `swing` in all.
        """
        rate = self._decay.of(self._decay.rate(z, [answer]), self._ages, roughly=True)
        self._entered()[1] += seconds * (rate / self.within + swing * self._kernel)
        self._read()

    def leave(self, z: Matrix, pulse: float) -> None:
        """The filter within forgets the deviation z, and a pulse that it had not yet counted."""
        self._entered()[1] += self._decay.of(z, self._ages) / self.within + pulse * self._kernel
        self._read()

    def copy(self) -> "Margin":
        other = copy(self)
        other._ahead = self._ahead.copy()
        return other

    def cover(self, other: "Margin") -> None:
        """Either of the two may be the true one."""
        np.maximum(self._entered(), other._entered(), out=self._ahead)
        self._ticks = 0.0  # so that no span of either ends early
        self._read()

    def _entered(self) -> Matrix:
        self._ahead[0] += self._fresh * self._kernel
        self._fresh = 0.0
        return self._ahead

    def _read(self) -> None:
        self._pulses, self._left_over = self._ahead[:, self._now].tolist()
