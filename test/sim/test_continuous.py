"""The continuous loop that the evidence flies, and the filter in it."""

import numpy as np
import pytest

from acbf_filter import Observation, load_scenario, simulate
from acbf_filter.from_scenario.design import make_filter
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.continuous_flight import Clock, ContinuousFlight
from acbf_filter.sim.continuous_loop import FINE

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


@pytest.mark.parametrize("keys", [{}, LAG, HARD, {"pilot.actual.gain": 0}])
def test_at_a_long_step_it_is_the_flight_that_the_simulator_nears_at_a_short_one(keys):
    keys = keys | SHORT | {"filter.enabled": False}
    scenario = load_scenario("case2", keys | {"step": 0.1})
    flight = ContinuousFlight(scenario, 40)
    deviation = flight.fly(make_automation(scenario), Clock(np.zeros(40))).deviation
    output = (flight.alone + deviation)[:, :-1] @ flight.loop.output
    stick = flight.stick_alone + flight.loop.stick(deviation)
    fine = simulate(load_scenario("case2", keys | {"step": 0.1 / FINE / 10})).columns
    assert output[:-1] == pytest.approx(fine["output"][::10], abs=3e-4)
    assert stick[30:-1] == pytest.approx(fine["pilot_command"][300::10], abs=1e-3)
    assert abs(deviation[:, :-1] @ flight.loop.output).max() > 0.03


def test_its_remnant_is_the_simulated_pilots():
    keys = {"pilot.actual.gain": 0, "pilot.actual.remnant": 0.1, "automation.mode": "silent"}
    scenario = load_scenario("nominal", SHORT | keys)
    flight, sampled = ContinuousFlight(scenario, 400), simulate(scenario).columns
    assert flight.stick_alone[:-1:FINE] == pytest.approx(sampled["pilot_command"])
    assert flight.alone[:-1:FINE, 3] == pytest.approx(sampled["output"])


@pytest.mark.parametrize("keys", [{}, {"filter.method": "earned"}, HARD])
@pytest.mark.parametrize("biased", [0, 7])
def test_its_filter_accepts_the_clock_and_decides_as_the_public_one_does(keys, biased):
    scenario = load_scenario("case4", keys | SHORT | {"step": 0.05, "filter.limit": 10})
    flight, public = ContinuousFlight(scenario, 80), make_filter(scenario)
    late = np.random.default_rng(0).integers(-7, 8, 80) * float(not biased)
    flown = flight.fly(make_automation(scenario), Clock(late, biased), "through the centre")
    rows, states = flown.rows.astype(int), flight.loop.states
    stick = flight.stick_alone + flight.loop.stick(flown.deviation)
    for tick, row in enumerate(rows):
        seen = Observation(
            time=flight.loop.times[row],
            plant_state=(flight.alone + flown.deviation)[row, :states],
            reference=flight.target[row],
            pilot_command=stick[row],
        )
        (decision,) = public.step([seen], [flown.requests[tick]], tick >= 8)
        assert decision.assistance == pytest.approx(flown.assistance[row], abs=1e-7), tick
    assert np.ptp(np.diff(rows)) > FINE
    departure = flown.deviation[rows, :-1] @ flight.loop.output
    assert (flown.requests * departure <= 0).all()
    assert np.count_nonzero(np.diff(flown.requests[8:])) > 2
