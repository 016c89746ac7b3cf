"""The QP in several inputs, each of which stays between zero and its own request."""

from collections.abc import Sequence

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector, row_lengths
from acbf_filter.safety.datatypes.constraint import Constraint, Interval
from acbf_filter.safety.datatypes.reasons import OUTSIDE_SAFE_SET
from acbf_filter.safety.solvers.clamp import nearest
from acbf_filter.safety.solvers.projection import ACCURACY, Projection

_SHARED = 3  # rows


class WithinRequest:
    """A plain projection would push on an axis that asked for nothing, to make room on another."""

    def __init__(self, axes: int, limit: float, solver: str) -> None:
        self._accuracy = ACCURACY * limit
        self._projections = {
            count: Projection(_SHARED + 2 * count, np.full(count, limit), np.ones(count), solver)
            for count in range(1, axes + 1)
        }

    def solve(
        self, shared: Sequence[Constraint], own: Sequence[Interval], nominal: Vector
    ) -> tuple[Vector, list[int]]:
        """The assistance of each axis, and its reason. The `shared` rows have a slope for each."""
        ends = [nearest(*pair) for pair in zip(own, nominal.tolist(), strict=True)]
        most, codes = np.array([end for end, _ in ends]), [code for _, code in ends]
        offsets = np.array([row.offset for row in shared])
        slopes = np.array([row.slope for row in shared]).reshape(_SHARED, -1)
        if not (np.isfinite(slopes).all() and ((offsets >= 0) & (offsets < np.inf)).all()):
            return np.zeros(len(own)), [OUTSIDE_SAFE_SET] * len(own)
        if (offsets + slopes @ most >= 0).all():
            return most, codes

        free, found = most != 0, np.zeros(len(own))
        low, high, eye = most[free].clip(max=0), most[free].clip(min=0), np.eye(free.sum())
        found[free] = (
            self._projections[len(eye)]
            .solve(
                np.concatenate((offsets, -low, high)),
                np.vstack((slopes[:, free], eye, -eye)),
                nominal[free],
            )
            .clip(low, high)
        )
        slack = np.where(slopes.any(axis=1), offsets + slopes @ found, np.inf) / row_lengths(slopes)
        whole = abs(found - most) <= self._accuracy
        active = shared[int(slack.argmin())].reason
        reasons = [code if kept else active for code, kept in zip(codes, whole, strict=True)]
        return np.where(whole, most, found), reasons
