"""The flight that the pilot would fly alone, and the deviation from it, from tick to tick."""

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.basics.arrays import Matrix, Triple, Vector, assign, dense, row
from acbf_filter.safety.basics.errors import DesignError
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import loop_tick


def stable_tick(system: CoupledSystem, step: float) -> Matrix:
    tick = dense(loop_tick(system, step))
    if abs(np.linalg.eigvals(transition(tick))).max() >= 1:
        raise DesignError(
            "sample_time", f"at {step:g} s the sampled loop of pilot and plant is unstable"
        )
    return tick


def transition(tick: Matrix) -> Matrix:
    """What a tick without assistance does to the deviation."""
    return tick[:, : len(tick)]


@compilable
def fly_alone(tick: Matrix, x: Vector, rho: Triple, next_rho: Triple, spare: Vector) -> None:
    """dx/dt = A x + B_r r, in place, as the sampled loop steps it."""
    n = len(x)
    for i in range(n):
        task = tick[i, n + 1] * rho[0] + tick[i, n + 2] * rho[1] + tick[i, n + 3] * next_rho[0]
        spare[i] = row(tick, i, x) + task
    assign(x, spare)


@compilable
def deviate(tick: Matrix, e: Vector, assistance: float, spare: Vector) -> None:
    """de/dt = A e + B y_a, in place. It depends on neither the reference nor the real pilot."""
    for i in range(len(e)):
        spare[i] = row(tick, i, e) + tick[i, len(e)] * assistance
    assign(e, spare)


def coast(tick: Matrix, e: Vector, assistance: float, ticks: int) -> None:
    """One tick of `assistance`, and the rest of `ticks` without."""
    deviate(tick, e, assistance, np.empty_like(e))
    e[:] = np.linalg.matrix_power(transition(tick), ticks - 1) @ e
