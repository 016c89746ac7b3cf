"""Coordinates in which a plant's numbers can be trusted.

A change of coordinates with the condition k changes no aircraft, but multiplies the rounding in
W by k^2 and more. So a plant in poor coordinates is taken to good ones, without any rounding on
the way, before anything is worked out from it.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, as_fractions
from acbf_filter.safety.datatypes.errors import DesignError

WORST_ROUNDING = 1e-2  # of the plant's size in good coordinates, if all its errors were to add up
# The coordinates are changed if the matrices then shrink by the first factor beyond what other
# units would do, or by the second in all. Units alone do little harm, since each solver balances
# them.
_WORTH_TURNING, _WORTH_SCALING = 50.0, 1e4
_LARGEST = 1e100  # entry, beyond which squares overflow
_MOST_TURNS = 200
_SETTLED = 0.999

Mask = NDArray[np.bool_]
Matrices = tuple[Matrix, Matrix, Matrix]


def good_frame(a: Matrix, b: Matrix, c: Matrix) -> tuple[Matrix, Matrices] | None:
    """T, with x = T z, and the matrices in z. None if those in x are good enough."""
    if not (b.any() and c.any()) or max(abs(each).max() for each in (a, b, c)) > _LARGEST:
        return None
    seen = leading_to(a, abs(c).sum(axis=0) > 0)  # the other states keep their coordinates
    inner = np.ix_(seen, seen)
    core = a[inner], b[seen], c[:, seen]
    (change, size), (_, scaled) = _balancing(*core, turns=True), _balancing(*core, turns=False)
    if scaled < _WORTH_TURNING * size and _size(*core) < _WORTH_SCALING * size:
        return None
    inverse, (a_size, b_size, c_size) = abs(np.linalg.inv(change)), map(abs, core)
    noise = _size(inverse @ a_size @ abs(change), inverse @ b_size, c_size @ abs(change))
    if (share := np.finfo(float).eps * noise / size) > WORST_ROUNDING:
        raise DesignError(
            "plant",
            "its state coordinates are too ill-conditioned to trust: rounding in the last digit "
            f"of its matrices can change the aircraft by {share:.1g} of its size. Give it in "
            "physical or balanced coordinates",
        )
    frame = np.eye(len(a))
    frame[inner] = change
    return frame, _exactly(frame, a, b, c)


def leading_to(a: Matrix | Mask, states: ArrayLike) -> Mask:
    """These states, and all that feed them."""
    found: Mask = np.asarray(states, bool)
    for _ in a:
        found = found | a[found].any(axis=0)
    return found


def _size(a: Matrix, b: Matrix, c: Matrix) -> float:
    return float(np.linalg.norm(np.block([[a, b], [c, np.zeros((len(c), b.shape[1]))]])))


def _balancing(a: Matrix, b: Matrix, c: Matrix, *, turns: bool) -> tuple[Matrix, float]:
    """It lowers `_size`, by scaling along the directions that are fed far more than they feed."""
    frame, size = np.eye(len(a)), _size(a, b, c)
    for _ in range(_MOST_TURNS):
        fed, feeds = a @ a.T + b @ b.T, a.T @ a + c.T @ c
        # Units alone are tried first, since a change of those adds no rounding.
        for turn in (np.eye(len(a)), np.linalg.eigh(fed - feeds)[1])[: 1 + turns]:
            inflow, outflow = (
                np.diag(turn.T @ each @ turn) + 1e-6 * size**2 for each in (fed, feeds)
            )
            scale = (inflow / outflow) ** 0.2
            change, back = turn * scale, (turn / scale).T
            changed = back @ a @ change, back @ b, c @ change
            if _size(*changed) < _SETTLED * size:
                (a, b, c), frame, size = changed, frame @ change, _size(*changed)
                break
        else:
            break
    return frame, size


def _exactly(frame: Matrix, a: Matrix, b: Matrix, c: Matrix) -> Matrices:
    """T^-1 A T, T^-1 B and C T, right to the last digit."""
    t = as_fractions(frame)
    wanted = np.hstack((as_fractions(a) @ t, as_fractions(b)))
    found = np.zeros(wanted.shape)
    for _ in range(3):  # each round solves for what the last one left, which is known exactly
        found += np.linalg.solve(frame, (wanted - t @ as_fractions(found)).astype(float))
    return found[:, : len(a)], found[:, len(a) :], (as_fractions(c) @ t).astype(float)
