"""Deviation that the filter cannot know, and the room that it leaves for it in the tube."""

import numpy as np

from acbf_filter.safety.barriers.tube import Tube
from acbf_filter.safety.basics.arrays import Matrix

_GONE = 1e-6
_FOR_EVER = 2**40  # ticks


class Leftover:
    """A deviation of which only the size is known, and which decays from there.

    `share` is how much of the tube's radius it can still fill. The filter may use only the
    rest, so neither a restart nor a lost report buys the automation any room.
    """

    def __init__(self, tube: Tube, transition: Matrix) -> None:
        self._tube, self._transition = tube, transition
        self._decay = np.eye(len(transition))
        self._size = self.share = 0.0

    def add(self, share: float) -> None:
        self._decay = np.eye(len(self._transition))
        self._size = self.share = self.share + share

    def tick(self, ticks: float = 1) -> None:
        if self.share and ticks >= 1:
            passed = np.linalg.matrix_power(self._transition, int(min(ticks, _FOR_EVER)))
            self._decay = passed @ self._decay
            share = self._size * min(self._tube.gain(self._decay), 1.0)
            self.share = share if share > _GONE else 0.0
