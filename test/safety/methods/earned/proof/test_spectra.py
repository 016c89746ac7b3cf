"""The grid of frequencies, and the loops on it, against transfer functions that are written out."""

import math
from types import SimpleNamespace

import control
import numpy as np
import pytest
from any_plants import PITCH
from systems import only

from acbf_filter import DesignError, PilotFamily, PilotModel
from acbf_filter.safety.methods.earned.proof.spectra import (
    Spectra,
    Unsettled,
    is_rough,
    norm,
    sample_counts,
    too_delicate,
    top_frequency,
)
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant

LAG = control.tf(2, [1, 1])
LIMB = PilotModel(2, limb_frequency=8, limb_damping=0.4)
PILOTS = np.array([[1.0, 0.2, 0.6, 0.0], [2.0, 0.3, 0.5, 0.1]])


def coupled(plant=PITCH, pilot=None, delay=0.0):
    return CoupledSystem(Plant.of(plant, delay), pilot or PilotModel(2))


def limb(s):
    return 64 / (s * s + 6.4 * s + 64)


def test_a_pilot_who_can_barely_fly_is_named_in_full():
    assert str(too_delicate(PILOTS[1])) == (
        "family: its pilot with gain 2, lead 0.3 s, lag 0.5 s and delay 0.1 s can barely fly the "
        "plant: their loop is so near to unstable, or so slow to settle, that no bound can be "
        "proved. Narrow the family"
    )


def test_only_a_plant_of_degree_one_without_a_limb_is_rough():
    assert is_rough(coupled(LAG))
    assert not is_rough(coupled(LAG, LIMB))
    assert not is_rough(coupled())


@pytest.mark.parametrize(
    ("plant", "pilot", "gains", "negligible"),
    [
        (PITCH, PilotModel(2), (0, 4), 2e-3),
        (PITCH, PilotModel(2), (-5, 1), 2e-3),
        (PITCH, PilotModel(2), (0, 0.1), 2e-3),  # the model pilot is the strongest
        (PITCH, LIMB, (0, 4), 2e-3),
        (LAG, PilotModel(2), (0, 4), 1e-2),
    ],
)
def test_the_top_frequency_is_the_last_at_which_a_pilot_is_felt(plant, pilot, gains, negligible):
    system = coupled(plant, pilot)
    poles = abs(np.linalg.eigvals(system.a))
    s = 1j * np.geomspace(poles.min(), 1e4 * poles.max(), 400)
    g = plant(s) * (limb(s) if pilot is LIMB else 1)
    model = 2 * (0.2 * s + 1) / (0.6 * s + 1)
    strongest = max(map(abs, gains)) * (0.5 * s + 1) / (0.3 * s + 1)
    felt = abs(g / (1 + g * model)) * np.maximum(abs(model), abs(strongest)) > negligible
    assert top_frequency(system, PilotFamily(gains)) == pytest.approx(s[felt][-1].imag, rel=1e-9)


def test_pilots_who_are_hardly_felt_are_looked_at_to_four_times_the_slowest_pole():
    pilot = PilotModel(1e-6)
    assert top_frequency(coupled(pilot=pilot), only(pilot)) == pytest.approx(4 / 0.6, rel=1e-4)


def test_a_resonance_that_is_narrower_than_the_grid_is_felt():
    plant, pilot = control.tf(1e-2, [1, 2e-3, 1e4]) + control.tf(1e-6, [1, 2, 1]), PilotModel(1)
    assert top_frequency(coupled(plant, pilot), only(pilot)) == pytest.approx(100)


def test_the_frequencies_are_those_of_the_samples_in_time():
    spectra = Spectra(coupled(), 40.0, 64)
    assert spectra.times == pytest.approx(np.arange(64) * math.pi / 40)
    assert spectra.s == pytest.approx(2j * math.pi * np.fft.rfftfreq(64, math.pi / 40), rel=1e-6)
    (response,) = spectra.impulse_responses(np.exp(-spectra.times[3] * spectra.s[None]))
    assert response == pytest.approx(np.eye(64)[3], abs=1e-5)


def test_a_loop_has_the_limb_and_both_true_delays():
    spectra = Spectra(coupled(pilot=LIMB, delay=0.05), 30.0, 512)
    s, (gain, lead, lag, delay) = spectra.s.astype(complex), PILOTS.T[:, :, None]
    y = gain * (lead * s + 1) / (lag * s + 1) * limb(s) * np.exp(-(delay + 0.05) * s)
    loops = spectra.loops(PILOTS)
    np.testing.assert_allclose(spectra.model * loops, PITCH(s) / (1 + PITCH(s) * y), rtol=1e-4)
    np.testing.assert_allclose(spectra.limb, limb(s), rtol=1e-5)


def test_spectra_take_half_the_memory_and_norms_are_given_in_full_precision():
    spectra = Spectra(coupled(), 30.0, 512)
    assert spectra.loops(PILOTS).dtype == np.complex64
    assert spectra.impulse_responses(np.ones((1, 257), complex)).dtype == np.float32
    norms = norm(np.array([[1, -2, 4], [0, 0, -1]], np.float32))
    assert (norms.tolist(), norms.dtype) == ([7, 1], float)
    assert norm(np.array([1, -2])) == 3


