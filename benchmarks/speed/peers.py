"""The paper's QP through cbfpy and run-time-assurance. It runs in an environment of their own.

Both are jitted, in double precision and on one thread, as cbfpy advises for a processor.
"""

import os
import sys
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

os.environ |= {"JAX_ENABLE_X64": "1", "JAX_PLATFORMS": "cpu", "OPENBLAS_NUM_THREADS": "1"}
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"

import jax
import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig
from run_time_assurance.constraint import ConstraintModule, PolynomialConstraintStrengthener
from run_time_assurance.rta import ExplicitASIFModule

FOLDER = sys.argv[1]
P = dict(np.load(f"{FOLDER}/problem.npz"))
ETA, GAMMA, LIMIT = float(P["eta"]), float(P["gamma"]), float(P["limit"])
RATES = np.array([GAMMA, GAMMA, float(P["gamma3"])])
G = np.append(P["b"], np.zeros(10))[:, None]


def outputs(x: Any, rho: Any) -> Any:
    return P["s"] @ x + P["feedthrough"] @ rho


def drift(z: Any) -> Any:
    x, alone, (lower, upper), rho = z[:5], z[5:10], z[10:12], z[12:]
    y = outputs(alone, rho)
    w, w_rate = y[0] ** 2 + y[1] ** 2, 2 * y[1] * (y[0] + y[2])
    bound = 2 * ETA * jnp.sqrt(y @ P["p_g"] @ y) + ETA**2 * P["rho_q"]
    rest = [w_rate + GAMMA * (w - lower) - bound, w_rate - GAMMA * (upper - w) + bound]
    flights = [P["a"] @ each + P["b_r"] * rho[0] for each in (x, alone)]
    return jnp.concatenate([*flights, jnp.array([*rest, rho[1], rho[2], 0.0])])


def barriers(z: Any) -> Any:
    y, e = outputs(z[:5], z[12:]), z[:5] - z[5:10]
    w = y[0] ** 2 + y[1] ** 2
    return jnp.array([w - z[10], z[11] - w, ETA**2 - e @ P["w"] @ e])


class Config(CBFConfig):
    def __init__(self) -> None:
        super().__init__(n=15, m=1, u_min=[-LIMIT], u_max=[LIMIT], relax_qp=False, solver_tol=1e-6)

    def f(self, z: Any) -> Any:
        return drift(z)

    def g(self, z: Any) -> Any:
        return jnp.array(G)

    def h_1(self, z: Any) -> Any:
        return barriers(z)

    def alpha(self, h: Any) -> Any:
        return RATES * h


class OneBarrier(ConstraintModule):
    def __init__(self, index: int) -> None:
        self.index, alpha = index, PolynomialConstraintStrengthener([0, RATES[index]])
        super().__init__(alpha=alpha, alpha_negative=alpha, bias_negative=0)

    def _compute(self, state: Any, params: Any) -> Any:
        return barriers(state)[self.index]


class Assurance(ExplicitASIFModule):
    def _setup_constraints(self) -> Any:
        return OrderedDict((f"b{index}", OneBarrier(index)) for index in range(3))

    def state_transition_system(self, state: Any) -> Any:
        return drift(state)

    def state_transition_input(self, state: Any) -> Any:
        return jnp.array(G)


def exact(z: Any, nominal: Any) -> Any:
    """The clamp, on rows that JAX differentiates."""
    gradients = jax.jacfwd(barriers)(z)
    offsets, slopes = gradients @ drift(z) + RATES * barriers(z), gradients @ G[:, 0]
    ends = -offsets / slopes
    lowest = jnp.where(slopes > 0, ends, -LIMIT).max().clip(min=-LIMIT)
    return jnp.clip(nominal, lowest, jnp.where(slopes < 0, ends, LIMIT).min().clip(max=LIMIT))


def timed(step: Callable[[Any, Any], Any], ticks: Any) -> Any:
    times, answers = [], []
    for z, nominal in zip(P["z"][ticks], P["nominal"][ticks, None], strict=True):
        began = time.perf_counter()
        answer = np.asarray(step(z, nominal))
        times.append(time.perf_counter() - began)
        answers.append(answer.item())
    return np.array([times, answers])


rta = Assurance(control_dim=1, control_bounds_low=-LIMIT, control_bounds_high=LIMIT)
steps = {
    "cbfpy": CBF.from_config(Config()).safety_filter,
    "run-time-assurance": lambda z, nominal: rta.filter_control(z, 0.01, nominal),
}
for each in steps.values():
    timed(each, np.arange(200))  # compiles it, and warms up
found: dict[str, list[Any]] = {name: [] for name in steps}
for turn in np.array_split(np.arange(len(P["z"])), P["turns"]):
    for name, each in steps.items():
        found[name].append(timed(each, turn))
    input("your turn\n")
joined: dict[str, Any] = {name: np.hstack(turns) for name, turns in found.items()}
np.savez(f"{FOLDER}/answers.npz", exact=jax.vmap(exact)(P["z"], P["nominal"]), **joined)
