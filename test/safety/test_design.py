"""The design of a filter: what is accepted. What is refused is in test_refusals.py."""

import control
import numpy as np
import pytest
from hypothesis import assume, given
from systems import Design, designs

from acbf_filter import DesignError, PilotModel, SafetyFilter, load_scenario, stabilise
from acbf_filter.aircraft.shipped import AIRCRAFT

SECOND_ORDER = control.ss(control.tf(1, [1, 2, 1]))


def papers_design(plant):
    return Design(np.random.default_rng(0), plant, PilotModel(), eta=0.08, gamma=5, gamma3=10)


@pytest.fixture
def f16():
    a, b, c = AIRCRAFT["f16"]
    open_loop = control.ss(np.reshape(a, (4, 4)), np.reshape(b, (4, 1)), [c], 0)
    settings = load_scenario().plant
    return stabilise(open_loop, settings.lqr_q, settings.lqr_r)


def test_the_f16_design_has_its_known_values(f16):
    open_loop = np.reshape(AIRCRAFT["f16"].a, (4, 4))
    gain = (open_loop - f16.A)[2] / f16.B[2, 0]
    design = papers_design(f16)
    assert gain == pytest.approx([-0.008163, 2.533346, 2.223360, 0.754671], abs=1e-6)
    assert design.barriers.rho_q == pytest.approx(4.264688, abs=1e-6)
    assert design.barriers.p_g.diagonal() == pytest.approx(
        [14.626781, 12.625822, 0.844331], abs=1e-6
    )
    assert design.system.s[1] @ design.system.b == pytest.approx(-0.8992)


def test_the_f16_rounds_to_the_printed_matrices():
    for ours, printed in zip(AIRCRAFT["f16"], AIRCRAFT["f16_printed"], strict=True):
        for value, rounded in zip(ours, printed, strict=True):
            assert abs(value - rounded) <= (0.005 if abs(value) > 10 else 0.0005) + 1e-12


def assert_same_bound(one, other):
    assert one.barriers.rho_q == pytest.approx(other.barriers.rho_q, rel=1e-6)
    assert one.barriers.p_g == pytest.approx(other.barriers.p_g, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-7, 1e7])
def test_the_units_of_a_state_do_not_change_the_bound(f16, unit):
    rescaled = control.similarity_transform(f16, np.diag([unit, 1, 1, 1]))
    assert_same_bound(papers_design(rescaled), papers_design(f16))


def test_a_state_that_the_pilot_cannot_feel_makes_w_singular_and_changes_nothing(f16):
    a = np.block([[f16.A, np.zeros((4, 1))], [np.ones((1, 4)), -2.0]])
    extended = papers_design(control.ss(a, np.vstack([f16.B, 1]), np.append(f16.C, 0), 0))
    assert np.linalg.matrix_rank(extended.w) == 5 < extended.n
    assert_same_bound(extended, papers_design(f16))


@given(designs(hidden=(1, 2)))
def test_a_singular_w_gives_the_bound_of_the_pseudoinverse(design):
    values = np.linalg.eigvalsh(design.w)
    assert abs(values[0]) < 1e-12 * values[-1]
    assume(not any(1e-14 < value / values[-1] < 1e-9 for value in values))  # the rank is clear
    a = design.barriers.form @ design.system.s
    p_g = a @ np.linalg.pinv(design.w, 1e-13, hermitian=True) @ a.T
    np.testing.assert_allclose(design.barriers.p_g, p_g, atol=1e-3 * p_g.max())


def test_a_pilot_whose_lead_cancels_the_lag_is_accepted():
    design = Design(None, SECOND_ORDER, PilotModel(2, 0.5, 0.5), eta=0.1, gamma=5, gamma3=10)
    x = design.joined(np.array([0.3, -0.2]), r=1.0, pilot_command=0.7)
    assert design.outputs(x, np.array([1.0, 0, 0]))[0] == pytest.approx(0.7)


@pytest.mark.parametrize("name", ["sample_time", "eta", "gamma", "gamma3", "limit"])
@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf])
def test_an_impossible_tuning_is_refused_by_name(name, value):
    with pytest.raises(DesignError, match=f"^{name}: must be positive"):
        SafetyFilter(SECOND_ORDER, PilotModel(), **{"sample_time": 0.01, name: value})


def test_zero_weights_leave_a_stable_plant_as_it_is():
    np.testing.assert_array_equal(stabilise(SECOND_ORDER, [0, 0], 1).A, SECOND_ORDER.A)
