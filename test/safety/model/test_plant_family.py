"""A family of aircraft, and its members as they are flown."""

import math

import numpy as np
import pytest
from any_plants import COUPLED, other_coordinates

from acbf_filter import DesignError, PlantFamily
from acbf_filter.safety.model.families.plants import variations_of
from acbf_filter.safety.model.plant import Plant


def response(plant, s=0.3 + 1j):
    return plant.outputs @ np.linalg.solve(s * np.eye(len(plant.a)) - plant.a, plant.inputs)


@pytest.mark.parametrize("condition", [1, 1e6])
@pytest.mark.parametrize("lags", [False, True])
def test_a_member_has_its_own_matrices_and_the_models_actuator_and_gains(condition, lags):
    a, b, c, _ = other_coordinates(COUPLED.A, COUPLED.B, COUPLED.C, 10)
    units = np.array([1, condition, 1, 1])
    a, b, c = a * units[:, None] / units, b * units[:, None], c / units
    gain = np.arange(8 + 4 * lags).reshape(2, -1) / 9 / np.append(units, [1, 1] * lags)

    def as_flown(plant):
        plant = plant.behind_lag(9.0, np.zeros((2, 2))) if lags else plant
        return plant.with_gain(gain @ plant.to_user)

    family = PlantFamily([0.5, 1.25], np.diag([0, 0.3, 0, 0]) + 0.2 * np.eye(4, k=3))
    model = as_flown(Plant.from_matrices(a, b, c).with_family(family))
    assert [x[:3] for x in model.variations] == [
        ("column 1 of B", -0.5, 0.25),
        ("column 2 of B", -0.5, 0.25),
        ("A[1,4]", -0.2, 0.2),
        ("A[2,2]", -0.3, 0.3),
    ]
    assert family.gain == (0.5, 1.25)
    factors = 1 + np.diag([0, -0.3, 0, 0]) + 0.1 * np.eye(4, k=3)
    actual = as_flown(Plant.from_matrices(a * factors, b * [1.2, 0.6], c))
    assert response(model.member([0.2, -0.4, 0.1, -0.3])) == pytest.approx(response(actual))
    assert (model.added, model.member([0.1] * 4).given) == (2 * lags, None)


def test_an_entry_that_is_zero_does_not_vary_and_at_most_24_do():
    a, b = np.eye(5), np.ones((5, 1))
    assert len(variations_of(PlantFamily(spread=np.ones(25)), a, b)) == 5
    assert [x.name for x in variations_of(PlantFamily((1, 2)), a, b)] == ["B"]
    assert len(variations_of(PlantFamily(spread=np.arange(25)), a + 1, b)) == 24
    with pytest.raises(DesignError) as refusal:
        variations_of(PlantFamily((1, 2), np.arange(25)), a + 1, b)
    assert str(refusal.value) == "plant_family.spread: lets 25 numbers vary, and at most 24 can"
    with pytest.raises(DesignError) as refusal:
        variations_of(PlantFamily(spread=[0.1]), a, b)
    assert str(refusal.value) == "plant_family.spread: has 1 numbers, but A has 5 rows of 5"


@pytest.mark.parametrize(
    "gain", [(0, 1), (1.1, 2), (0.5, 0.9), (1, math.inf), (1,), (1, 1, 1), "x"]
)
def test_the_gains_are_two_with_one_between_them(gain):
    with pytest.raises(DesignError) as refusal:
        PlantFamily(gain)
    assert str(refusal.value) == (
        f"plant_family.gain: must be two factors above 0, with 1 between them, not {gain}"
    )


@pytest.mark.parametrize("spread", [[-0.1], [math.inf], [[1], [1, 2]]])
def test_a_share_is_finite_and_not_negative(spread):
    with pytest.raises(DesignError) as refusal:
        PlantFamily(spread=spread)
    assert str(refusal.value) == "plant_family.spread: must be finite shares that are not negative"
