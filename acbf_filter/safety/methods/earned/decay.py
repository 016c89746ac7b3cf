"""How a departure in the corridor fades. Its share is the furthest that any gauge will still go."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.methods.earned.corridor import Corridor
from acbf_filter.safety.methods.earned.proof.checkpoints import after_the_step
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.timing.decay import Decay, surely_past

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.channels import Channel
    from acbf_filter.safety.methods.earned.proof.proof import Proof


def stacked(arrays: Sequence[Matrix]) -> Matrix:
    """One after another along the first index. Zeros pad them along the others."""
    if len(arrays) == 1:
        return arrays[0]
    shape = np.max([each.shape for each in arrays], axis=0)
    return np.concatenate(
        [np.pad(x, [(0, 0), *((0, more) for more in (shape - x.shape)[1:])]) for x in arrays]
    )


@lru_cache(maxsize=16)
def _loops(proof: Proof) -> tuple[Matrix, Matrix, Matrix]:
    """Each gauge's a + I and b, and the rows that give its departure at the checkpoints to come."""
    gauges, later = [gauge.whole() for gauge in proof.gauges], after_the_step(proof)
    each = [(x.a + np.eye(len(x.b)), x.b[:, None], x.ahead(later)) for x in gauges]
    a, b, rows = (stacked([x[None] for x in part]) for part in zip(*each, strict=True))
    return a, b, rows


def corridor_decay(
    channels: Sequence[Channel], corridors: Sequence[Corridor], tuning: Tuning
) -> Decay:
    inputs = np.eye(1 + max(each.axis for each in channels))
    loops, per_unit = [], []
    for channel, corridor in zip(channels, corridors, strict=True):
        a, b, rows = _loops(channel.proof)
        loops.append((a, b * inputs[channel.axis], rows / corridor.wall))
        per_unit.append(
            np.outer((corridor.push, corridor.spread), inputs[channel.axis]) / corridor.wall
        )
    a, b, rows = map(stacked, zip(*loops, strict=True))
    per_tick, per_hold = np.max(per_unit, axis=0).tolist()
    return Decay(
        a=a - np.eye(a.shape[1]),  # so that the states that only pad a gauge settle
        b=b,
        rows=rows,
        norm=math.inf,
        per_tick=per_tick,
        per_hold=per_hold,
        left_after=partial(_left_after, [each.proof for each in channels], tuning),
        lasts=any(each.proof.drifts for each in channels),
    )


def _left_after(proofs: Sequence[Proof], tuning: Tuning, ticks: int) -> float:
    seconds = tuning.sample_time * (surely_past(ticks) if tuning.true_time else ticks)
    return max(1.0 if proof.drifts else proof.left_after(seconds) for proof in proofs)
