"""`acbf-filter falsify`."""

import json

import pytest
from processes import set_flags

from acbf_filter import load_scenario, simulate

COARSE = {"step": 0.05, "filter.limit": 10, "duration": 25}


def attack(run, keys, *flags):
    found = json.loads(run("falsify", "nominal", *set_flags(keys), *flags, "--json").out)
    recorded = {"automation.mode": "recorded", "automation.file": found["file"]}
    return found, simulate(load_scenario("nominal", keys | recorded))


@pytest.mark.parametrize("harm", ["deviation", "tube"])
@pytest.mark.parametrize("guard", [True, False])
def test_it_breaks_the_tube_with_the_guard_off_and_not_with_it_on(run, harm, guard):
    keys = COARSE | {"filter.sample_guard": guard}
    found, flight = attack(run, keys, "--harm", harm, "--flights", 600 if guard else 30)
    assert found["tube_violated"] == (flight.summary.min_b3 < 0) == (not guard)
    assert found["certified_bound"] == pytest.approx(0.022316, abs=1e-6)
    if guard:
        assert found["most_tube_used"] > 0.999
        assert found["max_output_deviation"] < found["certified_bound"]


def test_it_beats_the_best_sinusoid_and_its_file_flies_the_same_flight(run):
    found, flight = attack(run, {}, "--harm", "error", "--flights", 500)
    assert flight.summary.rms_error_change_percent >= 14.5
    assert found["own_error_change_percent"] == pytest.approx(
        flight.summary.rms_error_change_percent, abs=1e-9
    )


def test_it_shows_the_bound_beside_the_deviation_and_overwrites_nothing(run):
    flags = "falsify", "nominal", "--flights", 20, "--set", "automation.engage_time=10.005"
    said = run(*flags).out
    assert "certified bound                        1.279 deg\n" in said
    assert "No signal left the tube" in said
    assert "exists already" in run(*flags, status=2).err
    assert "no end to the harm" in run(*flags, "-o", "b", "--set=filter.enabled=off", status=2).err
