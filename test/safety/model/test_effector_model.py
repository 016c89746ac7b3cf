"""A plant with an effector, what is refused of one, and the paper's tube with one."""

import math

import control
import numpy as np
import pytest
from families import departure

from acbf_filter import Barrier, DesignError, Effector, Observation, PilotModel, SafetyFilter
from acbf_filter.safety.inline.fit import CALM, ModelFit
from acbf_filter.safety.methods.paper.bounds import delay_errors
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.effector import multiple_of
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import held_response, loop_tick
from acbf_filter.safety.varying_gain import loop_norms

A, B, C = np.array([[0, 1], [-4, -3.0]]), np.array([0, 4.0]), np.array([1.0, 0])
PLANT, MODEL, STEP = control.ss(A, B[:, None], C[None], 0), PilotModel(1.0, 0.2, 0.5), 0.02
S, WEAK = 1j * np.array([0.1, 1, 7]), Effector(B / 100, lag=0.2)


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"b": [0, 0]}, "b: must be finite numbers that are not all zero$"),
        ({"b": [1, math.nan]}, "b: "),
        ({"b": "elevator"}, "b: "),
        ({"lag": -1}, "lag: "),
        ({"lag": 0.0009}, "lag: is too short to follow. Give 0, or at least 0.001 s$"),
        ({"limit": 0}, "limit: "),
        ({"rate_limit": math.inf, "lag": 1}, "rate_limit: "),
        ({"rate_limit": 1}, "rate_limit: needs a lag, or an effector that integrates. The filter"),
    ],
)
def test_an_effector_that_cannot_be_is_refused(given, text):
    with pytest.raises(DesignError, match=rf"^effector\.{text}"):
        Effector(**given)


def test_an_effector_keeps_plain_values_and_takes_the_least_lag():
    given = Effector(np.array([0, 2]), np.True_, np.float32(0.5), rate_limit=1)
    assert [*map(type, (given.b, given.integrates, given.lag))] == [tuple, bool, float]
    assert Effector(lag=0.001, rate_limit=1).lag == 0.001


@pytest.mark.parametrize(
    ("column", "multiple"), [([0, 2, 6], 2), ([0, 2, 6 + 1e-9], 0), ([1e-9, 2, 6], 0)]
)
def test_a_column_is_a_multiple_only_if_every_entry_is_but_for_rounding(column, multiple):
    assert multiple_of(np.array(column), np.array([0, 1, 3])) == multiple


def test_an_effector_without_a_lag_is_where_the_assistance_says():
    plant = Plant(A, B, C).with_effector(Effector([1, 5]))
    assert (plant.assisted.b.tolist(), plant.assisted.effector) == ([1, 5], None)


def test_a_height_is_steadied_both_with_the_effector_and_without_it():
    a = np.block([[A, np.zeros((2, 1))], [C, 0]])
    plant = Plant(a, np.append(B, 0), np.append(C, 0)).with_effector(Effector(lag=1)).steadied()
    assert plant.a[2, 2] == plant.bare.a[2, 2] == -1


@pytest.mark.parametrize(
    ("plant", "options", "cause"),
    [
        (PLANT, {"effector": "trim"}, "effector: must be an Effector, not str"),
        (
            PLANT,
            {"effector": Effector([1, 2, 3])},
            "^effector.b: has 3 numbers, but the plant has 2 states",
        ),
        (
            PLANT,
            {"effector": Effector(integrates=True)},
            "^effector.integrates: the paper's method needs every depart",
        ),
        (PLANT + 0.1, {"effector": Effector(lag=1)}, "^effector: an automation .* a feedthrough$"),
        (
            PLANT,
            {"effector": Effector(lag=1), "baseline": "model"},
            r"counterfactual\. An effector's position is not measured either$",
        ),
        (
            PLANT,
            {"effector": Effector(), "barriers": [Barrier("x", "1 - x1")]},
            "^effector: cannot go with barriers of your own$",
        ),
        (
            control.ss(-np.eye(2), [[1], [0]], [[1, 0]], 0),
            {"effector": Effector([0, 1])},
            r"^effector\.b: the effector never reaches the plant's output$",
        ),
    ],
)
def test_a_filter_refuses_an_effector_that_it_does_not_cover(plant, options, cause):
    with pytest.raises(DesignError, match=cause):
        SafetyFilter(plant, MODEL, sample_time=STEP, **options)


def test_two_axes_are_refused():
    with pytest.raises(DesignError, match=r"^effector: an automation .* only one axis$"):
        Plant(-np.eye(2), np.eye(2), np.eye(2)).with_effector(Effector())


