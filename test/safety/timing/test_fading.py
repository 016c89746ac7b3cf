"""How a departure fades, on loops whose motion is known in closed form."""

import numpy as np
import pytest

from acbf_filter.safety.timing.decay import Decay, surely_past

POLES = np.array([[2.0, 0.5], [1.0, 4.0]])  # of each loop's two states, which are not coupled
PUSHES = np.array([[[3.0, 0], [0, 0]], [[0, 0.1], [0, 0]]])  # each axis moves one loop
AGES = np.append(0, np.geomspace(0.02, 1 + 16 / 0.5, 200))  # at which the share is computed
Z = np.array([[3.0, -1], [-4, 2]])


def decay(norm=1):
    a, rows = -POLES[:, None] * np.eye(2), np.array([np.eye(2)] * 2)
    return Decay(a, PUSHES, rows, norm, [], [], float)


def share(ages, norm=1):
    return np.linalg.norm(Z * np.exp(-POLES * ages[:, None, None]), norm, axis=2).max(axis=1)


@pytest.mark.parametrize("norm", [1, 2, np.inf])
def test_the_share_is_the_worst_loops_at_the_last_known_age(norm):
    assert decay(norm).of(Z, AGES * (1 + 1e-9)) == pytest.approx(share(AGES, norm))
    assert decay(norm).of(Z, AGES[1:] * (1 - 1e-9)) == pytest.approx(share(AGES[:-1], norm))
    assert decay(norm).of(Z, np.array([-1, 0, 0.02])) == pytest.approx(share(AGES[[0, 0, 1]], norm))


def test_a_rough_share_is_never_smaller_and_is_known_at_fourteen_later_ages():
    fading, ages = decay(), AGES * (1 + 1e-9)
    rough = fading.of(Z, ages, roughly=True)
    wanted = np.geomspace(fading.time_constant / 8, 33 * (1 - 1e-9), 14)
    known = [0, *(AGES[each <= AGES][0] for each in wanted)]
    assert np.unique(rough)[::-1] == pytest.approx(share(np.array(known)))
    assert (rough >= share(AGES) * (1 - 1e-9)).all()


def test_the_rate_is_that_of_each_loop_under_the_assistance():
    assert decay().rate(Z, [1, 10]) == pytest.approx(np.array([[-6 + 3, 0.5], [4 + 1, -8]]))


def test_each_axis_has_its_own_impulse():
    fading, ages = decay(), AGES * (1 + 1e-9)
    assert fading.of_impulse(0, ages) == pytest.approx(3 * np.exp(-2 * AGES))
    assert fading.of_impulse(1, ages) == pytest.approx(0.1 * np.exp(-AGES))


def test_the_horizon_is_the_first_age_at_which_a_millionth_is_left_of_the_slowest_impulse():
    assert decay().horizon == pytest.approx(AGES[np.exp(-AGES) < 1e-6][0])


def test_the_time_constant_is_the_slowest_impulses_upper_sum():
    assert decay().time_constant == pytest.approx(np.exp(-AGES[:-1]) @ np.diff(AGES))
    assert 1 < decay().time_constant < 1.02


def test_two_ticks_may_be_no_time_at_all_on_a_clock_that_jitters():
    assert [*map(surely_past, range(5))] == [0, 0, 0, 1, 2]


def test_the_horizon_of_an_impulse_that_outlasts_every_age_is_the_last():
    a, b = np.array([[[-1, 1e9], [0, -1]]]), np.array([[[0.0], [1]]])
    assert Decay(a, b, np.eye(2)[None], 2, [], [], float).horizon == pytest.approx(1 + 16)
