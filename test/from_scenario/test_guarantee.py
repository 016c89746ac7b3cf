"""What a scenario's guarantee takes for granted, at the edges."""

from processes import ROOT

from acbf_filter import load_scenario
from acbf_filter.from_scenario.guarantee import not_one_linear_pilot
from acbf_filter.from_scenario.inline import timing_of


def test_a_gain_that_changes_in_roll_alone_is_no_one_linear_pilot():
    """In pitch the only change is to the gain that the pilot has already."""
    keys = {"pilot.actual.gain": 1, "pilot.actual.gain_times": [0], "pilot.actual.gains": [1]}
    assert not not_one_linear_pilot(load_scenario("nominal", keys))
    assert "gains" in not_one_linear_pilot(load_scenario(ROOT / "examples/f16_turn.yaml", keys))


def test_a_hold_of_exactly_the_least_is_not_refused_by_rounding():
    assert timing_of(load_scenario("nominal", {"step": 0.1, "inline.hold": 0.15})).hold == 0.15
