"""How the bank chooses its gauges, and fits a pilot to them."""

from types import SimpleNamespace

import numpy as np
import pytest
from any_plants import PITCH
from scipy.optimize import nnls

from acbf_filter import PilotFamily, PilotModel
from acbf_filter.safety.methods.earned.proof.bank import Bank, Fit
from acbf_filter.safety.methods.earned.proof.spectra import Spectra, Unsettled
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.safety.model.plant import Plant

MODEL, TOP, SAMPLES = Pilot(2, 0.2, 0.6, 0), 40.0, 512
S = 1j * np.linspace(0, TOP, SAMPLES // 2 + 1)


def make_bank(family=None, samples=SAMPLES):
    system = CoupledSystem(Plant.of(PITCH), PilotModel(2))
    return Bank(system, family or PilotFamily(), Spectra(system, TOP, samples))


def loop(gain, lead, lag, delay):
    g = 4 / (S * S + 2.8 * S + 4)
    return g / (1 + g * gain * (lead * S + 1) / (lag * S + 1) * np.exp(-delay * S))


@pytest.mark.parametrize(("gains", "weakest"), [((-1, 2), 0), ((0.5, 2), 0.5), ((-1, -0.2), -0.2)])
def test_it_starts_with_the_model_pilot_and_the_weakest(gains, weakest):
    bank = make_bank(PilotFamily(gains, delay=(0.01, 0.2)))
    assert [gauge.pilot for gauge in bank.gauges] == [MODEL, (weakest, 0.1, 1.0, 0.01)]
    expected = [loop(*gauge.pilot) / loop(*MODEL) for gauge in bank.gauges]
    np.testing.assert_allclose(bank.loops, expected, rtol=1e-3)
    assert bank.loops.dtype == np.complex64


def test_of_several_boxes_the_weakest_pilot_is_that_of_the_box_with_the_least_gain():
    family = PilotFamily((1, 2)) | PilotFamily((-0.6, -0.5), lag=(2, 3)) | PilotFamily((-0.9, -0.8))
    assert make_bank(family, 2048).gauges[1].pilot == (-0.5, 0.1, 3, 0)


@pytest.mark.parametrize("pilot", [Pilot(-1.5, 0.2, 0.6, 0), Pilot(-0.95, 0.2, 0.6, 0)])
def test_a_gauge_that_is_unstable_or_slow_to_settle_is_named(pilot):
    with pytest.raises(Unsettled) as unsettled:
        make_bank()._add(np.array(pilot))
    assert tuple(unsettled.value.pilot) == pilot


def test_an_unstable_gauge_is_refused_although_its_spectrum_looks_settled():
    """Its response runs backwards in time, and has died away before the third quarter."""
    with pytest.raises(Unsettled):
        make_bank(samples=2048)._add(np.array([-2, 0.2, 0.6, 0]))


def test_the_nearest_gauge_is_the_one_whose_ratio_to_the_pilot_is_nearest_to_one():
    bank, rng = make_bank(), np.random.default_rng(0)
    bank.loops, loops = (1 + rng.normal(0, 0.4, (n, 6, 2)) @ [1, 1j] for n in (5, 40))
    apart = (abs(loops[:, None] / bank.loops - 1) ** 2).sum(axis=2)
    assert bank.nearest(loops).tolist() == apart.argmin(axis=1).tolist()


def test_with_a_floor_the_distance_is_in_units_of_the_gauge_and_the_floor_together():
    bank, rng = make_bank(), np.random.default_rng(0)
    bank.loops, loops = (rng.normal(0, 2, (n, 6, 2)) @ [1, 1j] for n in (5, 200))
    bank._spectra.floor = floor = np.geomspace(0.2, 5, 6) * 1j
    apart = abs(loops[:, None] - bank.loops) / np.hypot(abs(bank.loops), abs(floor))
    assert bank.nearest(loops).tolist() == (apart**2).sum(axis=2).argmin(axis=1).tolist()


@pytest.mark.parametrize(("further", "nearest"), [(0.9e-4, 1), (1.1e-4, 0)])
def test_of_gauges_that_are_as_near_the_latest_is_taken_whatever_the_rounding(further, nearest):
    bank, rng = make_bank(), np.random.default_rng(0)
    loops = np.tile(rng.uniform(1, 2, (8, 1, 2000)) * (1 + 1j), (1, 3, 1)).astype(np.complex64)
    for each in loops:
        each[1:, 0] /= 1 + further**0.5, 2
        bank.loops = each
        assert bank.nearest(each[:1]).tolist() == [nearest]


def test_a_cover_is_the_weights_of_a_stressed_fit_and_the_norm_of_what_is_left():
    bank, third = make_bank(), Pilot(3, 0.4, 0.5, 0)
    pilots = np.array([(1.7, 0.2, 0.7, 0.05), (0.4, 0.3, 0.5, 0.1), (2.8, 0.4, 0.5, 0.02)])
    bank.mixtures(pilots)  # its fits must not outlast the next gauge
    bank._add(np.array(third))
    gauges, expected = np.array([loop(*gauge.pilot) for gauge in bank.gauges]), []
    stress = np.hypot(1, np.pi / 50 * np.minimum(np.arange(SAMPLES), np.arange(SAMPLES)[::-1]))
    for k, pilot in enumerate(pilots):
        own, others = np.fft.irfft(loop(*pilot) / gauges[k]), np.fft.irfft(gauges / gauges[k])
        weights, _ = nnls((others * stress).T, own * stress)
        expected.append(weights.sum() + abs(own - weights @ others).sum())
    assert bank.mixtures(pilots).sum(axis=1) == pytest.approx(expected, rel=2e-5)
    assert bank.fit(1) is bank.fit(1)


def test_the_floors_share_counts_in_a_fit_as_much_as_the_first_sample():
    sample, share = np.eye(SAMPLES + 1, dtype=np.float32)[[0, -1], None]
    fit = Fit(make_bank()._spectra, sample + share)
    assert fit.weights(sample).item() == pytest.approx(0.5)


def test_two_gauges_that_are_the_same_share_their_weight():
    fit = Fit(make_bank()._spectra, np.eye(SAMPLES, dtype=np.float32)[[0, 0]])
    weights = fit.weights(np.eye(1, SAMPLES, dtype=np.float32))
    assert weights.sum() == pytest.approx(1, abs=1e-5)
    assert weights.dtype == np.float32


class Points(Bank):
    """A pilot is only a gain, whose cover is 1 more than its distance from the nearest gauge."""

    def __init__(self, gains):
        self._spectra = SimpleNamespace(loops=lambda x: x[:, 0], scales=lambda x: 1 + 0 * x[:, 0])
        self.gauges, self.fitted, self._varied = [0.0], [], False
        self.grow(np.outer(gains, [1, 0, 0, 0]))

    def nearest(self, loops):
        return abs(loops[:, None] - self.gauges).argmin(axis=1)

    def _mixtures(self, loops):
        self.fitted.append(len(loops))
        return np.c_[np.ones(len(loops)), abs(loops[:, None] - self.gauges).min(axis=1)]

    def _add(self, pilot):
        self.gauges.append(pilot[0])


def test_the_worst_covered_pilot_is_the_next_gauge_until_there_are_64():
    gains, expected = np.random.default_rng(0).uniform(0, 1000, 100), [0.0]
    while len(expected) < 64:
        expected.append(gains[abs(gains[:, None] - expected).min(axis=1).argmax()])
    bank = Points(gains)
    assert bank.gauges == expected
    assert max(bank.fitted[1:]) == 24


def test_a_cover_of_1_045_is_worth_no_further_gauge():
    assert Points([0.045, 2, -0.046]).gauges == [0, 2, -0.046]


def test_a_gauge_is_not_fitted_again():
    assert Points([1, 3, 7]).fitted == [3, 2, 1]


@pytest.mark.parametrize(("further", "first"), [(4e-5, 1), (1e-4, -1.0001)])
def test_of_candidates_whose_covers_agree_to_four_places_the_first_is_taken(further, first):
    assert Points([0.5] * 40 + [1] + [-1 - further] * 40).gauges[1] == first
