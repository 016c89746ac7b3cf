"""The sample guard for barriers of the user's own, whose shape is not known."""

from collections.abc import Callable, Sequence

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis, Vector

_CELLS = 2**20  # of the way from zero to an end. The edge is found to one of them.
_FIRST = np.linspace(0, _CELLS, 17)
_NEAR = np.array([-_CELLS, -4096, -256, -16, -1, 0, 1, 2, 16, 256, 4096, _CELLS])  # to a guess


class HeldStep:
    """Where the coming step leads. Its checkpoints are affine in the assistance.

    `maps` takes (point, y_a) to each variable at each checkpoint, and `levels` takes those
    variables to the numbers that must not be negative.
    """

    def __init__(self, maps: Matrix, levels: Callable[[Matrix], Matrix], axes: int) -> None:
        self._free, self._push = maps[..., :-axes].copy(), maps[..., -axes:].copy()
        self._levels = levels

    def furthest(self, point: Vector, direction: PerAxis, ends: Sequence[float]) -> list[float]:
        """The multiple of `direction`, out from zero to each end, that keeps every level.

        Where zero itself does not keep one, the assistance must do no worse than zero.
        """
        free, push = (self._free @ point)[..., None], (self._push @ direction)[..., None]

        def levels(tried: Vector) -> Matrix:
            return self._levels(free + push * tried).reshape(-1, len(tried))

        first = levels(np.multiply.outer(ends, _FIRST / _CELLS).ravel())
        floor = np.minimum(first[:, :1], 0)
        spare, found = (first - floor).reshape(len(first), len(ends), -1), []
        for index, end in enumerate(ends):
            cells, room = _FIRST, spare[:, index]
            while (closer := _closer(cells, room)).size > 1:
                cells, room = closer, levels(end / _CELLS * closer) - floor
            found.append(end / _CELLS * closer.item() + 0.0)
        return found


def _closer(cells: Vector, room: Matrix) -> Vector:
    """The cells to try next, or the last that is safe if that is known. NaN is not safe."""
    kept = room.min(axis=0) >= 0
    failed = int(kept.argmin())
    if kept[failed]:
        return cells[-1:]
    if not failed:
        return cells[:1]
    safe, unsafe = cells[failed - 1], cells[failed]
    if unsafe - safe == 1:
        return cells[failed - 1 : failed]
    before, after = room[:, failed - 1], room[:, failed]
    falling = after < 0
    with np.errstate(all="ignore"):  # where the first of them would cross zero, if it were straight
        share = np.fmin.reduce(before[falling] / (before - after)[falling], initial=1.0)
    found: Vector = np.minimum(
        np.maximum(int(safe + share * (unsafe - safe)) + _NEAR, safe), unsafe
    )
    return found
