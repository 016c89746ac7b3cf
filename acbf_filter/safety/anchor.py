"""The filter's memory: the baseline, the envelope around it, and the deviation from it."""

import numpy as np

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.baseline import Baseline
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.envelope import Envelope
from acbf_filter.safety.mismatch import Mismatch


class Anchor:
    """The unassisted flight from t0 on. While no tick is lost it hears only the reference."""

    def __init__(
        self,
        system: CoupledSystem,
        baseline: Baseline,
        mismatch: Mismatch,
        gamma: float,
        sample_time: float,
    ) -> None:
        self._system, self._baseline, self._mismatch = system, baseline, mismatch
        self._gamma, self._sample_time = gamma, sample_time

    def start(self, x: Vector, rho: Vector) -> None:
        """Begin at the actual state."""
        self.state, self.deviation, self._rho = x, np.zeros_like(x), rho
        self.outputs = self._system.outputs(x, rho)
        self.envelope = Envelope(self._gamma, self._mismatch.bound(self.outputs))

    def advance(self, x: Vector, rho: Vector, ticks: int, applied: float) -> None:
        """Move on by `ticks`, the first of which had the assistance `applied`."""
        if ticks == 1:
            self.state = self._baseline.advance(self.state, self._rho, rho)
        else:
            # The lost ticks' reference is unknown, but the deviation does not depend on it.
            self.state = x - self._baseline.coast(self.deviation, applied, ticks)
        self.deviation, self._rho = x - self.state, rho
        self.outputs = self._system.outputs(self.state, rho)
        self.envelope.advance(self._mismatch.bound(self.outputs), ticks * self._sample_time)
