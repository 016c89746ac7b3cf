"""The bend of a cell, against its equations written out again, and how cells are cut."""

from itertools import product
from types import SimpleNamespace

import control
import numpy as np
import pytest
from any_plants import PITCH

from acbf_filter import DesignError, PilotFamily, PilotModel
from acbf_filter.safety.methods.earned.proof import cells
from acbf_filter.safety.methods.earned.proof.bends import bends, corners
from acbf_filter.safety.methods.earned.proof.cells import Cells, Cutter
from acbf_filter.safety.methods.earned.proof.spectra import Spectra
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant

LAG, TOP, SAMPLES = control.tf(2, [1, 1]), 60.0, 1024
BOXES = [
    [(1.5, 0.15, 0.55, 0.02), (1.7, 0.25, 0.65, 0.05)],
    [(-0.3, 0.0, 0.01, 0.0), (-0.2, 0.02, 0.02, 0.01)],  # a short lag hardly smooths anything
    [(0.5, 0.3, 3.0, 0.0), (0.8, 0.5, 4.0, 0.1)],
    [(0.8, 0.15, 0.45, 0.0), (2.0, 0.25, 0.6, 0.08)],  # too large for the small-gain theorem
]


def bend_by_hand(g, limb, low, high, rough):
    s = 1j * np.linspace(0, TOP, SAMPLES // 2 + 1)
    (gain, lead, lag, delay), h = (low + high) / 2, high - low
    g = g(s) * (64 / (s * s + 6.4 * s + 64) if limb else 1)
    t = g / (1 + g * gain * (lead * s + 1) / (lag * s + 1) * np.exp(-delay * s))
    lagged, most_gain = 1 / (low[2] * s + 1), max(abs(low[0]), abs(high[0]))

    def size(factor):
        return abs(np.fft.irfft(t * lagged * factor)).sum()

    def at_any_lead(factor):
        return size((lead * s + 1) * factor) + h[1] / 2 * size(s * factor)

    by_lag = min(size((lead * s + 1) * s * lagged) + h[1] / 2 * size(s * s), at_any_lead(s))
    twice_by_lag = 2 * min(2 * by_lag / low[2], np.inf if rough else at_any_lead(s * s))
    first = np.array([at_any_lead(1), *(most_gain * np.array([size(s), by_lag, at_any_lead(s)]))])
    second = most_gain * np.array([0, 0, twice_by_lag, at_any_lead(s * s)])
    change = first @ h / 2
    if change >= 1:
        return first * h / 2
    first, second = first / (1 - change), second / (1 - change)
    terms = h * h / 8 * (2 * first * first + second)
    return [*terms[:3], first[3] * h[3] / 2 if rough else terms[3]]


@pytest.mark.parametrize(("plant", "limb"), [(PITCH, None), (PITCH, 8), (LAG, None)])
def test_a_bend_is_an_eighth_of_the_squared_width_times_the_curvature(plant, limb):
    system = CoupledSystem(Plant.of(plant), PilotModel(2, limb_frequency=limb, limb_damping=0.4))
    boxes, plant_at = np.array(BOXES), control.tf(plant)
    found = bends(Spectra(system, TOP, SAMPLES), boxes[:, 0], boxes[:, 1])
    expected = [bend_by_hand(plant_at, limb, *box, rough=plant is LAG) for box in boxes]
    np.testing.assert_allclose(found, expected, rtol=1e-3)
    assert 1 < found[-1].sum() < 2


def test_a_cell_has_sixteen_corners_and_the_sum_of_its_terms_for_a_bend():
    low, high = np.array(BOXES).transpose(1, 0, 2)
    chosen = Cells(low, high, np.arange(16.0).reshape(4, 4), low).only(np.arange(4) == 1)
    assert chosen.bend().tolist() == [4 + 5 + 6 + 7]
    (found,) = corners(chosen.low, chosen.high, np.ones(4, bool))
    assert [*map(tuple, found)] == [*product(*zip(*BOXES[1], strict=True))]
    (found,) = corners(chosen.low, chosen.high, np.arange(4) == 3)
    assert found.tolist() == [[-0.25, 0.01, 0.015, 0], [-0.25, 0.01, 0.015, 0.01]]


UNIT = PilotFamily((0, 1), (0, 1), (1, 2), (0, 1))


@pytest.fixture
def cutter(monkeypatch):
    """Of a family whose cells bend in proportion to their widths."""

    def make(per_width, samples=2**10, rough=False, loops=lambda pilots: pilots):
        spectra = SimpleNamespace(samples=samples, rough=rough, loops=loops, batches=[])
        spectra.variations, spectra.interpolated = (), np.ones(4, bool)

        def in_proportion(given, low, high):
            given.batches.append(len(low))
            return (high - low) * per_width

        monkeypatch.setattr(cells, "bends", in_proportion)
        return Cutter(UNIT, spectra)

    return make


def test_a_cell_is_halved_where_it_bends_most_until_it_bends_by_a_quarter(cutter):
    low, high, terms, _ = cutter([0.125, 0, 0.5, 0]).cells
    assert sorted(low.tolist()) == [[0, 0, lag, 0] for lag in (1, 1.25, 1.5, 1.75)]
    assert (high - low).tolist() == [[1, 1, 0.25, 1]] * 4
    assert terms.tolist() == [[0.125, 0, 0.125, 0]] * 4
    assert len(cutter([0, 0, 0, 0.26]).cells.low) == 2


def test_the_corners_of_the_family_are_tried_first(cutter):
    tried = []
    cutter([0, 0, 0, 0], loops=tried.append)
    assert [*map(tuple, tried[0])] == [*product(*vars(UNIT).values())]


def test_every_box_is_a_first_cell(monkeypatch):
    monkeypatch.setattr(cells, "bends", lambda _, low, high: 0 * low)
    spectra = Spectra(CoupledSystem(Plant.of(PITCH), PilotModel(2)), TOP, 2**13)
    low, high, *_ = Cutter(UNIT | PilotFamily((2, 2.5), delay=(0, 0)), spectra).cells
    assert low.tolist() == [[0, 0, 1, 0], [2, 0.1, 0.3, 0]]
    assert high.tolist() == [[1, 1, 2, 1], [2.5, 0.5, 1, 0]]
    with pytest.raises(DesignError, match="gain 9, "):
        Cutter(UNIT | PilotFamily((9, 9)), spectra)


def test_the_candidates_are_the_corners_thinned_to_four_million_samples(cutter):
    corners = [*product(np.linspace(0, 1, 5), (0, 1), (1, 2), (0, 1))]
    made = cutter([1, 0, 0, 0])
    for samples, stride in ((2**22 // 40, 1), (2**22 // 40 + 1, 2)):
        made._spectra.samples = samples
        assert [*map(tuple, made.candidates())] == corners[::stride]


def test_cells_are_measured_in_batches_of_131072_samples(cutter):
    assert cutter([2, 0, 0, 0], samples=2**17 // 3)._spectra.batches == [1, 2, 3, 1, 3, 3, 2]


def test_when_the_work_is_spent_a_cell_that_bends_by_one_is_refused(cutter, monkeypatch):
    """It names the corner whose loop has the highest peak."""

    def loops(pilots):
        return np.column_stack((pilots @ [0, 0, 0, 1], -pilots @ [1, -1, 1, 1]))

    monkeypatch.setattr(
        cells, "USUAL", cells.USUAL._replace(most_work=3 * 2**10)
    )  # enough to begin the cut from 2 cells to 4
    assert cutter([3.99, 0, 0, 0], loops=loops).cells.bend().tolist() == [3.99 / 4] * 4
    with pytest.raises(DesignError, match="gain 1, lead 0 s, lag 2 s and delay 1 s can barely"):
        cutter([4, 0, 0, 0], loops=loops)
    monkeypatch.setattr(cells, "USUAL", cells.USUAL._replace(most_work=3 * 2**10 - 1))
    assert len(cutter([1, 0, 0, 0]).cells.low) == 2


@pytest.mark.parametrize(("rough", "bend", "count"), [(False, 1 / 64, 5), (True, 1 / 8, 2)])
def test_the_cover_is_the_worst_corners_over_one_less_the_bend(cutter, rough, bend, count):
    """Only cells near the worst corner are cut, until they are within 2% of it, or 15% if rough."""
    made, asked = cutter([0.25, 0, 0, 0], samples=2**14, rough=rough), []

    def cover(pilots):
        asked.extend(map(tuple, pilots))
        return np.c_[0.1 + 2 * (worst := pilots[:, 0] ** 9 * pilots[:, 3]), worst]

    whole = 3.1 / (1 - bend)
    assert made.cover(SimpleNamespace(mixtures=cover)) == pytest.approx(
        (whole, whole - 2.1, 0.1, 2.1)
    )
    assert len(made.cells.low) == count
    assert len(asked) == len({*asked}) == 8 * (count + 1)


def test_a_response_that_is_longer_than_usual_gets_as_many_cells_and_candidates(
    cutter, monkeypatch
):
    monkeypatch.setattr(cells, "USUAL", cells.USUAL._replace(most_work=15 * 2**16))
    usual, longer = (cutter([7.9, 0, 0, 0], samples=each) for each in (2**16, 2**18))
    assert len(usual.cells.low) == len(longer.cells.low) == 16
    assert usual.candidates().tolist() == longer.candidates().tolist()
    assert {*longer._spectra.batches} == {1}
