"""The measured frequency response, the margins and their figure."""

import json
from pathlib import Path

import numpy as np
import pytest
from tracking import COUNT, STEP, TARGET, integrator, pilot_at, save, sluggish, tracked

from acbf_filter.identify.figure import bode
from acbf_filter.identify.fit import identify
from acbf_filter.identify.margins import open_loop
from acbf_filter.identify.spectra import measure
from acbf_filter.safety.model.pilot import PilotModel

# The crossover model, 2.5 exp(-0.2 s) / s, whose margins follow by hand.
PILOT, MODEL = {"gain": 2.5}, PilotModel(2.5, 0.01, 0.01, 0.2)
MARGINS = 2.5, 90 - np.degrees(2.5 * 0.2)


def margins(loop):
    return loop.crossover_frequency, loop.phase_margin_degrees


def test_the_pilot_is_measured_at_the_targets_sines_although_the_run_holds_no_whole_periods():
    true = {"gain": 2.0, "lead": 0.5, "limb_frequency": 11.0, "limb_damping": 0.3}
    run = tracked(true, sluggish, noise=0)
    cut = {name: getattr(run, name)[:1777] for name in ("error", "command", "reference")}
    found = measure(run._replace(**cut))
    assert found.frequencies == pytest.approx(2 * np.pi * np.array(TARGET) / COUNT / STEP, rel=0.03)
    assert found.pilot == pytest.approx(pilot_at(1j * found.frequencies, **true), rel=0.02)


def test_the_error_bars_match_the_scatter_of_the_points():
    found = [measure(tracked(PILOT, noise=0.3, seed=seed)) for seed in range(10)]
    scores = [np.log(x.pilot / pilot_at(1j * x.frequencies, **PILOT)) / x.errors for x in found]
    assert np.concatenate(scores).real.std() == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("target", "push", "remark"),
    [
        (True, None, "from the fit times the measured aircraft"),
        (False, integrator, "taken to add to the pilot's command"),
        (True, integrator, "taken to add to the pilot's command"),
        (False, np.ones_like, "told by its answer to the pilot's noise"),
        (False, lambda s: -1 / s, "told by its answer to the pilot's noise"),
    ],
)
def test_the_margins_are_found_wherever_the_disturbance_acts(target, push, remark):
    run = tracked(PILOT, noise=0.3, target=target, push=push)
    loop = open_loop(run, MODEL, measure(run))
    assert margins(loop) == pytest.approx(MARGINS, rel=0.03)
    assert loop.remark.endswith(remark)


def test_a_run_with_no_noise_does_not_take_the_pilots_inverse_for_the_aircraft():
    run = tracked(PILOT, noise=0, target=False, push=integrator)
    assert margins(open_loop(run, MODEL, measure(run))) == pytest.approx(MARGINS, rel=0.01)


def test_assistance_is_no_part_of_the_pilots_open_loop():
    both = tracked(PILOT, lambda s: 1.5 / s)
    run = both._replace(assistance=0.5 * both.command)
    assert margins(open_loop(run, MODEL, measure(run))) == pytest.approx(MARGINS, rel=0.01)


def test_a_crossover_outside_the_measured_frequencies_is_not_made_up():
    run = tracked({"gain": 0.2})
    loop = open_loop(run, PilotModel(0.2, 0.01, 0.01, 0.2), measure(run))
    assert margins(loop) == (None, None)
    assert "stays below 1 from 0.46" in loop.remark


@pytest.mark.parametrize(("gain", "wrong"), [(1, False), (2, True)])
def test_a_known_aircraft_is_used_unless_the_run_belies_it(run, gain, wrong):
    plant = ["plant.model=linear", f"plant.num=[{gain}]", "plant.den=[1,0]"]
    flags = [f"--set={each}" for each in plant]
    fit = json.loads(run("identify", save(tracked(PILOT)), "--json", *flags).out)
    found = fit["crossover_frequency"], fit["phase_margin_degrees"]
    assert found == pytest.approx(MARGINS, rel=0.03)
    assert fit["open_loop"] == f"from the fit times the {'measured ' * wrong}aircraft"
    assert any("does NOT answer" in each for each in fit["warnings"]) == wrong


def test_the_figure_shows_the_points_the_fit_and_the_margins_and_keeps_names_as_text():
    fit = identify(tracked(PILOT), limb={})
    figure = bode([fit, fit], ["_$x^$.csv", "b\n.csv"])
    pilot, loop = figure.axes[:2]
    curve, points = pilot.lines[:2]
    assert curve.get_ydata() == pytest.approx(20 * np.log10(2.5), abs=0.5)
    assert points.get_ydata().tolist() == (20 * np.log10(abs(fit.measured.pilot))).tolist()
    assert f"crossover {fit.loop.crossover_frequency:.2f} rad/s" in loop.get_title()
    assert [each.get_text() for each in figure.legends[0].texts[:2]] == [r" _\$x^\$.csv", " b?.csv"]


def test_the_plot_is_written_even_if_no_margin_can_be_told(run):
    save(tracked({"gain": 0.2}))
    run("identify", "run.csv", "--json", "--plot", "bode.PDF")
    assert Path("bode.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--plot", "run.png"], "is read by this command"),
        (["--plot", "bode.txt"], "must end in one of .png, .pdf"),
        (["--plot", "same.png", "-o", "same.png"], "cannot be both"),
        (["--plot", "nowhere/bode.png"], "does not exist"),
    ],
)
def test_a_plot_that_would_do_harm_is_refused_before_the_fit(run, flags, cause):
    Path("run.png").write_text("a run")
    assert cause in run("identify", "run.png", *flags, status=2).err
    assert Path("run.png").read_text() == "a run"
