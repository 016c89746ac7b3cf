"""From single pilots to all of them: the family is cut into cells, and each cell is bounded.

A pilot in a cell departs by a mixture of what the cell's corners do, but for an error that the
curvature of T bounds. If that error is at most the share `bend` of the largest departure in the
cell, then no pilot in it departs by more than the worst corner's cover / (1 - bend).
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.earned.proof.bank import Bank
from acbf_filter.safety.methods.earned.proof.spectra import (
    Pilots,
    Spectra,
    lagging,
    leading,
    norm,
    too_delicate,
)
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.safety.model.families.pilots import PilotFamily, ends

_SLACK = 1.02  # a cell is cut while its bound is more than this times the worst cover
_SLACK_IF_ROUGH = 1.15  # there a bound falls only as fast as a cell shrinks
_COARSE = 0.25  # the bend of the cells whose corners may become gauges
_MOST_WORK = 6e7  # cells times samples, after which the bound is taken as it stands
_MOST_CANDIDATES, _AT_A_TIME = 2**22, 2**17  # samples
_CORNERS = np.array(list(product((False, True), repeat=4)))


class Cells(NamedTuple):
    low: Pilots
    high: Pilots
    terms: Matrix  # of each one's bend

    def bend(self) -> Vector:
        bend: Vector = self.terms.sum(axis=1)
        return bend

    def corners(self) -> Matrix:
        return np.where(_CORNERS, self.high[:, None], self.low[:, None])

    def only(self, chosen: NDArray[np.bool_]) -> "Cells":
        return Cells(*(each[chosen] for each in self))


class Cutter:
    """Cuts the family, and names a pilot if it meets one who cannot fly the plant."""

    def __init__(self, family: PilotFamily, spectra: Spectra) -> None:
        self._spectra, self._work = spectra, 0
        self._covers: dict[bytes, float] = {}  # of corners, which cells share
        low, high = (np.array([each]) for each in ends(family))
        spectra.loops(np.where(_CORNERS, high, low))  # a corner is the easiest pilot to name
        self.cells = self._measured(low, high)
        while self._cut(self.cells.bend() > _COARSE):
            pass
        if self.cells.bend().max() >= 1:
            pilots = self.candidates()
            raise too_delicate(pilots[abs(spectra.loops(pilots)).max(axis=1).argmax()])

    def candidates(self) -> Pilots:
        """The corners so far, which lie thickest where the pilots differ most."""
        corners: Pilots = np.unique(self.cells.corners().reshape(-1, 4), axis=0)
        return corners[:: math.ceil(len(corners) * self._spectra.samples / _MOST_CANDIDATES)]

    def cover(self, bank: Bank) -> float:
        """One that holds for every pilot of the family."""
        while True:
            worst = self._worst_corners(bank)
            bounds = worst / np.maximum(1 - self.cells.bend(), 1e-9)
            slack = _SLACK_IF_ROUGH if self._spectra.rough else _SLACK
            if not self._cut(bounds > slack * worst.max()):
                return float(bounds.max())

    def _cut(self, chosen: NDArray[np.bool_]) -> bool:
        """Halve each across the parameter that bends it most. False if nothing more is cut."""
        if not chosen.any() or self._work > _MOST_WORK:
            return False
        low, high, terms = self.cells.only(chosen)
        across, middle = np.arange(4) == terms.argmax(axis=1)[:, None], (low + high) / 2
        halves = self._measured(
            np.vstack((low, np.where(across, middle, low))),
            np.vstack((np.where(across, middle, high), high)),
        )
        self.cells = Cells(*map(np.vstack, zip(self.cells.only(~chosen), halves, strict=True)))
        return True

    def _measured(self, low: Pilots, high: Pilots) -> Cells:
        self._work += len(low) * self._spectra.samples
        terms = [bends(self._spectra, low[part], high[part]) for part in self._parts(len(low))]
        return Cells(low, high, np.vstack(terms))

    def _worst_corners(self, bank: Bank) -> Vector:
        keys, known = [each.tobytes() for each in self.cells.corners().reshape(-1, 4)], self._covers
        new = [key for key in dict.fromkeys(keys) if key not in known]
        for part in self._parts(len(new)):
            pilots = np.frombuffer(b"".join(new[part])).reshape(-1, 4)
            known.update(zip(new[part], bank.cover(pilots).tolist(), strict=True))
        worst: Vector = np.reshape([known[key] for key in keys], (-1, len(_CORNERS))).max(axis=1)
        return worst

    def _parts(self, count: int) -> list[slice]:
        """So that the memory that is needed stays small."""
        size = _AT_A_TIME // self._spectra.samples
        return [slice(start, start + size) for start in range(0, count, size)]


def bends(spectra: Spectra, low: Pilots, high: Pilots) -> Matrix:
    """For each cell, what each of the four parameters adds to its `bend`.

    Along a parameter with the width h, a mixture errs by at most h^2 / 8 of the second derivative,
    and d2T = (2 (T dY)^2 - T d2Y) T. The norms of T dY and T d2Y are bounded over the whole cell
    from its centre, since neither a delay nor a longer lag can raise a norm.
    """
    centre, width, s = (low + high) / 2, high - low, spectra.s
    lagged = lagging(low, s)
    plain = spectra.model * spectra.limb * spectra.loops(centre) * lagged
    led = plain * leading(centre, s)

    def size(spectrum: Spectrum) -> Vector:
        return norm(spectra.impulse_responses(spectrum))

    # The norms of T (lead s + 1) / (lag s + 1), of that times s, and of that times s^2.
    by_lead = [size(plain * s**power) for power in (1, 2, 3)]
    led_0, led_1, led_2 = (
        size(led * s**power) + width[:, 1] / 2 * by_lead[power] for power in (0, 1, 2)
    )
    # Each derivative by the lag brings s / (lag s + 1), whose norm is at most 2 / lag.
    lag_1 = np.minimum(size(led * s * lagged) + width[:, 1] / 2 * by_lead[1], led_1)
    lag_2 = np.minimum(2 * lag_1 / low[:, 2], np.inf if spectra.rough else led_2)
    gain, none = np.maximum(-low[:, 0], high[:, 0]), np.zeros(len(low))
    first = np.column_stack((led_0, gain * by_lead[0], gain * lag_1, gain * led_1))
    second = np.column_stack((none, none, 2 * gain * lag_2, gain * led_2))

    # The small-gain theorem: while `change` is below 1, every pilot of the cell is stable, and
    # its T raises a norm at most 1 / (1 - change) times as much as the centre's does.
    changes = first * width / 2
    change = changes.sum(axis=1, keepdims=True)
    raised = 1 / np.maximum(1 - change, 1e-9)
    terms = width**2 / 8 * (2 * (raised * first) ** 2 + raised * second)
    if spectra.rough:
        # A jump has no second derivative by the delay. The first bounds the error, by h / 2.
        terms[:, 3] = (raised * changes)[:, 3]
    return np.where(change < 1, terms, changes)
