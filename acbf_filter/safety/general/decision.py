"""From the rows at one state to the general filter's assistance, and its reason."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.general.rows import Rows
from acbf_filter.safety.solvers.projection import Projection
from acbf_filter.safety.solvers.shortfall import least_short

_ACTIVE = 1e-6  # of the limit: a constraint that is this near counts as active
SHORT = (Reason.OUTSIDE_SAFE_SET, Reason.RESTORING, Reason.INFEASIBLE)  # of some constraint
Choice = tuple[Vector, Reason, NDArray[np.bool_]]  # the assistance, and which barriers bind


@dataclass(frozen=True, kw_only=True)
class GeneralDecision:
    """What `GeneralFilter.step` returns.

    Parameters
    ----------
    assistance : numpy.ndarray, shape (m,)
        y_a*, in the order and the units of the inputs. It is always finite.
    reason : Reason
        Why the assistance is what it is.
    barriers : dict of str to float
        Each barrier's value by its name, or NaN if it could not be computed.
    active : tuple of str, default ()
        The names of the barriers that bind, or that are broken.
    safe : bool, default False
        Whether the state is in the safe set and the assistance meets every barrier's constraint.
        The barriers are proved to hold only while this is true.
    """

    assistance: Vector
    reason: Reason
    barriers: dict[str, float]
    active: tuple[str, ...] = ()
    safe: bool = False


class Arbiter:
    """Chooses the assistance. Unless it may `push`, it adds nothing for a broken barrier."""

    def __init__(self, rows: int, limits: Vector, weights: Vector, solver: str, push: bool) -> None:
        self.limits, self._weights, self.push = limits, weights, push
        self.projection = Projection(rows, limits, weights, solver)

    def choose(self, rows: Rows, wanted: Vector) -> Choice:
        """While no barrier is broken."""
        if self._admits(rows, wanted):
            return wanted, Reason.PASSED, np.zeros(len(rows.offsets), bool)
        found = self.projection.solve(rows.offsets, rows.slopes, wanted)
        return found, *self._binding(rows, found)

    def recover(self, rows: Rows, broken: NDArray[np.bool_], wanted: Vector) -> Choice:
        """When some are. Those count as binding."""
        kept = rows if self.push else rows.way_back(broken, wanted)
        if kept is None:
            return np.zeros(len(wanted)), Reason.OUTSIDE_SAFE_SET, broken
        # A broken barrier may be given no less than at zero, and should be given all that it needs.
        kept = kept._replace(offsets=np.minimum(kept.offsets, rows.offsets))

        found, reason, active = wanted, Reason.PASSED, broken
        if not self._admits(kept, wanted):
            found = self._nearest(kept, wanted)
            reason, binding = self._binding(kept, found)
            active = broken | binding
            unasked = (np.clip(found, *self._asked(wanted)) != found).any()
            if unasked and (binding & (rows.offsets < 0)).any():
                reason = Reason.PUSHED
        if rows.falls_short(broken, found):
            helps = Reason.RESTORING if found.any() else Reason.OUTSIDE_SAFE_SET
            reason = Reason.INFEASIBLE if self.push else helps
        elif rows.too_fast.any():
            reason = Reason.TOO_FAST
        return found, reason, active

    def _admits(self, rows: Rows, wanted: Vector) -> bool:
        return bool((abs(wanted) <= self.limits).all() and (rows.slack(wanted) >= 0).all())

    def _binding(self, rows: Rows, found: Vector) -> tuple[Reason, NDArray[np.bool_]]:
        with np.errstate(over="ignore"):
            binding = rows.slack(found) < _ACTIVE * (abs(rows.slopes) @ self.limits)
        return Reason.BARRIER if binding.any() else Reason.LIMIT, binding

    def _nearest(self, kept: Rows, wanted: Vector) -> Vector:
        if self.push:
            return self.projection.push(kept.offsets, kept.slopes, wanted)
        low, high = self._asked(wanted)
        return least_short(kept.offsets, kept.slopes, low, high, wanted, self._weights)

    def _asked(self, wanted: Vector) -> tuple[Vector, Vector]:
        """The ends of the range from zero to the command, for each input, within its limit."""
        return np.clip(wanted, -self.limits, 0), np.clip(wanted, 0, self.limits)
