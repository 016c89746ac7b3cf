"""The figures of a proof, and the checkpoints that follow from them."""

import math
from types import SimpleNamespace

import control
import numpy as np
import pytest
from any_plants import PITCH

from acbf_filter import DesignError, PilotFamily, PilotModel
from acbf_filter.safety.methods.earned.proof import proof as proving
from acbf_filter.safety.methods.earned.proof.checkpoints import after_the_step, within_the_hold
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, Reach
from acbf_filter.safety.methods.earned.proof.proof import Covered, Mixture, Proof, prove
from acbf_filter.safety.methods.earned.proof.spectra import Unsettled
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.plants import Variation
from acbf_filter.safety.model.plant import Plant

LAG = control.tf(2, [1, 1])
TINY = PilotFamily(gain=(1, 2), lead=(0.2, 0.2), lag=(0.6, 0.6), delay=(0, 0.1))


def unkept(key, notice, make):
    return make()


def figures(times=(0, 1), fading=(1, 0.5), curvature=(1, 1), speed=0.0):
    return Proof((), 1.0, 1, np.array(times), np.array(fading), np.array(curvature), speed, None)


def test_what_is_left_falls_in_steps_and_by_the_last_step_in_each_round():
    proof = figures([0, 1, 3, 4], [1, 0.8, 0.6, 0.5])
    left = [proof.left_after(each) for each in (0, 0.9, 1, 3.5, 4, 5, 11)]
    assert left == pytest.approx([1, 1, 0.8, 0.6, 0.5, 0.4, 0.15])
    assert proof.lasting() == pytest.approx((1 + 2 * 0.64 + 0.36) * 4 / 3)


def test_a_proof_is_kept_under_all_that_it_depends_on():
    def key(a=-1.0, b=1.0, c=1.0, delay=0.0, gain=2.0, family=TINY, varied=(), row=None):
        a, b, c = np.array([[a]]), np.array([b]), np.array([c])
        plant = Plant(a, b, c, delay, variations=varied)
        system = SimpleNamespace(plant=plant, pilot=PilotModel(gain))
        return prove(system, family, lambda key, notice, make: (key, notice), row)

    others = [key(**{name: 3.0}) for name in ("a", "b", "c", "delay", "gain")]
    variation = Variation("B", -0.1, 0.1, *np.ones((3, 1)))
    changed = [variation._replace(**{x: 2 * y}) for x, y in variation._asdict().items()]
    others += [key(varied=[each]) for each in (variation, *changed)]
    others += [key(row=np.array([each])) for each in (1.0, 2.0)]
    assert len({key(), key(), key(family=PilotFamily()), *others}) == 16
    assert key()[1] == "Proving the corridor, once for this aircraft and family..."


@pytest.mark.parametrize(
    ("plant", "family", "recorded"),
    [
        (PITCH, TINY, (1.067, 10, [(2, 0), (1, 0), (2, 0.1), (1.5, 0.1), (1, 0.1)])),
        (
            LAG,
            PilotFamily((0.1, 0.3), (0.2, 0.2), (0.6, 0.6), (0, 0.02)),
            (1.104, 1, [(0.3, 0), (0.1, 0)]),
        ),
    ],
)
def test_a_small_proof_has_its_recorded_figures(plant, family, recorded):
    system = CoupledSystem(Plant.of(plant), PilotModel(family.gain[1]))
    proof = prove(system, family, unkept)
    gauges = [(each.pilot.gain, each.pilot.delay) for each in proof.gauges]
    assert (proof.cover, proof.cells, gauges) == recorded


@pytest.mark.parametrize(("plant", "cover"), [(PITCH, 9.004), (LAG, 9.051)])
def test_the_cover_gets_its_allowance_and_is_rounded_up(monkeypatch, plant, cover):
    monkeypatch.setattr(proving.Cutter, "cover", lambda *_: (9.0001, 8.0001, 0.9009, 1.1001))
    system = CoupledSystem(Plant.of(plant), PilotModel(0.1))
    family = PilotFamily((0.1, 0.1), (0.2, 0.2), (0.6, 0.6), (0, 0))
    gauges, *found = proving._covered(system, family)
    assert (len(gauges), *found) == (1, cover, 1, pytest.approx(Mixture(cover - 1, 0.9, 1.101)))


