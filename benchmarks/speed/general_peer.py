"""The boat of examples/boat.py through cbfpy, in the same environment and manner as peers.py."""

import os
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from typing import Any

os.environ |= {"JAX_ENABLE_X64": "1", "JAX_PLATFORMS": "cpu", "OPENBLAS_NUM_THREADS": "1"}
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"

import jax
import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig

FOLDER = sys.argv[1]
P = dict(np.load(f"{FOLDER}/problem.npz"))
LIMITS = P["limits"]
TOLERANCES = [10.0**-power for power in range(6, 11)]


class Boat(CBFConfig):
    """Its state is the speed, the turn, the helm's urge, and the two references."""

    def __init__(self, tolerance: float) -> None:
        limits = {"u_min": -LIMITS, "u_max": LIMITS}
        super().__init__(n=5, m=2, **limits, relax_qp=False, solver_tol=tolerance)

    def f(self, z: Any) -> Any:
        speed, turn, urge, r_speed, r_turn = z
        own = jnp.array([-speed * abs(speed) / 4, -2 * turn, 2 * (r_speed - speed - urge), 0, 0])
        return own + self.g(z) @ jnp.array([jnp.tanh(2 * urge), jnp.tanh(r_turn - turn) / 2])

    def g(self, z: Any) -> Any:
        return jnp.eye(5, 2) * jnp.array([1, 1 + z[0] ** 2 / 10])

    def h_1(self, z: Any) -> Any:
        return jnp.array([2.5**2 - z[0] ** 2, 1.5**2 - (z[0] * z[1]) ** 2])

    def alpha(self, h: Any) -> Any:
        return jnp.array([5 * h[0], 3 * h[1] + h[1] ** 3])


def rows(z: Any) -> Any:
    """Each is h, g_1 and g_2 of h + g y >= 0, as JAX differentiates them."""
    gradients = jax.jacfwd(BOAT.h_1)(z)
    own = jnp.column_stack((gradients @ BOAT.f(z) + BOAT.alpha(BOAT.h_1(z)), gradients @ BOAT.g(z)))
    return jnp.vstack((own, *(jnp.column_stack((LIMITS, side * jnp.eye(2))) for side in (1, -1))))


def exact(table: Any, nominal: Any) -> list[float]:
    """In fractions: the nearest that is admissible of the command, its feet and the corners."""
    lines, (u, v) = [[*map(Fraction, row)] for row in table.tolist()], map(Fraction, nominal)
    points = [(u, v)]
    for h, a, b in lines:
        far = (h + a * u + b * v) / (a * a + b * b)
        points.append((u - far * a, v - far * b))
    for (h, a, b), (k, c, d) in combinations(lines, 2):
        if across := a * d - b * c:
            points.append(((b * k - d * h) / across, (c * h - a * k) / across))
    points.sort(key=lambda y: (y[0] - u) ** 2 + (y[1] - v) ** 2)
    best = next(y for y in points if all(h + a * y[0] + b * y[1] >= 0 for h, a, b in lines))
    return [*map(float, best)]


def timed(step: Callable[[Any, Any], Any], cases: Any) -> Any:
    """A row for each, with the time and the answer."""
    found = []
    for z, nominal in zip(P["z"][cases], P["nominal"][cases], strict=True):
        began = time.perf_counter()
        answer = np.asarray(step(z, nominal))
        found.append([time.perf_counter() - began, *answer])
    return np.array(found)


BOAT, CASES = Boat(TOLERANCES[0]), np.arange(len(P["z"]))
truth = np.array([*map(exact, np.asarray(jax.vmap(rows)(P["z"])), P["nominal"].tolist())])
for tolerance in TOLERANCES:  # the loosest is the quickest. Trying it also compiles it.
    step = CBF.from_config(Boat(tolerance)).safety_filter
    right = abs(timed(step, CASES)[:, 1:] - truth) <= P["accuracy"] * LIMITS
    if right.all(axis=1).mean() >= 0.99:  # on a few it converges at no tolerance
        break
turns = []
for turn in np.array_split(CASES, P["turns"]):
    turns.append(timed(step, turn))
    input("your turn\n")
np.savez(f"{FOLDER}/answers.npz", exact=truth, cbfpy=np.vstack(turns), tolerance=tolerance)
