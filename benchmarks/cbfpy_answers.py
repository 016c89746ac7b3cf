"""cbfpy's answers to two of its standard problems, which test_cbfpy.py holds our filter to.

It runs in the peers' environment, and writes a file for each problem into test/data/:

    make .venv-peers/installed
    .venv-peers/bin/python benchmarks/cbfpy_answers.py

The constraints are hard, since a relaxed QP is another problem. cbfpy returns no status, so two
more questions are put about its own QP: to SciPy whether it has a solution, and to cbfpy's solver,
qpax, whether it converged.
"""

import os
from functools import partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

os.environ |= {"JAX_ENABLE_X64": "1", "JAX_PLATFORMS": "cpu", "OPENBLAS_NUM_THREADS": "1"}
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"

import jax
import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig
from scipy.optimize import linprog

qpax = import_module("qpax")  # cbfpy's own dependency, which has no types
DATA = Path(__file__).parents[1] / "test/data"
STATES = 300
HARD = {"relax_qp": False, "solver_tol": 1e-9}
CONVERGED = 1e-6  # asked for 1e-9, qpax takes all of its steps and never says that it converged


class Cruise(CBFConfig):
    """A car of 1650 kg keeps 1.8 s and its braking distance behind another. Its force is in kN."""

    columns = "speed lead gap asked force"
    braking = 0.3 * 9.81  # m/s²
    limit = 1.65 * braking
    low, high = (10, 10, 20), (30, 25, 90)

    def __init__(self) -> None:
        super().__init__(n=3, m=1, u_min=[-self.limit], u_max=[self.limit], **HARD)

    def f(self, z: Any) -> Any:
        return jnp.array([-jnp.polyval(jnp.array([0.25, 5, 0.1]), z[0]) / 1650, 0, z[1] - z[0]])

    def g(self, z: Any) -> Any:
        return jnp.eye(3, 1) / 1.65

    def h_1(self, z: Any) -> Any:
        return jnp.array([z[2] - 1.8 * z[0] - (z[0] - z[1]) ** 2 / (2 * self.braking)])


class Robot(CBFConfig):
    """A point of 1 kg stays in a box, at relative degree two, and 2 s clear of a ball at rest."""

    columns = "x y z vx vy vz asked_x asked_y asked_z force_x force_y force_z"
    limit = 2.0
    low, high = (-1,) * 6, (1,) * 6

    def __init__(self) -> None:
        super().__init__(n=6, m=3, u_min=[-self.limit] * 3, u_max=[self.limit] * 3, **HARD)

    def f(self, z: Any) -> Any:
        return jnp.append(z[3:], jnp.zeros(3))

    def g(self, z: Any) -> Any:
        return jnp.eye(6, 3, k=-3)

    def h_1(self, z: Any) -> Any:
        away = z[:3] - jnp.array([0.5, 0.3, -0.2])
        distance = jnp.sqrt(away @ away)
        return jnp.array([distance + 2 * away @ z[3:] / distance - 0.6])

    def h_2(self, z: Any) -> Any:
        return jnp.append(1 - z[:3], 1 + z[:3])

    def alpha(self, h: Any) -> Any:
        return 3 * h


def write_answers(name: str, problem: Cruise | Robot) -> None:
    cbf, rng, rows = CBF.from_config(problem), np.random.default_rng(0), []
    qp_data, solve = jax.jit(cbf.qp_data), jax.jit(partial(qpax.solve_qp, solver_tol=CONVERGED))
    for _ in range(STATES):
        state = np.round(rng.uniform(problem.low, problem.high), 3)
        asked = np.round(problem.limit * rng.uniform(-1.2, 1.2, problem.m), 3)
        qp = qp_data(state, asked)
        *_, converged, _ = solve(*qp)
        solvable = linprog(np.zeros(problem.m), *qp[-2:], bounds=(None, None)).success
        rows.append([solvable, converged, *state, *asked, *cbf.safety_filter(state, asked)])
    header = (
        f"Answers of cbfpy {version('cbfpy')} (Daniel Morton, MIT licence), with qpax "
        f"{version('qpax')}.\nWritten by benchmarks/cbfpy_answers.py."
        f"\nsolvable converged {problem.columns}"
    )
    np.savetxt(DATA / f"cbfpy_{name}.txt", rows, fmt="%.11g", header=header)


if __name__ == "__main__":
    write_answers("cruise", Cruise())
    write_answers("robot", Robot())
