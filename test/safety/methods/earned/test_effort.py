"""The proof of the pilot's effort, against reliefs that python-control works out by itself."""

import math
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from families import problem, relief_loop
from scipy.interpolate import RegularGridInterpolator

from acbf_filter import DesignError, Effector, PilotFamily, PilotModel, PlantFamily
from acbf_filter._build.keeping import kept
from acbf_filter.safety.methods.earned import effort
from acbf_filter.safety.methods.earned.proof import reliefs
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, make_gauge
from acbf_filter.safety.methods.earned.proof.reliefs import counted_boxes, grids_over
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.safety.model.plant import Plant

STEP = 0.05
FREQUENCIES = np.geomspace(0.01, math.pi / STEP, 40)
drawing = pytest.mark.parametrize(("number", "seed"), [*product(range(4), range(2))])


def reliefs_of(number):
    given, tuning = problem(number), Tuning(sample_time=STEP)
    return reliefs.design_reliefs(given.design.system, given.family, tuning, given.proof, kept)


def sampled(plant, pilot):
    return relief_loop(plant, pilot).sample(STEP)(np.exp(1j * STEP * FREQUENCIES))


def drawn(number, seed):
    """A pilot of the grid's box, their relief, that of the gauges' mixture, and the model's."""
    found, rng = reliefs_of(number), np.random.default_rng(seed)
    grid = [np.sort(values) for values in found.grids[0]]
    pilot = Pilot(*(rng.uniform(x[0], x[-1]) for x in grid))
    each = np.array([effort._sampled(x, FREQUENCIES, STEP) for x in found.gauges])
    corners = each[1:].reshape(*map(len, grid), -1)
    mixed = RegularGridInterpolator(found.grids[0], corners)([pilot])[0]
    return pilot, sampled(problem(number).plant, pilot), mixed, each[0], corners


@drawing
def test_a_cell_bounds_its_pilots_remainder_and_their_distance_from_the_model(number, seed):
    found, (pilot, relief, mixed, model, corners) = reliefs_of(number), drawn(number, seed)
    (grid,), system = found.grids, problem(number).design.system
    remainder, gap = effort._misses(system, found, grid, corners, model, FREQUENCIES, STEP)
    places = (np.interp(abs(x), *_rising(values)) for x, values in zip(pilot, grid, strict=True))
    cell = tuple(int(effort.PARTS * each) for each in places)
    assert (abs(relief - mixed) <= remainder[cell] + 1e-9).all()
    assert (abs(relief - model) >= gap[cell] - 1e-9).all()


def _rising(values):
    order = np.argsort(abs(values))
    return abs(values)[order], order


@drawing
def test_no_stick_and_no_assistance_that_leave_the_accounts_solvent_pass_the_bound(number, seed):
    """At each frequency (1 + k) |y + d|^2 - |y|^2, less a multiple of the accounts, is positive."""
    found, (_, d, mixed, m, _) = reliefs_of(number), drawn(number, seed)
    growth = effort.effort_growth(problem(number).design.system, found, STEP)
    one, charge = np.ones_like(d), 1.2 * abs(m) ** 2 + 0.2 * (0.4 * found.peak) ** 2

    def square(left, right):
        form = np.einsum("iw,kw->wik", np.conj(left), right)
        return (form + form.conj().transpose(0, 2, 1)) / 2

    y, own, alone, u = [one, 0 * d], [one, d], [one, m], [0 * d, one]
    account = 2 * square(alone, [0 * d, mixed]) + 0.008 * square(alone, alone)
    account -= charge[:, None, None] * square(u, u)
    left = (1 + growth) * square(own, own) - square(y, y) - account
    assert np.linalg.eigvalsh(left).min() >= -1e-12


def test_the_bound_has_its_recorded_figure_and_says_nothing_if_it_is_too_loose(monkeypatch):
    system, found = problem().design.system, reliefs_of(0)
    assert effort.effort_growth(system, found, STEP) == pytest.approx(0.01228, rel=1e-3)
    assert (found.stick_per_error, found.peak) == pytest.approx((2.6715, 0.5515), rel=1e-4)
    monkeypatch.setattr(effort, "MOST_LOST", 0.009)
    assert effort.effort_growth(system, found, STEP) is None


