"""What the filter is told at a tick, and what it answers."""

import math
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from acbf_filter.safety.basics.reasons import Reason

BARRIER_TOLERANCE = 1e-6  # how far below zero a barrier of the user's own may be, by default


@dataclass(frozen=True, kw_only=True, init=False)
class Observation:
    """The flight at one tick."""

    time: float  # s
    plant_state: ArrayLike  # x_p
    reference: ArrayLike  # rho = (r, dr/dt, d2r/dt2)
    pilot_command: float  # y_h
    # What the plant took of the previous answer: None for all of it, NaN if not known yet.
    applied: float | None = None

    def __init__(
        self,
        *,
        time: float,
        plant_state: ArrayLike,
        reference: ArrayLike,
        pilot_command: float,
        applied: float | None = None,
    ) -> None:
        """Twice as quick as a frozen dataclass's own, and it is called at every tick."""
        own = self.__dict__
        own["time"], own["plant_state"], own["reference"] = time, plant_state, reference
        own["pilot_command"], own["applied"] = pilot_command, applied


@dataclass(frozen=True, kw_only=True)
class Decision:
    """The assistance to apply until the next tick, and the figures behind it.

    A figure that could not be computed is NaN. The assistance never is.
    """

    assistance: float  # y_a*
    reason: Reason
    nominal: float  # y_a,nom
    admissible_lower: float = math.nan
    admissible_upper: float = math.nan
    workload: float = math.nan  # w_p
    workload_baseline: float = math.nan
    workload_lower: float = math.nan  # w_L
    workload_upper: float = math.nan  # w_U
    output_baseline: float = math.nan  # y_p of the unassisted flight
    b1: float = math.nan
    b2: float = math.nan
    b3: float = math.nan
    barriers: dict[str, float] = field(default_factory=dict, hash=False)  # the user's own, by name
