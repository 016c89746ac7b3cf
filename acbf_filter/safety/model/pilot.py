"""The pilot model."""

import math
from dataclasses import dataclass

from acbf_filter.safety.basics.errors import DesignError, require_positive


@dataclass(frozen=True)
class PilotModel:
    r"""The pilot as a lead-lag, from the tracking error to the command.

    .. math:: \frac{Y_h(s)}{R(s) - Y_p(s)} = k_p \frac{T_p s + 1}{T_z s + 1}

    The defaults are the paper's pilot.

    Parameters
    ----------
    gain : float, rad of command per rad of error, default 3.0
        k_p. It must not be zero.
    lead : float, s, default 0.2
        T_p, the time by which the pilot anticipates. A filter needs it to be above zero.
    lag : float, s, default 0.6
        T_z, the time by which the pilot's response lags. It must be above zero.

    Raises
    ------
    DesignError
        If a value is out of range or not finite.

    Examples
    --------
    >>> from acbf_filter import PilotModel
    >>> PilotModel(gain=2.0)
    PilotModel(gain=2.0, lead=0.2, lag=0.6)
    """

    gain: float = 3.0
    lead: float = 0.2
    lag: float = 0.6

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
    return lead_lag_state(pilot.gain, pilot.lead, pilot.lag)


def lead_lag_state(gain: float, lead: float, lag: float) -> tuple[float, float, float]:
    """As `realise`, for any gain."""
    d_h = gain * lead / lag
    return -1 / lag, (gain - d_h) / lag, d_h
