"""The flight that the pilot would fly alone, and the deviation from it, from tick to tick."""

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Triple, Vector, assign, dense, row
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import held_response, loop_tick, next_part, parts_of


def stable_loop(system: CoupledSystem, step: float) -> Matrix:
    """The matrix of `loop_tick`, which the functions below take as `loop`."""
    loop = dense(loop_tick(system, step))
    if abs(np.linalg.eigvals(transition(loop))).max() >= 1:
        raise DesignError(
            "sample_time", f"at {step:g} s the sampled loop of pilot and plant is unstable"
        )
    return loop


def exact_parts(system: CoupledSystem, step: float) -> Matrix:
    """As `stable_loop` for the paper's continuous equations, over each of `parts_of` the step."""
    return dense([held_response(system.a, system.b, time) for time in parts_of(step)])


def transition(loop: Matrix) -> Matrix:
    """What a tick without assistance does to the deviation."""
    return loop[:, : len(loop)]


@compilable
def fly_alone(loop: Matrix, x: Vector, rho: Triple, next_rho: Triple, spare: Vector) -> None:
    """dx/dt = A x + B_r r, in place, as the sampled loop steps it."""
    n = len(x)
    for i in range(n):
        task = loop[i, n + 1] * rho[0] + loop[i, n + 2] * rho[1] + loop[i, n + 3] * next_rho[0]
        spare[i] = row(loop, i, x) + task
    assign(x, spare)


@compilable
def deviate(loop: Matrix, e: Vector, assistance: tuple[float, ...], spare: Vector) -> None:
    """de/dt = A e + B y_a, in place. It depends on neither the reference nor the real pilot."""
    for i in range(len(e)):
        spare[i] = row(loop, i, e)
        for axis in range(len(assistance)):
            spare[i] += loop[i, len(e) + axis] * assistance[axis]
    assign(e, spare)


@compilable
def deviate_for(
    parts: Matrix, e: Vector, assistance: tuple[float, ...], steps: float, spare: Vector
) -> None:
    """The same for any time. `parts` has a loop for each of `parts_of` the step."""
    level, steps = next_part(steps)
    while level >= 0:
        deviate(parts[level], e, assistance, spare)
        level, steps = next_part(steps)


def coast(
    parts: Matrix, e: Vector, assistance: tuple[float, ...], held: float, idle: float
) -> None:
    """`held` steps of `assistance`, and then `idle` steps without, however many."""
    spare, (whole, rest) = np.empty_like(e), divmod(idle, 1)
    deviate_for(parts, e, assistance, held, spare)
    deviate_for(parts, e, (0.0,), rest, spare)
    e[:] = np.linalg.matrix_power(transition(parts[0]), int(whole)) @ e
