"""How a departure in the corridor fades. Its share is the furthest that any gauge will still go."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.methods.earned.corridor import Corridor
from acbf_filter.safety.methods.earned.proof.checkpoints import after_the_step
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.timing.decay import Decay, surely_past

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.proof import Proof


@lru_cache(maxsize=16)
def _loops(proof: Proof) -> tuple[Matrix, Matrix, Matrix]:
    """Each gauge's a and b, and the rows that give its departure at the checkpoints to come."""
    gauges, later = proof.gauges, after_the_step(proof)
    n = max(len(gauge.b) for gauge in gauges)
    a, b = np.tile(-np.eye(n), (len(gauges), 1, 1)), np.zeros((len(gauges), n))
    rows = np.zeros((len(gauges), len(later), n))
    for j, gauge in enumerate(gauges):
        used = len(gauge.b)  # the other states only pad it
        a[j, :used, :used], b[j, :used], rows[j, :, :used] = gauge.a, gauge.b, gauge.ahead(later)
    return a, b, rows


def corridor_decay(proof: Proof, corridor: Corridor, tuning: Tuning) -> Decay:
    a, b, rows = _loops(proof)
    return Decay(
        a=a,
        b=b[:, :, None],
        rows=rows / corridor.wall,
        norm=math.inf,
        per_tick=[corridor.push / corridor.wall],
        per_hold=[corridor.spread / corridor.wall],
        left_after=partial(_left_after, proof, tuning),
    )


def _left_after(proof: Proof, tuning: Tuning, ticks: int) -> float:
    steps = surely_past(ticks) if tuning.true_time else ticks
    return proof.left_after(tuning.sample_time * steps)
