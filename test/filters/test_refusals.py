"""What a user is told of each design that is refused, word for word."""

import math
import sys

import control
import numpy as np
import pytest
import sympy

from acbf_filter import (
    Barrier,
    DesignError,
    GeneralFilter,
    PilotFamily,
    PilotModel,
    SafetyFilter,
    stabilise,
)
from acbf_filter.safety.model.plant import Plant

x, y, u, v, r = sympy.symbols("x y u v r")
LAG = control.ss(control.tf(1, [1, 2, 1]))
FAST = control.ss([[0, 1], [-1e6, -1e3]], [[0], [1e4]], [[1, 0]], 0)
NOT_HURWITZ = (
    "pilot and plant: their coupled matrix A is not Hurwitz (a pole has real part {}): "
    "the pilot must be able to fly the plant alone"
)
TWO_NUMBERS = ": must be two finite numbers, the least and then the greatest, not "
ONE_EACH = ": must be positive and finite: one number, or one an input"
OWN_SYMBOL = ": each state, input and reference must be a SymPy symbol of its own"
NO_EXPRESSION = ": must be a number or a SymPy expression, not "
CLASS_K = "barrier b: alpha must be of class K: zero at zero, and rising"
CANNOT_USE = (
    "barrier b: cannot use {!r}. It is safe where it is positive, and takes numbers, names, "
    "+ - * / ^ and sin, cos, tan, tanh, exp, log, sqrt, abs"
)


def linear(plant=LAG, pilot=(), **options):
    return lambda: SafetyFilter(plant, PilotModel(*pilot), **{"sample_time": 0.01} | options)


def formula(text):
    return linear(barriers=[Barrier("b", text)])


def general(*barrier, **changes):
    problem = {"plant": {x: u, y: v}, "commands": {u: 0, v: 0}, "limit": 1}
    problem["barriers"] = [Barrier("b", *barrier or [1 - x])]
    return lambda: GeneralFilter(**problem | changes)


def check(bounds, **options):
    return lambda: general()().check(bounds, **options)


