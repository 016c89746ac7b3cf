"""Barriers of the user's own where a delay or a limb hides the pilot's state, and on two axes.

The flights here are integrated in fine steps, with true delays, and take nothing from the filter.
"""

from collections import deque

import control
import numpy as np
import pytest
from any_plants import COUPLED, PITCH

from acbf_filter import Barrier, DesignError, MultiAxisFilter, Observation, PilotModel, Reason

STEP, FINE = 0.02, 10
SLOW = PilotModel(1, delay=0.1, limb_frequency=12)
CASES = {
    "limb": (PITCH, [PilotModel(1, limb_frequency=12)], 0),
    "delay and limb": (PITCH, [SLOW], 0),
    "plant delay": (PITCH, [SLOW], 0.07),
    "two axes": (COUPLED, [PilotModel(1)] * 2, 0),
    "two late axes": (COUPLED, [SLOW] * 2, 0.04),
}


def block(system):
    return control.c2d(control.ss(system), STEP / FINE)


def fly(plant, pilots, delay, barriers=None, lost=()):
    """The states in each fine step, and the decisions. Without `barriers` the pilot is alone."""
    options = {"sample_time": STEP, "eta": 50, "gamma": 0.1, "plant_delay": delay}
    if barriers is not None:
        safety_filter = MultiAxisFilter(plant, pilots, barriers=barriers, **options)
    pilot, s = pilots[0], control.tf("s")
    limb = 144 / (s**2 + 2 * 0.7 * 12 * s + 144) if pilot.limb_frequency else 1
    arm, aircraft = block(pilot.gain * (0.2 * s + 1) / (0.6 * s + 1) * limb), block(plant)
    m, fine = len(pilots), STEP / FINE
    x, z, assistance = np.zeros(plant.nstates), np.zeros((arm.nstates, m)), np.zeros(m)
    seen, on_its_way = (deque([np.zeros(m)] * round(t / fine)) for t in (pilot.delay, delay))
    states, decisions = [], []
    for index in range(100 * FINE):
        t, tick = index * fine, index // FINE
        rho = 0.01 * np.array([1 - np.cos(t), np.sin(t), np.cos(t)])
        seen.append(rho[0] - plant.C @ x)
        error = seen.popleft()
        stick, z = (arm.C @ z + arm.D * error)[0], arm.A @ z + arm.B * error
        if barriers is not None and index % FINE == 0:
            assistance = np.zeros(m)
            if tick not in lost:
                now = {"time": t, "plant_state": x, "reference": rho}
                each = [Observation(**now, pilot_command=y_h) for y_h in stick]
                decisions.append(safety_filter.step(each, [0.02, 0.4][-m:]))
                assistance = np.array([each.assistance for each in decisions[-1]])
        on_its_way.append(stick + assistance)
        states.append(x)
        x = aircraft.A @ x + aircraft.B @ on_its_way.popleft()
    return np.array(states), decisions


def output(plant, letter):
    """The last output, as a formula."""
    return " + ".join(f"{c}*{letter}{i}" for i, c in enumerate(plant.C[-1].tolist(), 1) if c)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("letter", "xe")
def test_a_barrier_on_the_state_or_on_the_deviation_is_reached_and_kept(case, letter):
    plant, *_ = given = CASES[case]
    states, decisions = fly(*given, [Barrier("b", f"0.03 - ({output(plant, letter)})", 8)])
    values = (states - fly(*given)[0] * (letter == "e")) @ plant.C[-1]
    assert 0.028 < values.max() < 0.0301
    reported = [each[-1].barriers["b"] for each in decisions]
    assert reported == pytest.approx(0.03 - values[::FINE], abs=1e-9 if letter == "x" else 6e-4)
    assert Reason.BARRIER in {each[-1].reason for each in decisions}


def test_the_commands_on_their_way_are_known_across_lost_ticks():
    barriers = [Barrier("b", f"0.03 - ({output(PITCH, 'x')})", 8)]
    states, _ = fly(*CASES["plant delay"], barriers, lost=(20, 21, *range(40, 50)))
    assert 0.028 < (states @ PITCH.C[-1]).max() < 0.0301


def test_a_second_axis_has_its_own_pilot_and_target():
    barriers = [Barrier(name, f"9 + {name} + e2") for name in ("r2", "r2_rate", "xh2", "eh2")]
    both = MultiAxisFilter(COUPLED, [PilotModel(3)] * 2, sample_time=STEP, barriers=barriers)
    seen = [
        Observation(time=0, plant_state=[0] * 4, reference=rho, pilot_command=stick)
        for rho, stick in (([0, 0, 0], 0), ([0.1, 0.2, 0], 0.4))
    ]
    expected = {"r2": 9.1, "r2_rate": 9.2, "xh2": 9.3, "eh2": 9}
    assert [each.barriers for each in both.step(seen, [0, 0])] == [pytest.approx(expected)] * 2


def test_a_state_that_is_hidden_cannot_be_used():
    with pytest.raises(DesignError) as refusal:
        MultiAxisFilter(PITCH, [SLOW], sample_time=STEP, barriers=[Barrier("b", "1 - xh - x1")])
    known = "x1, x2, e1, e2, eh, r, r_rate, r_acceleration"
    cause = f"uses xh, but may use only {known}. A delay or a limb hides xh"
    assert str(refusal.value) == f"barrier b: {cause}"
