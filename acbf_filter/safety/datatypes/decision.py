"""What the filter is told at a tick, and what it answers."""

import math
from dataclasses import dataclass, field, fields
from operator import attrgetter

from numpy.typing import ArrayLike

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.datatypes.reasons import Reason

BARRIER_TOLERANCE = 1e-6  # how far below zero a barrier of the user's own may be, by default


@dataclass(frozen=True, kw_only=True, init=False)
class Observation:
    """The flight at one tick, as `SafetyFilter.step` takes it.

    It checks nothing and never raises. The filter answers a bad one with zero assistance.

    Parameters
    ----------
    time : float, s
        The plant's own time. It may jitter by half of the filter's `sample_time` either way.
    plant_state : array_like, shape (n,), default ()
        x_p, in the order and the units of the plant's states. The stick as witness needs none.
    reference : array_like, shape (3,), default ()
        The target r and its first two derivatives: rad, rad/s and rad/s² for an angle. The stick
        as witness needs none.
    pilot_command : float, rad
        y_h, the pilot's part of the plant's input.
    applied : float or None, rad, default None
        How much of the previous answer the plant applied. None means all of it, and NaN that it
        is not known yet.

    Examples
    --------
    >>> from acbf_filter import Observation
    >>> seen = Observation(time=0.5, plant_state=[0.1, 0], reference=[0.2, 0, 0], pilot_command=0.1)
    >>> seen.applied is None
    True
    """

    time: float
    plant_state: ArrayLike = ()
    reference: ArrayLike = ()
    pilot_command: float
    applied: float | None = None

    def __init__(
        self,
        *,
        time: float,
        plant_state: ArrayLike = (),
        reference: ArrayLike = (),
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

    `SafetyFilter.step` returns it. A figure that could not be computed is NaN, but the assistance
    never is. A workload is the square of the pilot's command plus the square of its rate, in rad
    and rad/s. The earned method has no envelope and no tube, and the other methods have no corridor
    and no budget, so those figures are NaN. Making one never raises.

    Parameters
    ----------
    assistance : float, rad
        y_a*, which is to be added to the pilot's command.
    reason : Reason
        Why the assistance is what it is.
    nominal : float, rad
        What the automation asked for.
    admissible_lower, admissible_upper : float, rad, default nan
        The least and the most assistance that the filter would have passed at this tick.
    workload : float, default nan
        w_p, the pilot's workload.
    workload_baseline : float, default nan
        The workload in the pilot's own flight.
    workload_lower, workload_upper : float, default nan
        w_L and w_U, the edges of the envelope.
    output_baseline : float, rad, default nan
        The plant's output in the pilot's own flight. It needs the plant's state.
    b1, b2 : float, default nan
        How far the workload is above the lower edge, and below the upper one.
    b3 : float, default nan
        The room that is left in the tube: eta squared at its centre, and zero on its wall.
    barriers : dict of str to float, default {}
        The values of your own barriers, by name.
    corridor_used : float, default nan
        The share of the corridor that the assistance so far has used or will still use, for the
        pilot whom it moves furthest.
    corridor_open : float, default nan
        The share of the corridor that is open to the automation now.
    budget_used : float, default nan
        The share of the harm budget that is used: 0 opens the corridor fully, and 1 shuts it.

    Examples
    --------
    >>> from acbf_filter import Decision, Reason
    >>> decision = Decision(assistance=0.03, reason=Reason.DEVIATION_TUBE, nominal=0.6)
    >>> print(f"{decision.assistance / decision.nominal:.0%} passed: {decision.reason.value}")
    5% passed: deviation_tube
    """

    assistance: float
    reason: Reason
    nominal: float
    admissible_lower: float = math.nan
    admissible_upper: float = math.nan
    workload: float = math.nan
    workload_baseline: float = math.nan
    workload_lower: float = math.nan
    workload_upper: float = math.nan
    output_baseline: float = math.nan
    b1: float = math.nan
    b2: float = math.nan
    b3: float = math.nan
    barriers: dict[str, float] = field(default_factory=dict, hash=False)
    # NaN equals nothing, so these would make every two decisions of the paper's method differ.
    corridor_used: float = field(default=math.nan, compare=False)
    corridor_open: float = field(default=math.nan, compare=False)
    budget_used: float = field(default=math.nan, compare=False)


# A Decision's numbers. The step keeps a row of them for each axis, in this order.
FIGURES = tuple(each.name for each in fields(Decision) if each.type is float)
figures_of = attrgetter(*FIGURES)
ENVELOPE_FIGURES = ("workload_lower", "workload_upper", "b1", "b2", "b3")
CORRIDOR_FIGURES = ("corridor_used", "corridor_open", "budget_used")


def places_of(*names: str) -> tuple[int, ...]:
    return tuple(map(FIGURES.index, names))


@compilable
def report(figures: Matrix, places: tuple[int, ...], values: tuple[float, ...]) -> None:
    """Write figures that all axes share."""
    for axis in range(len(figures)):
        for index in range(len(places)):
            figures[axis, places[index]] = values[index]


def decision_of(row: list[float], reason: Reason, barriers: dict[str, float]) -> Decision:
    """From a row of FIGURES. A frozen dataclass's constructor would take as long as the step."""
    decision = object.__new__(Decision)
    own = decision.__dict__
    own.update(zip(FIGURES, row))  # noqa: B905 (the check takes a twentieth of a step)
    own["reason"], own["barriers"] = reason, barriers
    return decision
