"""What `falsify` searches over, and the harm that lasts."""

import json
import shlex

import numpy as np
import pytest
from processes import set_flags

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.campaigns.falsify.lies import Lies
from acbf_filter.campaigns.falsify.members import Members
from acbf_filter.campaigns.falsify.search import falsify
from acbf_filter.from_scenario.guarantee import broken_assumptions
from acbf_filter.scenario.sections.plant import SensorFaultSettings

EARNED = {"filter.method": "earned", "step": 0.05, "automation.engage_time": 0}
SINE = {"reference.amplitudes": [0.04], "reference.frequencies": [2], "reference.phases": [0]}
NARROW = {"pilot.family.lead": 0.2, "pilot.family.lag": 0.6, "pilot.family.delay": 0}


def test_it_finds_a_sine_that_fools_the_model_pilots_account_and_not_every_account():
    def harm(rule, flights):
        keys = EARNED | SINE | {"filter.corridor": "4deg", "filter.harm_accounts": rule}
        found = falsify(load_scenario("nominal", keys), "error", flights)
        return found.harms[0].own_error_change_percent

    assert harm("model", 40) > 15
    assert 0 < harm("family", 20) < 4


def test_every_member_that_is_tried_is_one_that_the_certificate_covers():
    family = NARROW | {"pilot.family.gain": [[0.5, 1], [2.5, 3]], "plant.family.gain": [0.9, 1.1]}
    members = Members(load_scenario("nominal", EARNED | family), "family", aircraft=True)
    rng, tried = np.random.default_rng(0), [members.first]
    for _ in range(150):
        tried.append(members.changed(tried[-1], rng))
    tried += members.extremes(rng)
    assert not any(broken_assumptions(members.flown_by(each)) for each in tried)
    assert {each.pilot.gain > 2 for each in tried} == {True, False}
    assert {round(x, 9) for each in tried for x in each.aircraft} > {-0.1, 0.1}


def flown_again(run, keys, *flags):
    command = "falsify", "nominal", *set_flags(keys), *flags
    said, found = run(*command), json.loads(run(*command, "--json", "-o", "b.csv").out)
    again = shlex.split(said.out.split("add: ")[1])
    flight = json.loads(run("simulate", "nominal", *set_flags(keys), *again, "--json").out)
    assert flight["max_departure"] == found["max_departure"]
    return said, found


def test_the_keys_of_the_worst_aircraft_fly_the_attack_again(run):
    family = NARROW | {"pilot.family.gain": [[0.5, 1], [2.5, 3]], "plant.family.gain": [0.9, 1.1]}
    said, found = flown_again(run, EARNED | family | {"duration": 20}, "--flights=30")
    assert "plant.actual.b" in found["keys"]
    assert found["bound_is_proved"]
    assert "No signal left the corridor" in said.out


def test_a_pilot_who_takes_hold_leaves_the_corridor_and_keeps_the_other_bounds(run):
    keys = EARNED | NARROW | {"duration": 20}
    said, found = flown_again(run, keys, "--pilots=changing", "--flights=120")
    assert 1.1 < found["corridor_reached"] == pytest.approx(found["most_corridor_reached"])
    assert found["max_departure"] < found["varying_gain_bound"]
    assert 0.5 < found["most_hands_off_reached"] <= 1
    assert "The corridor was VIOLATED" in said.out
    assert "not one linear pilot" in said.err


def test_it_finds_a_lie_that_turns_the_budget_around_and_says_how_to_fly_it(run):
    keys = EARNED | NARROW | {"filter.corridor": "4deg", "duration": 40}
    flags = "--harm=error", "--pilots=scenario", "--flights=40"
    said, found = flown_again(run, keys, *flags, "--lies")
    assert f"pitch: {found['keys']['sensors.fault.kind']}, from " in said.out
    assert not found["corridor_violated"]
    honest = falsify(load_scenario("nominal", keys), "error", 40, pilots="scenario")
    assert found["own_error_change_percent"] > honest.harms[0].own_error_change_percent + 5


@pytest.mark.filterwarnings("ignore:sensors.fault.state")
def test_the_search_starts_from_the_scenarios_lie_and_tries_every_kind_on_every_state():
    given = {"sensors.fault.kind": "stuck", "sensors.fault.state": 2, "sensors.fault.to": "filter"}
    lies = Lies(load_scenario("nominal", given | {"duration": 12, "step": 0.05}))
    rng, tried = np.random.default_rng(0), [next(lies.starts())]
    assert tried == [SensorFaultSettings("stuck", "angle_of_attack", 10, None, "filter")]
    for _ in range(600):
        tried.append(lies.changed(tried[-1], rng))
    assert len({(x.kind, x.state) for x in tried}) == 16
    assert (min(x.time for x in tried), max(x.time for x in tried)) == (10, 11.95)
    with pytest.raises(ScenarioError, match=r"sensors.fault.to: must be both or filter"):
        Lies(load_scenario("nominal", given | {"sensors.fault.to": "automation"}))
