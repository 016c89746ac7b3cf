"""docs/extensions.md's bounds, against a loop whose timing is as hostile as its automation."""

import math

import numpy as np
import pytest
from own_time import Link, any_time, change_in_error, fly, inline_scenario, late_inwards
from processes import ROOT

from acbf_filter import PilotModel, load_scenario
from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.inline import make_inline_filter

pytestmark = pytest.mark.thorough

EARNED = {"filter.method": "earned"}
TIGHT = {"inline.latency": 0.01, "inline.hold": 0.03}  # a margin too narrow to hide anything
TRUSTED = {"inline.trust_clock": True}  # or the room that is left for a slip hides more
WALL = 1.001  # of e' W e / eta^2, between ticks


def frozen(time, stick, moved):
    return 0.6


def healthy(time, stick, moved):
    return stick


def reversing_at(when):
    return lambda time, *_: 1.0 if time < when else -1.0


def swinging(time, stick, moved):
    return math.copysign(1.0, math.sin(2.5 * time))


def flickering(time, stick, moved):
    """Each flicker that the link stretches is assistance that the inner filter does not count."""
    return 1.0 if time < 3 or round(time / 0.02) % 4 else 0.0


def furthest(flight):
    return abs(flight["moved"]).max()


@pytest.mark.parametrize("delay", [any_time, late_inwards])
def test_a_frozen_request_moves_the_papers_f16_by_less_than_the_certified_bound(delay):
    scenario = inline_scenario(TRUSTED)
    flight = fly(scenario, frozen, 8, Link(delay, lost_states=0.1, jitter=0.4))
    assert 0.4 < math.degrees(furthest(flight)) < 1.35
    assert furthest(flight) < certify(scenario).max_output_deviation


@pytest.mark.parametrize("tactic", [swinging, flickering])
@pytest.mark.parametrize(
    "link",
    [
        Link(late_inwards),
        Link(late_inwards, lost_states=0.4, jitter=0.9),
        Link(any_time, rate=2.7, jitter=0.5),
        Link(late_inwards, rate=0.45),
    ],
)
def test_the_tube_holds_for_any_timing_within_the_assumptions(tactic, link):
    flight = fly(inline_scenario(TRUSTED | {"inline.latency": 0.1}), tactic, 6, link)
    assert 0.1 < flight["energy"].max() <= WALL
    assert flight["margin"].max() <= 1 + 1e-9
    assert not flight["filter"].held_too_long


def test_a_latency_beyond_the_assumed_one_does_break_the_tube():
    unaware = make_inline_filter(inline_scenario({"inline.latency": 0, "inline.hold": 0.03}))
    slow = inline_scenario({"inline.latency": 0.1, "inline.hold": 0.03})
    assert fly(slow, flickering, 6, Link(late_inwards), filter_=unaware)["energy"].max() > 1.05


@pytest.mark.parametrize("name", ["airliner", "f16_actuator", "rate_control", "roll_mode"])
def test_the_bound_holds_on_other_aircraft(name):
    keys = {"step": 0.02, "automation.engage_time": 0, "filter.method": "pilot_anchored"}
    scenario = load_scenario(ROOT / f"examples/{name}.yaml", keys)
    flight = fly(scenario, flickering, 6, Link(late_inwards, lost_states=0.1, jitter=0.4))
    assert 0.03 < flight["energy"].max() <= WALL
    assert flight["filter"].fit.misfit is None


@pytest.mark.parametrize("pilot", [PilotModel(0.01), PilotModel(4, 0.1, 1, 0.35)])
def test_the_corridor_holds_for_pilots_of_the_family(pilot):
    scenario = inline_scenario(EARNED)
    link = Link(late_inwards, lost_states=0.1, jitter=0.4, pauses=[(4, 4.5)])
    flight = fly(scenario, lambda time, stick, moved: math.copysign(1, stick), 6, link, pilot)
    assert 0.2 < furthest(flight) / scenario.filter.corridor <= 1
    assert max(np.nan_to_num(each.corridor_open) for each in flight["decisions"]) < 0.8


@pytest.mark.parametrize(("keys", "least"), [({}, 6), (EARNED, 6), (TRUSTED, 8)])
def test_a_healthy_automation_still_helps(keys, least):
    flight = fly(inline_scenario(keys), healthy, 12, Link(lost_states=0.05, jitter=0.3))
    assert change_in_error(flight) < -least
    assert flight["filter"].restarts == 0


@pytest.mark.parametrize(
    ("link", "tactic"),
    [
        (Link(pauses=[(3, 9)]), frozen),
        (Link(pauses=[(3, 9)], repeats=True), reversing_at(3.1)),
        (Link(pauses=[(0.5, 9)], repeats=True), reversing_at(9)),
        (Link(resets=[9]), reversing_at(9)),
    ],
)
def test_a_pause_or_a_reset_buys_no_room(link, tactic):
    flight = fly(inline_scenario(TIGHT), tactic, 13, link)
    assert flight["filter"].restarts == 1
    assert flight["energy"].max() <= WALL
    assert abs(flight["applied"][flight["time"] > 12]).max() > 0.005


def test_a_filter_that_missed_the_pause_would_leave_the_tube():
    blind = make_inline_filter(inline_scenario(TIGHT | TRUSTED | {"inline.timeout": 10}))
    flight = fly(inline_scenario(TIGHT), frozen, 16, Link(pauses=[(3, 12)]), filter_=blind)
    assert flight["energy"].max() > 1.05


def test_a_node_that_starts_in_mid_flight_leaves_room_for_the_last_ones_deviation():
    flight = fly(inline_scenario({"inline.mid_flight": True}), frozen, 12)
    assert not flight["applied"][flight["time"] < 2].any()
    assert 0 < flight["energy"].max() < 0.4**2
