"""Each step of the corridor's proof, against departures that python-control works out."""

import sys
from itertools import product

import control
import numpy as np
import pytest
from families import departure, gauge_loop, problem, problems, pulse_response, rngs, signal
from hypothesis import assume, given, settings
from scipy.optimize import linprog

from acbf_filter import DesignError, PilotFamily, load_scenario
from acbf_filter._build.keeping import kept
from acbf_filter.from_scenario.design import make_system
from acbf_filter.safety.methods.earned.corridor import design_corridor
from acbf_filter.safety.methods.earned.proof.bends import bends
from acbf_filter.safety.methods.earned.proof.checkpoints import BULGE, after_the_step
from acbf_filter.safety.methods.earned.proof.gauge import make_gauge
from acbf_filter.safety.methods.earned.proof.proof import ALLOWANCE, prove
from acbf_filter.safety.methods.earned.proof.spectra import Spectra, Unsettled, model_pilot
from acbf_filter.safety.model.families.pilots import Pilot

STEP = 0.02
few = settings(max_examples=settings().max_examples // 3)


def peak(loop, assistance):
    return abs(departure(loop, assistance, STEP, then=40)).max()


@given(problems, rngs)
def test_a_pilots_loop_follows_from_the_model_pilots(problem, rng):
    pilot, spectra = problem.pilot(rng), problem.spectra
    s = spectra.s[chosen := rng.integers(len(spectra.s), size=20)].astype(complex)
    g = problem.plant(s)
    y = pilot.gain * (pilot.lead * s + 1) / (pilot.lag * s + 1) * np.exp(-pilot.delay * s)
    found = (spectra.model * spectra.loops(np.array([pilot]))[0])[chosen]
    np.testing.assert_allclose(found, g / (1 + g * y), rtol=1e-3)


@given(problems, rngs)
def test_a_pilot_is_named_as_unable_to_fly_just_when_their_loop_is_unstable(problem, rng):
    pilot = problem.pilot(rng)._replace(gain=rng.uniform(-15, 15), delay=rng.uniform(0.01, 0.5))
    growth = problem.loop(pilot).poles().real.max()
    try:
        problem.spectra.loops(np.array([pilot]))
        named = False
    except Unsettled:
        assume(False)
    except DesignError as refusal:
        named = f"{pilot} cannot fly the plant" in str(refusal)
    assert named == (growth > 0)


@given(problems, rngs)
def test_a_gauge_is_the_loop_that_the_proof_takes_it_for(problem, rng):
    pilot, s = problem.pilot(rng), 1j * 10 ** rng.uniform(-1, 1.5, 10)
    gauge = make_gauge(problem.design.system, pilot, top=10 ** rng.uniform(0, 3))
    g, y = problem.plant(s), gauge.block.response(s)
    np.testing.assert_allclose(gauge_loop(gauge)(s), g / (1 + g * y), rtol=1e-6)
    order = len(gauge.block.b) - 1
    delay = control.tf(*control.pade(pilot.delay, order))(s) if order else 1
    np.testing.assert_allclose(y, pilot.gain * (pilot.lead * s + 1) / (pilot.lag * s + 1) * delay)


@few
@given(problems, rngs)
def test_one_pilot_departs_by_at_most_their_cover_times_the_furthest_gauge(problem, rng):
    pilot, assistance = problem.pilot(rng), signal(rng, 500)
    cover = problem.bank.mixtures(np.array([pilot])).sum()
    furthest = max(peak(gauge_loop(gauge), assistance) for gauge in problem.bank.gauges)
    assert peak(problem.loop(pilot), assistance) <= (cover + ALLOWANCE) * furthest
    assert cover <= problem.proof.cover


@few
@given(problems, rngs)
def test_a_pilot_in_a_cell_is_stable_and_departs_as_its_corners_do_but_for_the_bend(problem, rng):
    cells, assistance = problem.cutter.cells, signal(rng, 500)
    chosen = [rng.integers(len(cells.low))]
    low, high, share = cells.low[chosen], cells.high[chosen], rng.uniform(0.2, 0.8, 4)
    inside = problem.loop((low + share * (high - low))[0])
    assert inside.poles().real.max() < 0
    own, mixture, largest = departure(inside, assistance, STEP), 0.0, 0.0
    for upper in product((False, True), repeat=4):
        corner = departure(problem.loop(np.where(upper, high, low)[0]), assistance, STEP)
        mixture += np.where(upper, share, 1 - share).prod() * corner
        largest = max(largest, abs(corner).max())
    assert abs(own - mixture).max() <= bends(problem.spectra, low, high).sum() * largest


@given(problems, rngs)
def test_every_pilot_of_the_family_is_in_a_cell_that_bends_little(problem, rng):
    pilot, cells = problem.pilot(rng), problem.cutter.cells
    holds = ((cells.low - 1e-12 <= pilot) & (pilot <= cells.high + 1e-12)).all(axis=1)
    assert holds.any()
    assert cells.bend().max() <= 0.25


@few
@given(problems, rngs)
def test_a_finer_and_wider_grid_changes_no_cover_by_more_than_the_allowance(problem, rng):
    coarse, bank, pilot = problem.spectra, problem.bank, np.array([problem.pilot(rng)])
    (k,) = bank.nearest(coarse.loops(pilot))
    fit = bank.fit(k)
    (weights,) = fit.weights(coarse.impulse_responses(coarse.loops(pilot) / bank.loops[k]))
    fine = Spectra(problem.design.system, 4 * coarse.top, 8 * coarse.samples)
    gauges = np.vstack(
        [fine.loops(pilot, each.block.response(fine.s)[None]) for each in bank.gauges]
    )
    remainder = (fine.loops(pilot)[0] - weights @ gauges) / gauges[k]
    cover = abs(weights).sum() + abs(np.fft.irfft(remainder)).sum()
    assert cover == pytest.approx(bank.mixtures(pilot).sum(), abs=ALLOWANCE)


@pytest.mark.thorough
@settings(max_examples=8)
@given(problems, rngs)
def test_the_very_worst_signal_that_the_gauges_admit_keeps_a_pilot_within_the_cover(problem, rng):
    """A linear programme finds it, among those that are held for a quarter of a second."""
    moves, parts, proof = 40, 5, problem.proof

    def effects(loop):
        held = departure(loop, [1.0], 0.25, parts, then=2 * moves * 0.25)
        return np.array([np.pad(held, (parts * k, 0))[: len(held)] for k in range(moves)]).T

    gauges = np.vstack([effects(gauge_loop(gauge)) for gauge in proof.gauges])
    wanted = effects(problem.loop(problem.pilot(rng)))[parts * moves - 1]
    rows = np.vstack((gauges, -gauges))
    worst = -linprog(-wanted, rows, np.ones(len(rows)), bounds=(None, None)).fun
    assert 0.5 < worst <= proof.cover


@given(problems, rngs)
def test_a_gauge_left_alone_fades_and_bends_within_the_proofs_figures(problem, rng):
    proof = problem.proof
    gauge = proof.gauges[rng.integers(len(proof.gauges))]
    state, sampled = np.zeros(len(gauge.b)), gauge_loop(gauge).sample(10 ** rng.uniform(-2, 0))
    for assistance in signal(rng, 30):
        state = sampled.A @ state + sampled.B[:, 0] * assistance
    rows = gauge.ahead(proof.times)
    value, rate, curvature = (
        abs(rows @ np.linalg.matrix_power(gauge.a, k) @ state) for k in (0, 1, 2)
    )
    largest = value.max() * (1 + 1e-6)
    assert (value <= proof.fading * largest + 1e-12).all()
    assert (curvature <= proof.curvature * largest * 1.01 + 1e-12).all()
    assert rate.max() <= proof.speed * largest * 1.01
    later = rng.uniform(0, 3) * proof.times[-1] * rng.random() ** 4
    assert abs(gauge.ahead(np.array([later])) @ state) <= proof.left_after(later) * largest * 1.01


@given(problems, rngs)
def test_between_and_beyond_the_checkpoints_a_gauge_rises_by_at_most_the_bulge(problem, rng):
    proof, assistance = problem.proof, signal(rng, 100)
    loop = gauge_loop(proof.gauges[rng.integers(len(proof.gauges))])
    coming = departure(loop, assistance, STEP, 10, then=30)[10 * len(assistance) - 1 :]
    seen = np.interp(after_the_step(proof), np.arange(len(coming)) * STEP / 10, coming)
    assert abs(coming).max() * (1 - BULGE) <= abs(seen).max()


def test_the_wall_leaves_room_for_the_cover_and_for_the_bulge():
    proof = problem().proof
    corridor = design_corridor(proof, 0.05, STEP, 10.0)
    assert corridor.wall * proof.cover / (1 - BULGE) == pytest.approx(0.05)
    pulses = [pulse_response(gauge_loop(gauge), STEP, 1000) for gauge in proof.gauges]
    assert corridor.push == pytest.approx(abs(np.array(pulses)).max(), rel=BULGE)


def test_the_first_gauge_is_the_model_pilot_and_the_second_has_hands_off():
    proof, design = problem().proof, problem().design
    assert proof.gauges[0].pilot == model_pilot(design.system) == Pilot(3, 0.2, 0.6, 0)
    assert proof.gauges[1].pilot.gain == 0
    assert gauge_loop(proof.gauges[1])(1j) == pytest.approx(problem().plant(1j))


def test_what_lasts_is_the_integral_of_the_square_of_what_is_left():
    proof = problem().proof
    times = np.linspace(0, 2 * proof.times[-1], 20001)
    integral = sum(proof.left_after(each) ** 2 for each in times) * times[1]
    assert proof.lasting() == pytest.approx(integral, rel=0.02)


def test_the_bank_is_the_same_on_a_processor_that_sums_in_another_order(start, monkeypatch):
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Sandybridge")
    code = """
from acbf_filter import PilotFamily, load_scenario
from acbf_filter.from_scenario.design import make_system
from acbf_filter.safety.methods.earned.proof.proof import _covered
gauges, cover, *_ = _covered(make_system(load_scenario()), PilotFamily())
print(len(gauges), cover)
"""
    here = prove(make_system(load_scenario()), PilotFamily(), kept)
    assert (len(here.gauges), here.cover) == (38, 1.068)
    assert start(sys.executable, "-c", code).finish().out == "38 1.068\n"
