"""The pilot model."""

import math
from dataclasses import dataclass

from acbf_filter.safety.basics.errors import DesignError, require_positive


@dataclass(frozen=True)
class PilotModel:
    """Y_h(s) / (R(s) - Y_p(s)) = gain (lead s + 1) / (lag s + 1)."""

    gain: float = 3.0  # k_p
    lead: float = 0.2  # T_p, s
    lag: float = 0.6  # T_z, s

    def __post_init__(self) -> None:
        if not math.isfinite(self.gain) or self.gain == 0:
            raise DesignError("gain", f"must be finite and not zero, not {self.gain}")
        if not 0 <= self.lead < math.inf:
            raise DesignError("lead", f"must be finite and not negative, not {self.lead}")
        require_positive(lag=self.lag)


def realise(pilot: PilotModel) -> tuple[float, float, float]:
    """(a_h, b_h, d_h) of dx_h/dt = a_h x_h + b_h error and y_h = x_h + d_h error.

    With c_h = 1 the state follows from the command, even when lead and lag cancel.
    """
    d_h = pilot.gain * pilot.lead / pilot.lag
    return -1 / pilot.lag, (pilot.gain - d_h) / pilot.lag, d_h
