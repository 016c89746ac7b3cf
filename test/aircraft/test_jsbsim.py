"""JSBSim's nonlinear F-16."""

import json
import sys

import numpy as np
import pytest
from processes import ACBF_FILTER, ROOT, SHORT, assert_same_flight, needs_ros, set_flags
from scipy.linalg import expm, solve_continuous_are

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.aircraft.nonlinear.flight import NonlinearAircraft
from acbf_filter.aircraft.nonlinear.trim import LATERAL_WEIGHTS, Trim, linearisation
from acbf_filter.sim.simulator import fly

pytest.importorskip("jsbsim")

JSBSIM = {"plant.model": "jsbsim"}


def states(mode, **keys):
    """Without the second flight that a summary takes."""
    scenario = load_scenario("nominal", JSBSIM | {"automation.mode": mode} | keys)
    return np.array([each.state.state for each in fly(scenario)])


def test_it_stays_in_trim():
    calm = states("silent", **{"reference.amplitudes": [0, 0], "duration": 20})
    assert (abs(calm).max(axis=0) < [0.1, 1e-4, 1e-4, 1e-4]).all()


def test_its_linearisation_flies_like_it_in_small_motions():
    task = {"reference.amplitudes": [0.005, -0.005], "duration": 15}
    matrices = {f"plant.{name}": each for name, each in linearisation(Trim())._asdict().items()}
    nonlinear = states("silent", **task)
    linear = states("silent", **task, **matrices, **{"plant.model": "linear"})
    assert (abs(nonlinear - linear).max(axis=0) < 0.1 * abs(linear).max(axis=0)).all()


def test_its_elevator_runs_out_of_travel():
    def pitch_rate(value):
        keys = {"filter.enabled": False, "automation.value": value, "automation.engage_time": 0}
        return states("frozen", duration=0.3, **keys)[-1, 2]

    assert pitch_rate(5) == pitch_rate(50) > 0


def test_the_filter_at_least_halves_what_the_drifting_fault_does():
    alone, filtered = states("silent"), states("drift")
    unfiltered = states("drift", **{"filter.enabled": False})
    assert abs(filtered - alone)[:, 3].max() < abs(unfiltered - alone)[:, 3].max() / 2
    assert (abs(filtered).max(axis=0) < [30, 0.1, 0.3, 0.15]).all()  # well inside its envelope


def test_it_prints_nothing_and_writes_nothing_of_its_own(start, tmp_path):
    done = start(ACBF_FILTER, "simulate", "case1", "--json", *set_flags(SHORT | JSBSIM)).finish()
    assert json.loads(done.out)["filter_active_percent"] > 90
    assert not list(tmp_path.glob("*.csv"))


@needs_ros
@pytest.mark.usefixtures("messages")
def test_it_flies_on_the_graph_with_a_barrier_of_the_users_own(launch, tmp_path):
    keys = SHORT | JSBSIM | {"filter.barriers": ["0.002 + e3"]}
    launch("case1", keys).finish()
    expected = simulate(load_scenario("case1", keys))
    assert_same_flight(tmp_path / "flight.csv", expected)
    assert expected.summary != simulate(load_scenario("case1", SHORT | JSBSIM)).summary


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "jsbsim", None)
    linearisation.cache_clear()
    with pytest.raises(ScenarioError, match=r"plant\.model: .*pip install jsbsim"):
        load_scenario("case1", JSBSIM | {"plant.lqr_r": 7})  # a design that is not kept yet


def two_axes(bank=0.0):
    a, b, c = linearisation(Trim(), 2, bank)
    return np.reshape(a, (8, 8)), np.reshape(b, (2, 8)).T, np.reshape(c, (2, 8))


def lqr_gain():
    a, b, _ = two_axes()
    plant = load_scenario().plant
    weights = np.diag([*plant.lqr_q, *LATERAL_WEIGHTS])
    return b.T @ solve_continuous_are(a, b, weights, plant.lqr_r * np.eye(2)) / plant.lqr_r


def held(seconds, pitch=0.0, roll=0.0, disturbance=(0.0, 0.0)):
    aircraft = NonlinearAircraft(Trim(), lqr_gain(), seconds)
    aircraft.advance(np.array([[pitch, 0, 0], [roll, 0, 0]]), disturbance)
    return aircraft


def test_two_axes_begin_with_the_pitch_axis():
    (a, b, c), pitch = two_axes(), linearisation(Trim())
    for alone, part in zip(pitch, (a[:4, :4], b[:4, 0], c[0, :4]), strict=True):
        assert part.ravel() == pytest.approx(alone, rel=1e-3, abs=1e-6)
    assert not (c @ b).any()


@pytest.mark.parametrize("axis", [0, 1])
def test_either_input_moves_it_as_its_linearisation_says(axis):
    (a, b, c), inputs = two_axes(), 0.01 * np.eye(2)[axis]
    closed = a - b @ lqr_gain()
    expected = np.linalg.solve(closed, (expm(closed) - np.eye(8)) @ b @ inputs)
    aircraft = held(1.0, *inputs)
    value, rate = aircraft.output(axis)
    assert value > 0
    assert value == pytest.approx(c[axis] @ expected, rel=0.02)
    assert rate == pytest.approx(c[axis] @ closed @ expected, rel=0.1)
    assert aircraft.x_p[1:] == pytest.approx(expected[1:], abs=0.03 * value)


def test_a_turn_couples_the_axes():
    a, _, c = two_axes(np.pi / 4)
    assert a[3, 7] == pytest.approx(-32.1 / 600, rel=0.01)  # the rate of turn, g tan(bank) / V
    assert (c @ a)[0, [2, 6]] == pytest.approx([0.5**0.5, -(0.5**0.5)], abs=1e-3)
    with pytest.raises(ValueError, match="needs two axes"):
        linearisation(Trim(), 1, 0.5)


def test_a_disturbance_pushes_the_elevator_or_lifts_the_wing():
    assert held(0.5, disturbance=(0.01, 0)).x_p == pytest.approx(held(0.5, pitch=0.01).x_p)
    lift = two_axes()[0][1, 1] * 0.01 * 0.05  # the aircraft rises, so its own angle of attack falls
    assert held(0.05, disturbance=(0, 0.01)).x_p[1] == pytest.approx(lift, rel=0.1)


def test_the_example_of_a_turn_is_its_linearisation_at_45_degrees():
    plant = load_scenario(ROOT / "examples/f16_turn.yaml").plant
    given = plant.a, plant.b + plant.roll.b, plant.c + plant.roll.c
    for rounded, exact in zip(given, linearisation(Trim(), 2, np.pi / 4), strict=True):
        assert rounded == pytest.approx(exact, rel=1e-3, abs=1e-4)
    assert plant.lqr_q == load_scenario().plant.lqr_q + LATERAL_WEIGHTS
