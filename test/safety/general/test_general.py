"""The general filter, and barriers of the user's own."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from observations import at_trim, f16_filter
from processes import CASES, SHORT
from scipy.optimize import nnls
from systems import paper_design

from acbf_filter import (
    Barrier,
    DesignError,
    GeneralFilter,
    Reason,
    ScenarioError,
    load_scenario,
    simulate,
)
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver
from acbf_filter.sim.simulator import fly

x, y, u, v, r, r_rate, r_acceleration = sympy.symbols("x y u v r r_rate r_acceleration")


def disc(**changes):
    """Two inputs move a point that drifts home, in a disc."""
    problem = {
        "plant": {x: u - x**3, y: v - y},
        "commands": {u: -x, v: 0},
        "barriers": [Barrier("disc", 1 - x**2 - y**2, 2)],
        "limit": [3, 10],
    }
    return GeneralFilter(**problem | changes)


@pytest.fixture(scope="module")
def papers():
    """The paper's augmented system, with a second input that does nothing."""
    design, gamma, eta = paper_design(), 5, 0.08
    system, mismatch = design.system, design.barriers
    state, alone = (np.array(sympy.symbols(f"{name}:5")) for name in ("x", "alone"))
    lower, upper = sympy.symbols("w_L w_U")
    rho = np.array([r, r_rate, r_acceleration])
    (y0, y1, _), bar = design.outputs(state, rho), design.outputs(alone, rho)
    w_bar, drift = bar[0] ** 2 + bar[1] ** 2, 2 * bar[1] * (bar[0] + bar[2])
    bound = 2 * eta * sympy.sqrt(bar @ mismatch.p_g @ bar) + eta**2 * mismatch.rho_q
    e = state - alone
    return GeneralFilter(
        plant={
            **dict(zip(state[:4], system.plant.a @ state[:4] + system.plant.b * u, strict=True)),
            **dict(zip(alone, design.drift(alone, rho), strict=True)),
            lower: drift + gamma * (w_bar - lower) - bound,
            upper: drift - gamma * (upper - w_bar) + bound,
        },
        operator={state[4]: design.drift(state, rho)[4]},
        commands={u: y0, v: 0},
        reference=[rho],
        barriers=[
            Barrier("workload_lower", y0**2 + y1**2 - lower, gamma),
            Barrier("workload_upper", upper - y0**2 - y1**2, gamma),
            Barrier("deviation_tube", eta**2 - e @ design.w @ e, 10, tolerance=1e-3 * eta**2),
        ],
        limit=0.436,
    )


@pytest.mark.thorough
@pytest.mark.parametrize("case", CASES)
def test_the_papers_barriers_give_the_closed_forms_assistance(papers, case):
    design, keys = paper_design(), {"filter.sample_guard": False, "step": 0.02}
    silent = load_scenario("nominal", keys | {"automation.mode": "silent"})
    flights = list(zip(fly(load_scenario(case, keys)), fly(silent), strict=True))
    for pair in flights[500:]:
        state, alone = (
            design.joined(np.array(each.state.state), each.reference.value, each.pilot.command)
            for each in pair
        )
        closed = pair[0].decision
        z = [*state[:4], *alone, closed.workload_lower, closed.workload_upper, state[4]]
        decision = papers.step(z, [closed.nominal, 0], pair[0].reference)
        assert decision.assistance[0] == pytest.approx(closed.assistance, abs=1e-6)
        if closed.reason.value in decision.barriers:
            assert closed.reason.value in decision.active


@settings(max_examples=200)
@given(st.integers(0, 2**32), st.integers(2, 5), st.sampled_from([1e-12, 1, 1e9]))
def test_osqp_finds_the_nearest_admissible_point_whatever_the_rows_size(seed, inputs, size):
    rng = np.random.default_rng(seed)
    slopes, offsets = rng.normal(size=(4, inputs)) * (rng.random((4, inputs)) < 0.7), rng.random(4)
    limits, nominal = rng.uniform(0.1, 3, inputs), 3 * rng.normal(size=inputs)
    found = OsqpSolver(4, limits).solve(offsets * size, slopes * size, nominal)

    # The least-distance problem, through non-negative least squares.
    g = np.vstack((slopes, np.eye(inputs), -np.eye(inputs)))
    stacked = np.vstack((g.T, -np.concatenate((offsets, limits, limits)) - g @ nominal))
    unit = np.eye(inputs + 1)[-1]
    residual = stacked @ nnls(stacked, unit)[0] - unit
    np.testing.assert_allclose(found, nominal - residual[:-1] / residual[-1], atol=1e-6)


