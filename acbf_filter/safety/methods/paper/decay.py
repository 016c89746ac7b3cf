"""How a deviation in the tube fades. Its share is sqrt(e' W e) / eta, which never rises."""

import math
from functools import partial

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.baseline import Model, transition
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import LONGEST_HOLD
from acbf_filter.safety.timing.decay import Decay, surely_past


def tube_decay(system: CoupledSystem, tube: Tube, model: Model, step: float) -> Decay:
    """In true time it holds for the sampled loop and the continuous one alike."""

    def shares(pushes: Matrix) -> list[float]:
        return [math.sqrt(max(each @ tube.gramian @ each, 0.0)) / tube.radius for each in pushes.T]

    (n, m), loops = system.inputs.shape, [model.loop, model.parts[0]][: 1 + model.true_time]
    return Decay(
        a=system.a[None],
        b=system.inputs[None],
        rows=(tube.inverse_root.T @ tube.gramian / tube.radius)[None],
        norm=2,
        per_tick=np.max([shares(loop[:, n : n + m]) for loop in loops], axis=0).tolist(),
        per_hold=shares(model.true_time * LONGEST_HOLD * step * system.inputs),
        left_after=partial(_left_after, tube, loops),
    )


def _left_after(tube: Tube, loops: list[Matrix], ticks: int) -> float:
    steps = zip(loops, (ticks, surely_past(ticks)), strict=False)
    return max(tube.gain(np.linalg.matrix_power(transition(loop), n)) for loop, n in steps)
