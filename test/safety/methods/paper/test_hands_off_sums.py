"""The parts of the bound for hands off, each against its equation."""

from types import SimpleNamespace

import numpy as np
import pytest
from any_plants import COUPLED, PITCH
from scipy.linalg import block_diag

from acbf_filter import PilotModel
from acbf_filter.safety.methods.norms import ImpulseResponse
from acbf_filter.safety.methods.paper import hands_off
from acbf_filter.safety.methods.paper.hands_off import _least_squares, hands_off_bound
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant

LIMIT = 0.4


def two_axes():
    return CoupledSystem(Plant.of(COUPLED), PilotModel(2), PilotModel(1))


def test_a_lags_norm_is_summed_on_a_grid_that_doubles_until_forty_time_constants_are_over():
    response = ImpulseResponse(np.diag([-0.5, -4]), np.array([3.0, 0]))
    ends = np.append(0, 0.25 * 2.0 ** np.arange(10))
    times = np.interp(np.arange(641) / 64, range(11), ends)
    gaps, energies = np.diff(times), -np.diff(15**2 * np.exp(-times))
    drive = np.array([[3, 4.0], [1, 1]])
    assert response.one_norm(drive) == pytest.approx(np.sqrt(gaps * energies).sum(), rel=1e-10)
    assert 30 < response.one_norm(drive) < 30.003
    # The weights turn that sum of sizes into one of squares.
    sizes = 15 * np.exp(-times[:-1] / 2)
    expected = (gaps * sizes**2 / (sizes + 0.7 / (640 * gaps))).sum()
    weights = response.weights(drive, 0.7)
    assert weights.shape == (2, 2)
    assert ((weights @ drive) ** 2).sum() == pytest.approx(expected, rel=1e-10)


def test_the_least_squares_take_any_units_and_leave_out_what_nothing_determines():
    rng = np.random.default_rng(0)
    left, right, units = rng.normal(size=(6, 2)), rng.normal(size=6), np.array([1e-20, 1e6])
    padded = np.c_[left * units, np.zeros(6)]
    found = _least_squares([(padded[:4], right[:4].reshape(2, 2)), (padded[4:], right[4:])])
    expected = np.linalg.solve(left.T @ left, left.T @ right)
    assert found * [*units, 1] == pytest.approx([*expected, 0])
    nearly_one_column = np.array([[1, 1], [0, 1e-12]])
    assert _least_squares([(nearly_one_column, np.ones(2))]) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("axis", [0, 1])
def test_the_bound_of_a_link_is_its_output_plus_the_response_to_its_three_drives(monkeypatch, axis):
    """This tube leaves out a direction that matters, so that it leaks. The search is ours."""
    system = two_axes()
    plant, whole = system.plant, Tube(system, 0.1)
    root = whole.inverse_root[:, 1:]
    tube = SimpleNamespace(radius=0.1, residual=0.25, gramian=whole.gramian, inverse_root=root)
    tube.reach = lambda row: 1e-3 * np.linalg.norm(row)
    tube.unseen = lambda row: 1e-3 * abs(row).sum()
    steps = iter([np.full(root[:4].size, 1e-3)])
    monkeypatch.setattr(hands_off, "_least_squares", lambda _: next(steps, np.zeros(root[:4].size)))
    monkeypatch.setattr(hands_off, "bounds", lambda *_: np.ones((2, 3)))

    to_ball, c = root.T @ whole.gramian, plant.outputs[axis]
    f, g, radius = to_ball @ system.a @ root, to_ball @ system.inputs, 0.1 * 1.25 * 1.001
    leaks = to_ball @ system.a @ (np.eye(len(root)) - root @ to_ball)
    leaks = [tube.reach(row) + LIMIT * tube.unseen(row) for row in leaks]

    def bound(link):
        columns = np.c_[LIMIT * (plant.inputs - link @ g), link * leaks].T
        drives = [radius * (plant.a @ link - link @ f), *(each[:, None] for each in columns)]
        responses = sum(map(ImpulseResponse(plant.a, c).one_norm, drives))
        return radius * np.linalg.norm(c @ link) + responses

    expected = min(bound(root[:4]), bound(root[:4] - 1e-3))
    assert hands_off_bound(system, tube, LIMIT, axis) == pytest.approx(expected, rel=1e-8)


def test_it_is_at_most_the_model_pilots_bound_plus_the_response_to_each_stick(monkeypatch):
    system = two_axes()
    plant, felt, unfelt = system.plant, 1e-4 * np.array([1, 2, 3]), 1e-4 * np.array([7, 5, 4])

    def small(_, __, rows):
        assert rows.tolist() == [system.outputs[1].tolist(), *system.intentions.tolist()]
        return felt, unfelt

    monkeypatch.setattr(hands_off, "bounds", small)
    response = ImpulseResponse(plant.a, plant.outputs[1])
    gains = [1, *(response.one_norm(each[:, None]) for each in plant.inputs.T)]
    expected = (1.001 * felt + LIMIT * unfelt) @ gains
    assert hands_off_bound(system, Tube(system, 0.1), LIMIT, 1) == pytest.approx(expected)


def test_with_a_small_limit_it_is_the_aircrafts_response_to_that_limit():
    system = CoupledSystem(Plant.of(PITCH), PilotModel(2))
    plant = system.plant
    expected = 1e-3 * ImpulseResponse(plant.a, plant.c).one_norm(plant.inputs)
    assert hands_off_bound(system, Tube(system, 1.0), 1e-3, 0) == pytest.approx(expected, rel=1e-9)


def test_a_state_that_the_output_does_not_depend_on_changes_nothing():
    def bound(a, b, c):
        system = CoupledSystem(Plant(a, np.array(b), np.array(c)), PilotModel(2))
        return hands_off_bound(system, Tube(system, 0.1), LIMIT, 0)

    lags = np.array([[-1, 1], [0, -4.0]])
    wider = bound(block_diag(lags, -0.1), [0, 4.0, 1], [1.0, 0, 0])
    assert wider == pytest.approx(bound(lags, [0, 4.0], [1.0, 0]), rel=1e-6)


def test_the_search_takes_its_recorded_course(monkeypatch):
    system, sizes = two_axes(), []

    def watched(parts):
        sizes.append(np.linalg.norm(step := _least_squares(parts)))
        return step

    monkeypatch.setattr(hands_off, "_least_squares", watched)
    found = hands_off_bound(system, Tube(system, 0.1), LIMIT, 1)
    assert len(sizes) == 30
    assert [found, *sizes[:2]] == pytest.approx([0.0706227053, 1.36249002, 0.815304458], rel=1e-7)
