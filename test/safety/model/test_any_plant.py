"""Any linear system as a plant, in any coordinates, and with either sign."""

import pickle

import control
import numpy as np
import pytest
from any_plants import PITCH, at_trim, other_coordinates, true_pilot
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import paper_design

from acbf_filter import Barrier, DesignError, Observation, PilotModel, SafetyFilter, stabilise
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model import frame
from acbf_filter.safety.model.blocks import pade, ratio
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.pilot import pilot_response
from acbf_filter.safety.model.plant import FEEDTHROUGH_BANDWIDTH, Plant
from acbf_filter.safety.model.round_off import responses
from acbf_filter.safety.model.sign import wrong_way

S = 1j * np.array([0.3, 1, 4])
F16 = paper_design().system.plant


def moved(condition, seed=0):
    a, b, c, change = other_coordinates(F16.a, F16.inputs, F16.outputs, condition, seed)
    return control.ss(a, b, c, 0), change


def output_bound(plant):
    system = CoupledSystem(Plant.of(plant), PilotModel())
    return Tube(system, 1.0).reach(system.outputs[0])


def test_blocks_are_their_transfer_functions():
    first, second = ratio([2, 1, 3], [4, 5, 6]), ratio([3], [1, 2], time=0.5)
    expected = control.tf([2, 1, 3], [4, 5, 6])(S) * 3 / (0.5 * S + 2)
    assert first.then(second).response(S) == pytest.approx(expected)
    for poles, zeros in ((1, 0), (3, 2), (3, 3)):
        theirs = control.tf(*control.pade(0.3, poles, zeros))
        assert pade(0.3, poles, zeros).response(S) == pytest.approx(theirs(S))


def test_the_pilot_has_a_limb_and_a_true_delay():
    pilot = PilotModel(2, 0.3, 0.7, delay=0.2, limb_frequency=9, limb_damping=0.4)
    assert pilot_response(pilot, S) == pytest.approx(true_pilot(pilot)(S))


@pytest.mark.parametrize(
    ("system", "degree"),
    [
        (control.tf(2, [1, 1]), 1),
        (control.tf(1, [1, 0, 0]), 2),
        (control.tf(1, [1, 3, 3, 1]), 3),
        (control.series(control.tf(5, [1, 5]), PITCH), 3),
        (PITCH.sample(0.05), 2),
        (control.ss(PITCH.A, PITCH.B + 1e-16, PITCH.C, 0), 2),
    ],
)
def test_any_system_of_python_controls_keeps_its_response(system, degree):
    plant = Plant.of(system)
    assert plant.axis(0).response(S) == pytest.approx((PITCH if system.dt else system)(S))
    assert plant.relative_degree() == degree


def test_a_system_with_no_state_space_is_refused():
    with pytest.raises(DesignError, match="plant: has no state-space form"):
        Plant.of(control.tf([1, 0], 1))


def test_a_feedthrough_is_flown_behind_a_lag_that_the_user_need_not_measure():
    gain = control.tf(2, 1)
    lag = FEEDTHROUGH_BANDWIDTH / (S + FEEDTHROUGH_BANDWIDTH)
    assert Plant.of(gain).axis(0).response(S) == pytest.approx(2 * lag)
    safety_filter = SafetyFilter(gain, PilotModel(5, 0, 3), sample_time=0.01)
    decision = safety_filter.step(at_trim(0, 0, pilot_command=0.1), 1e-4)
    assert (decision.assistance, decision.output_baseline) == (1e-4, pytest.approx(0.2))


def test_an_inner_loop_around_a_feedthrough_is_state_feedback():
    plant = control.ss(1, 1, 2, 0.5)
    ((gain,),), _, _ = control.lqr(plant, 3, 1)
    closed = stabilise(plant, [3], 1)
    assert closed(S) == pytest.approx((2 - 0.5 * gain) / (S - 1 + gain) + 0.5)


@settings(max_examples=25)
@given(st.floats(0, 5), st.integers(0, 1000))
def test_the_same_aircraft_in_other_coordinates_gets_the_same_bound(power, seed):
    assert output_bound(moved(10**power, seed)[0]) == pytest.approx(output_bound(F16), rel=1e-4)


@pytest.mark.parametrize("units", [[1e-6, 1, 1e3, 1e6], [1e8, 1e-4, 1, 1e-8]])
def test_and_so_it_does_in_other_units(units):
    plant = control.ss(
        F16.a * np.outer(units, np.reciprocal(units)), F16.b * units, F16.c / units, 0
    )
    assert output_bound(plant) == pytest.approx(output_bound(F16), rel=1e-9)


def test_a_search_for_good_coordinates_that_is_cut_short_still_gives_the_same_aircraft(monkeypatch):
    monkeypatch.setattr(frame, "_MOST_TURNS", 2)
    monkeypatch.setattr(frame, "_WORTH_TURNING", 0.0)
    plant = Plant.of(moved(10)[0])
    assert plant.frame is not None
    assert plant.axis(0).response(S) == pytest.approx(F16.axis(0).response(S))


