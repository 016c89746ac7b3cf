"""Whole flights with the earned method."""

import math

import numpy as np
import pytest
from families import departure, problem, problems, rngs, signal
from hypothesis import given, settings
from hypothesis import strategies as st
from observations import assert_zero, f16_filter, unassisted
from two_flights import Link, TwoFlights

from acbf_filter import Observation, Reason, load_scenario, simulate
from acbf_filter.certificate.certify import certify
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.sim.simulator import fly

EARNED = {"filter.method": "earned"}
WIDE = EARNED | {"filter.corridor": 0.07}
FAULTS = ["drift", "frozen", "reversed", "aggressive"]


def flown(mode, keys, source="nominal"):
    return simulate(load_scenario(source, keys | {"automation.mode": mode}))


def test_the_reason_says_whether_the_corridor_or_the_budget_is_in_the_way():
    narrow, wide = (
        f16_filter(method="earned", corridor=each).step(unassisted()[0], 9) for each in (1e-3, 1)
    )
    assert (narrow.reason, narrow.budget_used, narrow.corridor_open) == (Reason.CORRIDOR, 0, 1)
    assert wide.reason is Reason.HARM_BUDGET
    assert 0 < wide.corridor_open < 1 - wide.budget_used < 1
    assert math.isnan(wide.b3)
    assert math.isnan(f16_filter().step(unassisted()[0], 9).corridor_used)


def test_with_no_tracking_error_there_is_nothing_to_earn():
    trim = Observation(time=0, plant_state=[0.0] * 4, reference=[0.0] * 3, pilot_command=0)
    assert_zero(f16_filter(method="earned").step(trim, 0.1), Reason.HARM_BUDGET)


def test_a_plant_that_applies_more_than_it_was_given_gets_nothing_more():
    safety_filter, (first, second, *_) = f16_filter(method="earned"), unassisted()
    safety_filter.step(first, 0.1)
    decision = safety_filter.step(Observation(**vars(second) | {"applied": 50.0}), 0.1)
    assert_zero(decision, Reason.OUTSIDE_SAFE_SET)
    assert decision.corridor_used > 1