REFUSALS = [
    (
        linear([[1]]),
        "plant: must be a control.StateSpace or a control.TransferFunction, not list. "
        "control.linearize makes one of a nonlinear system",
    ),
    (
        linear(control.ss(0.5, 1, 1, 0, True)),
        "plant: is in discrete time, so it needs its sample time, dt",
    ),
    (
        linear(control.ss(0, 1, 1, 0, 0.1)),
        "plant: is in discrete time, with a pole at zero or on the negative axis, which no plant "
        "in continuous time gives. Leave a delay out of it, and give that as plant_delay",
    ),
    (
        linear(control.ss(-np.eye(2), np.eye(2), [1, 0], 0)),
        "plant: must have an output for each input, not 2 inputs and 1 outputs",
    ),
    (
        linear(control.ss(-np.eye(2), np.eye(2), np.eye(2), 0)),
        "plant: must have an input and an output for each pilot model, but has 2 for 1. "
        "SafetyFilter flies one axis, and MultiAxisFilter any number",
    ),
    (linear(control.ss(np.nan, 1, 1, 0)), "plant: its matrices must be finite"),
    (
        linear(control.ss(-np.eye(2), [1, 0], [0, 1], 0)),
        "plant: its input never reaches its output",
    ),
    (linear(plant_delay=-1), "plant_delay: must be finite and not negative, not -1"),
    (linear(pilot=[1, 1, 1, -1]), "delay: must be finite and not negative, not -1"),
    (linear(pilot=[1, 1, 1, 0, 0]), "limb_frequency: must be positive and finite, not 0"),
    (linear(pilot=[1, 1, 1, 0, 9, 0]), "limb_damping: must be positive and finite, not 0"),
    (
        linear(plant_delay=0.1, baseline="model"),
        "baseline: model needs every state of the pilot and the plant to be measured, so it cannot "
        "have a delay, a limb, a feedthrough or a second axis. Use auto or counterfactual",
    ),
    (
        lambda: SafetyFilter(
            Plant.of(control.ss(-1, 1, 1, 0.1)),
            PilotModel(),
            sample_time=0.01,
            barriers=[Barrier("b", "1 - x1")],
        ),
        "barriers: need the whole state, so they cannot have a feedthrough",
    ),
    (linear(pilot=[0]), "gain: must be finite and not zero, not 0"),
    (linear(pilot=[math.inf]), "gain: must be finite and not zero, not inf"),
    (linear(pilot=[1, -0.1]), "lead: must be finite and not negative, not -0.1"),
    (linear(pilot=[1, math.inf]), "lead: must be finite and not negative, not inf"),
    (linear(pilot=[1, 1, 0]), "lag: must be positive and finite, not 0"),
    (linear(control.tf(1, [1, -1]), [0.5, 1, 1]), NOT_HURWITZ.format("+0.5")),
    (
        linear(pilot=[-4, 1, 1]),
        "pilot and plant: the pilot pushes the wrong way, because the sign of the gain of -4 is "
        "reversed: a positive command raises this plant's output. So their coupled matrix A is not "
        "Hurwitz (a pole has real part +1). Negate the gain",
    ),
    (
        linear(control.ss(LAG.A, 1e200 * LAG.B, 1e100 * LAG.C, 0), [1e100]),
        NOT_HURWITZ.format("+inf"),
    ),
    (
        linear(pilot=[200, 0.6, 0.01], sample_time=0.1),
        "sample_time: at 0.1 s the sampled loop of pilot and plant is unstable",
    ),
    (
        linear(FAST, sample_time=0.05),
        "sample_time: this plant and pilot are too fast for the sample guard at 0.05 s: "
        "it can cover 0.011 s",
    ),
    (linear(stick_bandwidth=0), "stick_bandwidth: must be positive and finite, not 0"),
    (linear(solver="best"), "solver: must be one of closed_form, osqp, not 'best'"),
    (linear(baseline="own"), "baseline: must be one of auto, model, counterfactual, not 'own'"),
    (
        linear(method="old"),
        "method: must be one of pilot_anchored, state_anchored, earned, not 'old'",
    ),
    (linear(corridor=0), "corridor: must be positive and finite, not 0"),
    (linear(actuator_rate=-1), "actuator_rate: must be positive and finite, not -1"),
    (linear(family={"gain": (0, 1)}), "family: must be a PilotFamily, not dict"),
    (lambda: PilotFamily(gain=3), "family.gain" + TWO_NUMBERS + "3"),
    (lambda: PilotFamily(gain="12"), "family.gain" + TWO_NUMBERS + "12"),
    (lambda: PilotFamily(lead=(2, 1)), "family.lead" + TWO_NUMBERS + "(2, 1)"),
    (lambda: PilotFamily(delay=(0, math.inf)), "family.delay" + TWO_NUMBERS + "(0, inf)"),
    (lambda: PilotFamily(lag=(0, 1)), "family.lag: must be above 0, not 0"),
    (lambda: PilotFamily(lead=(-1, 1)), "family.lead: must not be negative, not -1"),
    (lambda: PilotFamily(delay=(-1, 1)), "family.delay: must not be negative, not -1"),
    (linear(unassisted_for=-1), "unassisted_for: must be 0 or more, not -1"),
    (lambda: stabilise(LAG, [1], 1), "q: needs a weight for each of the 2 states"),
    (lambda: stabilise(LAG, [1, -1], 1), "q: the weights must be finite and not negative"),
    (lambda: stabilise(LAG, [1, math.inf], 1), "q: the weights must be finite and not negative"),
    (lambda: stabilise(LAG, [1, 1], 0), "r: must be positive and finite, not 0"),
    (formula("e1 < 1"), CANNOT_USE.format("e1 < 1")),
    (formula("e1 % 2"), CANNOT_USE.format("e1 % 2")),
    (formula("~e1"), CANNOT_USE.format("~e1")),
    (formula("sin(e1, e2)"), CANNOT_USE.format("sin(e1, e2)")),
    (formula("f" * 70 + "(e1)"), CANNOT_USE.format("f" * 60)),
    (formula("1 +"), "barrier b: '1 +' is not a formula"),
    (formula("(" * 70), f"barrier b: {'(' * 60!r} is not a formula"),
    (formula("e" * 4001), "barrier b: has more than 4000 characters"),
    (formula("1e999 - e1"), "barrier b: has a number that is not real and finite"),
    (formula("sqrt(-1) - e1"), "barrier b: has a number that is not real and finite"),
    (formula(None), "barrier b" + NO_EXPRESSION + "None"),
    (
        formula("a + b"),
        "barrier b: uses a, b, but may use only x1, x2, xh, e1, e2, eh, r, r_rate, r_acceleration",
    ),
    (general(reference=[r]), "reference: must be a list of signals, as in [(r, r_rate)]"),
    (general(reference=[[x]]), "x" + OWN_SYMBOL),
    (general(operator={"z": 0}), "z" + OWN_SYMBOL),
    (general(operator={r: u}), "operator: may use the states and the reference, but no input"),
    (
        general(commands={u: v, v: 0}),
        "commands: may use the states and the reference, but no input",
    ),
    (general(commands={u: "1", v: 0}), "commands" + NO_EXPRESSION + "'1'"),
    (general(plant={x: "u", y: v}), "plant" + NO_EXPRESSION + "'u'"),
    (general(plant={x: u + r, y: v}), "the rate of x: uses r, but may use only x, y"),
    (general("1 - x"), "barrier b" + NO_EXPRESSION + "'1 - x'"),
    (general(1 - u), "barrier b: uses u, but may use only x, y"),
    (general(1 - x, -1), CLASS_K),
    (general(operator={x: 0}), "x" + OWN_SYMBOL),
    (general(weights=[1, 0]), "weights" + ONE_EACH),
    (general(plant={x: u**2, y: v}), "plant: the rate of x is not affine in the inputs"),
    (general(plant={x: u * v, y: v}), "plant: the rate of x is not affine in the inputs"),
    (general(limit=0), "limit" + ONE_EACH),
    (general(weights=[1, 1, 1]), "weights" + ONE_EACH),
    (general(solver="best"), "solver: must be one of daqp, osqp, not 'best'"),
    (general(barriers=[]), "barriers: there must be one or more, each with its own name"),
    (
        general(barriers=[Barrier("b", 1 - x)] * 2),
        "barriers: there must be one or more, each with its own name",
    ),
    (general(r - x, reference=[[r]]), "barrier b: uses r, so the reference needs its derivative"),
    (
        general(1 - x, plant={x: -x, y: u}),
        "barrier b: no input ever reaches it, through any derivative",
    ),
    (general(1 - x, 0), CLASS_K),
    (general(1 - x, lambda b: b + 1), CLASS_K),
    (general(1 - x, lambda b: b * (1.05 - b)), CLASS_K),
    (general(1 - x, lambda b: b * (b - 0.002)), CLASS_K),
    (general(1 - x, lambda b: b * r), CLASS_K),
    (general(1 - x, lambda b: "b"), "barrier b" + NO_EXPRESSION + "'b'"),
    (check({}), "bounds: x, y must have a lowest and a highest value"),
    (check({x: (1, 0), y: (0, 1)}), "bounds: each must be finite, with the lowest value first"),
    (
        check({x: (0, 1), y: (0, math.inf)}),
        "bounds: each must be finite, with the lowest value first",
    ),
    (check({x: (2, 3), y: (0, 0)}), "bounds: no sample within them is in the safe set"),
    (check({x: (0, 1), y: (0, 1)}, samples=0), "samples: must be from 1 to 1,000,000"),
    (check({x: (0, 1), y: (0, 1)}, samples=1_000_001), "samples: must be from 1 to 1,000,000"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("attempt", "message"), REFUSALS, ids=[text[:40] for _, text in REFUSALS])
def test_a_refusal_names_its_subject_and_its_cause(attempt, message):
    with pytest.raises(DesignError) as refusal:
        attempt()
    assert str(refusal.value) == message


@pytest.mark.parametrize(
    ("attempt", "pattern"),
    [
        (linear(pilot=[-1]), "not Hurwitz"),  # a pole at zero, but for rounding
        (
            lambda: stabilise(control.ss(np.diag([1.0, -1]), [[0], [1]], [1, 0], 0), [1, 1], 1),
            r"^plant: no LQR gain stabilises it \(.+\)$",
        ),
        (
            general(1 - sympy.Function("f")(x)),
            r"(?s)^barriers: NumPy cannot compute their rates \(.+\)$",
        ),
    ],
)
def test_so_does_one_whose_end_is_a_librarys_own(attempt, pattern):
    with pytest.raises(DesignError, match=pattern):
        attempt()


@pytest.mark.parametrize(("library", "named"), [("daqp", "DAQP"), ("osqp", "OSQP 1.0 or later")])
def test_a_missing_solver_is_named_with_what_to_install(monkeypatch, library, named):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(
        DesignError, match=f"^solver: needs {named}: .*(install.*{library}|make lab)"
    ):
        general(solver=library)()


def test_bounds_whose_width_overflows_are_refused():
    with np.errstate(over="ignore"), pytest.raises(DesignError, match="must be finite"):
        check({x: (-1e308, 1e308), y: (0, 1)})()


def test_a_lag_that_is_put_behind_a_feedthrough_is_named():
    with pytest.warns(UserWarning, match="feedthrough D.*lag of 50 rad/s"):
        SafetyFilter(control.tf([0.1, 1], [1, 1]), PilotModel(), sample_time=0.01)
