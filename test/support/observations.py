"""Observations from a flight without assistance, and a filter to give them to."""

from dataclasses import replace
from functools import cache

import numpy as np

from acbf_filter import Observation, PilotModel, SafetyFilter, load_scenario
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.sim.simulator import fly


@cache
def unassisted():
    """The F-16 from 10 s to 11 s."""
    scenario = load_scenario("nominal", {"automation.mode": "silent", "duration": 11})
    return [observed(each.state, each.reference, each.pilot) for each in fly(scenario)][1000:]


def observed(state, reference, pilot):
    return Observation(
        time=state.time, plant_state=state.state, reference=reference, pilot_command=pilot.command
    )


def at_trim(time=0.0, **changes):
    trim = {"plant_state": [0.0] * 4, "reference": [0.0] * 3, "pilot_command": 0.0}
    return Observation(time=time, **trim | changes)


@cache
def _f16():
    return make_plant(load_scenario().plant)


def f16_filter(**options):
    return SafetyFilter(_f16(), PilotModel(), **{"sample_time": 0.01} | options)


def pitched_up(observation, angle):
    return replace(observation, plant_state=np.add(observation.plant_state, [0, 0, 0, angle]))


def assert_zero(decision, reason):
    assert (decision.assistance, decision.reason) == (0.0, reason)
