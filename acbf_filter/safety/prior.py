"""A reconstruction of the prior, state-anchored method, for comparison. It guarantees nothing.

The paper says only that its envelope is evaluated on the actual state. So these are the envelope's
own equations with x in place of the baseline, and there is no tube.
"""

import math

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.decision import Reason
from acbf_filter.safety.envelope import Envelope
from acbf_filter.safety.mismatch import Mismatch
from acbf_filter.safety.qp import Constraint
from acbf_filter.safety.workload import workload, workload_sensitivity


class DriftingEnvelope:
    """w_L, w_U = w - z -+ m, with dz/dt = -gamma z + L_ga w_p y_a. So it follows the flight."""

    def __init__(self, mismatch: Mismatch, hab: float, gamma: float, sample_time: float) -> None:
        self._mismatch, self._hab = mismatch, hab
        self._gamma, self._sample_time = gamma, sample_time

    def start(self, y: Vector) -> None:
        self._y, self._offset = y, 0.0
        self._envelope = Envelope(self._gamma, self._mismatch.bound(y))

    def advance(self, y: Vector, ticks: int, applied: float) -> None:
        kept = math.exp(-self._gamma * self._sample_time)
        push = workload_sensitivity((self._y + y) / 2, self._hab) * applied / self._gamma
        self._y, self._offset = y, (kept * self._offset + (1 - kept) * push) * kept ** (ticks - 1)
        self._envelope.advance(self._mismatch.bound(y), ticks * self._sample_time)

    def bounds(self) -> tuple[float, float]:
        centre = workload(self._y) - self._offset
        return centre - self._envelope.half_width, centre + self._envelope.half_width

    def constraints(self) -> list[Constraint]:
        """|L_ga w_p y_a| <= M, for the mismatch with the flight itself is zero."""
        bound, slope = self._mismatch.bound(self._y), workload_sensitivity(self._y, self._hab)
        return [
            Constraint(bound, slope, Reason.WORKLOAD_LOWER),
            Constraint(bound, -slope, Reason.WORKLOAD_UPPER),
        ]
