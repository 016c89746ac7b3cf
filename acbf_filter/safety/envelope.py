"""The workload envelope."""

import math


class Envelope:
    """w_L, w_U = baseline workload -+ m, with dm/dt = -gamma m + M and m(t0) = M / gamma.

    These are the paper's two equations less the baseline's own workload. Only the
    baseline's M enters, so no automation can move the envelope.
    """

    def __init__(self, gamma: float, bound: float) -> None:
        self._gamma = gamma
        self._bound = bound  # M
        self.half_width = bound / gamma  # m

    def advance(self, bound: float, seconds: float) -> None:
        """Move on to where M is `bound`, taking its mean over the interval."""
        settled = (self._bound + bound) / 2 / self._gamma
        self.half_width = settled + (self.half_width - settled) * math.exp(-self._gamma * seconds)
        self._bound = bound
