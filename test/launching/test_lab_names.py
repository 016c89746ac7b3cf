"""Whose a name is, in a launch file that is not ours. These need no ROS."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acbf_filter import FlightError, ScenarioError, load_scenario
from acbf_filter.launching.arguments import Include, sort_arguments
from acbf_filter.launching.crew import Crew
from acbf_filter.launching.lab_parameters import MOST_BYTES, lab_settings
from acbf_filter.launching.namespace import Namespace
from acbf_filter.launching.plan import plan_flight
from acbf_filter.loading.loader import checked, stack
from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.strangers import doubt, meant

NODES = ["/left/plant", "/left/safety_filter"]


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("filter.etaa", "filter.eta"),
        ("filtre.eta", "filter.eta"),
        ("Filter.Eta", "filter.eta"),
        ("filter_eta", "filter.eta"),
        ("eta", "filter.eta"),
        ("filter.enable", "filter.enabled"),
        ("automation.engagetim", "automation.engage_time"),
        ("automation.engage-time", "automation.engage_time"),
        ("pilot.remnant", "pilot.actual.remnant"),
        ("duraton", "duration"),
        ("setp", "step"),
    ],
)
def test_a_slip_in_one_of_our_keys_is_known(name, key):
    assert meant(name, KEYS) == key


@given(st.sampled_from([key for key in KEYS if "." in key]), st.data())
def test_any_one_slip_in_a_dotted_key_is_known(key, data):
    at = data.draw(st.integers(0, len(key) - 1).filter(lambda at: key[at] != "."))
    slip = data.draw(st.sampled_from(["", "q", key[at] * 2]))
    name = key[:at] + slip + key[at + 1 :]
    assert name in KEYS or meant(name, KEYS)


@pytest.mark.parametrize(
    "name",
    [
        *("robot_name", "robot_description", "use_sim_time", "frame_id", "rate", "gain", "mode"),
        *("speed", "space", "stop", "iteration", "rotation", "timeout_ms", "camera.filter.eta"),
        *("qos_overrides./clock.subscription.depth", "display", "x" * 100_000),
    ],
    ids=lambda name: name[:20],
)
def test_a_strangers_name_is_left_alone_in_silence(name):
    assert meant(name, KEYS) is None
    assert doubt(name, KEYS) is None


@pytest.mark.parametrize("name", ["filter", "filter_enabled", "filter.cutoff", "steps"])
def test_a_name_that_may_be_anyones_is_left_alone_with_a_warning(name):
    assert meant(name, KEYS) is None
    assert "left alone" in doubt(name, KEYS)


def include(identity, arguments):
    return Include(identity, {name: (lambda text=text: text) for name, text in arguments.items()})


def sort(table, *way, spent=None, alone=False):
    found = sort_arguments(table, way, spent or {}, alone=alone)
    return {name: each.text for name, each in found.given.items()}, found.warnings, found.spent


@pytest.mark.parametrize("typed", [{}, {"filter": "false"}], ids=["declared", "typed"])
def test_the_including_files_filter_never_turns_ours_off(typed):
    given, (warning,), _ = sort({"filter": "false"}, include("lab", typed), include("ours", {}))
    assert given == {}
    assert "filter.enabled" in warning


def test_filter_counts_when_it_is_given_to_our_file():
    off = {"filter": "false"}
    assert sort(off, include("lab", {}), include("ours", off))[:2] == (
        {"filter.enabled": "false"},
        [],
    )
    both = off | {"filter.enabled": "true"}
    with pytest.raises(ScenarioError, match="give only one"):
        sort(both, include("ours", both))


def test_one_flights_arguments_do_not_leak_into_the_next():
    lab = include("lab", {"duration": "20", "seed": "3"})
    first = {"duration": "15", "filter.enabled": "false", "bag": "first"}
    table = {"seed": "3"} | first
    given, _, spent = sort(table, lab, include("first", first))
    assert given == table
    for name in ("second", "third"):
        given, warnings, spent = sort(table, lab, include(name, {}), spent=spent)
        assert given == {"duration": "20", "seed": "3"}
        assert len(warnings) == 3


def test_an_argument_to_a_file_that_holds_two_flights_reaches_both_and_no_more():
    table = {"filter.enabled": "false"}
    way = include("lab", {}), include("pair", table)
    spent = {}
    for name in ("first", "second"):
        given, _, spent = sort(table, *way, include(name, {}), spent=spent)
        assert given == table
    assert sort(table, way[0], include("third", {}), spent=spent)[0] == {}


def test_a_slip_is_refused_when_included_and_any_unknown_name_when_alone():
    lab = include("lab", {})
    assert sort({"participant": "3", "senario": "x"}, lab, include("ours", {}))[:2] == ({}, [])
    for name, direct in [("senario", True), ("filter.etaa", True), ("filter.etaa", False)]:
        with pytest.raises(ScenarioError, match=f"{name}: unknown key"):
            sort({name: "1"}, lab, include("ours", {name: "1"} if direct else {}))
    with pytest.raises(ScenarioError, match="participant: unknown key"):
        sort({"participant": "3"}, include("ours", {"participant": "3"}), alone=True)


def test_a_labs_parameters_lie_beneath_the_scenario_file(tmp_path):
    (tmp_path / "lab.yaml").write_text("""
