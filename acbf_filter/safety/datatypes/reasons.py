"""Why the assistance is what it is."""

from enum import Enum


class Reason(str, Enum):
    """Why the assistance is what it is. Later releases may add reasons.

    Each member is also the text that a bag or a topic holds. Looking up any other text raises
    ValueError.

    Examples
    --------
    >>> from acbf_filter import Reason
    >>> Reason("deviation_tube") is Reason.DEVIATION_TUBE
    True
    """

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
    # More constraints that may be active. Reasons are only ever added at the end.
    CORRIDOR = "corridor"
    HARM_BUDGET = "harm_budget"
    ACTUATOR_RATE = "actuator_rate"
    # Only a GeneralFilter gives these.
    PUSHED = "pushed"
    INFEASIBLE = "infeasible"
    TOO_FAST = "too_fast"
    # Only the inline node gives these. With the last two the assistance is zero.
    TIMING_MARGIN = "timing_margin"
    NO_STATE = "no_state"
    CLOCK_STOPPED = "clock_stopped"
    # The corridor of a state is active.
    STATE_CORRIDOR = "state_corridor"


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
SOLVER_FAILED = REASONS.index(Reason.SOLVER_FAILED)
CORRIDOR = REASONS.index(Reason.CORRIDOR)
HARM_BUDGET = REASONS.index(Reason.HARM_BUDGET)
STATE_CORRIDOR = REASONS.index(Reason.STATE_CORRIDOR)
ACTUATOR_RATE = REASONS.index(Reason.ACTUATOR_RATE)