def test_a_decision_says_what_binds(capfd):
    safety_filter = disc()
    for nominal, reason, active, expected in [
        ([0.5, -9], Reason.PASSED, (), [0.5, -9]),
        ([-5, 1], Reason.LIMIT, (), [-3, 1]),
        ([2.5, 4], Reason.BARRIER, ("disc",), [2, 4]),
        ([1e300, 0], Reason.BARRIER, ("disc",), [2, 0]),
    ]:
        decision = safety_filter.step([1, 0], nominal)
        assert (decision.reason, decision.active) == (reason, active)
        assert decision.assistance == pytest.approx(expected, abs=1e-6)
    assert decision.barriers == {"disc": 0}
    assert capfd.readouterr().out == ""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("state", "nominal", "reason"),
    [
        ([math.nan, 0], [1, 1], Reason.INVALID_OBSERVATION),
        ([1e200, 0], [1, 1], Reason.INVALID_OBSERVATION),
        ([0], [1, 1], Reason.INVALID_OBSERVATION),
        ("text", [1, 1], Reason.INVALID_OBSERVATION),
        ([0, 0], [1, math.inf], Reason.INVALID_COMMAND),
        ([0, 0], None, Reason.INVALID_COMMAND),
        ([1.01, 0], [1, 1], Reason.OUTSIDE_SAFE_SET),
    ],
)
def test_every_failure_gives_zero_and_spoils_nothing(state, nominal, reason):
    safety_filter = disc()
    decision = safety_filter.step(state, nominal)
    assert (decision.assistance.tolist(), decision.reason) == ([0, 0], reason)
    assert safety_filter.step([1, 0], [2.5, 4]).assistance == pytest.approx([2, 4])


def test_the_checker_finds_where_zero_is_not_admissible_and_the_filter_then_does_not_push():
    bounds = {x: (-50, 50), y: (-50, 50)}  # the safe set is a speck in these
    assert disc().check(bounds) is None
    flawed = disc(commands={u: 1.0005, v: 0}, plant={x: u - x, y: v - y})  # just overshoots
    found = flawed.check(bounds)
    assert (found.barrier, found.value >= 0, found.margin < 0) == ("disc", True, True)
    assert found.point[x] == pytest.approx(1, abs=0.01)
    assert flawed.step(list(found.point.values()), [0, 0]).reason is Reason.OUTSIDE_SAFE_SET
    with pytest.raises(DesignError, match="no sample within them is in the safe set"):
        disc().check({x: (2, 3), y: (0, 1)})
    with pytest.raises(DesignError, match="y must have"):
        disc().check({x: (2, 3)})


@pytest.mark.thorough
@pytest.mark.parametrize("solver", ["closed_form", "osqp"])
def test_a_barrier_in_a_scenario_holds_beside_the_papers(solver):
    keys = {"duration": 6, "automation.engage_time": 1, "filter.solver": solver}
    free = simulate(load_scenario("case2", keys))
    bound = simulate(load_scenario("case2", keys | {"filter.barriers": "0.01 - e3"}))
    alone = simulate(load_scenario("case2", keys | {"automation.mode": "silent"})).states[:, 2]
    assert (bound.states[:, 2] - alone).max() <= 0.01 < (free.states[:, 2] - alone).max() / 2
    assert bound.summary.min_b3 >= 0


def test_the_filter_takes_a_barrier_as_an_expression_and_says_when_it_binds():
    rate = sympy.Symbol("x3", real=True)
    decision = f16_filter(barriers=[Barrier("pitch rate", 0.001 - rate, 5)]).step(at_trim(), 0.3)
    assert decision.reason is Reason.BARRIER
    assert decision.assistance == pytest.approx(5 * 0.001 / 0.8992)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("__import__('os').getcwd()", "cannot use"),
        ("e3.real", "cannot use"),
        ("e3 < 0.1", "safe where it is positive"),
        ("1 - e3^", "is not a formula"),
        ("-" * 3000 + "e3", "is not a formula"),
        ("9^9^9^9^9 - e3", "not real and finite"),
        ("sqrt(-1) - e3", "not real and finite"),
        ("1 - pitch", "uses pitch, but may use only x1"),
        ("0.01 - r", "no input ever reaches it"),
    ],
)
def test_a_bad_formula_is_refused_and_never_run(formula, cause):
    with pytest.raises(ScenarioError, match=f"filter.barriers: barrier 1: .*{cause}"):
        load_scenario("case1", SHORT | {"filter.barriers": [formula]})
