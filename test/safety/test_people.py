"""Pilots who are not the model, and the counterfactual baseline that serves them."""

from dataclasses import asdict

import numpy as np
import pytest
from hostile import worst_in_the_tube
from hypothesis import given, settings
from hypothesis import strategies as st
from processes import CASES
from systems import designs

from acbf_filter import Observation, Reason, SafetyFilter, load_scenario, simulate
from acbf_filter.safety.model.differentiator import new_fits, refit
from acbf_filter.scenario.derived import chosen_baseline
from acbf_filter.sim.pilot import draw, new_remnant
from acbf_filter.sim.simulator import fly

STEP = 0.04
TEN_SINES = {"pilot.source": "model", "duration": 50}


def actual(**keys):
    return {f"pilot.actual.{name}": value for name, value in keys.items()}


@pytest.mark.thorough
@pytest.mark.parametrize("case", CASES)
def test_for_the_model_pilot_the_counterfactual_baseline_gives_the_papers_rows(case):
    papers, ours = (
        simulate(load_scenario(case, {"filter.baseline": baseline, "duration": 30}))
        for baseline in ("model", "counterfactual")
    )
    assert asdict(ours.summary) == pytest.approx(asdict(papers.summary), rel=0.03, abs=1e-9)
    estimate, true = (
        (each.columns["workload"] - each.columns["workload_baseline"])[1000:]
        for each in (ours, papers)
    )
    assert np.linalg.norm(estimate) == pytest.approx(np.linalg.norm(true), rel=0.03)
    assert abs(estimate).max() == pytest.approx(abs(true).max(), rel=0.03)
    for column in ("output", "b3"):
        np.testing.assert_allclose(ours.columns[column], papers.columns[column], atol=1e-4)


@pytest.mark.thorough
@settings(max_examples=25)
@given(designs(), st.sampled_from([1e-3, 1, 1e3]), st.sampled_from([3, 20, 1e4]), st.booleans())
def test_whatever_the_stick_does_zero_is_admissible_and_the_tube_holds(
    design, size, bandwidth, guard
):
    rng, tuning = design.rng, {"eta": design.eta, "gamma": design.gamma, "gamma3": design.gamma3}
    tuning |= {"baseline": "counterfactual", "stick_bandwidth": bandwidth, "sample_guard": guard}
    safety_filter = SafetyFilter(design.plant, design.pilot, sample_time=1e-3, **tuning)
    for tick in range(200):
        seen = Observation(
            time=tick * 1e-3,
            plant_state=size * design.state()[:-1],
            reference=design.rho(),
            pilot_command=size * rng.normal(),
        )
        decision = safety_filter.step(seen, 0.4)
        assert decision.reason is not Reason.OUTSIDE_SAFE_SET
        assert decision.admissible_lower <= 0 <= decision.assistance <= decision.admissible_upper
        assert decision.b3 >= -1e-3 * design.eta**2


@pytest.mark.thorough
@pytest.mark.parametrize("pilot", [actual(gain=0), actual(gain=4, delay=0.35, remnant=0.05)])
def test_a_silent_automation_gives_exactly_zero_where_the_papers_baseline_fails(pilot):
    def decisions(baseline):
        keys = pilot | {"automation.mode": "silent", "filter.baseline": baseline, "step": STEP}
        return [record.decision for record in fly(load_scenario("nominal", keys))][250:]

    ours = decisions("auto")
    assert {(each.assistance, each.reason, each.b3) for each in ours} == {(0, "passed", 0.08**2)}
    assert Reason.OUTSIDE_SAFE_SET in {each.reason for each in decisions("model")}


@pytest.mark.thorough
@pytest.mark.parametrize(("source", "task"), [("nominal", {}), ("joystick", TEN_SINES)])
@pytest.mark.parametrize(("gain", "delay"), [(1, 0), (1, 0.35), (4, 0.35)])
def test_no_fault_moves_pitch_more_than_a_degree_and_a_half(source, task, gain, delay):
    keys = task | actual(gain=gain, delay=delay, remnant=0.02) | {"step": STEP}

    def flown(mode, **more):
        return simulate(load_scenario(source, keys | {"automation.mode": mode} | more)).columns

    alone = flown("silent")["output"]
    for mode in ("nominal", "drift", "frozen", "reversed", "aggressive"):
        flight = flown(mode)
        assert 0.5 < np.degrees(abs(flight["output"] - alone).max()) <= 1.5
        assert worst_in_the_tube(flight["assistance"], STEP) <= 1.001
    unfiltered = flown("drift", **{"filter.enabled": False})["output"]
    assert np.degrees(abs(unfiltered - alone).max()) > 3.5


def test_auto_picks_the_model_only_for_a_pilot_who_is_exactly_the_model():
    assert chosen_baseline(load_scenario("nominal", actual(gain=3, lag=0.6))) == "model"
    for name in ("gain", "lead", "lag", "delay", "remnant"):
        assert chosen_baseline(load_scenario("nominal", actual(**{name: 0.1}))) == "counterfactual"
    assert chosen_baseline(load_scenario("joystick")) == "counterfactual"


@pytest.mark.thorough
def test_the_workload_is_the_sticks_and_its_bandwidth_can_be_set():
    def error(bandwidth):
        keys = actual(gain=2, delay=0.3) | TEN_SINES | {"duration": 20}
        keys |= {"filter.stick_bandwidth": bandwidth, "automation.mode": "reversed"}
        flight = simulate(load_scenario("joystick", keys)).columns
        stick = flight["pilot_command"]
        true = stick**2 + np.gradient(stick, 0.01) ** 2
        return np.linalg.norm(flight["workload"] - true) / np.linalg.norm(true)

    assert error(100) < 0.02 < error(20) < 0.2 < error(2)


def test_the_derivative_does_not_lag_and_starts_again_after_a_gap():
    (fit,) = new_fits(1)
    for time in (*np.arange(300) * 0.01, 3.02):
        found = refit(fit, time, 3 * time**2, 20.0)
    assert found == pytest.approx((6 * time, 6))
    assert refit(fit, 18.0, -1.0, 20.0) == (0, 0)


@pytest.mark.thorough
@pytest.mark.parametrize("delay", [0.2, 0.235])
def test_the_simulated_pilot_has_the_gain_lead_lag_and_delay_that_were_asked_for(delay):
    keys = actual(gain=2, lead=0.4, lag=0.3, delay=delay) | {"automation.mode": "silent"}
    keys |= {"reference.amplitudes": 0.1, "reference.frequencies": np.pi, "reference.phases": 0}
    flight = simulate(load_scenario("nominal", keys | {"duration": 40})).columns
    s, late = 1j * np.pi, slice(2000, None)
    wave = np.exp(-s * flight["time"][late])
    error = (flight["reference"] - flight["output"])[late]
    expected = 2 * (0.4 * s + 1) / (0.3 * s + 1) * np.exp(-s * delay)
    assert flight["pilot_command"][late] @ wave / (error @ wave) == pytest.approx(
        expected, rel=2e-3
    )


@pytest.mark.parametrize("step", [0.02, 0.1])
def test_the_remnant_has_its_rms_and_comes_from_the_seed(step):
    def noise(seed):
        remnant = new_remnant(0.03, step, seed)
        return np.array([draw(remnant) for _ in range(round(1000 / step))]).T

    values, rates = noise(1)
    assert values.std() == pytest.approx(0.03, rel=0.06)
    np.testing.assert_allclose(np.diff(values) / step, rates[:-1])
    assert (noise(1)[0] == values).all()
    assert abs(np.corrcoef(noise(2)[0], values)[0, 1]) < 0.1
