"""The QP where zero is not admissible, so that it may have no solution."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector, row_lengths
from acbf_filter.safety.solvers.rational import NoSolution, exactly_nearest

_ROUNDING = 1e-9  # of the terms of a row


def met(offsets: Vector, slopes: Matrix, y: Vector) -> NDArray[np.bool_]:
    """For each row, whether offsets + slopes y >= 0 but for rounding."""
    with np.errstate(all="ignore"):
        slack = offsets + slopes @ y
        return (slack >= 0) | (slack / (abs(offsets) + abs(slopes) @ abs(y)) >= -_ROUNDING)


def reach(slopes: Matrix, low: Vector, high: Vector) -> Vector:
    """The most that y, from low to high, can add to each row."""
    with np.errstate(over="ignore"):
        return np.array(np.maximum(slopes * low, slopes * high).sum(axis=-1))


def least_short(
    offsets: Vector, slopes: Matrix, low: Vector, high: Vector, target: Vector, weights: Vector
) -> Vector:
    """The y nearest to `target` that meets the rows, or else comes as near as it can to that.

    y is from `low` to `high`, which include zero. A row that admits zero is always met. Any other
    has a need, which is what it lacks at zero, or all that y could give it if that is less. Each
    gets a share of its need, and the sum of the shares is as large as floating point can find it.
    So no row is worse off than at zero, and the answer does not depend on the rows' units.
    """
    needs = np.clip(-offsets, 0, reach(slopes, low, high))
    spare, clipped = np.maximum(offsets, 0), np.clip(target, low, high)
    if met(spare - needs, slopes, clipped).all():
        return clipped
    box = np.eye(len(target))

    def nearest(given: Vector) -> Vector:
        h, g = np.concatenate((high, -low, spare - given)), np.vstack((-box, box, slopes))
        return exactly_nearest(h, g, target, weights)

    with suppress(NoSolution):
        return nearest(needs)
    # The shares are found in floating point, so they may be a little too large.
    with suppress(NoSolution):
        most = needs * _largest_shares(spare, needs, slopes, low, high)
        with suppress(NoSolution):
            return nearest(most * (1 - 1e-12))
        return nearest(most * (1 - 1e-6))
    return nearest(0 * needs)


def _largest_shares(
    spare: Vector, needs: Vector, slopes: Matrix, low: Vector, high: Vector
) -> Vector:
    """By a linear program, in units that the needs set, since the limits may be far beyond them."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    needy = needs > 0
    with np.errstate(all="ignore"):
        units = np.minimum(1 / abs(slopes[needy] / needs[needy, None]).max(axis=0), high - low)
        rows = np.hstack((-slopes * units, np.diag(needs)))
        lengths = row_lengths(rows)
        rows, room = rows / lengths[:, None], np.minimum(spare / lengths, 1e30)
        bounds = [*np.nan_to_num(np.array([low, high]) / units).T, *[(0, 1)] * len(needs)]
    cost = np.append(0 * low, -1.0 * needy)
    if not (np.isfinite(rows).all() and (best := linprog(cost, rows, room, bounds=bounds)).success):
        raise NoSolution
    return np.array(best.x[len(low) :].clip(0, 1))
