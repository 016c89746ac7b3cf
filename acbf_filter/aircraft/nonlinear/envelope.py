"""The family of linear aircraft that holds the linearisations over a range of trims."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acbf_filter.aircraft.nonlinear.trim import TURNING
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.safety.model.families.plants import MOST_VARIATIONS, PlantFamily

NEGLIGIBLE = 0.015  # of the response's peak. Each number that varies makes the proof looser.
_S = 1j * np.geomspace(0.02, 30, 80)[:, None, None]

Pair = tuple[Matrix, Matrix]  # A and B, in open loop


class Envelope(NamedTuple):
    """Each miss is the most by which a response differs from the nearest member's.

    That is a share of the peak of the model's response, from the stick to the output.
    """

    family: PlantFamily
    dropped: int  # entries of A that change, and have no spread
    missed_by_a: float
    missed_by_b: float  # whose columns change direction


def envelope(model: Pair, c: Matrix, gain: Matrix, others: Sequence[Pair]) -> Envelope:
    """`gain` is the inner loop's, which all share. The ranges are rounded outwards."""
    a, b = model
    turning = TURNING[: len(c)], range(len(c))

    def response(a: Matrix, b: Matrix) -> Spectrum:
        found: Spectrum = c @ np.linalg.solve(_S * np.eye(len(a)) - a + b @ gain, b[None])
        return found

    def gap(one: Pair, other: Pair) -> float:
        return float(abs(response(*one) - response(*other)).max() / peak)

    peak = abs(response(a, b)).max()
    factors = np.array([each[turning] / b[turning] for _, each in others])
    change = abs(np.array([each for each, _ in others]) - a).max(axis=0)
    effects = np.zeros(a.shape)
    for entry in zip(*np.nonzero(change * a), strict=True):
        moved = a.copy()
        moved[entry] += 1e-3 * change[entry]
        effects[entry] = gap((moved, b), model) / 1e-3
    too_many = np.sort(effects, axis=None)[: len(c) - MOST_VARIATIONS]
    kept = effects > too_many.max(initial=NEGLIGIBLE)
    spread = np.ceil(1000 * np.divide(change, abs(a), where=kept, out=np.zeros(a.shape))) / 1000
    least, most = np.floor(1000 * factors.min()) / 1000, np.ceil(1000 * factors.max()) / 1000
    return Envelope(
        PlantFamily((min(least, 1), max(most, 1)), tuple(spread.ravel())),
        int((~kept & (change > 1e-6)).sum()),
        max(gap((np.where(kept, x, a), y), (x, y)) for x, y in others),
        max(gap((x, b * k), (x, y)) for (x, y), k in zip(others, factors, strict=True)),
    )
