"""A filter that may push, beside the answers that benchmarks/cbfpy_answers.py had from cbfpy."""

import numpy as np
import pytest
import sympy
from processes import ROOT

from acbf_filter import Barrier, GeneralFilter, Reason


def cruise():
    speed, lead, gap, force = sympy.symbols("speed lead gap force")
    drag, braking = 0.1 + 5 * speed + 0.25 * speed**2, 0.3 * 9.81
    return GeneralFilter(
        plant={speed: (1000 * force - drag) / 1650, lead: 0, gap: lead - speed},
        commands={force: 0},
        barriers=[Barrier("gap", gap - 1.8 * speed - (speed - lead) ** 2 / (2 * braking), 1)],
        limit=1.65 * braking,
        push=True,
    )


def robot():
    place, velocity, force = (np.array(sympy.symbols(f"{name}:3")) for name in "pvf")
    away = place - [0.5, 0.3, -0.2]
    distance = sympy.sqrt(away @ away)
    walls = [Barrier(str(room), room, (1, 3)) for room in (*(1 - place), *(1 + place))]
    return GeneralFilter(
        plant=dict(zip([*place, *velocity], [*velocity, *force], strict=True)),
        commands=dict.fromkeys(force, 0),
        barriers=[Barrier("ball", distance + 2 * away @ velocity / distance - 0.6, 3), *walls],
        limit=2,
        push=True,
    )


@pytest.mark.parametrize(("problem", "inputs"), [(cruise, 1), (robot, 3)])
def test_it_gives_cbfpys_answers_and_is_infeasible_where_cbfpys_qp_is(problem, inputs):
    table = np.loadtxt(ROOT / f"test/data/cbfpy_{problem.__name__}.txt")
    solvable, converged = table[:, :2].T.astype(bool)
    states, asked, theirs = np.hsplit(table[:, 2:], [-2 * inputs, -inputs])
    decisions = list(map(problem().step, states, asked))
    assert [each.reason is not Reason.INFEASIBLE for each in decisions] == solvable.tolist()
    ours, solved = np.array([each.assistance for each in decisions]), solvable & converged
    error, changed = abs(ours - theirs)[solved].max(), (ours != asked).any(axis=1)
    print(
        f"\n{problem.__name__}: {(~solvable).sum()} with no solution, {solved.sum()} solved, "
        f"{changed[solved].sum()} of them changed, largest difference {error:.0e}"
    )
    assert error < 1e-8
    assert changed[solved].sum() > 50
    assert not changed[solvable & ~converged].any()  # the commands there are admissible
