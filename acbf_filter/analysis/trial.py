"""A simulated flight, judged against the same pilot's flight alone."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from acbf_filter.loop.automation import Automation
from acbf_filter.loop.scenario import AutomationSettings, FilterSettings, Scenario, engage_tick
from acbf_filter.loop.simulator import fill, require_simulable
from acbf_filter.loop.summary import Summary, Tally
from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.rule import TOLERANCE


class Harm(NamedTuple):
    """From engagement on. Unlike a summary's, these are exact for a pilot who is not the model."""

    max_output_deviation: float  # rad
    own_rms_error: float  # rad, of the pilot alone
    own_error_change_percent: float
    tube_used: float  # the largest e' W e / eta^2 at a tick

    @property
    def left_the_tube(self) -> bool:
        return self.tube_used > 1 + TOLERANCE


def trial(scenario: Scenario, automation: Automation | None = None) -> tuple[Summary, Harm]:
    """With the scenario's automation, or another. Raises FlightError if either flight diverges."""
    tally, own = Tally(scenario), errors_alone(scenario)
    errors, summary = _errors(scenario, tally, automation, alone=False), tally.summary()
    own_squares = float(own @ own)
    return summary, Harm(
        float(abs(errors - own).max()),
        math.sqrt(own_squares / len(own)),
        100 * (math.sqrt(errors @ errors / own_squares) - 1) if own_squares else math.nan,
        math.nan if summary.min_b3 is None else 1 - summary.min_b3 / scenario.filter.eta**2,
    )


def errors_alone(scenario: Scenario) -> Vector:
    silent = AutomationSettings(scenario.automation.engage_time, "silent")
    return _errors_alone(replace(scenario, automation=silent, filter=_UNUSED))


_UNUSED = FilterSettings(enabled=False, sample_guard=False)


@lru_cache(maxsize=2)
def _errors_alone(scenario: Scenario) -> Vector:
    return _errors(scenario, Tally(scenario), None, alone=True)


def _errors(scenario: Scenario, tally: Tally, other: Automation | None, *, alone: bool) -> Vector:
    table = np.empty((require_simulable(scenario), 1))
    for _ in fill(table, scenario, tally, automation=other, alone=alone):
        pass
    return table[engage_tick(scenario) :, 0]
