"""Each step of the proof for a family of aircraft, against loops that python-control closes."""

from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import control
import numpy as np
import pytest
from aircraft_families import MODEL, PILOTS, SPREAD, A, B, C, Fleet, fleet, furthest_gauge
from any_plants import PITCH
from families import departure, rngs, signal
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from acbf_filter import DesignError, PilotFamily, PilotModel, PlantFamily
from acbf_filter.safety.methods.earned.proof import bank as banks
from acbf_filter.safety.methods.earned.proof import bends as bending
from acbf_filter.safety.methods.earned.proof import cells, narrowing
from acbf_filter.safety.methods.earned.proof.aircraft import FamilySpectra
from acbf_filter.safety.methods.earned.proof.bank import Bank
from acbf_filter.safety.methods.earned.proof.bends import EachOnce, FamilyBends, corners
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, floor_gauge, make_gauge
from acbf_filter.safety.methods.earned.proof.proof import ALLOWANCE_IF_VARIED, _covered, prove
from acbf_filter.safety.methods.earned.proof.spectra import Unsettled, norm, top_frequency
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.safety.model.plant import Plant

STEP, S = 0.02, np.array([1j])
fleets = st.integers(0, 4).map(fleet)
few = settings(max_examples=max(settings().max_examples // 4, 5))


def unkept(key, notice, make):
    return make()


@few
@given(fleets, rngs)
def test_a_members_loop_and_its_gauge_follow_from_the_models(fleet, rng):
    spectra, members = fleet.spectra, np.array([fleet.member(rng), fleet.member(rng)])
    s = spectra.s[chosen := rng.integers(1, 60, size=8)].astype(complex)
    one, other = (fleet.loop(each)(s) for each in members)
    ours = spectra.loops(members)[:, chosen]
    np.testing.assert_allclose(ours[0] / ours[1], one / other, rtol=2e-3)
    floor = spectra.floor_gauge.response(s)
    np.testing.assert_allclose(spectra.floor[chosen] / ours[0], floor / one, rtol=2e-3)
    gauge = make_gauge(fleet.system, Pilot(*members[0, :4]), 1e4, fleet.our_row, members[0, 4:])
    np.testing.assert_allclose(gauge.response(s), one, rtol=2e-3)


@few
@given(fleets, rngs)
def test_a_member_in_a_cell_departs_as_its_corners_do_but_for_the_bend(fleet, rng):
    """The bend is a share of the largest departure in the cell, or of the floor's."""
    assistance, spectra, (least, most) = signal(rng, 300), fleet.spectra, fleet.ends
    width = (most - least) * np.where(spectra.interpolated, rng.uniform(0.2, 0.7, len(most)), 1)
    width[rng.choice(4, 3, replace=False)] = 0  # so that the corners are few
    low = least + (most - least - width) * rng.random(len(most))
    share = np.where(spectra.interpolated, rng.uniform(0.3, 0.7, len(most)), rng.random(len(most)))
    path = departure(fleet.loop(low + share * width), assistance, STEP, then=10)
    options = [
        [(x, 1 - w), (x + h, w)] if h and used else [(x + h / 2, 1)]
        for x, h, w, used in zip(low, width, share, spectra.interpolated, strict=True)
    ]
    floor = spectra.floor_gauge.whole()
    floor = control.ss(floor.a, floor.b[:, None], floor.c[None], 0)
    mixture, largest = 0.0, abs(departure(floor, assistance, STEP, then=10)).max()
    for corner, weights in (np.transpose(each) for each in product(*options)):
        own = departure(fleet.loop(corner), assistance, STEP, then=10)
        mixture, largest = mixture + weights.prod() * own, max(largest, abs(own).max())
    bend = FamilyBends(spectra)(low[None], (low + width)[None]).sum()
    assert abs(path - mixture).max() <= bend * largest / (1 - bend) < largest


@few
@given(fleets, rngs)
def test_every_member_is_stable_and_departs_by_at_most_the_cover(fleet, rng):
    loop, assistance = fleet.loop(fleet.member(rng)), signal(rng, 400)
    assert loop.poles().real.max() < 1e-9
    furthest = furthest_gauge(fleet.proof, assistance, STEP)
    assert abs(departure(loop, assistance, STEP, then=30)).max() <= fleet.proof.cover * furthest


@pytest.mark.thorough
@pytest.mark.parametrize("number", [0, 1, 3])
def test_the_very_worst_signal_that_the_gauges_admit_keeps_a_member_within_the_cover(number):
    """A linear programme finds it, among those that are held for half a second."""
    moves, made, rng = 24, fleet(number), np.random.default_rng(number)

    def effects(loop):
        held = departure(loop, [1.0], 0.5, 5, then=moves)
        return np.array([np.pad(held, (5 * k, 0))[: len(held)] for k in range(moves)]).T

    gauges = [x.whole() for x in made.proof.gauges]
    rows = np.vstack([effects(control.ss(x.a, x.b[:, None], x.c[None], 0)) for x in gauges])
    for _ in range(3):
        wanted = effects(made.loop(made.member(rng)))[5 * moves + 2]
        found = linprog(
            -wanted, np.vstack((rows, -rows)), np.ones(2 * len(rows)), bounds=(None, None)
        )
        assert 0.6 < -found.fun <= made.proof.cover


@few
@given(fleets, rngs)
def test_a_finer_and_wider_grid_changes_no_remainder_by_more_than_the_allowance(fleet, rng):
    coarse, gauges, member = fleet.spectra, fleet.proof.gauges[:-1], fleet.member(rng)[None]
    bank = Bank(fleet.system, fleet.pilots, coarse, fleet.our_row)
    for gauge in gauges[len(bank.gauges) :]:
        bank._add(np.append(gauge.pilot, gauge.changes))
    (k,) = bank.nearest(coarse.loops(member))
    (weights,) = bank.fit(k).weights(coarse.over(coarse.loops(member), bank.loops[k]))
    fine = FamilySpectra(fleet.system, 4 * coarse.top, 8 * coarse.samples, fleet.our_row)
    s = fine.s.astype(complex)
    s[0] = 1e-4 * s[1]
    used = {j: gauges[j].response(s) * fine._scale for j in (k, *np.flatnonzero(weights))}
    remainder = fine.loops(member)[0] - sum(weights[j] * each for j, each in used.items())
    assert norm(fine.over(remainder, used[k])) <= bank.mixtures(member)[0, 1] + ALLOWANCE_IF_VARIED


def test_the_floor_takes_a_slow_zero_out_of_a_remainder():
    spectra, (low, high) = fleet(3).spectra, fleet(3).ends
    zeros = [fleet(3).loop([0, 0, 1, 0, *x[4:]]).zeros() for x in (low, high)]
    assert [np.sign(each[abs(each).argmin()].real) for each in zeros] == [1, -1]
    one, other = spectra.loops(np.array([low, np.append(low[:4], high[4:])]))
    *remainder, share = spectra.over(other, one)
    np.testing.assert_allclose(
        np.fft.rfft(remainder) * one + share * spectra.floor, other, atol=1e-2
    )
    assert norm(np.array(remainder)) + abs(share) < 2 < 0.7 * norm(np.fft.irfft(other / one))


@pytest.mark.parametrize("degree", [1, 2])
def test_a_floor_has_the_mean_gain_over_the_bandwidth_and_half_of_that(degree):
    plant, s = control.tf(3, [0.5, 1]) ** degree, 1j * np.array([0.1, 1, 9])
    model = make_gauge(CoupledSystem(Plant.of(plant), PilotModel(0.1)), Pilot(0, 0, 1, 0), 1.0)
    band = np.geomspace(1e-3, 1e3, 301)
    band = band[band <= 2 * (4 ** (1 / degree) - 1) ** 0.5]
    level = abs(plant(1j * np.linspace(0, band[-1], 999))).mean()
    floor = floor_gauge(model)
    assert floor.response(s) == pytest.approx(level / (2 * s / band[-1] + 1) ** degree, rel=0.01)
    assert floor.pilot == model.pilot


@pytest.mark.parametrize("power", [-1, 1])
def test_the_floor_of_a_height_is_an_integral_and_that_of_a_rate_ends_at_zero(power):
    s, lag = 1j * np.array([0.1, 1, 9]), control.tf(3, [1, 3, 2])
    a, b, c, _ = control.ssdata(lag * control.tf("s") ** max(power, 0))
    plain = Gauge("pilot", None, a, b[:, 0], c[0])
    if power < 0:
        height = plain._replace(c=np.linalg.solve(a.T, c[0]), final=1.5)
        assert height.response(s) == pytest.approx(lag(s) / s)
        assert floor_gauge(height).response(s) == pytest.approx(floor_gauge(plain).response(s) / s)
        assert floor_gauge(height).pilot == "pilot"
        return
    band = np.geomspace(1e-3, 1e3, 301)
    band = band[band <= 5.557]  # where the gain is half of its peak
    level, time = np.average(abs(band * lag(1j * band)), weights=band), 2 / band[-1]
    assert floor_gauge(plain).response(s) == pytest.approx(level * time * s / (time * s + 1) ** 2)


RECORDED = [
    (1.132, 11, 5, 0.205, 0.656, 0.998),
    (1.153, 11, 5, 0.204, 0.651, 0.998),
    (1.133, 11, 5, 0.207, 0.655, 0.998),
    (1.135, 23, 19, 0.233, 0.735, 0.998),
    (1.077, 8, 1, 0.142, 0.841, 0.971),
]


@pytest.mark.parametrize("number", range(5))
def test_a_small_proof_has_its_recorded_figures(number):
    made = replace(fleet(number))  # with nothing kept
    proof = prove(made.system, made.pilots, unkept, made.our_row)
    found = proof.cover, len(proof.gauges), proof.cells, *proof.mixture
    assert found == pytest.approx(RECORDED[number], abs=1.1e-3)
    assert (proof.floors, proof.drifts) == (1, number == 1)
    floor = floor_gauge(make_gauge(made.system, Pilot(1, 0.2, 0.6, 0), 9.0, made.our_row))
    assert proof.gauges[-1].response(S) == pytest.approx(floor.response(S))
    last, member = proof.gauges[-2], np.append(proof.gauges[-2].pilot, proof.gauges[-2].changes)
    scale = made.spectra.scales(member[None])
    assert last.response(S) == pytest.approx(scale * made.loop(member)(S), rel=1e-3)


def by_hand(made, member, s, limb):
    """For a member's loop: from y_a and each w, to the output, the row and each v."""
    (gain, lead, lag, delay), (b, a21) = member[:4], 1 + member[4:]
    y = gain * (lead * s + 1) / (lag * s + 1) * np.exp(-delay * s) * limb
    a = A * (1 + (a21 - 1) * (SPREAD != 0)) - b * y[:, None, None] * np.outer(B, C)
    x = np.linalg.solve(
        s[:, None, None] * np.eye(4) - a, np.c_[b * B, B, A[1, 0] * np.eye(4)[1]][None]
    )
    return np.stack((C @ x, made.row @ x, [1, 0, 0] - y[:, None] * (C @ x), x[:, 0]), axis=1).T


def test_the_spectra_and_the_bends_of_a_family_are_those_of_their_equations():
    """With a limb, a row that is not the output, and a variation that has no corners."""
    made, pilot = Fleet(A, B, C, (0.9, 1.3), SPREAD, np.eye(4)[0]), replace(MODEL, limb_frequency=9)
    system = CoupledSystem(made.system.unsteadied, pilot)
    spectra = FamilySpectra(system, 30.0, 512, made.our_row)
    s = 1j * np.linspace(1e-4 * 30 / 256, 30, 257)
    limb, spectra.interpolated[5] = 81 / (s * s + 12.6 * s + 81), False
    model = by_hand(made, np.array([1, 0.2, 0.6, 0, 0, 0]), s, limb)[0]
    floors = [
        floor_gauge(make_gauge(system, Pilot(1, 0.2, 0.6, 0), 30.0, x))
        for x in (None, made.our_row)
    ]
    floors = [each.response(s) for each in floors]
    assert spectra.floor == pytest.approx(
        floors[1] / np.hypot(abs(model[1]), abs(floors[1])), rel=1e-3
    )
    assert spectra.output_floor == pytest.approx(floors[0] * limb, rel=1e-3)
    assert spectra.floor.dtype == spectra.output_floor.dtype == np.complex64
    assert spectra.effort == 3

    low, high = np.array([[2, 0.3, 0.5, 0.1, -0.1, -0.2], [2, 0.3, 0.5, 0.1, 0.2, 0.1]])
    loop, half = by_hand(made, (low + high) / 2, s, limb), np.full(2, 0.15)
    outputs = spectra.outputs((low + high)[None] / 2)
    assert (outputs[0], outputs.dtype) == (pytest.approx(loop[0, 0] * limb, rel=1e-3), np.complex64)
    firmness = abs(loop[0, 0] * 2 * (0.3 * s + 1) / (0.5 * s + 1) * limb).max()
    assert spectra.scales((low + high)[None] / 2) == 1 + round(0.22 * min(firmness - 0.2, 1), 2)
    gains = abs(np.fft.irfft(loop[1:, 2:])).sum(axis=2).T
    raised, expected = np.linalg.inv(np.eye(2) - gains * half), []
    for row, floor in enumerate(floors):
        each, other = (
            np.fft.irfft(loop[1:, row, None] * loop[0, 2:] / loop[0, row]),
            np.fft.irfft(floor / loop[0, row]),
        )
        share = (
            each[..., 128:384] @ other[128:384] / (other[128:384] @ other[128:384] + 0.005 / 512)
        )
        sizes = abs(each - share[..., None] * other).sum(axis=2) + abs(share)
        first = half * np.diag(np.linalg.inv(np.eye(2) - half * gains).T @ sizes @ raised.T)
        expected.append(first * [half[0] * (raised @ gains)[0, 0], 1])
    assert spectra.bends(low[None], high[None])[0] == pytest.approx(np.array(expected), rel=2e-3)

    wide = spectra.bends(
        np.array([low, low - 9 * np.eye(6)[4]]), np.array([high, high + 9 * np.eye(6)[4]])
    )
    assert wide[0] == pytest.approx(np.array(expected), rel=2e-3)
    assert (wide[1].sum(axis=1) > 1).all()
    assert (wide[1].argmax(axis=1) == 0).all()


def test_a_pilots_terms_are_from_the_largest_norms_at_the_corners_raised_by_the_aircrafts_bend():
    made = replace(fleet(1))
    spectra, (low, high) = made.spectra, made.ends
    measure, members = FamilyBends(spectra), corners(low[None], high[None], spectra.interpolated)[0]
    (found,) = measure(low[None], high[None])
    between = spectra.bends(
        *(np.c_[members[::4, :4], np.tile(x[4:], (16, 1))] for x in (low, high))
    )
    output, bounded = (x[x.sum(axis=1).argmax()] for x in between.swapaxes(0, 1))
    loops = np.vstack((spectra.outputs(members), spectra.output_floor))
    norms = bending._norms(spectra, loops, np.array([[0, 0.25, 0.5, 0]])).max(axis=0) / (
        1 - output.sum()
    )
    first, second = bending._derivatives(spectra, norms[None], low[None], high[None])
    terms = (high - low)[:4] ** 2 / 8 * (2 * first[0] ** 2 + second[0])
    assert found == pytest.approx(np.append(terms, bounded))
    assert measure.work == 64 + 16 * 3
    low, high = low - [0, 0, 0, 0, 0.7, 0], high + np.eye(6)[4] * 0.7
    (found,) = measure(low[None], high[None])
    assert (found[:4].tolist(), found.argmax(), found.sum() > 2) == ([0] * 4, 4, True)


def test_the_bend_is_that_of_the_small_gain_theorem_between_aircraft():
    """With one variation it can be written without matrices."""
    made = Fleet(A, B, C, (0.8, 1.4), 0 * A)
    spectra, (low, high) = made.spectra, np.array([[1, 0.2, 0.6, 0, -0.2], [1, 0.2, 0.6, 0, 0.4]])
    s = spectra.s.astype(complex) + 1e-9
    loop = made.loop((low + high) / 2)(s)
    around = -loop * (0.2 * s + 1) / (0.6 * s + 1) / 1.1
    gain, slope = norm(np.fft.irfft(around)), norm(np.fft.irfft(1 / 1.1 + around))
    expected = 0.3**2 * slope * gain / (1 - 0.3 * gain) ** 3
    assert spectra.bends(low[None], high[None]).item() == pytest.approx(expected, rel=0.01)
    too_wide = spectra.bends(*(low + np.outer([-3, 3], np.eye(5)[4]))[:, None])
    assert too_wide.item() > 1


def test_only_the_five_variations_that_matter_most_have_corners():
    spectra = replace(fleet(4), gain=(0.99, 1.2)).spectra
    names = [each.name for each in spectra.variations]
    assert names == ["B", "A[1,1]", "A[1,2]", "A[2,1]", "A[2,2]", "A[2,3]"]
    assert spectra.interpolated.tolist() == [*[True] * 5, False, *[True] * 4]


def test_a_firm_pilots_gauge_is_scaled_up_and_hands_off_is_not():
    made, members = fleet(), np.array([[x, 0.2, 0.6, 0.1, 0, 0] for x in (0, 1, 3)])
    s = made.spectra.s[1:].astype(complex)
    peaks = [abs(made.loop(x)(s) * x[0] * (0.2 * s + 1) / (0.6 * s + 1)).max() for x in members]
    scales = 1 + (0.22 * np.clip(np.subtract(peaks, 0.2), 0, 1)).round(2)
    assert made.spectra.scales(members).tolist() == scales.tolist()
    assert scales[0] == 1 < scales[1] < scales[2] == 1.22
    bank = Bank(fleet(1).system, PILOTS, fleet(1).spectra, fleet(1).our_row)
    bank._add(members[1])
    assert bank.gauges[0].response(S) == pytest.approx(fleet(1).loop([1, 0.2, 0.6, 0, 0, 0])(S))
    assert bank.gauges[2].response(S) == pytest.approx(
        scales[1] * fleet(1).loop(members[1])(S), rel=1e-3
    )


def test_a_large_bank_tries_the_nearest_gauges_first_and_all_if_those_cover_poorly(monkeypatch):
    made, rng = fleet(), np.random.default_rng(0)
    bank, members = (
        Bank(made.system, PILOTS, made.spectra),
        np.array([made.member(rng) for _ in range(40)]),
    )
    for member in members[:12]:
        bank._add(member)
    whole = bank.mixtures(members[12:])
    monkeypatch.setattr(banks, "MOST_GAUGES", 13)
    monkeypatch.setattr(banks, "_TRIED_FIRST", 3)
    quick = bank.mixtures(members[12:])
    same = (abs(quick - whole) < 1e-5).all(axis=1)
    assert 0 < same.sum() < len(same)
    assert (quick[~same].sum(axis=1) <= 1).all()
    responses = made.spectra.over(bank.loops[5:6], bank.loops[0])
    assert bank.fit(0).weights(responses, 1)[0] == pytest.approx(np.eye(14)[5], abs=3e-3)


@pytest.mark.parametrize("most", [150, 4])
def test_corners_that_are_poorly_covered_become_gauges_until_the_bank_is_full(monkeypatch, most):
    monkeypatch.setattr(banks, "MOST_IF_VARIED", most)
    bank = Bank(fleet().system, PILOTS, fleet().spectra)
    cutter = cells.Cutter(PILOTS, fleet().spectra)
    found = cutter.cover(bank)
    worst = bank.mixtures(cutter.candidates()).sum(axis=1).max()
    assert (worst <= 1.045, len(bank.gauges) > 8) == (most > 4, most > 4)
    assert worst < found.whole <= 1.1 * max(worst, 1.045)


def test_cells_are_cut_to_some_bound_first_and_then_the_worst_while_the_work_lasts(monkeypatch):
    """A cell bends by its width in gain, and a corner's cover falls with its gain."""

    class Bends:
        work = 0

        def __init__(self, spectra):
            pass

        def __call__(self, low, high):
            self.work += len(low)
            return (high - low) * np.eye(6)[0] * 2.4

    def cut(work):
        monkeypatch.setattr(cells, "FamilyBends", Bends)
        most = work * fleet().spectra.samples
        monkeypatch.setattr(cells, "IF_VARIED", cells.IF_VARIED._replace(most_work=most))
        return cells.Cutter(PILOTS, fleet().spectra)

    assert [len(cut(work).cells.low) for work in (3, 23, 24)] == [4, 4, 8]
    cutter = cut(2 * 9 * 32 + 15 + 1)  # which is spent after one more cut
    bank = SimpleNamespace(gauges=[], is_full=True)
    bank.mixtures = lambda members: np.c_[1 - 0.5 * members[:, 0], 0 * members[:, 0]]
    found = cutter.cover(bank)
    assert sorted(cutter.cells.low[:, 0].round(3))[:4] == [0, 0.075, 0.15, 0.3]
    assert found == pytest.approx((0.925 / 0.64, 0.925 / 0.64 - 0.925, 0.4, 1))
    bank.mixtures = lambda members: np.full((len(members), 2), 0.25)
    assert cut(24).cover(bank).whole == pytest.approx(0.5 + 0.36)  # the floor is at 1
    assert len(cutter.candidates()) == 64 + 10 * 32


def test_each_row_is_worked_out_once_and_a_few_at_a_time():
    asked = []
    once = EachOnce(lambda rows: asked.append(rows.tolist()) or rows[:, ::-1], 2.5)
    rows = np.array([[[1.0, 2], [3, 4]], [[1, 2], [5, 6]]])
    assert once(rows).tolist() == rows[..., ::-1].tolist()
    assert once(np.array([[5.0, 6], [7, 8]])).tolist() == [[6, 5], [8, 7]]
    assert (asked, len(once)) == ([[[1, 2], [3, 4]], [[5, 6]], [[7, 8]]], 4)
    assert EachOnce(lambda rows: 0 * rows + len(rows), 0.1)(rows).max() == 1


def test_the_top_frequency_is_where_the_variations_are_no_longer_felt():
    plant = Plant.of(PITCH, 0, PlantFamily(spread=[[0, 0], [0, 0.9]]))
    found = top_frequency(CoupledSystem(plant, PilotModel(1e-3)), PilotFamily((0, 1e-3)))
    assert found == pytest.approx(0.9 * 2.8 / 0.05, rel=0.03)
    plant, pilots = Plant.of(PITCH, 0, PlantFamily((0.1, 1))), PilotFamily((0, 2), (1, 1), (1, 1))
    assert top_frequency(CoupledSystem(plant, MODEL), pilots) == pytest.approx(1000**0.5, rel=0.03)
    plant = Plant.of(control.tf(2, [1, 1]), 0, PlantFamily((0.1, 1)))
    found = top_frequency(
        CoupledSystem(plant, PilotModel(9, 1, 1)), PilotFamily((9, 9), (1, 1), (1, 1))
    )
    assert found == pytest.approx(18 / 0.01, rel=0.03)


def test_a_family_that_is_too_wide_is_refused_with_the_aircraft_and_the_pilot():
    with pytest.raises(DesignError) as refusal:
        _ = Fleet(A, B, C, (1, 30), SPREAD).proof
    assert str(refusal.value) == (
        "plant_family: the pilot with gain 1.2, lead 0.2 s, lag 0.5 s and delay 0.1 s cannot fly "
        "its aircraft with B times 30, A[2,1] times 0.8: their loop is unstable with no assistance "
        "at all, so no bound can hold. Narrow it, or the family of pilots"
    )


def test_when_the_work_is_spent_the_bound_is_looser_or_the_family_is_refused(monkeypatch):
    monkeypatch.setattr(cells, "IF_VARIED", cells.IF_VARIED._replace(most_work=2e4))
    assert _covered(fleet().system, PILOTS).cover > RECORDED[0][0] + 0.1
    monkeypatch.setattr(cells, "IF_VARIED", cells.IF_VARIED._replace(most_work=1))
    with pytest.raises(
        DesignError,
        match=r"can barely fly its aircraft with B times 3, .* proved for so wide a family. Narrow",
    ):
        _covered(Fleet(A, B, C, (0.2, 3), SPREAD).system, PILOTS)


def test_a_remainder_that_outlasts_the_samples_asks_for_more():
    """A lightly damped zero moves with the aircraft, although every loop settles quickly."""
    a = np.array([[-6, -12, -8], [1, 0, 0], [0, 1, 0]], float)
    made = Fleet(
        a,
        np.eye(3)[0],
        np.array([1, 0.02, 1]),
        (1, 1),
        0.1 * np.eye(3, k=-2) + 0.1 * np.eye(3, k=-1),
    )
    with pytest.raises(Unsettled):
        FamilySpectra(made.system, 50.0, 1024, None)


def test_a_member_that_never_settles_is_named_with_its_aircraft(monkeypatch):
    def never_settled(*_):
        raise Unsettled(np.array([1, 0, 1, 0, 0.5, 0]))

    monkeypatch.setattr(cells.Cutter, "__init__", never_settled)
    monkeypatch.setattr(FamilySpectra, "__init__", lambda *_: None)
    with pytest.raises(DesignError, match=r"barely fly its aircraft with B times 1\.5: "):
        _covered(fleet().system, PILOTS)


def test_a_variation_may_not_turn_a_hidden_drift_into_a_mode():
    a = [[-1, 1, 1], [0, -2, -2], [1, 0, 0]]
    given = control.ss(a, [[1], [1], [0]], [[1, 0, 0]], 0)
    system = CoupledSystem(Plant.of(given, 0, PlantFamily(spread=np.diag([0, 0.1, 0]))), MODEL)
    with pytest.raises(DesignError) as refusal:
        prove(system, PILOTS, unkept)
    assert str(refusal.value) == (
        "plant_family: a factor on A[2,2] would turn the aircraft's drift into a mode of its own, "
        "which is too slow to be proved"
    )


def test_a_narrowed_family_has_its_margin_on_each_aircraft_at_the_ends():
    pilot, made = Pilot(1.2, 0.2, 0.6, 0.1), fleet()
    ends = [(0, 0), (-0.15, -0.2), (0.2, 0.2), (-0.15, 0), (0, -0.2), (0.2, 0), (0, 0.2)]
    plants = [made.system.unsteadied.member(each) for each in ends]
    each = [
        narrowing._health(CoupledSystem(x.with_family(PlantFamily()), MODEL), pilot) for x in plants
    ]
    assert narrowing._health(made.system, pilot) == pytest.approx(np.min(each, axis=0))
    assert len(corners(*made.ends[:, None], made.spectra.interpolated)[0]) == 64


def test_the_default_family_is_narrowed_for_the_model_aircraft_alone(monkeypatch):
    tried = []
    monkeypatch.setattr(
        narrowing, "prove", lambda system, *_: tried.append(system.plant.variations)
    )
    assert narrowing.usual_family(fleet().system, unkept) == PilotFamily()
    assert tried == [()]
