"""Which pilots and plants are refused, and for which cause."""

import math
import warnings

import control
import numpy as np
import pytest
from scipy.linalg import block_diag

from acbf_filter import DesignError, PilotFamily, PilotModel
from acbf_filter.safety.model.baseline import stable_loop
from acbf_filter.safety.model.coupled import CoupledSystem, StuckMode, WrongWay, _stuck_mode
from acbf_filter.safety.model.pilot import can_be_simulated
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sign import wrong_way
from acbf_filter.safety.model.systems import _significant, matrices_of


def refusal(function, *arguments, **named):
    with pytest.raises(DesignError) as caught:
        function(*arguments, **named)
    return caught.value


def stuck(a, loop):
    a = np.array(a, float)
    return _stuck_mode(Plant(a, np.ones(len(a)), np.ones(len(a))), np.array(loop, float), "Cause")


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("gain", 0, "finite and not zero"),
        ("gain", math.inf, "finite and not zero"),
        ("lead", -1, "finite and not negative"),
        ("delay", -1, "finite and not negative"),
        ("lag", 0, "positive and finite"),
        ("limb_damping", 0, "positive and finite"),
    ],
)
def test_a_pilots_number_that_is_out_of_range_is_named(name, value, cause):
    assert str(refusal(PilotModel, **{name: value})) == f"{name}: must be {cause}, not {value}"


def test_a_familys_range_must_have_a_finite_lower_end():
    assert refusal(PilotFamily, gain=(-math.inf, 1)).subject == "family.gain"


def test_only_one_axis_without_a_delay_or_a_limb_can_be_simulated():
    loops = (1, 0, None), (2, 0, None), (1, 0.1, None), (1, 0, 9.0)
    assert [can_be_simulated(*each) for each in loops] == [True, False, False, False]


def test_the_axis_that_is_pushed_the_wrong_way_is_named():
    def coupled(pole, gain):
        plant = Plant(np.diag([-1.0, pole]), np.diag([1.0, -1]), np.eye(2))
        return CoupledSystem(plant, PilotModel(), PilotModel(gain))

    weak = coupled(-1, 0.5).wrong_way()
    assert (weak.axis, weak.gain) == (1, 0.5)
    assert weak.cause == (
        "the pilot pushes the wrong way, because the sign of the plant's input is reversed: a "
        "positive command lowers the output. In most books positive elevator lowers the nose, but "
        "here it must raise it. Negate the plant's input"
    )
    assert refusal(coupled, -1, 8).axis == refusal(coupled, 0.6, 8).axis == 1


@pytest.mark.parametrize(
    "plant",
    [
        control.tf(1, [1, -0.6]),  # the other sign leaves it unstable too
        control.tf([1, -0.5], [1, 1, 0]),  # it is not unstable by itself
    ],
)
def test_the_sign_is_blamed_for_a_plant_that_diverges_only_if_the_other_sign_steadies_it(plant):
    error = refusal(CoupledSystem, Plant.of(plant), PilotModel(0.1, 0.5, 0.5))
    assert not isinstance(error, WrongWay)


def test_a_stuck_mode_names_the_states_with_a_quarter_of_the_largest_share_in_it():
    mode = np.sqrt([1, 0.26, 0.24])
    error = stuck(*[np.outer(mode, mode)] * 2)
    assert str(error) == (
        "pilot and plant: Cause. The pilot has no hold on that mode of the plant, because the "
        "input hardly moves it or the output hardly shows it. It lies mostly in x1, x2. Leave it "
        "out, or steady it in the model"
    )


def test_a_stuck_chain_of_integrators_is_named_by_its_end():
    assert stuck(*[block_diag(np.eye(2, k=1), -1)] * 2).states == [0]


@pytest.mark.parametrize(("share", "is_stuck"), [(0.998, True), (1.002, False)])
def test_a_mode_is_stuck_if_a_hundred_more_pilots_leave_a_tenth_of_its_growth(share, is_stuck):
    # The pole is at sqrt(1 - gain), so at the edge 1 - 101 gain = (1 - gain) / 100.
    gain = share * 0.99 / 100.99
    assert isinstance(stuck([[1]], [[1, -gain], [1, -1]]), StuckMode) is is_stuck
    assert isinstance(stuck([[share * 1e-9]], [[0]]), StuckMode) is is_stuck


@pytest.mark.parametrize(("pole", "b", "wrong"), [(0.4, 1, True), (0.5, 1, False), (-1, 0, False)])
def test_a_push_is_judged_only_if_it_moves_a_plant_that_diverges_slowly_at_most(pole, b, wrong):
    assert wrong_way(Plant(np.array([[pole]]), np.array([b]), np.ones(1)), -1.0, 0) is wrong


def test_the_caller_is_warned_of_a_pole_beyond_a_million_rad_s():
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        for pole in (-1e6, -1e6 - 0.5):
            matrices_of(control.ss(pole, 1, 1, 0))
        _significant(np.ones(1), np.array([1e-7, 1, 1]))
    assert [each.filename for each in told] == [__file__] * 2
    assert "poles beyond 1e+06 rad/s" in str(told[1].message)


def test_a_transfer_function_that_is_not_finite_has_no_state_space():
    error = refusal(matrices_of, control.tf(1, [1, np.inf]))
    assert error.cause == "has no state-space form: its coefficients must be finite"


def test_a_sampled_swing_may_turn_by_more_than_a_quarter_in_each_step():
    swing = control.ss([[-1, 20], [-20, -1]], [0, 1], [1, 0], 0)
    assert matrices_of(swing.sample(0.1))[0] == pytest.approx(swing.A)


def test_a_sampled_loop_that_only_just_does_not_grow_is_refused():
    plant = Plant(np.diag([-1.0, 0]), np.eye(2)[0], np.eye(2)[0])
    system = CoupledSystem(plant, PilotModel(), as_it_is=True)
    assert refusal(stable_loop, system, 0.01).subject == "sample_time"
