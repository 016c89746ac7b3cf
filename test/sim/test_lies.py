"""Sensors that lie."""

import csv
import math
from itertools import product

import numpy as np
import pytest
from own_time import STICK
from processes import SHORT, set_flags

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.certificate.assumptions import in_words
from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.sensors import draw_errors, make_sensors, stuck_elsewhere
from acbf_filter.loading.notices import design_warnings
from acbf_filter.protocol.graph import sensed_topics
from acbf_filter.scenario.derived import chosen_baseline
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.scenario.sections.plant import LIES
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.continuous_flight import Clock, ContinuousFlight

ERROR = STICK | {"filter.witness": "error"}
MODEL, ESTIMATING = ({"filter.baseline": x} for x in ("model", "counterfactual"))


def lie(kind, **more):
    keys = {"kind": kind, "state": "pitch", "time": 0.5} | more
    return {f"sensors.fault.{name}": value for name, value in keys.items()}


def scenario(keys, source="nominal"):
    return load_scenario(source, SHORT | keys)


def readings(sensors, ticks):
    """Of a pitch that is the time."""
    for tick in ticks:
        draw_errors(sensors, tick, tick / 100)
        yield tick / 100 + sensors.errors[3]


@pytest.mark.parametrize(
    ("keys", "at_the_lie", "later"),
    [
        (lie("stuck"), 0.6, 0.6),
        (lie("stuck", value="20deg", state=4), math.radians(20), math.radians(20)),
        (lie("jump", value=-0.2), 0.4, 0.8),
        (lie("drift", value="0.5rad/s", state="Pitch"), 0.6, 1.2),
        (lie("reversed"), -0.6, -1.0),
        (lie("reversed", to="automation"), 0.6, 1.0),
    ],
)
def test_a_biased_reading_lies_as_its_kind_says(keys, at_the_lie, later):
    sensors = make_sensors(scenario(keys | {"sensors.bias": [1, 0, 0, 0.1]}), "filter")
    for _ in range(2):  # as a search flies again
        told = [*readings(sensors, range(100))]
        assert (told[49], told[50], told[90]) == pytest.approx((0.59, at_the_lie, later))
        assert sensors.errors[:3].tolist() == [1, 0, 0]
        assert not stuck_elsewhere(sensors, 99)


@pytest.mark.parametrize(("ticks", "held"), [([70, 80], 0.7), ([48, 52], 0.48)])
def test_whoever_missed_the_reading_that_stuck_says_so(ticks, held):
    sensors = make_sensors(scenario(lie("stuck")), "automation")
    assert [*readings(sensors, ticks)] == pytest.approx([held, held])
    assert f"sticks at that of {held} s, which is NOT" in stuck_elsewhere(sensors, ticks[-1])


def test_only_those_who_are_told_the_lie_are_misled():
    def flown(keys):
        return simulate(scenario(keys | {"filter.baseline": "model"})).columns

    honest = flown({})
    for to, misled in (("automation", [1, 0]), ("filter", [0, 1]), ("both", [1, 1])):
        lied = flown(lie("jump", value=0.1, to=to, time=1.5))
        names = "assistance_nominal", "b3", "output", "pilot_command"
        assert [lied[x][150] != honest[x][150] for x in names] == [*misled, 0, 0]
        assert all((lied[x][:150] == honest[x][:150]).all() for x in names)


@pytest.mark.parametrize("to", ["automation", "filter"])
def test_the_continuous_flight_tells_the_same_lie(to):
    lied = scenario(lie("stuck", to=to) | {"filter.baseline": "model", "filter.eta": 10})
    flown = ContinuousFlight(lied, 300).fly([make_automation(lied)], Clock(np.zeros(300)))
    columns = simulate(lied).columns
    assert flown.requests[:, 0] == pytest.approx(columns["assistance_nominal"], abs=0.01)


def test_a_lie_to_the_automation_alone_leaves_the_filter_its_model_baseline():
    found = [chosen_baseline(scenario(lie("stuck", to=to))) for to in ("automation", "filter")]
    assert found == ["model", "counterfactual"]


