"""The earned method: a corridor that holds a family of pilots, and a budget that opens it."""

import math
from typing import NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.constraints.rate import grown
from acbf_filter.safety.datatypes.constraint import Constraint, Interval, always, as_constraints
from acbf_filter.safety.datatypes.reasons import CORRIDOR, HARM_BUDGET
from acbf_filter.safety.methods.earned.budget import (
    Budget,
    Tariff,
    afford,
    harm_to_come,
    later_budget,
)
from acbf_filter.safety.methods.earned.corridor import (
    STEERED_TO,
    Corridor,
    Gauges,
    survey,
)
from acbf_filter.safety.timing.intake import Tick

# In a pace, the assistance may grow to so many times what would fill the open corridor in a pace.
# Without that it chatters while the budget moves the wall.
GROWTH = 10.0


class Opening(NamedTuple):
    """What the corridor and the budget leave at a tick. The last three are a Decision's."""

    lower: float = 0.0
    upper: float = 0.0
    corridor_used: float = math.nan
    corridor_open: float = math.nan
    budget_used: float = math.nan


@compilable
def earn(
    corridor: Corridor,
    tariff: Tariff,
    gauges: Gauges,
    last: Budget,
    tick: Tick,
    error: float,
    in_transit: float,
) -> tuple[Budget, Opening]:
    """Bring the budget up to this tick, where the gauges are already."""
    wall, departure = corridor.wall, float(gauges.state[0, -1]) - in_transit  # of the model pilot
    budget = later_budget(tariff, last, error, departure, tick.room, tick.elapsed > 0, wall)
    set_aside = harm_to_come(tariff, gauges.state, error + departure)
    width, budget_used = afford(tariff, budget, set_aside, wall)
    width = min(width, tick.room * wall)
    lower, upper, furthest = survey(corridor, gauges, STEERED_TO * width, tick.room * wall)
    growth = (
        GROWTH * width * tariff.step * tariff.step / (tariff.pace * tariff.pace * corridor.push)
    )
    least, most = grown(growth, tick.applied, tick.elapsed)
    lower, upper = max(lower, least), min(upper, most)
    # The proofs rest on this line. Any assistance leaves every checkpoint inside the wall, and an
    # empty tank pays for none.
    if not (furthest <= tick.room * wall and width > 0):
        lower = upper = 0.0
    return budget, Opening(lower, upper, furthest / wall, width / wall, budget_used)


@compilable
def earned_rows(opening: Opening) -> tuple[Constraint, ...]:
    """As many as the paper has. The budget is the reason whenever it has narrowed the corridor."""
    reason = HARM_BUDGET if opening.budget_used > 0 else CORRIDOR
    no_third = (always(),)
    return as_constraints(Interval(opening.lower, opening.upper, reason, reason)) + no_third
