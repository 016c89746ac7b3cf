"""What `certify` says of a person, of a gain that varies, and of a family of several boxes."""

import json

import pytest
from processes import ROOT, set_flags

from acbf_filter import PilotFamily, ScenarioError, load_scenario
from acbf_filter.scenario.derived import pilot_family
from acbf_filter.scenario.keys import as_parameters
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.scenario.settings import scenario_of

EARNED = {"filter.method": "earned"}
BOXES = EARNED | {
    "pilot.family.gain": [[0, 0], [2.9, 3], [1, 1.1]],
    "pilot.family.lead": 0.2,
    "pilot.family.lag": [0.6, 0.6],
    "pilot.family.delay": [0, 0, [0.1, 0.12]],
}
CHANGING = {"pilot.actual.gain_times": [20, 30], "pilot.actual.gains": [4, 2]}


def certified(run, keys, source="nominal"):
    command = "certify", source, *set_flags(keys)
    return json.loads(run(*command, "--json").out), " ".join(run(*command).out.split())


def factors(found):
    return {
        (x["pilot"], *x["gain"]): x["why_none"]
        or round(x["max_output_deviation"] / found["max_output_deviation"], 2)
        for x in found["varying_gain"]
    }


def test_the_corridor_gives_a_bound_for_each_range_of_gains_and_one_for_a_person(run):
    found, said = certified(run, EARNED | CHANGING | {"filter.baseline": "model"})
    expected = {("model", 2.5, 3.5): 1.24, ("model", 2, 4): 1.61, ("model", 0, 4): 5.5}
    expected["simulated", 2, 4] = 1.61
    assert {x: factors(found)[x] for x in expected} == pytest.approx(expected, rel=0.02)
    assert "simulated pilot: gain 2 to 4 0.042" in said
    assert found["max_hands_off_deviation"] == found["corridor"]
    assert "where those very stick movements would have put it" in said


def test_a_dead_zone_or_a_stop_takes_the_simulated_pilots_range_down_to_zero(run):
    found = factors(certified(run, EARNED | {"pilot.actual.stop": 0.1})[0])
    assert found["simulated", 0, 3] == found["model", 0, 3] < found["model", 0, 4]


@pytest.mark.parametrize(
    ("source", "keys", "words"),
    [
        ("nominal", {}, "gain 0 to 3 NO bound: the range is too wide"),
        ("nominal", CHANGING | {"pilot.actual.lag": 1}, "4 NO bound: this lead, lag, delay and"),
        ("nominal", {"filter.baseline": "model"}, "varies there is NO bound, because filter.base"),
        (ROOT / "examples/f16_turn.yaml", {}, "NO bound, because it is proved for one axis only"),
    ],
)
def test_it_says_where_there_is_none(run, source, keys, words):
    found, said = certified(run, keys, source)
    assert words in said
    assert found["varying_gain"][-1]["max_output_deviation"] is None


def test_every_box_is_printed_and_family_keeps_its_four_ranges(run):
    found, said = certified(run, BOXES)
    shape = {"lead": [0.2, 0.2], "lag": [0.6, 0.6]}
    assert found["family"] == {"gain": [0, 3], "delay": [0, 0.12]} | shape
    assert found["boxes"][2] == {"gain": [1, 1.1], "delay": [0.1, 0.12]} | shape
    assert "with: gain 0, which is hands off or with: gain 2.9 to 3 lead" in said
    assert "delay 0 to 0 s or with: gain 1 to 1.1" in said
    assert not found["warnings"]
    between = certified(run, BOXES | {"pilot.actual.gain": 2})[0]
    assert "is NOT in pilot.family" in between["warnings"][0]


def test_a_family_without_hands_off_has_no_bound_for_a_person(run):
    _, said = certified(run, BOXES | {"pilot.family.gain": 3, "pilot.family.delay": 0})
    assert "For a person there is NO bound, because pilot.family has no gain of 0" in said


def test_the_boxes_survive_ros_parameters_and_a_manifest():
    scenario = load_scenario("nominal", BOXES)
    parameters, shape = as_parameters(scenario), ((0.2, 0.2), (0.6, 0.6))
    assert parameters["pilot.family.gain"] == [0, 0, 2.9, 3, 1, 1.1]
    family = PilotFamily((0, 0), *shape, (0, 0)) | PilotFamily((2.9, 3), *shape, (0, 0))
    family |= PilotFamily((1, 1.1), *shape, (0.1, 0.12))
    for each in (scenario, scenario_of(parameters), read_manifest(write_manifest(scenario), "")):
        assert pilot_family(each) == family


@pytest.mark.parametrize(
    ("gain", "cause"),
    [
        ([[0, 1], [2, 3]], "pilot.family.gain, pilot.family.delay: have 2 and 3 ranges"),
        ([0, 1, 2], "takes 2 numbers for each range, not 3"),
        ([[0, 1], [3, 2], [4, 5]], "the least first, not 3 before 2"),
        ([[0, 1, 2], [3, 4, 5]], "at most 2 numbers"),
        ([[0, 1], [], [4, 5]], "at least one number"),
        ([[0, 1]] * 33, "at most 32 ranges"),
    ],
)
def test_ranges_that_make_no_boxes_are_refused(gain, cause):
    with pytest.raises(ScenarioError, match=cause):
        load_scenario("nominal", BOXES | {"pilot.family.gain": gain})
