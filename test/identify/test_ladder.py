"""The choice of a model, and what is said of it."""

import numpy as np
import pytest
from tracking import integrator, sluggish, tracked

from acbf_filter.identify.fit import identify
from acbf_filter.identify.ladder import LEAST_LAG, misfit
from acbf_filter.identify.run import Signals

LIMB = {"limb_frequency": 11.0, "limb_damping": 0.3}


@pytest.mark.parametrize(
    ("true", "aircraft", "name"),
    [
        ({"gain": 2.5}, integrator, "gain and delay"),
        ({"gain": 2.0, "lead": 0.44}, sluggish, "gain, lead and delay"),
        ({"gain": 3.0, "lag": 1.5}, np.ones_like, "gain, lag and delay"),
        ({"gain": 2.0, "lead": 0.6, "lag": 0.2}, sluggish, "gain, lead, lag and delay"),
        ({"gain": 2.0, "lead": 0.5} | LIMB, sluggish, "gain, lead, delay and limb"),
    ],
)
def test_the_simplest_model_that_made_the_run_is_chosen(true, aircraft, name):
    fit = identify(tracked(true, aircraft))
    assert fit.chosen.name == name
    assert fit.chosen.at_bound == {}
    for key, value in (true | {"delay": 0.2}).items():
        assert getattr(fit.pilot, key) == pytest.approx(value, rel=0.08), key
    assert ("the run shows no lag" in fit.notes[0]) == ("lag" not in true)
    assert ("trade against each other" in " ".join(fit.notes)) == ("limb" in name)
    for rung in fit.rungs:  # no search ends worse than a model that its own model holds
        inner = [each for each in fit.rungs if {*each.free} < {*rung.free}]
        alike = [each for each in inner if {*rung.free} - {*each.free} == {"lead"}]
        assert all(rung.cost <= 1.01 * each.cost for each in alike)


def test_a_run_with_no_noise_does_not_buy_a_richer_model_with_its_rounding():
    document = identify(tracked({"gain": 2.0, "lead": 0.44}, sluggish, noise=0)).document()
    assert (document["held"], document["lag"], document["warnings"]) == (["lag"], LEAST_LAG, [])
    assert document["lead"] == pytest.approx(0.44, rel=0.005)


def test_a_limb_that_drowns_in_noise_is_left_out_and_said_to_be_in_the_delay():
    true = {"gain": 1.5, "delay": 0.2, "limb_frequency": 25.0, "limb_damping": 0.7}
    fit = identify(tracked(true, noise=0.5))
    assert fit.pilot.limb_frequency is None
    assert fit.pilot.delay == pytest.approx(0.2 + 2 * 0.7 / 25, rel=0.06)
    assert "the delay includes any lag of arm and stick" in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("true", "aircraft", "name", "end"),
    [
        ({"gain": 2.0, "delay": -0.05}, integrator, "delay", "lower"),
        ({"gain": 400.0, "lag": 200.0}, np.ones_like, "lag", "upper"),
        ({"gain": 0.005, "lead": 200.0}, sluggish, "lead", "upper"),
    ],
)
def test_a_value_at_its_bound_is_flagged(true, aircraft, name, end):
    document = identify(tracked(true, aircraft, noise=0.02), limb={}).document()
    assert document["at_bound"][name] == end
    assert any(f"{name} is at its {end} bound" in each for each in document["warnings"])


def test_the_standard_errors_match_the_scatter_of_the_fits():
    true = {"gain": 2.0, "lead": 0.6, "lag": 0.2, "delay": 0.2}
    fits = [identify(tracked(true, sluggish, seed=seed), limb={}).chosen for seed in range(6)]
    scores = [(x.values[key] - true[key]) / x.standard_errors[key] for x in fits for key in true]
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.5


@pytest.mark.parametrize("target", [False, True])
def test_a_disturbance_keeps_the_pilots_noise_out_of_the_fit(target):
    run = tracked({"gain": 2.5}, noise=0.5, target=target, push=integrator)
    fit = identify(run, limb={})
    assert (fit.pilot.gain, fit.pilot.delay) == pytest.approx((2.5, 0.2), rel=0.1)
    assert fit.remnant > 0.4 * run.command.std()
    assert "biased" not in " ".join(fit.warnings)


def test_a_constant_reference_and_an_unlogged_disturbance_are_warned_of():
    run = tracked({"gain": 2.5}, target=False, push=integrator)
    fit = identify(run._replace(disturbance=None, reference=run.reference + 0.1), limb={})
    assert "may be biased" in fit.warnings[-1]
    assert fit.loop.crossover_frequency is fit.loop.phase_margin_degrees is None
    assert "neither a moving reference nor a disturbance" in fit.loop.remark


def test_a_narrow_band_of_fast_sines_finds_the_right_delay_and_is_warned_of():
    fit = identify(
        tracked({"gain": 2.5, "delay": 0.145}, noise=0.3, at=range(200, 320, 12)), limb={}
    )
    assert (fit.pilot.gain, fit.pilot.delay) == pytest.approx((2.5, 0.145), rel=0.02)
    assert "only from 15." in fit.warnings[0]


@pytest.mark.parametrize("true", [{"lead": 0.7, "lag": 0.05} | LIMB, {"lead": 0.0, "lag": 0.8}])
def test_the_true_pilot_leaves_no_misfit_although_the_run_is_cut_anywhere(true):
    true = true | {"gain": 1.0, "delay": 0.173}
    run = tracked(true, sluggish, noise=0)
    signals = Signals(
        run._replace(error=run.error[:1500], command=run.command[:1500], reference=None)
    )
    assert abs(misfit(signals, true | {"gain": 1 / signals.gain})).max() < 0.02
