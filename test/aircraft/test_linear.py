"""The simulated linear aircraft, against an integration of its equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from acbf_filter import load_scenario
from acbf_filter.from_scenario.aircraft import build
from acbf_filter.protocol.signals import PilotCommand
from acbf_filter.sim.plant import SimulatedPlant

A, B, STEP, TICKS = np.array([[0, 1], [-4, -2.8]]), np.array([0, 4.0]), 0.02, 40
PLANT = {"plant.model": "linear", "plant.a": A, "plant.b": B, "plant.c": [1, 0], "step": STEP}
PLANT |= {"plant.lqr_q": [30, 2], "pilot.gain": 1}


def command(tick):
    return PilotCommand(0.3 * np.sign(np.sin(tick / 4 + 0.1)), np.cos(tick))


def flown(keys):
    scenario = load_scenario("nominal", PLANT | keys)
    plant, states, saturated = SimulatedPlant(scenario), [], 0
    for tick in range(TICKS):
        plant.advance([command(tick)], [0.01 * tick])
        states.append(plant.state.state)
        saturated += plant.saturated
    return np.array(states), saturated, build(scenario.plant).gain[0]


def integrated(rates, states, delay=0.0, parts=1):
    """In pieces, over which the input is smooth."""
    x, path = np.zeros(states), []
    for piece in range(TICKS * parts):
        start, end = np.array([piece, piece + 1]) * STEP / parts
        tick = int(((start + end) / 2 - delay) // STEP)
        value, rate, *_ = command(tick)

        def slope(t, x, tick=tick, value=value, rate=rate):
            return rates(
                t, x, (value + 0.01 * tick + rate * (t - delay - tick * STEP)) * (tick >= 0)
            )

        x = solve_ivp(slope, (start, end), x, rtol=1e-9, atol=1e-11).y[:, -1]
        path.append(x)
    return np.array(path[parts - 1 :: parts])


@pytest.mark.parametrize("delay", [0.06, 0.045])
def test_a_delay_is_exact_even_if_it_is_no_whole_number_of_ticks(delay):
    states, _, gain = flown({"plant.delay": delay})
    expected = integrated(lambda t, x, u: A @ x + B * (u - gain @ x), 2, delay, parts=4)
    assert states == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("entry", [None, [1.0, -2.0]])
def test_a_disturbance_acts_as_the_control_does_or_where_it_is_told_to(entry):
    keys = {"disturbance.kind": "sines", "disturbance.amplitudes": 0.2, "disturbance.phases": 1}
    states, _, gain = flown(keys | ({"disturbance.b": entry} if entry else {}))
    push = np.array(entry or B) * 0.2
    expected = integrated(
        lambda t, x, u: A @ x + B * (u - gain @ x) + push * np.sin(0.8 * t + 1), 2
    )
    assert states == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("limit", "rate"), [(9, 900), (0.15, 900), (9, 1.5), (0.15, 1.5)])
def test_an_actuator_lags_and_keeps_its_travel_and_its_rate(limit, rate):
    keys = {"bandwidth": 20, "limit": limit, "rate": rate}
    states, saturated, gain = flown({f"plant.actuator.{name}": x for name, x in keys.items()})

    def rates(t, x, u):
        moves = np.clip(20 * (u - gain @ x - x[2]), -rate, rate)
        return [*A @ x[:2] + B * x[2], moves if abs(x[2]) < limit or moves * x[2] < 0 else 0]

    linear = (limit, rate) == (9, 900)
    assert states == pytest.approx(integrated(rates, 3), abs=1e-8 if linear else 2e-3)
    assert abs(states[:, 2]).max() <= limit * 1.001
    assert abs(np.diff(states[:, 2])).max() <= rate * STEP * 1.001
    assert bool(saturated) is not linear


def test_a_limit_alone_clips_the_surface_with_the_inner_loop_in_it():
    states, saturated, gain = flown({"plant.actuator.limit": 0.15})
    expected = integrated(lambda t, x, u: A @ x + B * np.clip(u - gain @ x, -0.15, 0.15), 2)
    assert states == pytest.approx(expected, abs=3e-3)
    assert saturated
