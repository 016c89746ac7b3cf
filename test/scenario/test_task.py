"""The ten-sine task."""

import numpy as np
import pytest

from acbf_filter import load_scenario
from acbf_filter.scenario.task import sines
from acbf_filter.sim.reference import make_target, target_at


def target(times, **keys):
    reference = make_target(load_scenario("joystick", keys))
    return np.array([target_at(reference, time) for time in times]).T


@pytest.mark.parametrize("duration", [30, 90, 101.92, 250])
def test_the_measured_run_holds_ten_whole_sines_and_nothing_else(duration):
    value = target(np.arange(1000, round(duration / 0.01)) * 0.01, duration=duration)[0]
    harmonics = np.flatnonzero(abs(np.fft.rfft(value)) > 1e-8 * len(value))
    assert len(harmonics) == 10
    assert all(high % low for high in harmonics for low in harmonics if low < high)
    assert np.sqrt(np.mean(value**2)) == pytest.approx(0.04)


@pytest.mark.parametrize("duration", [0, 12])
def test_an_endless_or_short_flight_has_the_usual_sines(duration):
    usual = sines(load_scenario("joystick"))
    assert sines(load_scenario("joystick", {"duration": duration})) == usual


def test_the_seed_draws_the_phases_and_the_same_ones_for_ever():
    first, second = (np.array(sines(load_scenario("joystick", {"seed": n}))) for n in (0, 1))
    assert (first[:, :2] == second[:, :2]).all()
    assert (first[:, 2] != second[:, 2]).all()
    assert first[:2, 2] == pytest.approx([5.305659, 4.762368])


def test_the_target_fades_in_after_the_countdown_with_its_true_derivatives():
    times = np.arange(0, 9, 5e-4)
    value, rate, acceleration = target(times)
    assert not value[times <= 3].any()
    np.testing.assert_allclose(np.gradient(value, times)[:-1], rate[:-1], atol=1e-5)
    np.testing.assert_allclose(np.gradient(rate, times)[:-1], acceleration[:-1], atol=1e-4)
    unfaded = target(times[times >= 8], **{"reference.fade_in": 0})[0]
    assert (value[times >= 8] == unfaded).all()