def test_a_pilot_who_does_not_settle_gets_twice_the_samples_and_is_named_at_last(monkeypatch):
    tried = []

    def never_settled(system, top, samples):
        tried.append(samples)
        raise Unsettled(np.array([samples, 0, 1, 0]))

    monkeypatch.setattr(proving, "Spectra", never_settled)
    with pytest.raises(DesignError, match=r"gain 6\.554e\+04, lead 0 s, .* can barely fly"):
        prove(CoupledSystem(Plant.of(PITCH), PilotModel(2)), TINY, unkept)
    assert tried[-3:] == [2**14, 2**15, 2**16]


def test_the_figures_are_the_worst_gauges_reach_and_never_rise():
    ringing = Gauge(None, None, np.array([[-0.5, 3], [-3, -0.5]]), np.eye(2)[1], np.eye(2)[0])
    quick = Gauge(None, None, np.array([[-4.0]]), np.ones(1), np.ones(1))
    proof = proving._with_reach(Covered([ringing, quick], 1.25, 7, None))
    assert (proof.cover, proof.cells, len(proof.gauges)) == (1.25, 7, 2)
    times = np.array([0, *np.geomspace(0.1 / 4, 16 / 0.5, 100 + 2 * 2)])
    assert proof.times == pytest.approx(times)

    def worst(derivative):
        pole = -0.5 + 3j
        turned, fallen = pole**derivative * np.exp(pole * times), 4**derivative * np.exp(-4 * times)
        one = Reach(ringing, times)(np.column_stack((turned.real, turned.imag)))
        return np.minimum.accumulate(np.maximum(one, Reach(quick, times)(fallen[:, None])))

    assert proof.fading == pytest.approx(worst(0).clip(max=1))
    assert proof.curvature == pytest.approx(worst(2))
    assert proof.speed == pytest.approx(worst(1)[0])


def curvature_for(gap):
    """That bulges by 0.008 over a hundredth more than this gap."""
    return 8 * 0.008 / (1.01 * gap) ** 2


def test_checkpoints_follow_the_curvature_until_a_departure_must_have_fallen_by_the_bulge():
    curvature = [curvature_for(each) for each in (0.25, 0.5, 1, 8, 8)]
    proof = figures([0, 0.5, 1.2, 3, 9], [1, 1, 1 - 0.008, 0.991, 0.1], curvature)
    assert after_the_step(proof).tolist() == [0, 0.25, 0.5, 1, 1.5, 2.5, 3.5]


@pytest.mark.parametrize("eighths", [-21, 3])
def test_a_gap_is_rounded_down_to_an_eighth_of_an_octave(eighths):
    gap = 2 ** (eighths / 8)
    for wider in (1, 1.07):
        proof = figures([0, 1e-3, 9], [1, 0.5, 0.1], [curvature_for(wider * gap)] * 3)
        assert after_the_step(proof) == pytest.approx([0, gap])


def test_a_departure_is_followed_over_a_thousand_gaps_at_most():
    def ringing(seconds):
        return figures([0, seconds], curvature=[curvature_for(1)] * 2)

    assert len(after_the_step(ringing(1000))) == 1001
    with pytest.raises(DesignError) as refusal:
        after_the_step(ringing(1001))
    assert str(refusal.value) == (
        "family: one of its pilots rings for too long to be followed. Narrow the family"
    )


@pytest.mark.parametrize(("steps", "in_each"), [(1, 10), (2, 14)])
def test_in_a_hold_the_assistance_bends_too_and_a_corner_halves_the_bulge(steps, in_each):
    whole = curvature_for(1 / 8)
    proof = figures(curvature=[whole / 4, 0], speed=whole / 4)
    times = within_the_hold(proof, 1.2, 3.0, steps)
    assert times == pytest.approx(np.arange(steps * in_each + 1) * 1.2 / in_each)


def test_a_step_may_have_a_thousand_gaps_at_most():
    proof = figures(curvature=[curvature_for(2**-10)] * 2)
    assert len(within_the_hold(proof, 1000 / 1024, 0.0, 1)) == 1001
    with pytest.raises(DesignError) as refusal:
        within_the_hold(proof, math.nextafter(1000 / 1024, 1), 0.0, 1)
    assert str(refusal.value) == (
        "sample_time: this plant and family are too fast for the corridor at 0.976563 s: "
        "it can cover 0.98 s"
    )
