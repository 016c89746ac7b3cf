"""A family of pilots, and its members."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.numbers import NOT_A_NUMBER

Range = tuple[float, float]
MOST_BOXES = 32


class Pilot(NamedTuple):
    """Y(s) = gain (lead s + 1) / (lag s + 1) exp(-delay s)."""

    gain: float
    lead: float
    lag: float
    delay: float

    def __str__(self) -> str:
        return "gain {:.4g}, lead {:.4g} s, lag {:.4g} s and delay {:.4g} s".format(*self)


@dataclass(frozen=True)
class PilotFamily:
    r"""The pilots for whom the earned filter's corridor holds.

    .. math:: Y(s) = \text{gain} \, \frac{\text{lead} \, s + 1}{\text{lag} \, s + 1}
              \, e^{-\text{delay} \, s}

    Each parameter is a range, from its least value to its greatest. The two may be equal. Such
    a family is a box, and ``a | b`` is the family of the pilots who are in either of two boxes.

    Parameters
    ----------
    gain : pair of float, rad of command per rad of error, default (0.0, 4.0)
        A gain of zero is a pilot with hands off.
    lead : pair of float, s, default (0.1, 0.5)
        It must not be negative.
    lag : pair of float, s, default (0.3, 1.0)
        It must be above zero.
    delay : pair of float, s, default (0.0, 0.35)
        It must not be negative.

    Raises
    ------
    DesignError
        If a range is not two finite numbers in order, or goes too low.

    Examples
    --------
    >>> from acbf_filter import PilotFamily
    >>> PilotFamily(gain=[1, 3], delay=[0.2, 0.2])
    PilotFamily(gain=(1.0, 3.0), lead=(0.1, 0.5), lag=(0.3, 1.0), delay=(0.2, 0.2))
    >>> (PilotFamily(gain=[0, 0]) | PilotFamily(gain=[5, 6], delay=[0.1, 0.2])).gain
    (0.0, 6.0)
    """

    gain: Range = (0.0, 4.0)
    lead: Range = (0.1, 0.5)
    lag: Range = (0.3, 1.0)
    delay: Range = (0.0, 0.35)

    def __post_init__(self) -> None:
        for name in Pilot._fields:
            given = getattr(self, name)
            try:
                low, high = map(float, given)
            except NOT_A_NUMBER:
                low = high = math.nan
            if isinstance(given, str) or not -math.inf < low <= high < math.inf:
                cause = f"must be two finite numbers, the least and then the greatest, not {given}"
                raise DesignError(f"family.{name}", cause)
            object.__setattr__(self, name, (low, high))
        if self.lag[0] <= 0:
            raise DesignError("family.lag", f"must be above 0, not {self.lag[0]:g}")
        for name, (low, _) in {"lead": self.lead, "delay": self.delay}.items():
            if low < 0:
                raise DesignError(f"family.{name}", f"must not be negative, not {low:g}")

    def __or__(self, other: "PilotFamily") -> "PilotFamily":
        if not isinstance(other, PilotFamily):
            return NotImplemented
        parts = tuple(dict.fromkeys((*boxes(self), *boxes(other))))
        if len(parts) > MOST_BOXES:
            raise DesignError("family", f"can have at most {MOST_BOXES} boxes")
        values = zip(*(end for part in parts for end in ends(part)), strict=True)
        gain, lead, lag, delay = ((min(each), max(each)) for each in values)
        return SeveralBoxes(gain, lead, lag, delay, parts) if parts[1:] else self


@dataclass(frozen=True)
class SeveralBoxes(PilotFamily):
    """Its ranges are those of the one box around them all, which holds other pilots too."""

    parts: tuple[PilotFamily, ...] = ()

    def __repr__(self) -> str:
        return " | ".join(map(repr, self.parts))


def boxes(family: PilotFamily) -> tuple[PilotFamily, ...]:
    return family.parts if isinstance(family, SeveralBoxes) else (family,)


def ranges(family: PilotFamily) -> dict[str, Range]:
    """By their names. Of several boxes they are those of the one box around them all."""
    return {name: getattr(family, name) for name in Pilot._fields}


def ends(family: PilotFamily) -> tuple[Pilot, Pilot]:
    """The least of each of its `ranges`, and the greatest."""
    low, high = zip(*ranges(family).values(), strict=True)
    return Pilot(*low), Pilot(*high)


def belongs(pilot: Pilot, family: PilotFamily) -> bool:
    return any(_in_box(pilot, box) for box in boxes(family))


def _in_box(pilot: Pilot, box: PilotFamily) -> bool:
    """All pilots with hands off are the same pilot."""
    inside = [low <= value <= high for value, low, high in zip(pilot, *ends(box), strict=True)]
    return inside[0] and (pilot.gain == 0 or all(inside))
