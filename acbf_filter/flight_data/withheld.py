"""What held back most of the assistance that was asked for.

No message says whose gauge filled the corridor. But the gauges follow from the assistance alone, so
they are flown again for the summary, on its mean over each block of ticks.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.flight_data.past_the_bound import state_corridors
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.design import make_method
from acbf_filter.safety.datatypes.arrays import Matrix, Numbers, Vector
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, places_of
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.reasons import (
    CORRIDOR,
    HARM_BUDGET,
    LIMIT,
    REASONS,
    STATE_CORRIDOR,
)
from acbf_filter.safety.step import ASSISTANCE, NOMINAL
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import reports
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError

_BLOCK, _MOST_TICKS = 0.2, 20  # s, and ticks in it
_MOST_BLOCKS = 20_000  # A longer flight's corridors are told apart by its beginning.
_USED, _OPEN, _BUDGET_USED = places_of(*CORRIDOR_FIGURES)
_GROWTH = len(REASONS)
_WALLS = CORRIDOR, STATE_CORRIDOR
_WORDS = {
    HARM_BUDGET: "the harm budget",
    _GROWTH: "how fast it may grow",
    LIMIT: "its limit",
    CORRIDOR: "the corridor",
    STATE_CORRIDOR: "a state's corridor",
}


class Withheld(NamedTuple):
    """Of one axis, and changed in place. It is empty if nothing is to be counted."""

    totals: Vector  # by the code of the reason, and then _GROWTH
    blocks: Matrix  # the sums of the assistance, and of what each of the _WALLS withheld
    ticks: int  # in a block
    flown: Vector  # the number of ticks so far


def new_withheld(scenario: Scenario, *, wanted: bool) -> Withheld:
    wanted = wanted and reports(scenario, *CORRIDOR_FIGURES)
    ticks = min(round(_BLOCK / scenario.step), _MOST_TICKS)
    totals, blocks = np.zeros((_GROWTH + 1) * wanted), np.zeros((_MOST_BLOCKS * wanted, 3))
    return Withheld(totals, blocks, ticks, np.zeros(1))


@compilable
def count_withheld(sums: Withheld, figures: Numbers, reason: int) -> None:
    """At each tick from the engagement on. A negative reason says that nothing was asked."""
    if not len(sums.totals):
        return
    block, amount = int(sums.flown[0]) // sums.ticks, abs(figures[NOMINAL] - figures[ASSISTANCE])
    sums.flown[0] += 1
    if block < len(sums.blocks) and math.isfinite(figures[ASSISTANCE]):
        sums.blocks[block, 0] += figures[ASSISTANCE]
    if reason < 0 or not math.isfinite(amount):
        return
    # The filter names the budget as soon as any of it is used.
    if reason == HARM_BUDGET and figures[_BUDGET_USED] < 0.5:
        reason = CORRIDOR
    if reason == CORRIDOR and figures[_USED] < 0.5 * figures[_OPEN]:
        reason = _GROWTH
    sums.totals[reason] += amount
    if block < len(sums.blocks) and reason in _WALLS:
        sums.blocks[block, 1 if reason == CORRIDOR else 2] += amount


def main_limit(
    sums: Withheld, scenario: Scenario, axis: int, *, knows_design: bool
) -> tuple[str | None, float | None]:
    """In words, and with its share of all that was withheld, in percent."""
    if not sums.totals.any():
        return None, None
    reason = int(sums.totals.argmax())
    words = _WORDS.get(reason) or f"the reason {REASONS[reason].value}"
    if reason in _WALLS and knows_design:
        with suppress(ScenarioError, DesignError):  # a bag's may not be one that we can design
            words = _fullest(sums, scenario, axis, reason) or words
    return words, round(100 * float(sums.totals[reason] / sums.totals.sum()), 1)


def _fullest(sums: Withheld, scenario: Scenario, axis: int, reason: int) -> str:
    """The corridor, and the pilot in it, that were fullest while most was withheld."""
    blocks = sums.blocks[: math.ceil(sums.flown[0] / sums.ticks)]
    method, weights = make_method(scenario), blocks[:, 1 + _WALLS.index(reason)]
    fillings = method.fillings(axis, reason, blocks[:, 0] / sums.ticks, sums.ticks)
    if not (fillings and weights.any()):
        return ""
    fullest = np.argmax([each.shares for each in fillings], axis=0)
    place = int(np.bincount(fullest, weights).argmax())
    signal, pilots, _, whose = fillings[place]
    pilot = pilots[np.bincount(whose, weights * (fullest == place)).argmax()]
    states = [*state_units(scenario)]
    names = [*AXES[: scenario.plant.axes], *(states[x] for x in state_corridors(scenario))]
    who = f"the pilot with {pilot}" if pilot.gain else "a pilot with hands off"
    return "the corridor" + f" of {names[signal]}" * (signal != axis) + f", for {who}"
