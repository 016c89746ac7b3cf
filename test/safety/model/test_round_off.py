"""Round-off changes no design, and what is more than round-off is never taken for it."""

import pickle

import control
import numpy as np
import pytest
from any_plants import at_trim, other_coordinates
from scipy.linalg import block_diag

from acbf_filter import Barrier, DesignError, PilotModel, SafetyFilter
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.round_off import fastest_pole, significant, without_round_off

PILOT = PilotModel(1, 0.3, 0.3)
# Angle of attack, pitch rate, pitch and height.
CLIMB = np.array([[-1.0, 1, 0, 0], [-4, -2, 0, 0], [0, 1, 0, 0], [-100, 0, 100, 0]])
# Roll rate, bank, heading and the distance to the side.
TURN = np.array([[-2.0, -0.1, 0, 0], [1, 0, 0, 0], [0, 0.06, 0, 0], [0, 0, 500, 0]])


def aircraft(a, changes=(), units=1.0):
    a, eye, units = a.copy(), np.eye(len(a)), np.ones(len(a)) * units
    for row, column, value in changes:
        a[row, column] = value
    return control.ss(a * np.outer(units, 1 / units), 3 * eye[1] * units, eye[2] / units, 0)


def bound(plant):
    system = CoupledSystem(Plant.of(plant), PILOT)
    return Tube(system, 1.0).reach(system.outputs[0])


def cleaned(plant):
    return without_round_off(plant.A, plant.B, plant.C, plant.D)


@pytest.mark.parametrize("units", [1, [1, 1, 1, 1e-9], [1e3, 1e-2, 10, 1e6]])
@pytest.mark.parametrize(
    "change", [(0, 3, 1e-14), (0, 3, -1e-14), (1, 3, 1e-11), (3, 3, 1e-12), (3, 3, -5e-8)]
)
def test_round_off_does_not_make_the_pilot_hold_the_height_in_any_units(change, units):
    plant = aircraft(CLIMB, [change], units)
    assert bound(plant) == pytest.approx(bound(aircraft(CLIMB)), rel=1e-9)
    assert Plant.of(plant).drifting().tolist() == [False, False, False, True]


