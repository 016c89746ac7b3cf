"""The stall protection, and the shipped runaway with its linear twin."""

import math
from dataclasses import replace

import numpy as np
import pytest

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.campaigns.trial import unassisted
from acbf_filter.flight_data.record import FULL_ROW
from acbf_filter.scenario.keys import as_parameters
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.scenario.scenario_file import read_file, shipped_scenarios
from acbf_filter.scenario.sections.plant_matrices import model_matrices
from acbf_filter.scenario.settings import read_settings, scenario_of
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.continuous_flight import Clock, ContinuousFlight
from acbf_filter.sim.fast_flight import fly_fast
from acbf_filter.sim.simulator import simulated_tally
from acbf_filter.sim.stall_protection import make_stall_protection, trim_rate

PITCH, HEIGHT, TRIM = 3, 4, 5
# The shipped family takes ten seconds to prove.
FEW = {"pilot.family.lead": 0.3, "pilot.family.lag": 0.5, "pilot.family.delay": 0}
OFF = FEW | {"filter.enabled": False}
PROTECTED = {"automation.mode": "stall_protection", "plant.assist.integrates": True}


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    """Each number of corridors would compile anew."""
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")


def shipped(name):
    return read_settings(read_file(shipped_scenarios()[name]))


def rates(readings, **keys):
    keys = {f"automation.protection.{name}": value for name, value in keys.items()}
    protection = make_stall_protection(scenario_of(PROTECTED | keys | {"step": 0.1}))
    return [trim_rate(protection, tick, reading) for tick, reading in enumerate(readings)]


def test_a_vane_that_stays_high_draws_bursts_with_pauses_between():
    found = rates([0.1] + [0.11] * 11, rate=2, burst=0.3, pause=0.2)
    assert found == [0, -2, -2, -2, 0, 0, -2, -2, -2, 0, 0, -2]


@pytest.mark.parametrize("low", [0.0, math.nan])
def test_a_burst_ends_when_the_vane_falls_and_its_pause_counts_from_then(low):
    assert rates([1, 1, low, 1, 1, 1], rate=2, pause=0.3) == [-2, -2, 0, 0, 0, -2]


def test_without_a_pause_even_the_shortest_bursts_run_together():
    assert rates([1, 1, 1], rate=2, burst=1e-9, pause=0) == [-2, -2, -2]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"plant.assist.integrates": False}, "commands a trim's rate"),
        ({"automation.protection.vane": "alpha"}, "protection.vane: .*2 'angle_of_attack'"),
        ({"automation.protection.rate": -0.01}, "protection.rate: must be"),
        ({"plant.state_units": ["-", "deg", "-", "-", "-"]}, "is in deg, so write a bare number"),
        ({"roll.automation.mode": "stall_protection"}, "roll.automation.mode"),
    ],
)
def test_a_protection_that_cannot_work_is_refused(keys, cause):
    with pytest.raises(ScenarioError, match=cause):
        load_scenario("runaway_linear", OFF | keys | {"automation.protection.threshold": "6deg"})


def test_a_recording_names_the_protection_only_if_it_differs():
    changed = scenario_of(PROTECTED | {"automation.protection.pause": 1})
    assert read_manifest(write_manifest(changed), "").automation == changed.automation
    assert "automation.protection" not in write_manifest(scenario_of({}))


def test_the_twin_is_the_runaway_on_jsbsims_linearisation():
    pytest.importorskip("jsbsim")
    real, twin = shipped("runaway"), shipped("runaway_linear")
    for ours, theirs in zip(model_matrices(twin.plant), model_matrices(real.plant), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-7)
    assert replace(twin, plant=real.plant) == real
    one, other = as_parameters(real), as_parameters(twin)
    differing = {
        key.removeprefix("plant.") for key in one | other if one.get(key) != other.get(key)
    }
    of_jsbsim = {"model", "aircraft", "speed", "altitude", "height"}
    assert differing == of_jsbsim | {"a", "b", "c", "state_names", "state_units"}


def test_unfiltered_the_trim_overpowers_a_pilot_who_pulls_to_the_stop():
    flight = simulate(load_scenario("runaway_linear", OFF | {"step": 0.1}))
    time, stick = flight.columns["time"], flight.columns["pilot_command"]
    assert not flight.columns["assistance_nominal"][time < 20].any()
    assert flight.states[-1, TRIM] == pytest.approx(-0.2)
    assert (stick[(time > 50) & (time < 60)] == 0.1).all()
    assert flight.states[:, PITCH].min() < math.radians(-5)
    assert flight.states[-1, HEIGHT] < -2000


def test_a_search_can_fly_the_pilot_alone_under_a_trim():
    scenario = load_scenario("runaway_linear", FEW | {"step": 0.1, "duration": 22})
    alone = simulate(unassisted(scenario))
    assert alone.columns["pilot_command"].any()
    assert not alone.states[:, TRIM].any()


def test_every_way_of_flying_reads_the_same_vane():
    keys = {"duration": 8, "automation.engage_time": 0, "automation.protection.threshold": 0.001}
    keys |= {"automation.protection.pause": 0.5, "reference.countdown": 0, "reference.fade_in": 0}
    keys |= {"sensors.fault.kind": "drift", "sensors.fault.value": 0.001, "sensors.fault.time": 0}
    scenario = load_scenario("runaway_linear", OFF | keys)
    asked = simulate(scenario).columns["assistance_nominal"]
    assert np.count_nonzero(np.diff(asked)) >= 3
    fast = np.empty((400, len(FULL_ROW) + 6))
    assert [*fly_fast(fast, scenario, simulated_tally(scenario), make_automation(scenario))]
    assert (fast[:, FULL_ROW.index("assistance_nominal")] == asked).all()
    flown = ContinuousFlight(scenario, 400).fly([make_automation(scenario)], Clock(np.zeros(400)))
    assert np.mean(flown.requests[:, 0] == asked) > 0.95
    honest = load_scenario("runaway_linear", OFF | keys | {"sensors.fault.to": "filter"})
    assert np.mean(simulate(honest).columns["assistance_nominal"] == asked) < 0.9


def test_the_runaway_gets_the_trim_that_will_fill_the_heights_corridor_and_no_more():
    """In continuous time, for a pilot with no gain, whose remnant keeps the stick in use."""
    keys = {"step": 0.1, "filter.state_corridors": [0, 0, 0, 0, 0.1], "sensors.fault.time": 10}
    keys |= {"pilot.actual.gain": 0, "pilot.actual.remnant": 0.01}
    scenario = load_scenario("runaway_linear", FEW | keys)
    flight = ContinuousFlight(scenario, 400)
    flown = flight.fly([make_automation(scenario)], Clock(np.zeros(400)))
    moved = flown.deviation @ flight.loop.report.T
    assert abs(moved[:, PITCH]).max() < scenario.filter.corridor
    assert abs(moved[:, HEIGHT]).max() < 0.1
    # The height settles where the inner loop's term for it cancels the trim.
    assert -0.1 < moved[-1, TRIM] / math.sqrt(1e-8 / 10) < -0.08


@pytest.mark.slow
@pytest.mark.workspace
def test_the_runaway_finds_jsbsims_aircraft_in_a_workspace_too():
    pytest.importorskip("jsbsim")
    flight = simulate(load_scenario("runaway", OFF | {"duration": 25}))
    assert flight.states[-1, TRIM] == pytest.approx(-0.04, rel=0.01)
