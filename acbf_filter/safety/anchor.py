"""The filter's memory: the baseline and the envelope around it."""

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.baseline import Baseline
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.envelope import Envelope
from acbf_filter.safety.mismatch import Mismatch


class Anchor:
    """The unassisted flight from t0 on. After its start it hears only the reference."""

    def __init__(
        self, system: CoupledSystem, mismatch: Mismatch, gamma: float, sample_time: float
    ) -> None:
        self._system, self._mismatch, self._gamma = system, mismatch, gamma
        self._baseline = Baseline(system, sample_time)
        self._sample_time = sample_time

    def start(self, x: Vector, rho: Vector) -> None:
        """Begin at the actual state."""
        self.tick, self.state, self._rho = 0, x, rho
        self.outputs = self._system.outputs(x, rho)
        self.envelope = Envelope(self._gamma, self._mismatch.bound(self.outputs))

    def advance(self, rho: Vector, ticks: int) -> None:
        """Move on by `ticks`. The reference of ticks that were skipped is interpolated."""
        self.tick += ticks
        for remaining in range(ticks, 0, -1):
            next_rho = rho if remaining == 1 else self._rho + (rho - self._rho) / remaining
            self.state = self._baseline.advance(self.state, self._rho, next_rho)
            self._rho = next_rho
            self.outputs = self._system.outputs(self.state, next_rho)
            self.envelope.advance(self._mismatch.bound(self.outputs), self._sample_time)
