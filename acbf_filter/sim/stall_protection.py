"""A stall protection, which trims nose-down in bursts while its vane reads too high an angle."""

from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.from_scenario.sensors import vane_state
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.derived import first_tick_from
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.automation import STALL_PROTECTION

_ENDS, _RESUMES = range(2)


class StallProtection(NamedTuple):
    """It believes its one vane, ignores the pilot, and never trims back."""

    vane: int  # its place among the user's states
    threshold: float
    rate: float  # zero if the automation is of another kind
    burst: int  # ticks
    pause: int
    memory: Vector  # the ticks at which the last burst ends, and at which the next may begin


def make_stall_protection(scenario: Scenario) -> StallProtection:
    if scenario.automation.mode != STALL_PROTECTION:
        return no_stall_protection()
    given = scenario.automation.protection
    burst, pause = (first_tick_from(time, scenario.step) for time in (given.burst, given.pause))
    vane = vane_state(scenario)
    return StallProtection(vane, given.threshold, given.rate, max(burst, 1), pause, np.zeros(2))


def no_stall_protection() -> StallProtection:
    return StallProtection(0, 0.0, 0.0, 0, 0, np.zeros(2))


@compilable
def trim_rate(protection: StallProtection, tick: int, reading: float) -> float:
    memory = protection.memory
    if not reading > protection.threshold:  # NaN is no stall
        if tick < memory[_ENDS]:
            memory[_ENDS], memory[_RESUMES] = tick, tick + protection.pause
    elif tick >= memory[_RESUMES]:
        memory[_ENDS] = tick + protection.burst
        memory[_RESUMES] = memory[_ENDS] + protection.pause
    return -protection.rate if tick < memory[_ENDS] else 0.0
