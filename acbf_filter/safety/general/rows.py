"""The barriers' constraints at one point, and the way back for those that are broken."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.solvers.shortfall import met


class Rows(NamedTuple):
    """The QP's constraints, offsets + slopes y_a >= 0, with an entry for each barrier."""

    values: Vector  # b
    offsets: Vector  # L_0 b + alpha(b)
    slopes: Matrix  # L_ga b
    too_fast: NDArray[np.bool_]  # a level above b is negative: see orders.py

    def finite(self) -> bool:
        return bool(np.isfinite(np.concatenate(self[:3], axis=None)).all())

    def slack(self, assistance: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return self.offsets + self.slopes @ assistance

    def way_back(self, broken: NDArray[np.bool_], command: Vector) -> "Rows | None":
        """The rows to keep, or None if barriers are broken and the command does not restore them.

        A broken barrier's own row would demand assistance that nobody asked for. In its place
        stands one that admits zero: the assistance must do that barrier no harm.
        """
        if not broken.any():
            return self
        with np.errstate(all="ignore"):
            effects = self.slopes[broken] @ (command / (abs(command).max() or 1))
        if not ((effects >= 0).all() and effects.any()):
            return None
        return self._replace(offsets=np.where(broken, 0.0, self.offsets))

    def falls_short(self, broken: NDArray[np.bool_], assistance: Vector) -> bool:
        """Whether a broken barrier recovers more slowly than its constraint asks."""
        return bool(broken.any() and not met(self.offsets, self.slopes, assistance)[broken].all())
