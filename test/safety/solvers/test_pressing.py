"""The direct solution of the general filter's QP: right, or else none."""

import numpy as np
import pytest
import sympy
from exact_qp import nearest_admissible, random_problem

from acbf_filter import Barrier, GeneralFilter, Reason
from acbf_filter.safety.solvers.pressing import Pressing
from acbf_filter.safety.solvers.projection import ACCURACY, Projection


def pressed(offsets, slopes, nominal, limits=(10.0, 10.0)):
    return Pressing(np.array(limits), np.ones(len(limits))).solve(offsets, slopes, nominal)


@pytest.mark.parametrize(("spread", "power", "least"), [(1, 0, 30), (1e8, -2, 20), (1e5, 0, 5)])
def test_an_answer_is_an_exact_solvers_to_the_accuracy(spread, power, least):
    answers = 0
    for seed in range(60):
        offsets, slopes, limits, nominal = random_problem(seed, 1 + seed % 3, 1 + seed % 4, spread)
        given = (each.tolist() for each in (offsets, slopes, nominal))
        if (found := Pressing(limits, limits**power).solve(*given)) is not None:
            exact = nearest_admissible(offsets, slopes, limits, nominal, limits**power)
            assert (abs(found - exact) <= ACCURACY * limits).all()
            assert (np.abs(found) <= limits).all()
            answers += 1
    assert answers >= least


@pytest.mark.parametrize(
    ("offsets", "slopes", "nominal", "answer"),
    [
        ([1], [[-1, -1]], [2, 1], [1, 0]),
        ([1, 0], [[-1, 0], [1, -1]], [4, 3], [1, 1]),
        ([4], [[-1, 1]], [30, 0], [10, 6]),  # a row and a limit
        ([1], [[-1, 0]], [2, 10], [1, 10]),  # a command that is just at its limit
        ([0, 1], [[0, 0], [0, -1]], [2, 2], [2, 1]),  # a row that no input acts on
    ],
)
def test_it_finds_a_foot_or_a_corner(offsets, slopes, nominal, answer):
    assert pressed(offsets, slopes, nominal) == pytest.approx(answer, abs=1e-13)


def test_it_finds_the_corner_of_three_slanted_rows():
    slopes = -np.array([[1, 0.2, 0.1], [0.3, 1, 0.2], [0.1, 0.4, 1]])
    nominal = np.ones(3) - np.array([3, 2, 1]) @ slopes
    found = pressed((-slopes.sum(axis=1)).tolist(), slopes.tolist(), nominal.tolist(), [9.0] * 3)
    assert found == pytest.approx(np.ones(3), abs=1e-13)


@pytest.mark.parametrize(
    ("offsets", "slopes", "nominal"),
    [
        ([0, 0], [[-1e-5, -1], [-1e-5, 1]], [0.5, 0]),  # a thin wedge
        ([0, 0, 0], [[-1, 0], [0, -1], [-1, -1]], [1, 1]),  # three rows through one point
        ([0.5, 1e-7], [[-1, 0], [0, -1]], [0.9, 0]),  # a row that is near, but does not bind
        (
            [0, 1, 0],
            [[0, 0, 2], [-3, 1, -1], [-2, 1, 1]],
            [7, 4, -5],
        ),  # one would have to be let go
        ([1], [[-1, -1]], [1e12, 1e12]),
        ([1], [[-1, -1]], [1e308, -1e308]),
        ([1], [[-1.7e308, -1.7e308]], [1, 1]),
        ([0], [[-1e-320, 0]], [1, 1]),
    ],
)
def test_it_gives_no_answer_that_it_cannot_vouch_for(offsets, slopes, nominal):
    assert (
        pressed(offsets, slopes, nominal, [1.0 if len(nominal) == 2 else 50.0] * len(nominal))
        is None
    )


def test_the_filter_asks_its_library_only_then(monkeypatch):
    x, y, u, v = sympy.symbols("x y u v")
    wall = Barrier("wall", 1 - x - y, alpha=1)
    plane = GeneralFilter(plant={x: u, y: v}, commands={u: 0, v: 0}, barriers=[wall], limit=3)
    asked, solve = [], Projection.solve
    monkeypatch.setattr(Projection, "solve", lambda *given: asked.append(1) or solve(*given))
    for count, size in enumerate((1.0, 1e12)):
        decision = plane.step([0, 0], [size, size])
        assert decision.assistance == pytest.approx([0.5, 0.5], abs=1e-12)
        assert (decision.reason, decision.active, len(asked)) == (Reason.BARRIER, ("wall",), count)
