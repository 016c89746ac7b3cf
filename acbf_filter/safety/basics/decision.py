"""What the filter is told at a tick, and what it answers."""

import math
from dataclasses import dataclass, field
from enum import Enum

from numpy.typing import ArrayLike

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


class Reason(str, Enum):
    """Why the assistance is what it is. Later releases may add reasons."""

    # The nominal command went through.
    PASSED = "passed"
    FILTER_OFF = "filter_off"
    # A constraint is active.
    WORKLOAD_LOWER = "workload_lower"
    WORKLOAD_UPPER = "workload_upper"
    DEVIATION_TUBE = "deviation_tube"
    PILOT_PRIORITY = "pilot_priority"
    BARRIER = "barrier"  # one of the user's own
    LIMIT = "limit"
    # The assistance is zero.
    DISENGAGED = "disengaged"
    DISCONNECTED = "disconnected"
    RESTARTED = "restarted"
    STICK_LOST = "stick_lost"
    INVALID_COMMAND = "invalid_command"
    INVALID_OBSERVATION = "invalid_observation"
    STALE_COMMAND = "stale_command"
    STALE_OBSERVATION = "stale_observation"
    STALE_TICK = "stale_tick"
    REPEATED = "repeated"
    OUT_OF_ORDER = "out_of_order"
    TIME_JUMP = "time_jump"
    OUTSIDE_SAFE_SET = "outside_safe_set"
    SOLVER_FAILED = "solver_failed"
    WRONG_STEP = "wrong_step"
    # A barrier of the user's own is not kept. The command helps, but by less than is needed.
    RESTORING = "restoring"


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


# Compiled code knows a reason by its code: its place in this tuple.
REASONS = tuple(Reason)
PASSED = REASONS.index(Reason.PASSED)
FILTER_OFF = REASONS.index(Reason.FILTER_OFF)
WORKLOAD_LOWER = REASONS.index(Reason.WORKLOAD_LOWER)
WORKLOAD_UPPER = REASONS.index(Reason.WORKLOAD_UPPER)
DEVIATION_TUBE = REASONS.index(Reason.DEVIATION_TUBE)
PILOT_PRIORITY = REASONS.index(Reason.PILOT_PRIORITY)
BARRIER = REASONS.index(Reason.BARRIER)
LIMIT = REASONS.index(Reason.LIMIT)
DISENGAGED = REASONS.index(Reason.DISENGAGED)
INVALID_COMMAND = REASONS.index(Reason.INVALID_COMMAND)
RESTORING = REASONS.index(Reason.RESTORING)
OUTSIDE_SAFE_SET = REASONS.index(Reason.OUTSIDE_SAFE_SET)