@settings(max_examples=settings().max_examples // 3)
@given(problems, rngs, st.sampled_from([0.02, 0.1]))
def test_whatever_the_filter_is_told_no_pilot_leaves_the_corridor(problem, rng, step):
    """The observations are noise, so the budget opens and shuts at random."""
    safety_filter, applied = problem.make_filter(step, corridor=0.01), []
    size = len(problem.design.system.plant.b)
    for tick, (target, nominal) in enumerate(zip(signal(rng, 150), signal(rng, 150), strict=True)):
        seen = Observation(
            time=tick * step, plant_state=[0.0] * size, reference=[target, 0, 0], pilot_command=0
        )
        applied.append(safety_filter.step(seen, 1e3 * nominal).assistance)
    assert 0 < abs(departure(problem.loop(problem.pilot(rng)), applied, step, 8, 30)).max() <= 0.01


@pytest.mark.thorough
@settings(max_examples=15)
@given(rngs, st.sampled_from([0.01, 0.07, 0.5]), st.sampled_from([0.1, 1.0, 10.0]))
def test_the_model_pilots_harm_is_within_the_certificates_bound_over_any_stretch(rng, width, size):
    step, ticks = 0.05, 1500
    keys = EARNED | {"filter.corridor": width, "step": step}
    bound = certify(load_scenario("nominal", keys)).harm
    safety_filter = f16_filter(method="earned", corridor=width, sample_time=step, limit=100)
    model = problem().loop(Pilot(3, 0.2, 0.6, 0)).sample(step)
    alone, intent = 0.05 * size * signal(rng, ticks), np.sign(signal(rng, ticks))
    state, errors = np.zeros(model.nstates), np.empty(ticks)
    for tick in range(ticks):
        errors[tick] = alone[tick] - (model.C @ state).item()
        seen = Observation(
            time=tick * step, plant_state=[0.0] * 4, reference=[errors[tick], 0, 0], pilot_command=0
        )
        assistance = safety_filter.step(seen, 100 * intent[tick] * np.sign(alone[tick])).assistance
        state = model.A @ state + model.B[:, 0] * assistance

    sigma = abs(alone).max()  # no running RMS is more
    credit = min(bound.held_per_sigma * sigma, bound.held_per_square * sigma**2)
    credit += bound.lent_per_square * sigma**2
    for first, last in np.sort(rng.integers(ticks, size=(200, 2))):
        own, flown = (step * (each[first : last + 1] ** 2).sum() for each in (alone, errors))
        allowed = math.sqrt((1 + bound.forgiven) * own + credit) + math.sqrt(bound.overdraft)
        assert math.sqrt(flown) <= allowed


@pytest.mark.thorough
def test_on_the_papers_task_it_keeps_the_help_and_no_fault_costs_a_percent():
    assert flown("nominal", WIDE).summary.rms_error_change_percent < -29
    for mode in FAULTS:
        assert flown(mode, WIDE).summary.rms_error_change_percent < 1


@pytest.mark.thorough
@pytest.mark.parametrize("pilot", [(0, 0.2, 0.6, 0), (1, 0.2, 0.6, 0.35), (4, 0.5, 0.3, 0.35)])
def test_on_ten_sines_other_pilots_stay_in_the_corridor_with_little_harm_or_travel(pilot):
    keys = {f"pilot.actual.{name}": value for name, value in Pilot(*pilot)._asdict().items()}
    keys |= EARNED | {"pilot.source": "model", "pilot.actual.remnant": 0.05}
    alone = flown("silent", keys, "joystick").columns["output"]
    for mode in ("nominal", *FAULTS[:3]):
        flight = flown(mode, keys, "joystick")
        assert np.degrees(abs(flight.columns["output"] - alone).max()) <= 1.5
        assert flight.summary.rms_error_change_percent < (0 if mode == "nominal" else 3)
        assert abs(np.diff(flight.columns["assistance"])).sum() <= 30


@pytest.mark.thorough
def test_a_task_a_hundred_times_smaller_is_the_same_flight_to_scale():
    small = {"reference.amplitudes": [1e-3, -1e-3], "filter.corridor": 7e-4}
    keys = WIDE | {"automation.fault_time": 30}
    one, other = (flown("reversed", each).columns["assistance"] for each in (keys, keys | small))
    np.testing.assert_allclose(100 * other, one, atol=1e-8)


@pytest.mark.thorough
def test_long_help_buys_no_more_harm_than_brief_help():
    def after(periods):
        fault = 10 + periods * 4 * math.pi  # the task repeats
        keys = WIDE | {"automation.fault_time": fault, "duration": fault + 25, "step": 0.02}
        return flown("reversed", keys).summary

    brief, long = after(2), after(20)
    assert 0 < long.harm_after_fault_percent < 5
    assert long.harm_after_fault_percent == pytest.approx(brief.harm_after_fault_percent, abs=0.2)
    assert 0 < long.shut_out_time == pytest.approx(brief.shut_out_time, abs=0.1)
    assert long.rms_error_change_percent < -20


@pytest.mark.thorough
@pytest.mark.parametrize("mode", FAULTS[:3])
def test_an_automation_that_reforms_gets_back_in(tmp_path, mode):
    healthy = flown("nominal", WIDE).columns
    time, faulty = healthy["time"], flown(mode, WIDE).columns["assistance_nominal"]
    rows = np.column_stack((time - 10, np.where(time < 30, faulty, healthy["assistance_nominal"])))
    np.savetxt(tmp_path / "a.csv", rows[1000:], delimiter=",", header="time,command", comments="")
    flight = flown("recorded", WIDE | {"automation.file": tmp_path / "a.csv"}).columns
    assert flight["budget_used"][1000:3000].max() == 1
    np.testing.assert_allclose(flight["output"][5000:], healthy["output"][5000:], atol=3e-3)


@pytest.mark.thorough
def test_toggling_buys_no_fresh_budget():
    def harm(rest):
        link, total = Link(TwoFlights(**WIDE), "counterfactual"), 0.0
        for tick in range(2000):
            link.engaged = tick % 40 >= rest
            flights = link.flights
            error, own = (flights.reference.value - each.state.output for each in flights.plants)
            total += np.array([error**2, own**2])
            link.tick("good", -3 * error)
        return 100 * (math.sqrt(total[0] / total[1]) - 1)

    assert 0 < harm(rest=1) < 1
    assert 0 < harm(rest=20) < 1


@pytest.mark.thorough
@pytest.mark.parametrize("mode", ["frozen", "aggressive"])
def test_in_a_flight_the_assistance_never_grows_faster_than_the_actuator(mode):
    given = flown(mode, WIDE | {"plant.actuator.rate": 0.2}).columns["assistance"]
    growth = np.maximum(given[1:] - given[:-1].clip(min=0), given[:-1].clip(max=0) - given[1:])
    assert growth.max() == pytest.approx(0.002)


@pytest.mark.thorough
def test_the_compiled_flight_is_the_one_that_the_nodes_parts_fly():
    keys = EARNED | {"duration": 20, "automation.fault_time": 14, "automation.mode": "drift"}
    scenario = load_scenario("nominal", keys)
    columns, decisions = simulate(scenario).columns, [each.decision for each in fly(scenario)]
    for name in ("assistance", "corridor_used", "corridor_open", "budget_used"):
        assert columns[name].tolist() == [getattr(each, name) for each in decisions]