@pytest.mark.parametrize(
    ("gain", "model", "least", "expected"),
    [
        ((0, 4), 3, None, [(1.5, 4)]),
        ((0.5, 4), 3, None, [(0.5, 4)]),
        ((0, 1), 3, None, [(0.5, 1)]),
        ((0, 0), 3, None, []),
        ((-4, 1), -3, None, [(-4, -1.5)]),
        ((0, 4), 3, 0.5, [(0.5, 4)]),
        ((2, 4), 3, 1, [(2, 4)]),
        ((2, 4), 3, 4, [(4, 4)]),
    ],
)
def test_the_pilots_who_count_have_the_least_gain_or_more(gain, model, least, expected):
    assert [x.gain for x in counted_boxes(PilotFamily(gain=gain), model, least)] == expected


def test_the_grids_span_their_boxes_and_grow_coarser_to_stay_few():
    (grid,) = grids_over([PilotFamily(gain=(1.5, 4))])
    assert [*map(len, grid)] == [4, 3, 5, 5]
    assert [(x[0], x[-1]) for x in grid] == [(1.5, 4), (0.1, 0.5), (0.3, 1), (0, 0.35)]
    assert grid[2][2] == pytest.approx(math.sqrt(0.3))
    for count, sizes in ((2, [3, 2, 4, 4]), (32, [2, 2, 2, 2])):
        assert [*map(len, grids_over([PilotFamily(gain=(1.5, 4))] * count)[0])] == sizes


def test_the_corridors_gauges_on_other_aircraft_have_accounts_too():
    system = problem().design.system
    varied = CoupledSystem(system.plant.with_family(PlantFamily(gain=(0.8, 1.2))), system.pilot)
    box = PilotFamily(gain=(3, 3), lead=(0.2, 0.2), lag=(0.6, 0.6), delay=(0, 0))
    members = product((Pilot(3, 0.2, 0.6, 0), Pilot(1, 0.2, 0.6, 0)), ((0.0,), (0.2,)))
    others = [make_gauge(varied, pilot, 10, changes=changes) for pilot, changes in members]
    found = reliefs._reliefs(varied, [box], others).gauges
    assert [(x.pilot.gain, x.changes) for x in found] == [(3, ()), (3, ()), (3, (0.2,))]


def of_an_integrator(gains, delay=0.0, effector=None):
    """The reliefs for 1 / s, made afresh. The model pilot is a pure gain of 2."""
    plant = Plant(np.zeros((1, 1)), np.ones(1), np.ones(1)).with_effector(effector)
    system, notices = CoupledSystem(plant, PilotModel(2, 0.5, 0.5)), []
    proof = SimpleNamespace(gauges=[make_gauge(system, Pilot(2, 0.5, 0.5, 0), 10)])
    family = PilotFamily(gains, (0.1, 0.1), (0.5, 0.5), (delay, delay))

    def keep(key, notice, make):
        notices.append(notice)
        return make()

    found = reliefs.design_reliefs(system, family, Tuning(sample_time=STEP), proof, keep)
    assert notices == [""]
    return found


def test_the_stick_for_an_error_and_the_peak_are_the_model_pilots_and_a_trim_has_no_peak():
    found, s = of_an_integrator((5, 5)), 1j * FREQUENCIES
    assert found.gauges[0].response(s) == pytest.approx(2 / (s + 2))
    assert [x.pilot.gain for x in found.gauges] == [2, 5]
    assert (found.stick_per_error, found.peak) == pytest.approx((2, 1))
    assert of_an_integrator((5, 5), effector=Effector(integrates=True)).peak == 0


def test_a_pilot_whose_relief_grows_however_slowly_is_refused():
    with pytest.raises(DesignError) as refusal:
        of_an_integrator((0.9, 0.9), delay=2)
    assert str(refusal.value).endswith(
        " can barely fly the plant: their loop is too near to unstable for the stick to be the "
        "witness. Narrow the family"
    )


def test_the_plants_delay_counts_as_the_pilots_does():
    system, growths = problem().design.system, []
    for ours, pilots in ((0.1, 0.0), (0.0, 0.1)):
        late = CoupledSystem(replace(system.plant, delay=ours), replace(system.pilot, delay=pilots))
        box = PilotFamily(gain=(2, 3), lead=(0.2, 0.2), lag=(0.6, 0.6), delay=(pilots, pilots))
        found = reliefs._reliefs(late, [box], problem().proof.gauges)
        growths.append(effort.effort_growth(late, found, STEP))
    assert growths[0] == pytest.approx(growths[1])
    assert 0.008 < growths[0] < 0.02


