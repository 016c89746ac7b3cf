"""The certificate's bound for hands off, held to flights that are integrated here."""

import json

import numpy as np
import pytest
from light_aircraft import HANDS_OFF, LIGHT
from processes import ROOT, set_flags
from scipy import signal

from acbf_filter import load_scenario, simulate
from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.aircraft import make_plant

FLIGHT = {"step": 0.02, "automation.engage_time": 0}
RINGING = {"plant.num": [4], "plant.den": [1, 0.4, 4], "pilot.gain": 0.4, "pilot.lead": 0.8}
FINER = 4  # points in a step


def moved(plant, assistance, step):
    """By that assistance alone, between ticks too. It has a column for each axis."""
    system = plant.a, plant.inputs, plant.outputs, np.zeros((plant.axes,) * 2)
    held = np.repeat(assistance, FINER, axis=0)
    _, outputs, _ = signal.lsim(system, held, np.arange(len(held)) * step / FINER, interp=False)
    return abs(outputs).max(axis=0)


@pytest.mark.filterwarnings("ignore:The flight was moved")
@pytest.mark.parametrize(
    ("source", "keys", "seconds", "least"),
    [
        ("nominal", {}, 20, 0.6),
        ("nominal", LIGHT, 90, 0.45),
        ("nominal", RINGING, 30, 0.45),
        (ROOT / "examples/airliner.yaml", {}, 30, 0.45),
    ],
    ids=["f16", "light", "ringing", "airliner"],
)
def test_a_bad_signal_comes_near_the_bound_and_stays_within(tmp_path, source, keys, seconds, least):
    """The signal has the sign of the aircraft's impulse response, backwards in time."""
    scenario = load_scenario(source, keys | FLIGHT)
    plant, times = make_plant(scenario.plant), np.arange(0, seconds, 0.02)
    _, response = signal.impulse((plant.a, plant.inputs, plant.outputs, 0), T=times)
    rows = np.c_[times, scenario.filter.limit * np.sign(response[::-1])]
    np.savetxt(tmp_path / "bad.csv", rows, delimiter=",", header="time,command", comments="")
    bad = {"automation.mode": "recorded", "automation.file": str(tmp_path / "bad.csv")}
    flight = simulate(
        load_scenario(source, keys | FLIGHT | HANDS_OFF | bad | {"duration": seconds})
    )
    furthest = moved(plant, flight.columns["assistance"], 0.02)
    assert least < furthest / certify(scenario).axes[0].max_hands_off_deviation <= 1
    assert flight.summary.max_departure == pytest.approx(furthest, rel=0.01)


def test_each_of_two_axes_has_its_own():
    """The tube does not ask who flies, so hands off would have been given the same assistance."""
    keys = {"step": 0.05, "duration": 8, "automation.engage_time": 0}
    keys |= {"automation.mode": "frozen", "roll.automation.mode": "frozen"}
    scenario = load_scenario(ROOT / "examples/f16_turn.yaml", keys)
    columns, found = simulate(scenario).columns, certify(scenario)
    given = np.c_[columns["assistance"], columns["roll_assistance"]]
    most = [each.max_hands_off_deviation for each in found.axes]
    shares = moved(make_plant(scenario.plant), given, 0.05) / most
    assert ((shares > 0.1) & (shares <= 1)).all()


@pytest.mark.parametrize("more", [[], ["--inline"], ["--pitch=1.278deg"]])
def test_the_certificate_gives_it_as_text_and_as_json(run, more):
    found = json.loads(run("certify", "nominal", "--json", *more).out)
    assert np.degrees(found["max_hands_off_deviation"]) == pytest.approx(2.74, abs=0.01)
    assert "With hands off, the flight can be moved" in run("certify", "nominal", *more).out


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"plant.num": [1], "plant.den": [1, 2, 0]}, "the aircraft does not settle"),
        ({"filter.baseline": "model"}, "filter.baseline is model"),
    ],
)
def test_the_certificate_says_when_there_is_none(run, keys, cause):
    command = "certify", "nominal", *set_flags(keys)
    assert json.loads(run(*command, "--json").out)["max_hands_off_deviation"] is None
    assert f"there is NO bound, because {cause}" in " ".join(run(*command).out.split())
