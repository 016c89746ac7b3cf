"""How a departure fades once the assistance stops. Restarts, doubt and latency all rest on this.

A departure is measured as the share that it fills of the method's room: the tube or the corridor.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.model.sampled import LONGEST_HOLD

_AGES, _FEW_AGES = 200, 14
_YOUNGEST = 0.02  # s
GONE = 1e-6  # of the room, or of what an impulse fills at first
FOR_EVER = 2**40  # ticks


@dataclass(frozen=True, eq=False)
class Decay:
    """For loops dz/dt = a z + b y_a, whose share of the room is a norm of `rows` z.

    The first index of each array is the loop, and the share is that of the worst. Without
    assistance it cannot rise, so its value at one age bounds it at every later one.
    """

    a: Matrix
    b: Matrix  # with a column for each axis
    rows: Matrix
    norm: float
    per_tick: Sequence[float]  # the most that a unit of each axis's assistance fills in one tick
    per_hold: Sequence[float]  # and in any part of the longest hold
    left_after: Callable[[int], float]  # the most that so many ticks leave of any share of 1
    lasts: bool = False  # a part of a departure stays for good

    def of(self, z: Matrix, ages: Vector, *, roughly: bool = False) -> Vector:
        """The most that z fills from each age on, in s. A rough bound is larger, and quicker."""
        used = self._few if roughly else slice(None)
        later = np.einsum("tjik,jk->jit", self._motions[used], z)
        shares = np.linalg.norm(self.rows @ later, self.norm, axis=1).max(axis=0)
        known = np.searchsorted(self._ages[used], ages, side="right") - 1
        found: Vector = np.minimum.accumulate(shares)[known.clip(min=0)]
        return found

    def of_impulse(self, axis: int, ages: Vector) -> Vector:
        return self.of(self.b[:, :, axis], ages)

    def rate(self, z: Matrix, assistance: Sequence[float]) -> Matrix:
        """dz/dt."""
        found: Matrix = np.einsum("jik,jk->ji", self.a, z) + self.b @ assistance
        return found

    @cached_property
    def horizon(self) -> float:
        """The s after which nothing is left of any axis's impulse."""
        lasting = self._impulses[:, :-1] > GONE * self._impulses[:, :1]
        return float(self._ages[lasting.sum(axis=1).max()])

    @cached_property
    def time_constant(self) -> float:
        """The integral of an impulse's share over its first value, in s, on the slowest axis."""
        return float((self._impulses[:, :-1] @ np.diff(self._ages) / self._impulses[:, 0]).max())

    @cached_property
    def _ages(self) -> Vector:
        slowest = -np.linalg.eigvals(self.a).real.max()
        return np.append(0.0, np.geomspace(_YOUNGEST, 1 + 16 / slowest, _AGES))

    @cached_property
    def _motions(self) -> Matrix:
        return np.asarray(scipy.linalg.expm(self._ages[:, None, None, None] * self.a))

    @cached_property
    def _impulses(self) -> Matrix:
        return np.array([self.of_impulse(axis, self._ages) for axis in range(self.b.shape[2])])

    @cached_property
    def _few(self) -> NDArray[np.intp]:
        few = np.geomspace(self.time_constant / 8, self._ages[-1], _FEW_AGES)
        return np.unique(np.append(0, np.searchsorted(self._ages[:-1], few)))


def surely_past(ticks: int) -> int:
    """The steps that have passed at the least. The first and the last tick may both jitter."""
    return max(ticks - LONGEST_HOLD, 0)


class UnknownDeparture:
    """One of which only the size is known.

    `share` is how much of the room it can still fill. The filter may use only the rest, so neither
    a restart nor a lost report buys the automation any room.
    """

    def __init__(self, decay: Decay) -> None:
        self._decay, self._age = decay, 0
        self._size = self.share = 0.0

    def add(self, share: float) -> None:
        self._size = self.share = self.share + share
        self._age = 0

    def tick(self, ticks: float = 1) -> None:
        if self.share and ticks >= 1:
            self._age += int(min(ticks, FOR_EVER))
            share = self._size * min(self._decay.left_after(self._age), 1.0)
            # Slight doubts that never fade would add up, so those are kept.
            self.share = share if share > GONE or self._decay.lasts else 0.0
