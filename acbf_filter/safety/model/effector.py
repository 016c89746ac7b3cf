"""An effector of the automation's own, such as a stabiliser's trim."""

import math
from dataclasses import dataclass

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.errors import DesignError, require_not_negative, require_positive
from acbf_filter.safety.datatypes.numbers import as_numbers
from acbf_filter.safety.model.blocks import Block, ratio

_LEAST_LAG = 1e-3  # s
_ROUNDING = 1e-12  # of each entry of a column


@dataclass(frozen=True)
class Effector:
    """What the automation moves, if its command is not simply added to the pilot's.

    Its position, in the unit of the plant's input, is zero as the filter engages. The filter
    follows it from the assistance, so it is no part of an observation's state.

    Parameters
    ----------
    b : array_like, shape (n,), default ()
        What a unit of its position adds to the rate of each state. Empty, it is the plant's B.
    integrates : bool, default False
        If true, the assistance is its rate, and zero holds it still. Only the earned method takes
        that.
    lag : float, s, default 0.0
        The time constant with which it follows the assistance. It is 0, or at least 0.001.
    limit : float, rad, default None
        Its travel either way. The filter keeps it inside that.
    rate_limit : float, rad/s, default None
        The fastest that it moves, which the filter likewise keeps to. Unless it `integrates`, that
        needs a `lag`.

    Raises
    ------
    DesignError
        If a value is out of range or not finite.

    Examples
    --------
    >>> from acbf_filter import Effector
    >>> Effector(b=[0, 2], integrates=True, limit=0.1)
    Effector(b=(0.0, 2.0), integrates=True, lag=0.0, limit=0.1, rate_limit=None)
    """

    b: tuple[float, ...] = ()
    integrates: bool = False
    lag: float = 0.0
    limit: float | None = None
    rate_limit: float | None = None

    def __post_init__(self) -> None:
        b, limits = as_numbers(self.b), {"limit": self.limit, "rate_limit": self.rate_limit}
        if b and not (any(b) and all(map(math.isfinite, b))):
            raise DesignError("effector.b", "must be finite numbers that are not all zero")
        require_not_negative(**{"effector.lag": self.lag})
        if 0 < self.lag < _LEAST_LAG:
            cause = f"is too short to follow. Give 0, or at least {_LEAST_LAG:g} s"
            raise DesignError("effector.lag", cause)
        require_positive(**{f"effector.{name}": x for name, x in limits.items() if x is not None})
        if self.rate_limit and not (self.integrates or self.lag):
            raise DesignError(
                "effector.rate_limit",
                "needs a lag, or an effector that integrates. The filter must be free to drop the "
                "assistance to zero, and this effector would have to follow at once",
            )
        vars(self).update(b=b, integrates=bool(self.integrates), lag=float(self.lag))


def motion_of(effector: Effector) -> Block:
    """From the assistance to its position, which is its last state if it has any."""
    block = ratio([1], [1, 1], effector.lag) if effector.lag else ratio([1], [1])
    return block.then(ratio([1], [1, 0])) if effector.integrates else block


def most_assistance(effector: Effector) -> float:
    """That keeps it within its limits, but for the travel of one that integrates.

    A lag's output is no larger than its input, and its rate is their difference over the lag.
    """
    travel, rate = effector.limit or math.inf, effector.rate_limit or math.inf
    if effector.integrates:
        return rate
    return min(travel, rate * effector.lag / 2) if effector.lag else travel


def multiple_of(column: Vector, other: Vector) -> float:
    """The factor that makes the `column` of the `other`, or zero if there is none."""
    factor = float(column @ other / (other @ other))
    return factor if np.allclose(column, factor * other, rtol=_ROUNDING, atol=0) else 0.0
