"""The rate and acceleration of a measured signal, from a parabola with a fading memory."""

import math

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, assign

SHORTEST_GAP, LONGEST_GAP = 1e-9, 0.25  # s between two samples


def new_fits(count: int) -> Matrix:
    """A row for each signal: the parabola's time, and its value, rate and curvature then."""
    return np.full((count, 4), math.nan)


@compilable
def refit(fit: Vector, time: float, value: float, bandwidth: float) -> tuple[float, float]:
    """The rate, and its own derivative, which the envelope needs and not the smoother curvature.

    The fit has three poles at -w, the `bandwidth`. In continuous time the rate is
    s (3 w^2 s + w^3) / (s + w)^3 of the signal, which does not lag a slow one as a low-passed
    difference would. After a long gap it starts again from rest.
    """
    gap, last, rate, curvature = time - float(fit[0]), float(fit[1]), float(fit[2]), float(fit[3])
    if not SHORTEST_GAP < gap < LONGEST_GAP:
        assign(fit, (time, value, 0.0, 0.0))
        return 0.0, 0.0
    new = -math.expm1(-bandwidth * gap)
    kept, surprise = 1 - new, value - last - gap * (rate + gap * curvature / 2)
    bend = new * new * surprise / (gap * gap)
    acceleration = curvature + 1.5 * (1 + kept) * bend
    rate += gap * acceleration
    assign(fit, (time, value - kept * kept * kept * surprise, rate, curvature + new * bend))
    return rate, acceleration
