"""The rate and acceleration of a measured signal."""

import math
from typing import NamedTuple

from acbf_filter._build.compiling import compilable

_SHORTEST_GAP, _LONGEST_GAP = 1e-9, 0.25  # s between two samples


class Parabola(NamedTuple):
    """A fading-memory fit to the signal so far."""

    time: float = math.nan
    value: float = 0.0
    rate: float = 0.0
    curvature: float = 0.0
    # The rate's own derivative. The envelope needs this, and not the smoother curvature.
    acceleration: float = 0.0


@compilable
def refit(fit: Parabola, time: float, value: float, bandwidth: float) -> Parabola:
    """With three poles at -`bandwidth` rad/s. After a long gap it starts again from rest.

    In continuous time the rate is s (3 w^2 s + w^3) / (s + w)^3 of the signal. Unlike a
    low-passed difference, it does not lag a slow signal.
    """
    gap = time - fit.time
    if not _SHORTEST_GAP < gap < _LONGEST_GAP:
        return Parabola(time, value, 0.0, 0.0, 0.0)
    new = -math.expm1(-bandwidth * gap)
    kept, surprise = 1 - new, value - fit.value - gap * (fit.rate + gap * fit.curvature / 2)
    bend = new * new * surprise / (gap * gap)
    acceleration = fit.curvature + 1.5 * (1 + kept) * bend
    return Parabola(
        time,
        value - kept * kept * kept * surprise,
        fit.rate + gap * acceleration,
        fit.curvature + new * bend,
        acceleration,
    )
