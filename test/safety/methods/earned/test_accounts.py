"""The accounts of every gauge, and the bound on the harm of every pilot that they give."""

import math

import numpy as np
import pytest
from any_plants import PITCH, true_loop
from families import departure, gauge_loop, problem, problems, rngs, signal
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import nnls

from acbf_filter import Observation, PilotFamily, PilotModel, SafetyFilter, load_scenario, simulate
from acbf_filter.safety.methods.earned.accounts import (
    AccountConstants,
    arrived,
    book,
    design_accounts,
    new_accounts,
    poorest,
    send_departures,
)
from acbf_filter.safety.methods.earned.budget import Terms

STEP = 0.05
few = settings(max_examples=max(settings().max_examples // 4, 4))


def test_an_account_books_the_tangent_less_the_charge_and_is_four_times_as_deep():
    constants = AccountConstants(0.5, np.zeros((4, 2)), -1, np.full(4, 4.0))
    accounts, states = new_accounts(constants), np.c_[np.zeros(4), [0.3, -0.2, 0.1, 3]]
    accounts.tanks[:] = 5, 1, 3.8, 9
    book(constants, accounts, states, Terms(0.01, 0.3, 1.0, 2.5), 0.9, 0.4, 0.8**2)
    gained = 0.5 * (2 * 1.3 * states[:, 1] - 0.4**2 - 0.2 * 0.8**2) + 4 * 0.01
    assert accounts.tanks == pytest.approx([5 + gained[0], 1.3 + gained[1], 4, 10])
    assert (poorest(accounts, 2.0), poorest(accounts, 0.5)) == (accounts.tanks[1], 0.5)


@pytest.mark.parametrize("late", [0, 3])
def test_a_departure_arrives_so_many_ticks_after_the_next(late):
    constants = AccountConstants(0.5, np.array([[2.0, 10.0]]), late, np.ones(1))
    accounts, states, found = new_accounts(constants), np.array([[0.5, 99.0]]), []
    for tick in range(9):
        send_departures(constants, accounts, states, tick)
        found.append(arrived(constants, accounts, states, 0))
    assert found == [0] * late + [1 + 10 * tick for tick in range(9 - late)]
    assert design_accounts(problem().proof, STEP, 0.0, 1).late == -1
    assert accounts.last.shape == (2,)


@few
@given(problems, rngs)
def test_a_pilots_departure_is_a_mixture_but_for_the_remainder_also_in_energy(problem, rng):
    """The weights of any mixture that the proof allows would do, and least squares finds some."""
    proof, assistance = problem.proof, signal(rng, 300)
    gauges = np.array([departure(gauge_loop(x), assistance, STEP, then=30) for x in proof.gauges])
    own = departure(problem.loop(problem.pilot(rng)), assistance, STEP, then=30)
    _, left = nnls(gauges.T, own)
    assert left <= proof.mixture.remainder * np.linalg.norm(abs(gauges).max(axis=0))
    assert 0.95 < proof.mixture.least_weight <= proof.mixture.most_weight < 1.05


@pytest.mark.parametrize("delay", [0.03, 0.05, 0.12])
def test_an_account_books_a_departure_when_it_has_come_through_the_plants_delay(delay):
    family = PilotFamily((0, 1), (0.2, 0.2), (0.6, 0.6), (0, 0))
    options = {"method": "earned", "family": family, "plant_delay": delay}
    kernel = SafetyFilter(PITCH, PilotModel(1), sample_time=STEP, **options)._kernel
    (accounts,), applied, come = kernel.memory.own.accounts, [], []
    for tick in (*range(12), 14, 15):
        seen = Observation(
            time=tick * STEP, plant_state=[0, 0], reference=[1, 0, 0], pilot_command=0
        )
        applied.append(kernel.step([seen], [math.cos(tick)], True)[0].assistance)
        come.append(accounts.arrivals[int(accounts.last[0])].copy())
    for j, gauge in enumerate(kernel.method.proof.gauges):
        path = departure(gauge_loop(gauge), applied[:12], STEP, 5, then=1)
        late = np.pad(path, (1 + round(delay / STEP * 5), 0))[::5]
        assert np.array(come)[:12, j] == pytest.approx(late[:12], abs=1e-12)
        assert come[-1][j] == pytest.approx(path[5 * 15 - 1])  # after a gap, the latest serves


@pytest.mark.thorough
@settings(max_examples=6)
@given(rngs, st.sampled_from([0.02, 0.3]), st.floats(0.3, 4), st.floats(0, math.tau))
def test_every_pilots_harm_is_within_the_certificates_bound(rng, width, frequency, phase):
    """The automation is a sine at the task's frequency, which is what fools one account."""
    family = PilotFamily((0, 2), (0.1, 0.4), (0.4, 0.6), (0, 0.2))
    options = {"method": "earned", "family": family, "corridor": width, "limit": 100}
    safety_filter = SafetyFilter(
        PITCH, PilotModel(1), sample_time=STEP, plant_delay=0.03, **options
    )
    bound = safety_filter._kernel.method.certificate(in_ticks=True).harms[0].family_harm
    pilot = PilotModel(*(rng.choice(x) + 1e-9 for x in (family.gain, family.lead, family.lag)), 0.2)
    loop, times = true_loop(PITCH, pilot, plant_delay=0.03).sample(STEP), STEP * np.arange(6000)
    alone, errors, state = 0.05 * np.sin(frequency * times), [], np.zeros(loop.nstates)
    for time, own in zip(times, alone, strict=True):
        errors.append(own - (loop.C @ state).item())
        seen = Observation(
            time=time, plant_state=[0, 0], reference=[errors[-1], 0, 0], pilot_command=0
        )
        assistance = safety_filter.step(seen, 0.1 * math.sin(frequency * time + phase)).assistance
        state = loop.A @ state + loop.B[:, 0] * assistance
    own, flown = (math.sqrt(np.square(each).mean()) for each in (alone, errors))
    assert flown <= bound.most_rms_error(own, 0.05, times[-1])
    assert flown <= own * (1 + bound.long_run_percent / 100)  # which is only claimed in the limit


@pytest.mark.thorough
def test_a_sine_that_fools_the_model_pilots_account_does_not_fool_the_familys(tmp_path):
    times, file = np.arange(18000) / 100, tmp_path / "sine.csv"
    rows = np.c_[times, 0.209 * np.sin(2 * times - 3.02)]
    np.savetxt(file, rows, delimiter=",", header="time,command", comments="")
    keys = {"pilot.actual.gain": 4, "pilot.actual.lead": 0.5, "pilot.actual.lag": 0.3}
    keys |= {"pilot.actual.delay": 0.35, "duration": 180, "filter.method": "earned"}
    keys |= {"reference.amplitudes": 0.04, "reference.frequencies": 2, "reference.phases": 0}
    keys |= {"automation.engage_time": 0, "automation.mode": "recorded", "automation.file": file}
    keys |= {"filter.corridor": "4deg"}
    old, new = (
        simulate(load_scenario("nominal", keys | rule)).summary.rms_error_change_percent
        for rule in ({"filter.harm_accounts": "model"}, {})
    )
    assert old > 28
    assert new < 1


def test_the_default_familys_harm_is_at_most_two_percent_in_the_long_run():
    options = {"method": "earned", "sample_time": 0.01}
    method = SafetyFilter(problem().design.plant, PilotModel(), **options)._kernel.method
    assert method.certificate(in_ticks=True).harms[0].family_harm.long_run_percent < 2


def test_beside_a_slow_gauge_each_account_pays_for_its_own_departure_and_has_its_own_depth():
    constants = AccountConstants(0.5, np.zeros((3, 2)), -1, np.array([4.0, 6.0, 9.0]), True)
    accounts, own = new_accounts(constants), np.array([0.3, -0.2, 3])
    accounts.tanks[:] = 5, 6.1, 22
    book(constants, accounts, np.c_[np.zeros(3), own], Terms(0.01, 0.3, 1.0, 2.5), 0.9, 0.4, 99.0)
    gained = 0.5 * (2 * 1.3 * own - 0.4**2 - 0.2 * own**2) + 0.01 * constants.depths
    assert accounts.tanks == pytest.approx([5 + gained[0], 6, 22.5])
