"""How the output is drawn and written, in whatever unit it has."""

import math
from typing import NamedTuple

from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.task import corners, sines

_REACH = 12  # degrees either way, which the view spans


class Scale(NamedTuple):
    """The view is an attitude's. An output that is no angle is drawn as if it were one."""

    unit: str = "rad"
    per_degree: float = 1.0  # what the scales' numbers count for a degree of the view

    def radians(self, value: float) -> float:
        return value if self.unit == "rad" else math.radians(value / self.per_degree)

    def mark(self, degrees: int) -> str:
        return f"{degrees * self.per_degree:g}"


def scale_of(scenario: Scenario) -> Scale:
    """A round one, on which the whole target fits."""
    unit = scenario.plant.output_unit
    if unit in ("rad", "deg") or not (peak := max(map(_peak, each_axis(scenario)))):
        return Scale(unit)
    decade = 10.0 ** math.floor(math.log10(peak / _REACH))
    return Scale(unit, next(x * decade for x in (1, 2, 5, 10) if x * decade * _REACH >= peak))


def _peak(axis: Scenario) -> float:
    furthest = float(abs(corners(axis).values).max(initial=0))
    return furthest + sum(abs(x.amplitude) for x in sines(axis))


def as_score(error: float, unit: str) -> str:
    if unit in ("rad", "deg"):
        return f"{math.degrees(Scale(unit).radians(error)):.2f}\N{DEGREE SIGN}"
    return f"{error:.3g} {unit}".rstrip()