def pilot_at(s, gain, lead, lag, delay):
    return gain * (1 + lead * s) / (1 + lag * s) * np.exp(-delay * s)


def one_box(*ranges):
    """The F-16's reliefs for a grid of only these corners."""
    system, grid = problem().design.system, tuple(map(np.array, ranges))
    model = make_gauge(system, Pilot(3, 0.2, 0.6, 0), 10, relief=True)
    return system, reliefs.Reliefs([model], [grid], 1.0, 1.0), grid


def test_twenty_aliases_on_each_side_are_summed_and_the_later_ones_fall_as_a_square():
    system, found, grid = one_box([2, 3], [0.2, 0.3], [0.6], [0, 0.1])
    step, at = 0.5, np.array([0.7, 2.0])
    s = 1j * (at + math.tau / step * np.r_[-20:0, 1:21][:, None])
    loop = abs(pilot_at(s, 3, 0.3, 0.6, 0) * problem().plant(s.ravel()).reshape(s.shape))
    terms = loop / (1 - loop) * abs((1 - np.exp(-s * step)) / (s * step))
    expected = terms.sum(axis=0) + 20 * (terms[0] + terms[-1])
    assert effort._aliases(system, found.gauges[0], grid, at, step) == pytest.approx(expected)
    firm = (100 * grid[0], *grid[1:])  # whose loop has a gain above 1 at the first alias
    assert effort._aliases(system, found.gauges[0], firm, at, step)[1] > 1e6


@pytest.mark.parametrize(("gain", "at"), [(2, 0.5), (2, 4), (2, 30), (12, 4), (12, 9), (5000, 30)])
def test_a_small_cell_is_bounded_from_its_corners_and_the_second_derivatives(gain, at):
    """It is the first of those into which the box is cut. The gauges' corners are made up."""
    low, widths = np.array([gain, 0.2, 0.4, 0.1]), np.array([0.5, 0.05, 0.15, 0.1])
    system, found, grid = one_box(*np.c_[low, low + 4 * widths])
    s, mixed, model, at = 1j * at, 0.01, 0.3, np.array([at])
    plant, hold = problem().plant(s), (1 - np.exp(-s * STEP)) / (s * STEP)
    loops = np.array([plant * pilot_at(s, *x) for x in product(*np.c_[low, low + widths])])
    relief, most = hold * loops / (1 + loops), abs(loops).max()

    def least(corners):
        return (corners * corners.mean().conj()).real.min() / abs(corners.mean())

    slopes = np.abs([1 / gain, s / (1 + low[1] * s), s / (1 + low[2] * s), s])
    by_gain, by_lead, by_lag, by_delay = (widths * slopes) ** 2 / 8
    margin = max(least(1 + loops) - most * (2 * by_lag + by_delay), 1 - most, 1e-9)
    size = most * abs(hold) / margin
    bend = size / margin**2 * (2 * most * (by_gain + by_lead) + 2 * by_lag + (1 + most) * by_delay)
    (aliases,) = effort._aliases(system, found.gauges[0], grid, at, STEP)
    remainder = min(abs(relief - mixed).max() + bend, mixed + size) + aliases
    gap = max(least(relief - model) - bend - aliases, 0)
    given = np.full((2, 2, 2, 2, 1), mixed), np.array([model]), at, STEP
    bounds = effort._misses(system, found, grid, *given)
    assert [each.flat[0] for each in bounds] == pytest.approx([remainder, gap])


@pytest.mark.parametrize(
    ("poles", "lowest", "ringing"),
    [([-2 + 9j, -2 + 11j, -1 + 70j, -0.3], 0.03, [11]), ([-900], 1 / STEP, [])],
)
def test_the_frequencies_span_every_pole_up_to_nyquists_and_have_each_peak(
    monkeypatch, poles, lowest, ringing
):
    tried = []
    monkeypatch.setattr(effort, "_sampled", lambda _, frequencies, step: tried.append(frequencies))
    gauge = Gauge(None, None, np.diag(poles), None, None)
    effort.effort_growth(None, reliefs.Reliefs([gauge], [], 1.0, 1.0), STEP)
    count = math.ceil(40 * math.log10(math.pi / STEP / lowest))
    assert tried[0] == pytest.approx([*np.geomspace(lowest, math.pi / STEP, count), *ringing])