def test_coordinates_that_have_lost_the_aircraft_are_refused():
    with pytest.raises(DesignError, match="plant: its state coordinates are too ill-conditioned"):
        Plant.of(moved(1e8)[0])


def test_the_inner_loops_weights_are_of_the_users_states_in_any_coordinates():
    units = np.array([1e4, 1e-3])
    scaled = control.ss(
        PITCH.A * np.outer(units, 1 / units), PITCH.B * units[:, None], PITCH.C / units, 0
    )
    assert Plant.of(scaled).frame is not None
    assert stabilise(scaled, [3, 2] / units**2, 1)(S) == pytest.approx(
        stabilise(PITCH, [3, 2], 1)(S)
    )


def test_the_filter_decides_alike_in_any_coordinates_with_barriers_in_the_users_own():
    plant, change = moved(1e3)
    pitch = " + ".join(f"{weight!r} * x{n}" for n, weight in enumerate(plant.C[0].tolist(), 1))
    filters = [
        SafetyFilter(
            each, PilotModel(), sample_time=0.01, barriers=[Barrier("b", f"0.3 - ({text})")]
        )
        for each, text in ((F16, "x4"), (plant, pitch))
    ]
    for tick in range(5):
        x = np.array([1, 0.01, 0.02, 0.03]) * tick / 100
        ours, theirs = (
            each.step(
                Observation(
                    time=tick / 100, plant_state=state, reference=[0, 0, 0], pilot_command=0
                ),
                0.4,
            )
            for each, state in zip(filters, (x, change @ x), strict=True)
        )
        assert theirs.assistance == pytest.approx(ours.assistance, rel=1e-5)
        assert theirs.barriers["b"] == pytest.approx(0.3 - x[3])


@pytest.mark.parametrize(
    ("plant", "wrong"),
    [
        (control.tf(-1, [1, 1, 0]), True),
        (control.tf(1, [1, 1, 0]), False),
        (control.tf([-0.2, 1], [1, 2, 1]), False),  # it dips first, as height does
        (control.tf([1, -0.02], [1, 2, 1, 0.05]), False),  # it reverses after a minute
        (control.tf(1, [1, -2]), False),  # it diverges, so its response says nothing
    ],
)
def test_only_a_push_that_goes_the_wrong_way_is_taken_for_one(plant, wrong):
    assert wrong_way(Plant.of(plant), 1.0, 0) is wrong


def test_a_weak_pilot_who_pushes_the_wrong_way_gets_a_warning_and_a_strong_one_is_refused():
    cause = "the sign of the plant's input is reversed.*Negate the plant's input"
    with pytest.warns(UserWarning, match=cause):
        SafetyFilter(-PITCH, PilotModel(0.5), sample_time=0.01)
    for plant in (-PITCH, control.tf(-1, [1, -2])):
        with pytest.raises(DesignError, match=cause) as refusal:
            SafetyFilter(plant, PilotModel(8), sample_time=0.01)
        assert "not Hurwitz" in str(pickle.loads(pickle.dumps(refusal.value)))


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_height_that_never_settles_changes_neither_the_inner_loop_nor_the_bound(unit):
    a, b = np.array([[0, 1 / unit, 0], [-4 * unit, -2.8, 0], [500, 0, 0]]), [[0], [4 * unit], [0]]
    climbing = stabilise(control.ss(a, b, [1, 0, 0], 0), [9, 1 / unit**2, 0], 1)
    assert not climbing.A[:, 2].any()
    assert output_bound(climbing) == pytest.approx(output_bound(stabilise(PITCH, [9, 1], 1)))

    def floor(formula):
        return SafetyFilter(
            climbing, PilotModel(), sample_time=0.01, barriers=[Barrier("floor", formula)]
        )

    near, far = (
        floor("x3 + 10").step(at_trim(0, 3, plant_state=[0, 0, height]), -0.1)
        for height in (-9.9, 50)
    )
    assert (near.reason.value, near.barriers["floor"]) == ("barrier", pytest.approx(0.1))
    assert far.assistance < near.assistance < 0
    with pytest.raises(
        DesignError, match="barrier floor: cannot use e3, because that state drifts"
    ):
        floor("e3 + 10")


def test_round_off_in_b_does_not_hide_the_degree_of_a_limit_on_pitch():
    def allowed(round_off):
        plant = control.ss(PITCH.A, PITCH.B + round_off, PITCH.C, 0)
        limited = SafetyFilter(
            plant, PilotModel(), sample_time=0.01, barriers=[Barrier("b", "0.01 - x1")]
        )
        return limited.step(at_trim(0, 2), 0.1).assistance

    assert allowed(1e-16) == pytest.approx(allowed(0))
    assert 0 < allowed(0) < 0.1


def test_a_response_that_cannot_be_solved_for_is_unknown_and_no_error():
    one = np.ones((1, 1))
    assert np.isnan(responses(one, one, one, np.ones(1, complex))).all()