@pytest.mark.parametrize(
    ("keys", "topics"),
    [
        ({}, {}),
        (lie("stuck"), {"automation": "sensors/state", "safety_filter": "sensors/state"}),
        (lie("stuck", to="automation"), {"automation": "sensors/state"}),
        (
            lie("stuck", to="filter") | {"sensors.bias": [1, 0, 0, 0]},
            {"automation": "sensors/state", "safety_filter": "sensors/filter/state"},
        ),
    ],
)
def test_nodes_that_are_told_different_things_have_different_topics(keys, topics):
    assert {x: y.name for x, y in sensed_topics(scenario(keys).sensors).items()} == topics


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"sensors.fault.kind": "stuck"}, "the lie needs a state, from 1 to 4 .*'airspeed'"),
        (lie("stuck", state="alpha"), "sensors.fault.state: must be .*angle_of_attack.*'alpha'"),
        (lie("stuck", state=0, to="automation"), "sensors.fault.state: must be a state"),
        (lie("drift"), "sensors.fault.value: a drift needs a size"),
        (lie("jump", state="airspeed", value="3deg"), "sensors.fault.value: .* is in ft/s"),
    ],
)
def test_a_lie_that_cannot_be_told_is_refused(keys, error):
    with pytest.raises(ScenarioError, match=error):
        scenario(keys)


def test_only_a_recording_with_a_lie_has_its_keys():
    assert "sensors.fault" not in write_manifest(scenario({}))
    lied = scenario(lie("stuck", state=4))
    assert read_manifest(write_manifest(lied), "") == lied


@pytest.mark.filterwarnings("ignore:sensors.fault.state")
@pytest.mark.parametrize(
    ("keys", "states"), [(STICK, [1, 2, 3, 4]), (ESTIMATING, [1, 2, 3, 4]), (ERROR, [1, 2, 3])]
)
def test_no_lie_about_what_a_filter_does_not_read_changes_its_decisions(keys, states):
    def decided(more):
        columns = simulate(scenario(keys | more, "case3")).columns
        return np.array([columns[x] for x in ("assistance", "output")])

    honest, rng = decided({}), np.random.default_rng(0)
    assert honest[0].any()
    for kind, state in product(LIES, states):
        size = (
            {} if kind == "reversed" else {"value": f"{rng.normal() * 10.0 ** rng.integers(-2, 1)}"}
        )
        told = lie(kind, state=state, time=rng.uniform(0, 2), to="filter", **size)
        np.testing.assert_array_equal(decided(told), honest)


def test_a_lie_turns_the_budget_of_the_error_around_but_not_the_corridor_or_the_stick():
    keys = {"duration": 60, "filter.corridor": "4deg", "step": 0.05}
    keys |= lie("jump", to="filter", value="60deg", time=10)
    error, stick = (simulate(scenario(x | keys, "case3")).summary for x in (ERROR, STICK))
    assert error.rms_error_change_percent > 25 > 1.5 > stick.rms_error_change_percent
    assert math.radians(2) < error.max_departure <= error.certified_bound
    assert error.bound_is_proved


@pytest.mark.filterwarnings("ignore:sensors.fault")
@pytest.mark.parametrize(
    ("keys", "warned", "assumed"),
    [
        (MODEL | lie("stuck", state=1), "may NOT hold, because the model baseline", "state is"),
        (MODEL | lie("stuck", to="automation"), "", ""),
        (ESTIMATING | lie("stuck"), "", ""),
        (ERROR | lie("stuck"), "the bound on harm is NOT proved", "output is NOT"),
        (ERROR | lie("stuck", to="automation"), "", ""),
        (ERROR | lie("stuck", state="airspeed"), "misleads NO node of ours", ""),
        (STICK | lie("stuck") | {"sensors.bias": [0, 0, 0, 1]}, "", ""),
        (STICK | lie("stuck", state="airspeed", to="filter"), "", ""),
        (lie("stuck", time=3), "the lie at 3 s NEVER comes", ""),
    ],
)
def test_the_warnings_and_the_certificate_name_what_a_lie_breaks(keys, warned, assumed):
    lied = scenario(keys)
    broken = [text for text in in_words(certify(lied), lied) if "sensors.fault.kind" in text]
    for found, words in ((design_warnings(lied), warned), (broken, assumed)):
        assert [words in text for text in found] == [True] * bool(words)


def test_a_sweep_varies_the_state_that_lies_and_resumes(run, tmp_path):
    keys = set_flags(SHORT | lie("reversed", to="automation"))
    command = "sweep", "nominal", *keys, "--vary=sensors.fault.state=pitch,1,nose", "--workers=1"
    assert "2 flown, 0 diverged, 1 refused" in run(*command, "--csv=lies.csv").out
    assert "has 3 flights already" in run(*command, "--csv=lies.csv").err
    with open(tmp_path / "lies.csv", encoding="utf-8") as file:
        pitch, airspeed, _ = csv.DictReader(file)
    assert float(pitch["rms_error"]) > float(airspeed["rms_error"])
