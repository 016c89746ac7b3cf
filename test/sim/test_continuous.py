"""The continuous loop that the evidence flies, and the filter in it."""

import numpy as np
import pytest

from acbf_filter import Observation, ScenarioError, load_scenario, simulate
from acbf_filter.from_scenario.design import make_filter
from acbf_filter.from_scenario.sensors import draw_errors, make_sensors
from acbf_filter.scenario.axes import each_axis
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.continuous_flight import Clock, ContinuousFlight
from acbf_filter.sim.continuous_links import BROKEN, LOST, RESTART, UNANSWERED, Inline, InTicks
from acbf_filter.sim.continuous_loop import FINE, ContinuousLoop

SHORT = {"duration": 4, "automation.engage_time": 0.4}
LAG = {"plant.num": [1], "plant.den": [1, 2], "pilot.lead": 0}
HARD = {
    "plant.delay": 0.05,
    "plant.actuator.bandwidth": 20,
    "pilot.actual.delay": 0.15,
    "pilot.actual.gain": 2,
    "pilot.limb.frequency": 12,
    "disturbance.kind": "sines",
    "disturbance.amplitudes": [0.1],
    "disturbance.frequencies": [2],
}
ANOTHER_AIRCRAFT = {
    "plant.num": [4],
    "plant.den": [1, 3, 4],
    "plant.actual.num": [6],
    "plant.actual.den": [1, 2, 5],
    "plant.actual.delay": 0.05,
}
CHANGING = {
    "pilot.actual.gain_times": [1, 1.5, 3],
    "pilot.actual.gains": [0, 4, 1],
    "pilot.actual.delay": 0.1,
    "pilot.actual.dead_zone": 0.02,
    "pilot.actual.stop": 0.1,
}
TRAVEL = {"plant.actuator.bandwidth": 20, "plant.actuator.limit": 0.03, "plant.delay": 0.05}
RATE = {"plant.actuator.bandwidth": 20, "plant.actuator.rate": 0.1}
TWO_AXES = {
    "plant.model": "linear",
    "plant.a": [[-3, -4, 0.8, 0], [1, 0, 0, 0], [-1.5, 0, -5, -6], [0, 0, 1, 0]],
    "plant.b": [4, 0, 2, 0],
    "plant.c": [0, 1, 0, 0],
    "plant.roll.b": [1, 0, 9, 0],
    "plant.roll.c": [0, 0, 0, 1],
    "plant.inner_loop": False,
    "roll.pilot.gain": 1,
    "roll.automation.mode": "frozen",
}
SENSORS = {"sensors.noise": [1, 0.01, 0.01, 0.01], "sensors.bias": [0, 0, 0, 0.02]}


def steady(ticks):
    return Clock(np.zeros(ticks))


@pytest.mark.parametrize(
    "keys",
    [
        *({}, LAG, HARD, {"pilot.actual.gain": 0}, ANOTHER_AIRCRAFT, CHANGING, TRAVEL, RATE),
        *(TWO_AXES, TWO_AXES | {"pilot.actual.delay": 0.2}),
    ],
)
def test_at_a_long_step_it_is_the_flight_that_the_simulator_nears_at_a_short_one(keys):
    keys = keys | SHORT | {"filter.enabled": False}
    scenario = load_scenario("case2", keys | {"step": 0.1})
    flight = ContinuousFlight(scenario, 40)
    flown = flight.fly([*map(make_automation, each_axis(scenario))], steady(40))
    output = (flight.alone + flown.deviation) @ flight.loop.outputs.T
    fine = simulate(load_scenario("case2", keys | {"step": 0.1 / FINE / 10})).columns
    for found, name in zip(output.T, ("output", "roll_output"), strict=False):
        assert found[:-1] == pytest.approx(fine[name][::10], abs=5e-4)
    assert flown.saturated == ("plant.actuator.limit" in keys or "plant.actuator.rate" in keys)
    if flight.loop.pilot_is_linear and not flown.saturated:
        stick = flight.stepper.sticks + flight.loop.stick(flown.deviation)
        assert stick[30:-1, 0] == pytest.approx(fine["pilot_command"][300::10], abs=1e-3)
    assert abs(flown.deviation @ flight.loop.outputs.T).max() > 0.01


