"""A step of `GeneralFilter` beside cbfpy, on a nonlinear problem with two inputs."""

import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import sympy

from acbf_filter import Barrier, GeneralFilter
from acbf_filter.safety.solvers.projection import ACCURACY
from benchmarks.speed.turns import TURNS, take_turns

CASES = 2000
LIMITS = np.array([2.0, 1.5])
# Of the speed, the heel, the helm's urge and the two references. The barriers are at 2.5 and 1.5.
LOWEST, HIGHEST = (1.5, 1, -3, 0, -1), (2.5, 1.5, 3, 3, 1)


def boat() -> GeneralFilter:
    """That of examples/boat.py."""
    speed, turn, urge, thrust, rudder, r_speed, r_turn = sympy.symbols(
        "speed turn urge thrust rudder r_speed r_turn"
    )
    return GeneralFilter(
        plant={
            speed: thrust - speed * abs(speed) / 4,
            turn: rudder * (1 + speed**2 / 10) - 2 * turn,
        },
        operator={urge: 2 * (r_speed - speed - urge)},
        commands={thrust: sympy.tanh(2 * urge), rudder: sympy.tanh(r_turn - turn) / 2},
        reference=[[r_speed], [r_turn]],
        barriers=[
            Barrier("speed", 2.5**2 - speed**2),
            Barrier("heel", 1.5**2 - (speed * turn) ** 2, alpha=lambda b: 3 * b + b**3),
        ],
        limit=LIMITS,
    )


def binding_cases(safety_filter: GeneralFilter) -> Iterator[Any]:
    """Safe states with commands of up to 1.5 times the limits, for which a barrier binds."""
    draw = np.random.default_rng(0).uniform
    while True:
        z, nominal = draw(LOWEST, HIGHEST), draw(-1.5 * LIMITS, 1.5 * LIMITS)
        z[1] /= z[0]  # the turn
        decision = safety_filter.step(z[:3], nominal, z[3:])
        if decision.safe and decision.active:
            yield z, nominal


def our_steps(safety_filter: GeneralFilter, states: Any, commands: Any) -> Iterator[list[float]]:
    for z, nominal in zip(states, commands, strict=True):
        state, reference = z[:3], z[3:]
        began = time.perf_counter()
        answer = safety_filter.step(state, nominal, reference).assistance
        yield [time.perf_counter() - began, *answer]


def compare() -> Iterator[list[str]]:
    safety_filter = boat()
    z, nominal = map(np.array, zip(*islice(binding_cases(safety_filter), CASES), strict=True))
    steps, found = our_steps(safety_filter, z, nominal), list[list[float]]()
    problem = {"z": z, "nominal": nominal, "limits": LIMITS, "accuracy": ACCURACY}
    answers = take_turns(
        "general_peer.py", problem, lambda: found.extend(islice(steps, CASES // TURNS))
    )
    both = np.array(found), answers["cbfpy"]
    for label, share, target in (("median", 50, "2"), ("p99", 99, "")):
        us, them = (np.percentile(each[:, 0], share) * 1e6 for each in both)
        beside, ratio = f"`cbfpy` {them:.0f} µs", f"{them / us:.1f} times faster"
        yield [f"A step of `GeneralFilter`, {label}", f"{us:.0f} µs", beside, ratio, target]
    errors = [(abs(each[:, 1:] - answers["exact"]) / LIMITS).max(axis=1) for each in both]
    ours, theirs = (f"{np.percentile(each, 99):.0e} and {each.max():.0e}" for each in errors)
    beside = f"`cbfpy` {theirs}, at a `solver_tol` of {answers['tolerance']:.0e}"
    yield ["Its error over the limit, p99 and largest", ours, beside, "", f"{ACCURACY:.0e}"]
