"""The times at which the filter looks at its gauges, so that nothing can happen between them.

A curve rises above its two ends by at most gap^2 / 8 of its second derivative. Each gap makes that
the share BULGE of the largest departure.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.errors import DesignError

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.proof import Proof

BULGE = 0.008
MOST_CHECKPOINTS = 1000  # within a step, and again after it


def after_the_step(proof: Proof) -> Vector:
    """From the end of the hold, until no departure can be as large as one that came before.

    One that stays is followed until it can change by no more than the bulge.
    """
    times = [0.0]
    while proof.left_after(times[-1]) >= (BULGE / 4 if proof.drifts else 1 - BULGE):
        if len(times) > MOST_CHECKPOINTS:
            cause = "one of its pilots rings for too long to be followed. Narrow the family"
            raise DesignError("family", cause)
        place = np.searchsorted(proof.times, times[-1], side="right") - 1
        times.append(times[-1] + _gap(proof.curvature[place]))
    return np.array(times)


def within_the_hold(proof: Proof, step: float, kick: float, steps: int) -> Vector:
    """From now to the end of so many steps, with both ends and every whole step among them.

    The assistance bends the departure too. `kick` is the most that it can be, times the peak of a
    gauge's impulse response. A hold of over a step may end between two checkpoints, and leave a
    corner there. Each side of that gets half of the bulge.
    """
    curvature = proof.curvature[0] + proof.speed * kick
    if step > MOST_CHECKPOINTS * (gap := _gap(curvature)):
        raise DesignError(
            "sample_time",
            f"this plant and family are too fast for the corridor at {step:g} s: "
            f"it can cover {MOST_CHECKPOINTS * gap:.2g} s",
        )
    count = math.ceil(step / (_gap(2 * curvature) if steps > 1 else gap))
    return np.linspace(0, steps * step, steps * count + 1)


def _gap(curvature: float) -> float:
    """Rounded down, so that another machine's last digits change no flight."""
    return float(2 ** (math.floor(8 * math.log2(math.sqrt(8 * BULGE / curvature))) / 8))
