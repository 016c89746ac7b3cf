"""Reading scenarios: what people write is understood, and what is wrong is named."""

import numpy as np
import pytest
import yaml

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.scenario.keys import as_parameters
from acbf_filter.scenario.scenario_file import MOST_BYTES

CLEAN = "# 25° of travel\nstep: 0.001\nfilter:\n  gamma: 4.0\n  enabled: false\n"
LINEAR = {
    "plant.model": "linear",
    "plant.a": [[0, 1], [-1, -2]],
    "plant.b": [0, 1],
    "plant.c": [1, 0],
    "plant.lqr_q": [1, 1],
}


@pytest.fixture
def load_text(tmp_path):
    def load(content):
        path = tmp_path / "mine.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(path)

    return load


@pytest.mark.parametrize(
    "content",
    [
        "/**:\n  ros__parameters:\n    step: 1e-3\n    filter: {gamma: 4, enabled: off}",
        'ros__parameters: {step: "0.001", filter.gamma: 04, filter.enabled: "False"}',
        "---\nstep: 0,001 \n\nplant:\nfilter:\n\tgamma:\t+4.\n\tenabled: NO\n",
        CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        (CLEAN + "# a note\N{HORIZONTAL ELLIPSIS} and more\n").encode("cp1252"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(load_text, content):
    expected = load_scenario("nominal", {"step": 0.001, "filter.gamma": 4, "filter.enabled": False})
    assert load_text(content) == expected


def test_a_file_of_comments_is_the_defaults(load_text):
    assert load_text("# nothing\n") == load_scenario("nominal")


def test_a_corridor_may_be_in_degrees_and_a_range_may_be_one_number(load_text):
    scenario = load_text("filter.corridor: 1,5°\npilot.family: {gain: 2, delay: [0, 0.2]}")
    assert scenario.filter.corridor == pytest.approx(np.radians(1.5))
    assert (scenario.pilot.family.gain, scenario.pilot.family.delay) == ((2, 2), (0, 0.2))


def test_a_matrix_may_be_nested_flat_or_an_array():
    forms = ([0, 1, -1, -2], np.array([[0.0, 1], [-1, -2]]))
    nested = load_scenario("nominal", LINEAR | {"plant.b": [[0], [1]], "plant.c": [[1, 0]]})
    assert all(load_scenario("nominal", LINEAR | {"plant.a": a}) == nested for a in forms)


def test_a_scenario_survives_the_trip_through_a_parameter_file(load_text):
    scenario = load_scenario("case3", LINEAR | {"filter.eta": 1e-7, "seed": 7})
    assert (
        load_text(yaml.safe_dump({"/**": {"ros__parameters": as_parameters(scenario)}})) == scenario
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\nfilter:\n  etaa: 1", r"line 3: filter.etaa: unknown key. Did you mean filter.eta\?"),
        ("eta: 1", r"line 1: eta: unknown key. Did you mean filter.eta\?"),
        ("filter: false", "filter: is a section"),
        ("step: 0.01\nstep: 0.02", "line 2: step: is also set at .*line 1"),
        ("filter.eta: 1\nfilter: {eta: 2}", "filter.eta: is also set"),
        ("step:", "step: expected a number, got an empty value"),
        ("step: {a: 1}", "step: expected a value or a list"),
        ("duration: 1,000", "duration: 1,000 is ambiguous"),
        ("\n\npilot.gain: -3", "line 3: pilot.gain.* not Hurwitz"),
        ("pilot.family.gain: [4, 0]", "gain: must give the least first, not 4 before 0"),
        ("pilot.family.lag: [0, 1]", "pilot.family.lag: .*must"),
        ("pilot.family.delay: [0, 0.1, 0.2]", "pilot.family.delay: .*2"),
        ("filter.corridor: -1deg", "filter.corridor: must be"),
        ("automation.fault_time: 5", "automation.fault_time, .* but the automation engages"),
        ("automation.fault_time: 60", "automation.fault_time, .* but the flight ends at 60 s"),
        ("step: [1", "line 1: is not valid YAML"),
        ("step: 0.01\n---\nstep: 0.02", "single document"),
        ("\n", "is empty"),
        ("filter:\n\teta: 1\n    gamma: 2", "line 3: is not valid YAML.*tabs"),
        ("- step", "expected lines of the form"),
        ("pilot:\n  ros__parameters:\n    step: 1", "all nodes share one scenario"),
        ("step: !!python/object/apply:os.getcwd []", "step: expected a number"),
        ("plant.a: &a [*a]", "plant.a: expected a value or a list"),
        pytest.param("[" * 5000, "nested too deeply", id="deep"),
        pytest.param(f"plant.a: [&a [{'1,' * 200}], {'*a,' * 200}]", "too many", id="aliases"),
        pytest.param("#" * (MOST_BYTES + 1), "larger than 256 KiB", id="large"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is not text"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(load_text, content, message):
    with pytest.raises(ScenarioError, match=f"mine.yaml.*{message}"):
        load_text(content)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"filter.eta": "wide"}, "filter.eta: expected a number, got 'wide'"),
        ({"filter.eta": True}, "filter.eta: expected a number"),
        ({"filter.eta": [1]}, "filter.eta: expected a number"),
        ({"filter.eta": float("nan")}, "filter.eta: expected a number"),
        ({"filter.eta": 0}, "filter.eta: must be above 0"),
        ({"filter.limit": "1e999"}, "filter.limit: must be at most"),
        ({"filter.enabled": "maybe"}, "filter.enabled: expected true or false"),
        ({"automation.mode": "drifting"}, "automation.mode: expected one of nominal, drift"),
        ({"seed": 1.5}, "seed: expected a whole number"),
        ({"duration": -1}, "duration: must be at least 0"),
        ({"duration": 1e8}, "duration, step: a flight has at most"),
        ({"duration": 5}, "automation.engage_time, duration: .* ends at 5 s"),
        ({"step": 0}, "step: must be at least"),
        ({"pilot.lead": -1}, "pilot.lead: must be at least 0"),
        ({"pilot.gain": 0}, "pilot.gain: must be finite and not zero"),
        ({"reference.amplitudes": [1]}, "reference.amplitudes.* have 1, 2 and 2"),
        ({"reference.amplitudes": []}, "reference.amplitudes: expected at least one"),
        ({"reference.frequencies": [1, 400]}, "reference.frequencies: .* below 314.2"),
        ({"plant.lqr_q": [1, 1]}, "plant.lqr_q: needs a weight for each of the 4 states"),
        ({"plant.b": [0, 1]}, "plant.b: is used only when plant.model is linear"),
        ({"plant.model": "linear"}, "plant.a: is needed"),
        (LINEAR | {"plant.a": [1, 2, 3]}, "plant.a: 3 numbers do not make a square"),
        (LINEAR | {"plant.a": [[0, 1], [2]]}, "plant.a: its rows differ"),
        (LINEAR | {"plant.a": [[1] * 8] * 2}, "plant.a: expected a square matrix"),
        (LINEAR | {"plant.a": [0] * 51**2}, "plant.a: takes at most 2500"),
        (LINEAR | {"plant.c": [1, 0, 0]}, "plant.c: has 3 numbers"),
        (LINEAR | {"plant.c": [0, 0]}, "plant.c: its input never reaches its output"),
    ],
)
def test_a_wrong_type_or_an_impossible_value_names_its_key(keys, message):
    with pytest.raises(ScenarioError, match=message):
        load_scenario("case1", keys)


def test_an_unknown_name_lists_the_shipped_scenarios():
    with pytest.raises(ScenarioError, match=r"case9: is neither .*case1, case2"):
        load_scenario("case9")
