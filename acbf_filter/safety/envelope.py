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
        self.half_width, self._bound = self._after(bound, seconds), bound

    def narrowest(self, seconds: float) -> float:
        """The least that m can be after `seconds`, whatever the reference does."""
        return self._after(0.0, seconds)

    def _after(self, bound: float, seconds: float) -> float:
        settled = (self._bound + bound) / 2 / self._gamma
        return settled + (self.half_width - settled) * math.exp(-self._gamma * seconds)
