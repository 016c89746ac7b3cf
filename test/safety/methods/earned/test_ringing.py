"""A healthy automation keeps its help on an aircraft whose phugoid is lightly damped."""

import math

import pytest
from light_aircraft import LIGHT

from acbf_filter import load_scenario, simulate

SHAPE = {f"pilot.family.{x}": [LIGHT[f"pilot.{x}"]] * 2 for x in ("lead", "lag", "delay")}
EARNED = LIGHT | SHAPE | {"filter.method": "earned", "step": 0.05, "reference.task": "ramp"}

del EARNED["filter.eta"]

pytestmark = pytest.mark.thorough


@pytest.mark.parametrize("size", [0.05, 0.085, 0.1])
def test_hands_off_in_the_family_costs_only_what_its_corridor_demands(size):
    keys = EARNED | {"pilot.family.gain": [0, 0.8], "reference.size": size}
    summary = simulate(load_scenario("nominal", keys)).summary
    assert summary.rms_error_change_percent < -0.8 / size
    assert summary.max_hands_off_departure <= math.radians(1.5)
    assert summary.limited_by == "the corridor, for a pilot with hands off"


def test_the_harm_that_would_follow_long_help_does_not_end_that_help():
    keys = EARNED | {"pilot.family.gain": [0.8, 0.8], "reference.size": 0.15}
    old, new = (
        simulate(load_scenario("nominal", keys | {"filter.harm_accounts": x})).summary
        for x in ("model", "family")
    )
    assert new.rms_error_change_percent < -41 < -35 < old.rms_error_change_percent
