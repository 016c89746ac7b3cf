"""What a scenario's guarantee takes for granted, at the edges."""

from processes import ROOT

from acbf_filter import load_scenario
from acbf_filter.from_scenario.guarantee import broken_assumptions
from acbf_filter.from_scenario.inline import timing_of

TURN = ROOT / "examples/f16_turn.yaml"


def test_a_gain_that_is_changed_in_roll_alone_is_checked_against_the_family():
    """In pitch the only change is to the gain that the pilot has already."""
    keys = {"pilot.actual.gain": 2.5, "pilot.actual.gains": [2.5], "filter.method": "earned"}
    keys |= {"pilot.family.lead": 0.2, "pilot.family.lag": 0.6, "pilot.family.delay": 0}
    keys |= {"pilot.family.gain": [2, 3], "roll.pilot.gain": 2}
    for time, cause in ((0, "with gain 1.667, "), (1, "is not one linear pilot")):
        scenario = load_scenario(TURN, keys | {"pilot.actual.gain_times": [time]})
        assert cause in broken_assumptions(scenario)[0]


def test_a_hold_of_exactly_the_least_is_not_refused_by_rounding():
    assert timing_of(load_scenario("nominal", {"step": 0.1, "inline.hold": 0.15})).hold == 0.15
