"""How far the tube lets a signal be moved, with all that the model leaves out added to it."""

import numpy as np
import scipy

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.blocks import Block, growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem, delay_model

WORST_RESIDUAL = 1e-2  # a smaller one is added to every bound
MOST_FED_BACK = 0.9  # of the delay's error, around the loop
_SAMPLES = 64  # of an impulse response, each time that its time doubles
_GRID_ALLOWANCE = 1.1  # on a norm from those samples


def require_trustworthy(system: CoupledSystem, tube: Tube) -> None:
    if not tube.residual <= WORST_RESIDUAL:
        raise DesignError(
            "pilot and plant",
            f"the tube cannot be trusted: the residual of its Lyapunov equation leaves an error of "
            f"{tube.residual:.1g} in W. Their loop is too near to unstable, or its modes are too "
            "far apart. Leave out the fastest or the slowest",
        )
    if abs(np.linalg.eigvals(delay_errors(system, system.intentions))).max() > MOST_FED_BACK:
        raise DesignError(
            "delay",
            f"with {max(system.delays):g} s of delay the loop is too lively for the tube, whose "
            "model of a delay is approximate. Lower the pilot's gain or lead, or use the earned "
            "method, which takes a delay exactly",
        )


def bounds(system: CoupledSystem, tube: Tube, rows: Matrix) -> tuple[Vector, Vector]:
    """Each row times the true deviation is at most the first, plus the second times the limit.

    The true delay differs from its model by an input to the model, which the pilot's command
    drives. That command is bounded by the small-gain theorem.
    """
    both = np.vstack((system.intentions, rows))
    modelled = np.array([(tube.reach(row) * (1 + tube.residual), tube.unseen(row)) for row in both])
    errors, m = delay_errors(system, both), system.plant.axes
    commands = np.linalg.solve(np.eye(m) - errors[:m], modelled[:m])
    seen, unseen = (modelled[m:] + errors[m:] @ commands).T
    return seen, unseen


def delay_errors(system: CoupledSystem, rows: Matrix) -> Matrix:
    """For each row and each axis, the 1-norm from the pilot's command through the delay's error."""
    found = np.zeros((len(rows), system.plant.axes))
    for axis, delay in enumerate(system.delays):
        if delay:
            pushed = Block(system.a, system.sticks[:, axis], np.zeros(len(system.a)), 0.0)
            found[:, axis] = _GRID_ALLOWANCE * _distance(pushed, delay, rows)
    return found


def _distance(loop: Block, delay: float, rows: Matrix) -> Vector:
    """The integral of |the impulse response through the delay's model - that through the delay|."""
    a, z, _, _ = delay_model(delay).then(loop)
    x, n = np.zeros(len(loop.b)), len(loop.b)
    total, time, span = np.zeros(len(rows)), 0.0, delay
    first = min(delay, 1 / abs(np.linalg.eigvals(a)).max())
    while time < delay + 30 / -growth_rate(loop.a):
        ahead = scipy.linalg.expm(a * span / _SAMPLES)
        true_ahead = scipy.linalg.expm(loop.a * span / _SAMPLES)
        gaps = [z[-n:] - x]
        for _ in range(_SAMPLES):
            z, x = ahead @ z, true_ahead @ x
            gaps.append(z[-n:] - x)
        sizes = abs(np.array(gaps) @ rows.T)
        total += (sizes[1:] + sizes[:-1]).sum(axis=0) / 2 * span / _SAMPLES
        if not time:  # the delay is over, and the true response begins
            x = loop.b
        time += span
        span = max(time - delay, first)
    return total