@pytest.mark.parametrize("keys", [{"plant.actuator.limit": 0.1}, {"plant.model": "jsbsim"}])
def test_what_it_cannot_fly_is_refused(keys):
    with pytest.raises(ScenarioError, match="continuous loop"):
        ContinuousLoop(load_scenario("nominal", keys), 10)


def test_its_remnant_is_the_simulated_pilots():
    keys = {"pilot.actual.gain": 0, "pilot.actual.remnant": 0.1, "automation.mode": "silent"}
    scenario = load_scenario("nominal", SHORT | keys)
    flight, sampled = ContinuousFlight(scenario, 400), simulate(scenario).columns
    assert flight.stepper.sticks[:-1:FINE, 0] == pytest.approx(sampled["pilot_command"])
    assert flight.alone[:-1:FINE, 3] == pytest.approx(sampled["output"])


@pytest.mark.parametrize("keys", [{}, {"filter.method": "earned"}, HARD, SENSORS, ANOTHER_AIRCRAFT])
@pytest.mark.parametrize("biased", [0, 7])
def test_its_filter_accepts_the_clock_and_decides_as_the_public_one_does(keys, biased):
    scenario = load_scenario("case4", keys | SHORT | {"step": 0.05, "filter.limit": 10})
    flight, public = ContinuousFlight(scenario, 80), make_filter(scenario)
    late = np.random.default_rng(0).integers(-7, 8, 80) * float(not biased)
    flown = flight.fly([make_automation(scenario)], Clock(late, biased), ["through the centre"])
    rows, sensors = flown.rows.astype(int), make_sensors(scenario, "filter")
    stick = flight.stepper.sticks + flight.loop.stick(flown.deviation)
    for tick, row in enumerate(rows):
        draw_errors(sensors, tick, 0.0)
        state = flight.loop.report @ (flight.alone + flown.deviation)[row]
        seen = Observation(
            time=flight.loop.times[row],
            plant_state=state + sensors.errors if keys is SENSORS else state,
            reference=flight.target[row],
            pilot_command=stick[row, 0],
        )
        (decision,) = public.step([seen], flown.requests[tick], tick >= 8)
        assert decision.assistance == pytest.approx(flown.assistance[row, 0], abs=1e-7), tick
    assert np.ptp(np.diff(rows)) > FINE
    departure = flown.deviation[rows] @ flight.loop.outputs.T
    assert (flown.requests * departure <= 0).all()
    assert np.count_nonzero(np.diff(flown.requests[8:, 0])) > 2


def test_a_tick_with_a_mishap_has_no_assistance_and_a_restarted_filter_leaves_room():
    scenario = load_scenario("case2", SHORT | {"step": 0.05, "filter.baseline": "counterfactual"})
    flight, frozen = ContinuousFlight(scenario, 80), [make_automation(scenario)]
    usual = flight.fly(frozen, steady(80)).assistance[:-1:FINE, 0]
    link = InTicks(scenario, {20: LOST, 30: BROKEN, 40: UNANSWERED, 60: RESTART})
    flown = flight.fly(frozen, steady(80), link=link)
    got = flown.assistance[:-1:FINE, 0]
    assert got[:20] == pytest.approx(usual[:20])
    assert not got[[20, 30, 40, 60]].any()
    assert got[[19, 29, 39, 59]].all()
    assert flown.answers[40] != 0
    assert abs(got[61:]).max() < 0.2 * abs(usual[61:]).max()


def test_an_inline_answer_comes_as_late_as_it_may_and_is_dropped_after_its_hold():
    keys = {"step": 0.05, "inline.latency": 0.1, "inline.hold": 0.125, "inline.trust_clock": True}
    scenario = load_scenario("case2", SHORT | keys)
    link = Inline(scenario, lambda change: 1.0, [40 < tick < 45 for tick in range(80)])
    flown = ContinuousFlight(scenario, 80).fly([make_automation(scenario)], steady(80), link=link)
    late, answers = flown.assistance[2 * FINE :, 0], flown.answers[:, 0]
    assert (late[: 41 * FINE] == np.repeat(answers[:41], FINE)).all()
    assert late[round(42.5 * FINE) - 1] == answers[40] != 0
    assert not late[round(42.5 * FINE) : 45 * FINE].any()
