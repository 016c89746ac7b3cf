"""A tick that can be believed, as the step takes it."""

from typing import NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import PerAxis, Vector

STEP_TOLERANCE = 1e-3  # the share by which the plant's step may differ from the filter's


class Tick(NamedTuple):
    """The flight now, and what has happened since the last tick that was believed."""

    time: float
    x_p: Vector
    rho: tuple[float, ...]  # r and its first two derivatives, for one axis after another
    pilot_command: PerAxis  # y_h
    applied: PerAxis  # the assistance in the first of the ticks since. The others had none.
    elapsed: float  # how many ticks that is: 0 up to t0, and more than 1 if some were lost
    room: float = 1.0  # the share of the tube's radius, or of the corridor, that may be used
    held: float = 1.0  # the steps for which that assistance stood, which jitter makes any number
    idle: float = 0.0  # and the steps since then


@compilable
def is_whole(steps: float, ticks: float) -> bool:
    """Whether so many steps are those ticks of a steady clock."""
    return abs(steps - ticks) <= STEP_TOLERANCE * max(ticks, 1)


@compilable
def is_steady(tick: Tick) -> bool:
    """Whether the time since the last tick was whole steps, as it is for the sampled loop."""
    return is_whole(tick.held + tick.idle, tick.elapsed)
