"""The pilot model."""

import math
from dataclasses import dataclass

import numpy as np

from acbf_filter.safety.datatypes.errors import DesignError, require_not_negative, require_positive
from acbf_filter.safety.model.blocks import Block, Spectrum, ratio


@dataclass(frozen=True)
class PilotModel:
    r"""The pilot, from the tracking error to the command: a lead-lag, a limb and a delay.

    .. math:: \frac{Y_h(s)}{R(s) - Y_p(s)} = k_p \, \frac{T_p s + 1}{T_z s + 1} \,
              \frac{\omega^2}{s^2 + 2 \zeta \omega s + \omega^2} \, e^{-\tau s}

    The defaults are the paper's pilot, who has no limb and no delay.

    Parameters
    ----------
    gain : float, rad of command per rad of error, default 3.0
        k_p. It must not be zero.
    lead : float, s, default 0.2
        T_p, the time by which the pilot anticipates. It may be zero.
    lag : float, s, default 0.6
        T_z, the time by which the pilot's response lags. It must be above zero.
    delay : float, s, default 0.0
        tau, the pilot's reaction time.
    limb_frequency : float, rad/s, default None
        omega, the natural frequency of the arm and the stick. None leaves the limb out.
    limb_damping : float, default 0.7
        zeta, their damping ratio.

    Raises
    ------
    DesignError
        If a value is out of range or not finite.

    Examples
    --------
    >>> from acbf_filter import PilotModel
    >>> pilot = PilotModel(gain=2.0, delay=0.25, limb_frequency=12.0)
    >>> pilot.lead, pilot.lag, pilot.limb_damping
    (0.2, 0.6, 0.7)
    """

    gain: float = 3.0
    lead: float = 0.2
    lag: float = 0.6
    delay: float = 0.0
    limb_frequency: float | None = None
    limb_damping: float = 0.7

    def __post_init__(self) -> None:
        if not math.isfinite(self.gain) or self.gain == 0:
            raise DesignError("gain", f"must be finite and not zero, not {self.gain}")
        require_not_negative(lead=self.lead, delay=self.delay)
        require_positive(lag=self.lag, limb_damping=self.limb_damping)
        if self.limb_frequency is not None:
            require_positive(limb_frequency=self.limb_frequency)


def can_be_simulated(axes: int, delay: float, limb_frequency: float | None) -> bool:
    """Whether the paper's baseline can fly such a loop. `delay` is the pilot's and the plant's."""
    return axes == 1 and state_follows_from_stick(delay, limb_frequency)


def state_follows_from_stick(delay: float, limb_frequency: float | None) -> bool:
    return not delay and limb_frequency is None


def realise(pilot: PilotModel) -> Block:
    """(a_h, b_h, c_h, d_h), from the error to the command, without the delay."""
    return lead_lag_block(pilot.gain, pilot.lead, pilot.lag).then(limb_block(pilot))


def lead_lag_block(gain: float, lead: float, lag: float) -> Block:
    """With c_h = 1 the state follows from the command, even when lead and lag cancel."""
    d_h = float(gain * lead / lag)
    return Block(np.array([[-1 / lag]]), np.array([(gain - d_h) / lag]), np.ones(1), d_h)


def limb_block(pilot: PilotModel) -> Block:
    if pilot.limb_frequency is None:
        return ratio([1], [1])
    return ratio([1], [1, 2 * pilot.limb_damping, 1], 1 / pilot.limb_frequency)


def pilot_response(pilot: PilotModel, s: Spectrum) -> Spectrum:
    """The transfer function at each s, with the true delay."""
    response: Spectrum = realise(pilot).response(s) * np.exp(-pilot.delay * s)
    return response
