"""The filter's memory: the baseline, the envelope around it, and the deviation from it."""

from typing import NamedTuple

import numpy as np

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.baseline import Baseline
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.differentiator import Differentiator
from acbf_filter.safety.envelope import Envelope
from acbf_filter.safety.mismatch import Mismatch


class Measurement(NamedTuple):
    time: float
    pilot_command: float  # y_h
    x: Vector
    rho: Vector


class Anchor:
    """The unassisted flight from t0 on, as the paper has it: the model flies the reference.

    Whatever the real pilot does differently therefore counts as deviation.
    """

    state: Vector  # the baseline's x
    deviation: Vector  # e
    outputs: Vector  # the baseline's y
    actual_outputs: Vector  # y
    exact = True  # y follows the model, so b_1 and b_2 can be relied on to stay positive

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

    def start(self, now: Measurement) -> None:
        """Begin at the actual state."""
        self.state, self.deviation = now.x, np.zeros_like(now.x)
        self._observe(now)
        self.envelope = Envelope(self._gamma, self._mismatch.bound(self.outputs))

    def advance(self, now: Measurement, ticks: int, applied: float) -> None:
        """Move on by `ticks`, the first of which had the assistance `applied`."""
        if ticks == 1 and self.exact:
            self.state = self._baseline.advance(self.state, self._rho, now.rho)
            self.deviation = now.x - self.state
        else:
            # The deviation depends on neither the reference nor what the pilot did.
            self.deviation = self._baseline.coast(self.deviation, applied, ticks)
            self.state = now.x - self.deviation
        self._observe(now)
        self.envelope.advance(self._mismatch.bound(self.outputs), ticks * self._sample_time)

    def _observe(self, now: Measurement) -> None:
        self._rho = now.rho
        self.outputs = self._system.outputs(self.state, now.rho)
        self.actual_outputs = self._system.outputs(now.x, now.rho)


class CounterfactualAnchor(Anchor):
    """The actual flight, less what the applied assistance did to it: de/dt = A e + B y_a.

    Nothing that the pilot does enters e. y is estimated from the stick, and the baseline's is
    y - S e. The mismatch bound holds for any such y, so zero stays admissible for any pilot.
    """

    exact = False

    def __init__(
        self,
        system: CoupledSystem,
        baseline: Baseline,
        mismatch: Mismatch,
        gamma: float,
        sample_time: float,
        bandwidth: float,
    ) -> None:
        super().__init__(system, baseline, mismatch, gamma, sample_time)
        self._stick = Differentiator(bandwidth)

    def _observe(self, now: Measurement) -> None:
        # The derivatives of S e are known, so only the rest of the stick's motion is filtered.
        felt = self._system.s.dot(self.deviation)
        alone = now.pilot_command - float(felt[0])
        self.outputs = np.array([alone, *self._stick.update(now.time, alone)])
        self.actual_outputs = self.outputs + felt
