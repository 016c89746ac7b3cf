"""The filter's QP by a library. Each input stays between zero and its own request."""

import math
from collections.abc import Sequence

import numpy as np

from acbf_filter.safety.datatypes.arrays import PerAxis, row_lengths
from acbf_filter.safety.datatypes.constraint import SHARED, Constraints
from acbf_filter.safety.datatypes.reasons import LIMIT, OUTSIDE_SAFE_SET, PASSED, SOLVER_FAILED
from acbf_filter.safety.solvers.projection import ACCURACY, LIBRARIES, Library, Projection


class WithinRequest:
    """A plain projection would push on an axis that asked for nothing, to make room on another."""

    def __init__(self, limit: float, library: str) -> None:
        self._limit, self._library = limit, library
        self._projections: dict[tuple[int, int], Projection] = {}
        self._alone: dict[int, Library] = {}
        self._projection(1, 1)  # so that a missing library is found before the flight

    def solve(self, qp: Constraints, nominal: Sequence[float]) -> tuple[PerAxis, list[int]]:
        """For a finite request: the assistance of each axis, and its reason."""
        count, axes = qp.size[0], len(nominal)
        offsets, slopes = qp.offsets[:count], qp.slopes[:count]
        if not (np.isfinite(slopes).all() and all(0 <= x < math.inf for x in offsets.tolist())):
            return (0.0,) * axes, [OUTSIDE_SAFE_SET] * axes
        ends, codes = self._within_own_bounds(qp, nominal)
        shared, most = np.flatnonzero(qp.axes[:count] == SHARED), np.array(ends)
        offsets, slopes = offsets[shared], slopes[shared]
        if (offsets + slopes @ most >= 0).all():
            return tuple(ends), codes

        free, found = most != 0, np.zeros(axes)
        low, high = np.minimum(most[free], 0), np.maximum(most[free], 0)
        h, eye = np.concatenate((offsets, -low, high)), np.eye(len(low))
        g = np.concatenate((slopes[:, free], eye, -eye))
        projection = self._projection(len(h), len(eye))
        found[free] = projection.solve(h, g, np.array(nominal)[free]).clip(low, high)
        slack = np.where(slopes.any(axis=1), offsets + slopes @ found, np.inf) / row_lengths(slopes)
        active = int(qp.reasons[shared[slack.argmin()]])
        for axis, each in enumerate(found.tolist()):
            if abs(each - ends[axis]) > ACCURACY * self._limit:
                ends[axis], codes[axis] = each, active
        return tuple(ends), codes

    def solve_again(
        self, qp: Constraints, nominal: float, exact: tuple[float, int]
    ) -> tuple[float, int]:
        """The library's answer to a QP in one input, of which the clamp's is known."""
        count = int(qp.size[0])
        if count not in self._alone:
            self._alone[count] = LIBRARIES[self._library](count, np.array([self._limit]))
        found = self._alone[count].solve(qp.offsets[:count], qp.slopes[:count], np.array([nominal]))
        if found is None or not math.isfinite(found[0]):
            return 0.0, SOLVER_FAILED
        low, high = sorted((exact[0], 0.0))  # it meets the constraints only to its tolerance
        return min(max(float(found[0]), low), high), exact[1]

    def _within_own_bounds(
        self, qp: Constraints, nominal: Sequence[float]
    ) -> tuple[list[float], list[int]]:
        """Each request, cut to the limit and to the rows that bound its axis alone."""
        ends = [min(max(each, -self._limit), self._limit) for each in nominal]
        codes = [PASSED if end == each else LIMIT for end, each in zip(ends, nominal, strict=True)]
        for index, axis in enumerate(qp.axes[: qp.size[0]].tolist()):
            if axis != SHARED:
                offset, slope = float(qp.offsets[index]), float(qp.slopes[index, axis])
                if offset + slope * ends[axis] < 0:
                    ends[axis], codes[axis] = -offset / slope + 0.0, int(qp.reasons[index])
        return ends, codes

    def _projection(self, rows: int, inputs: int) -> Projection:
        if (rows, inputs) not in self._projections:
            limits, weights = np.full(inputs, self._limit), np.ones(inputs)
            self._projections[rows, inputs] = Projection(rows, limits, weights, self._library)
        return self._projections[rows, inputs]