def verdict(angles, size):
    """On a second pilot, whose D has these angles from one frequency to the next."""
    differences = np.array([np.ones(len(angles)), size * np.exp(1j * np.array(angles))])
    try:
        Spectra(coupled(), 1.0, 4)._require_stable(PILOTS, differences)
    except Unsettled as unsettled:
        return f"unsettled {unsettled.pilot[0]:g}"
    except DesignError as refusal:
        return str(refusal)
    return "stable"


UNSTABLE = (
    "family: its pilot with gain 2, lead 0.3 s, lag 0.5 s and delay 0.1 s cannot fly the plant: "
    "their loop is unstable with no assistance at all, so no bound can hold. Narrow the family"
)


@pytest.mark.parametrize(
    ("angles", "size", "expected"),
    [
        ([0, 1.9, 3.5, 1.9, 0], 0.5, "stable"),  # it goes behind zero, and comes back
        ([0, 1.5, -1.5, 0], 0.5, "stable"),  # however quickly it turns, it stays to the right
        ([0, -1.9, -3.5, -5, -2 * math.pi], 0.5, UNSTABLE),
        ([0, 1.9, 3.2], 0.5, UNSTABLE),
        ([0, 1.9, 3.1], 0.5, "stable"),
        ([0, 2.1, 1, 0], 0.5, "unsettled 2"),  # too quickly to tell which way
        ([0, -1, -2.1, 0], 0.5, "unsettled 2"),
        ([math.pi, 0, 0], 0.5, UNSTABLE),  # a real pole has crossed over
        ([math.pi, 2, 1], 0.5, UNSTABLE),
        ([0, 0, 0], 0.0, UNSTABLE),
        ([0, 0, 3, 0], np.array([0, 1, 1, 1]), UNSTABLE),  # a pole at zero
    ],
)
def test_a_pilot_is_stable_if_their_difference_surely_does_not_circle_zero(angles, size, expected):
    assert verdict(angles, size) == expected


@pytest.mark.parametrize(
    ("place", "share", "settled"),
    [(8, 0.011, False), (11, 0.011, False), (8, 0.009, True), (7, 0.4, True), (12, 0.4, True)],
)
def test_a_response_has_settled_if_its_third_quarter_holds_under_a_percent(place, share, settled):
    spectra, responses = Spectra(coupled(), 1.0, 16), 5 * np.eye(16)[[0, 0]]
    responses[1, [0, place]] = 5 * (1 - share), -5 * share
    named = []
    try:
        spectra.require_settled(PILOTS, responses)
    except Unsettled as unsettled:
        named = unsettled.pilot.tolist()
    assert named == ([] if settled else PILOTS[1].tolist())


def test_a_loop_that_outlasts_the_samples_is_not_handed_out():
    with pytest.raises(Unsettled) as unsettled:
        Spectra(coupled(), 30.0, 16).loops(PILOTS[:1])
    assert unsettled.value.pilot.tolist() == PILOTS[0].tolist()


def modes(slow_gain=0.0, delay=0.0):
    """T = 20 / (s + 4) + slow_gain / (s / 2 + 1). At a pole's frequency it is 4.47 at most."""
    return SimpleNamespace(
        a=np.diag([-4, -2]),
        b=np.array([10, 4]),
        outputs=np.array([[2, slow_gain / 2]]),
        plant=SimpleNamespace(delay=delay, trimmed=False),
    )


@pytest.mark.parametrize(
    ("system", "delay", "slowest"),
    [
        (modes(), 0, 0.25),
        (modes(4.4e-4), 0, 0.25),
        (modes(4.5e-4), 0, 0.5),
        (modes(0, 0.5), 1, 1.5),
    ],
)
def test_the_samples_last_eight_times_the_slowest_delay_or_mode_that_matters(
    system, delay, slowest
):
    family, top = PilotFamily(delay=(0, delay)), 2**14 * math.pi / (8 * slowest)
    assert sample_counts(system, family, 0.99 * top) == [2**14, 2**15, 2**16]
    assert sample_counts(system, family, 1.01 * top) == [2**15, 2**16]


def test_the_samples_number_from_256_to_65536():
    family = PilotFamily(delay=(0, 1 / 3))
    assert sample_counts(modes(), family, 1.0) == [2**power for power in range(8, 17)]
    assert sample_counts(modes(), family, 3 * 65535.5 * math.pi / 8) == [65536]
    with pytest.raises(DesignError) as refusal:
        sample_counts(modes(), family, 3 * 65536.5 * math.pi / 8)
    assert str(refusal.value) == (
        "pilot and plant: their loop takes 0.333 s to fade, yet the family's pilots act on it up "
        "to 7.72e+04 rad/s. The corridor can be proved only while the product of those is below "
        "25,736"
    )