@pytest.mark.parametrize(("column", "multiple"), [([0, -2e6], -0.5), ([1e-3, 2e6], 0)])
def test_a_column_is_given_in_the_users_states_whatever_the_filters_own_are(column, multiple):
    scale = np.diag([1, 1e6])
    a, b, c = scale @ A @ np.linalg.inv(scale), scale @ B[:, None], C[None]
    plant = Plant.from_matrices(a, b, c).with_effector(Effector(column, True, 0.3))
    assert plant.frame is not None
    np.testing.assert_allclose(plant.to_user @ plant.assist_inputs, plant.given.assist_inputs)
    np.testing.assert_allclose(plant.to_user @ plant.b, plant.given.b, atol=1e-6)
    assert (plant.assist.multiple, plant.added, len(plant.bare.a)) == (multiple, 2, 2)
    wanted = control.ss(a, np.c_[column], c, 0)(S) / (S * (0.3 * S + 1))
    for each in (plant, plant.given):
        np.testing.assert_allclose(each.assisted.axis(0).response(S), wanted)
        np.testing.assert_allclose(each.axis(0).response(S), PLANT(S))


def test_the_relative_degree_is_that_of_the_assistance():
    for effector, degree in ((Effector([1, 0]), 1), (Effector(), 2), (Effector(lag=1), 3)):
        system = CoupledSystem(Plant(A, B, C).with_effector(effector), MODEL)
        assert (system.degrees, system.assist_degrees, system.is_papers) == ([2], [degree], False)


@pytest.mark.parametrize("effector", [Effector([1, -6]), Effector([0, 9], lag=0.3)])
def test_the_tube_holds_for_an_effector_that_lets_go(effector):
    options = {"effector": effector, "baseline": "counterfactual", "limit": 5}
    safety_filter = SafetyFilter(PLANT, MODEL, sample_time=STEP, **options)
    assistance = []
    for tick in range(250):
        seen = Observation(time=tick * STEP, plant_state=[0, 0], reference=[0] * 3, pilot_command=0)
        assistance.append(safety_filter.step(seen, 9 if tick < 150 else -9).assistance)
    alone = control.ss(A, np.c_[[*effector.b]], C[None], 0) * control.tf(1, [effector.lag, 1])
    flown = alone * control.feedback(1, PLANT * control.tf([0.2, 1], [0.5, 1]))
    (bounds,) = safety_filter._kernel.method.certificate(in_ticks=True).axes
    for loop, most in (
        (flown, bounds.max_output_deviation),
        (alone, bounds.max_hands_off_deviation),
    ):
        assert 0.15 * most < abs(departure(control.ss(loop), assistance, STEP, 2, 5)).max() <= most


def test_the_inline_check_of_the_motion_tells_the_stick_from_the_assistance():
    plant = Plant(A, B, C).with_effector(Effector(-B, lag=0.2))
    fit, x = ModelFit(plant, STEP, [True] * 3, CALM), np.zeros(3)
    tick = held_response(plant.a, np.c_[plant.b, plant.assist_inputs], STEP)
    for time in STEP * np.arange(200):
        commands = [0.1 * math.sin(2 * time), 0.2 * math.sin(3 * time)]
        before, x = x, tick @ [*x, *commands]
        fit.add(x.tolist(), commands)
        assert not fit.jumps(before, x, STEP, [0.3])
    assert fit.misfit is None


def test_what_goes_around_the_pilots_loop_does_not_pass_the_effector():
    """That is the error of a delay's model, and a change of the pilot's gain."""
    late = PilotModel(1.0, 0.2, 0.5, delay=0.2)
    plain, own = (CoupledSystem(Plant(A, B, C).with_effector(x), late) for x in (None, WEAK))
    assert loop_norms(own, late) == loop_norms(plain, late)
    errors = [delay_errors(each, each.outputs) for each in (plain, own)]
    np.testing.assert_allclose(*errors, rtol=0.01)


def test_a_short_tick_of_the_sampled_loop_is_that_of_the_continuous_one():
    system = CoupledSystem(Plant(A, B, C).with_effector(Effector([1, -6])), MODEL)
    exact = held_response(system.a, system.b, 1e-4)
    np.testing.assert_allclose(loop_tick(system, 1e-4)[:, :4], exact, atol=1e-7)


def test_a_pilot_who_cannot_fly_the_bare_plant_is_refused_unless_it_is_taken_as_it_is():
    plant = Plant(A, -9 * B, C).with_effector(WEAK)
    assert CoupledSystem(plant, MODEL, as_it_is=True).bare.plant is plant.bare
    with pytest.raises(DesignError, match=r"^pilot and plant: "):
        CoupledSystem(plant, MODEL)


def test_the_papers_case_needs_a_lead_and_no_effector():
    systems = [CoupledSystem(Plant(A, B, C), PilotModel(1.0, lead, 0.5)) for lead in (0.2, 0)]
    assert [each.is_papers for each in systems] == [True, False]