@pytest.mark.parametrize("seed", range(8))
def test_noise_in_every_entry_of_a_whole_aircraft_changes_nothing(seed):
    clean, dice = aircraft(block_diag(CLIMB, TURN)), np.random.default_rng(seed)
    matrices = (clean.A, clean.B, clean.C, clean.D)
    noisy = control.ss(*(x + 1e-12 * dice.normal(size=x.shape) for x in matrices))
    assert bound(noisy) == pytest.approx(bound(clean), rel=1e-8)
    assert not Plant.of(noisy).unmeasured
    assert Plant.of(noisy).as_given().a == pytest.approx(clean.A, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("a", [CLIMB, block_diag(CLIMB, 0)])
def test_a_height_may_be_hidden_in_a_blend_of_states(a, seed):
    clean = aircraft(a)
    *blended, _ = other_coordinates(clean.A, clean.B, clean.C, 10, seed)
    assert bound(control.ss(*blended, 0)) == pytest.approx(bound(clean), rel=1e-6)


def test_only_the_states_of_a_blend_that_drifts_go_without_a_bound():
    change = np.eye(4)
    change[0, 3] = 1e-3
    plant = control.similarity_transform(aircraft(CLIMB), change)
    assert CoupledSystem(Plant.of(plant), PILOT).drifting.tolist() == [True, False, False, True]


def test_a_blend_that_slowly_grows_is_not_taken_to_drift():
    plant = aircraft(CLIMB, [(3, 3, 1e-6)])
    *blended, _ = other_coordinates(plant.A, plant.B, plant.C, 1e3, 0)
    with pytest.raises(DesignError, match="not Hurwitz"):
        bound(control.ss(*blended, 0))


def test_a_height_survives_being_sampled():
    assert bound(aircraft(CLIMB).sample(0.02)) == pytest.approx(bound(aircraft(CLIMB)))


def test_a_sampled_transfer_function_keeps_its_coefficients():
    lag = control.tf(2, [1, 1])
    assert bound(lag.sample(0.02)) == pytest.approx(bound(lag))


@pytest.mark.parametrize("units", [1, [1, 1, 1, 1e12]])
@pytest.mark.parametrize("changes", [[], [(0, 3, 1e-6)], [(3, 3, -1e-4)], [(0, 3, -1e-7)]])
def test_a_plant_without_round_off_keeps_every_digit(changes, units):
    plant = aircraft(CLIMB, changes, units)
    a, _, c, _, loosed, *_ = cleaned(plant)
    assert (a.tolist(), c.tolist(), loosed) == (plant.A.tolist(), plant.C.tolist(), ())


@pytest.mark.parametrize(
    ("a", "changes", "states"),
    [
        (CLIMB, [(0, 3, -1e-6)], "x4"),
        (CLIMB, [(0, 3, 1e-14), (3, 3, 1e-6)], "x4"),
        (block_diag(CLIMB, TURN), [(0, 6, 1e-14), (4, 5, 0.02)], "x6"),  # a spiral
        (block_diag(CLIMB[:3, :3], 0), [(1, 3, 1)], "x4"),  # a bias
    ],
)
def test_a_mode_that_truly_does_not_settle_is_refused_by_its_state(a, changes, states):
    with pytest.raises(DesignError, match=f"no hold on that mode.* mostly in {states}\\.") as error:
        bound(aircraft(a, changes))
    assert str(pickle.loads(pickle.dumps(error.value))) == str(error.value)


def test_a_gust_that_the_input_cannot_reach_still_moves_the_aircraft():
    found = cleaned(aircraft(block_diag(CLIMB, -0.5), [(0, 3, 1e-14), (1, 4, 2)]))
    assert (found.a[0, 3], found.a[1, 4], found.loosed) == (0, 2, (3,))


@pytest.mark.parametrize("units", [1, [1e4, 1e-3, 1e2, 1]])
@pytest.mark.parametrize("noise", [1e-12, -1e-9])
def test_round_off_lowers_the_relative_degree_of_no_state(noise, units):
    clean, scale = aircraft(CLIMB, units=units), np.ones(4) * units
    a, b = (
        clean.A + noise * np.outer(scale, 1 / scale) * [1, 1, 1, 0],
        clean.B + noise * scale[:, None],
    )
    found = cleaned(control.ss(a, b, clean.C + noise * (clean.B.T != 0) / scale, 0))
    assert np.flatnonzero(found.b).tolist() == [1]
    assert (found.a[3, 1], found.c[0, 1], found.shortcuts) == (0, 0, 5)


def test_a_limit_on_pitch_does_not_count_on_round_off_in_b():
    def allowed(noise):
        plant = aircraft(CLIMB[:3, :3])
        plant.B[2] = noise
        limited = SafetyFilter(
            plant, PILOT, sample_time=0.01, barriers=[Barrier("b", "0.001 - x3")]
        )
        return limited.step(at_trim(0, 3), 0.1).assistance

    assert 0 < allowed(-1e-11) == allowed(0) < 0.1


def test_an_input_that_only_round_off_takes_to_the_output_is_the_cause():
    plant = aircraft(block_diag(CLIMB, TURN), [(1, 5, 1e-12)])
    with pytest.raises(DesignError, match="plant: its input hardly reaches its output"):
        bound(control.ss(plant.A, np.eye(8)[4], plant.C, 0))


def test_two_slight_effects_that_count_together_are_kept():
    def loosed(*shown):
        return cleaned(control.ss(block_diag(-1, 0, 0), [1, 1, 1], [1, *shown], 0)).loosed

    assert (loosed(1e-7, 0), loosed(1e-7, 1e-7)) == ((1,), ())


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_only_a_feedthrough_that_counts_gets_a_lag(scale):
    def lagged(first):
        plant = control.ss([[-1, 0], [1, 0]], [1, 0], [0, 2 * scale], first * scale)
        return Plant.of(plant).unmeasured

    assert (lagged(8e-16), lagged(1e-9), lagged(1e-3)) == (0, 0, 1)


@pytest.mark.parametrize("first", [1e-10, -1e-10])
def test_a_transfer_function_with_round_off_decides_as_the_clean_one(first):
    def decided(numerator, denominator):
        safety_filter = SafetyFilter(control.tf(numerator, denominator), PILOT, sample_time=0.01)
        return [safety_filter.step(at_trim(tick, 2), 0.3).assistance for tick in range(3)]

    clean = decided([2], [1, 1, 0])
    assert decided([1e-16, 8e-16, -1.3e-15, 2], [1, 1, 0]) == clean
    with pytest.warns(UserWarning, match="it has the 2 states of the denominator"):
        assert decided([2], [first, 1, 1, 0]) == clean


def test_many_fast_poles_are_not_taken_for_round_off():
    assert len(significant([1], np.poly([-1e4] * 8))[1]) == 9
    assert significant([1], [1e-20, 0, 1, 1e-20])[1].tolist() == [1, 1e-20]


def test_matrices_keep_their_states_so_a_pole_that_is_too_fast_is_named():
    with pytest.warns(UserWarning, match=r"a pole at 1e\+10 rad/s"):
        assert len(Plant.of(control.ss(control.tf(2, [1e-10, 1, 1]))).a) == 2
    assert fastest_pole(np.array([[np.inf]])) == np.inf


def test_a_transfer_function_must_be_finite():
    with pytest.raises(DesignError, match="must be finite"):
        Plant.of(control.tf(1, [1, np.inf, 1]))