/**:
  ros__parameters: {robot_name: x, camera: {filter: [1, 2]}, filter: {eta: 5e-2}, seed: 1}
left:
  "*": {ros__parameters: {filter.gamma: 4, automation.mode: silent}}
/right/safety_filter: {ros__parameters: {filter.enabled: false}}
/camera: {ros__parameters: {filter.etaa: 1}}
""")
    entries = [("seed", 9), str(tmp_path / "lab.yaml"), ("reference.phases", (0.0, 1.0))]
    expected = {"filter.eta": 0.05, "filter.gamma": 4, "seed": 1, "reference.phases": [0, 1]}
    settings = stack("case1", [], lab_settings(entries, NODES))
    assert checked(settings, "case1") == load_scenario("case1", expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("/**:\n  ros__parameters:\n    filter: {etaa: 1}", "line 3: filter.etaa: unknown key"),
        ("/**: {ros__parameters: {a: [}}", "not valid YAML"),
        ("/**: {ros__parameters: &a {again: *a}}", "nested too deeply"),
        ("#" * (MOST_BYTES + 1), "larger"),
    ],
    ids=["slip", "broken", "endless", "large"],
)
def test_a_labs_bad_parameter_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "lab.yaml").write_text(text)
    with pytest.raises(ScenarioError, match=f"lab.yaml.*{message}"):
        lab_settings([str(tmp_path / "lab.yaml")], NODES)


def test_only_the_first_flight_has_the_clock(monkeypatch, namespace):
    monkeypatch.setenv("ROS_DOMAIN_ID", namespace)  # only the claims go by it
    with closing(Namespace("", "/left")) as left, closing(Namespace("b", "/right")) as right:
        assert (left.name, left.remappings) == ("/left", [])
        assert right.remappings == [("/clock", "/right/b/plant/clock")]
        assert Namespace("", join=True).remappings == []
    with closing(Namespace("")) as later:
        assert later.remappings == []


def crew(without, replace=None):
    scenario = load_scenario("case1", {"pace": "realtime"})
    warnings = []
    processes = plan_flight(scenario, replace=replace or {}, without=without, csv=None)
    return Crew(processes, warnings.append), warnings


def test_a_joined_flight_is_over_when_our_nodes_have_ended():
    joined, _ = crew(["plant"], {"automation": "true"})
    for name in ("reference", "pilot", "safety_filter"):
        assert not joined.landed
        joined.ended(name, 0)
    assert joined.landed


def test_a_joined_flight_whose_nodes_all_fail_is_a_failure():
    joined, warnings = crew(["plant"])
    for name in ("reference", "pilot", "automation"):
        joined.ended(name, 1)
    assert len(warnings) == 3
    with pytest.raises(FlightError, match="safety_filter ended with status 1"):
        joined.ended("safety_filter", 1)
