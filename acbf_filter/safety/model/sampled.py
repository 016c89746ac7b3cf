"""The plant and the pilot, from one tick to the next.

Assistance is held across a step, and the pilot's command goes on at its rate. The pilot's error
runs in a straight line between ticks. The simulated flight steps in just this way, so a flight
without assistance equals its baseline but for rounding.
"""

import numpy as np
import scipy  # its `linalg` is slow to import, so it is left to load on first use

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, dense
from acbf_filter.safety.model.coupled import CoupledSystem, side_by_side

LONGEST_HOLD = 2  # steps: from a time that is half a step early to one that is half a step late
_HALVINGS = 28  # of a step. What is left is the rounding of a clock.
_SHORTEST_PART = 0.5**_HALVINGS


def ramp_response(a: Matrix, b: Matrix, step: float) -> Matrix:
    """The matrix that takes (x, u, du/dt) to the next x, exactly, for dx/dt = a x + b u."""
    n, columns = len(a), b if b.ndim == 2 else b[:, None]
    m = columns.shape[1]
    augmented = np.zeros((n + 2 * m, n + 2 * m))
    augmented[:n, : n + m] = np.hstack((a, columns))
    augmented[n : n + m, n + m :] = np.eye(m)
    return dense(scipy.linalg.expm(augmented * step)[:n])


def held_response(a: Matrix, b: Matrix, step: float) -> Matrix:
    """The same for (x, u), when u is held."""
    response = ramp_response(a, b, step)
    return response[:, : (len(a) + response.shape[1]) // 2]


def parts_of(step: float) -> list[float]:
    """A step, a half of it, a quarter and so on. Any time is a sum of these."""
    return [step * 0.5**level for level in range(_HALVINGS + 1)]


@compilable
def next_part(steps: float) -> tuple[int, float]:
    """The place in `parts_of` of the longest part of so many steps, and the steps that are left.

    The place is -1 if only rounding is left.
    """
    level, part = 0, 1.0
    if not steps >= _SHORTEST_PART / 2:
        return -1, 0.0
    while steps < part - _SHORTEST_PART / 2:
        level, part = level + 1, part / 2
    return level, steps - part


def loop_tick(system: CoupledSystem, step: float) -> Matrix:
    """The matrix that takes (x, y_a, r, dr/dt, the next r) to the next x.

    With a delay no sampled loop is exact, so it is the model's own, and only for (e, y_a).
    """
    if any(system.delays):
        return held_response(system.a, system.b, step)
    plant, (a_h, b_h, c_h, d_h) = system.plant, side_by_side(system.blocks)
    sizes = np.cumsum([len(plant.a), len(a_h), *[plant.axes] * 4])
    # A tick is linear, so each signal is the rows that give it.
    x_p, x_h, assistance, r, r_rate, next_r = np.split(np.eye(sizes[-1]), sizes[:-1])
    error = r - plant.outputs @ x_p
    command = c_h @ x_h + d_h @ error
    error_rate = r_rate - plant.outputs @ plant.a @ x_p - plant.direct()[:, None] * command
    rate = c_h @ (a_h @ x_h + b_h @ error) + d_h @ error_rate
    pushed = command if plant.assist else command + assistance
    next_x_p = ramp_response(plant.a, plant.b, step) @ np.vstack((x_p, pushed, rate))
    if plant.assist:
        next_x_p += held_response(plant.a, plant.assist_inputs, step)[:, -1:] @ assistance
    slope = (next_r - plant.outputs @ next_x_p - error) / step
    return np.vstack((next_x_p, ramp_response(a_h, b_h, step) @ np.vstack((x_h, error, slope))))
