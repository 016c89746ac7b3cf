"""From single pilots to all of them: the family is cut into cells, and each cell is bounded.

A pilot in a cell departs by a mixture of what the cell's corners do, but for an error that the
curvature of T bounds. If that error is at most the share `bend` of the largest departure in the
cell, then no pilot in it departs by more than the worst corner's cover / (1 - bend).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.earned.proof.aircraft import FamilySpectra
from acbf_filter.safety.methods.earned.proof.bank import Bank
from acbf_filter.safety.methods.earned.proof.bends import (
    AT_A_TIME,
    EachOnce,
    FamilyBends,
    bends,
    corners,
)
from acbf_filter.safety.methods.earned.proof.spectra import Members, Spectra, too_delicate
from acbf_filter.safety.model.families.pilots import PilotFamily, boxes, ends

_SLACK = 1.02  # a cell is cut while its bound is more than this times the worst cover
_SLACK_IF_ROUGH = 1.15  # there a bound falls only as fast as a cell shrinks
_SLACK_IF_VARIED = 1.09  # and there a cell has many more sides
_COARSE = 0.25  # the bend of the cells whose corners may become gauges
_MOST_WORK = 6e7  # cells times samples, after which the bound is taken as it stands
_MOST_CANDIDATES = 2**22  # samples


class Cover(NamedTuple):
    """Every member departs by a mixture of the gauges and a remainder, in units of the furthest."""

    whole: float
    remainder: float
    least_weight: float  # of a mixture in all
    most_weight: float


class Cells(NamedTuple):
    low: Members
    high: Members
    terms: Matrix  # of each one's bend
    worst: Matrix  # the largest cover, remainder, -weight and weight of its corners, once known

    def bend(self) -> Vector:
        bend: Vector = self.terms.sum(axis=1)
        return bend

    def only(self, chosen: NDArray[np.bool_] | slice) -> "Cells":
        return Cells(*(each[chosen] for each in self))


class Cutter:
    """Cuts the family, and names a pilot if it meets one who cannot fly an aircraft."""

    def __init__(self, family: PilotFamily, spectra: Spectra) -> None:
        self._spectra, self._work, self._cuttable = spectra, 0.0, spectra.interpolated
        self._varied = FamilyBends(spectra) if isinstance(spectra, FamilySpectra) else None
        aircraft = np.reshape([(x.low, x.high) for x in spectra.variations], (-1, 2)).T
        low, high = np.array([np.c_[ends(box), aircraft] for box in boxes(family)]).swapaxes(0, 1)
        for each in corners(low, high, self._cuttable):  # a corner is the easiest to name
            spectra.loops(each)
        self.cells = self._measured(low, high)
        while self._cut(self.cells.terms @ self._cuttable > _COARSE):
            pass
        if self.cells.bend().max() >= 1:
            members = self.candidates()
            worst = abs(spectra.loops(members)).max(axis=1).argmax()
            raise too_delicate(members[worst], spectra.variations)

    def candidates(self) -> Members:
        """The corners so far, which lie thickest where the members differ most."""
        found = corners(self.cells.low, self.cells.high, self._cuttable)
        members: Members = np.unique(found.reshape(-1, found.shape[2]), axis=0)
        return members[:: math.ceil(len(members) * self._spectra.samples / _MOST_CANDIDATES)]

    def cover(self, bank: Bank) -> Cover:
        """One that holds for every member of the family."""
        spectra = self._spectra
        slack = (
            _SLACK_IF_ROUGH if spectra.rough else _SLACK_IF_VARIED if spectra.variations else _SLACK
        )
        mixtures = EachOnce(
            bank.mixtures, AT_A_TIME / spectra.samples * (16 if self._varied else 1)
        )
        while True:
            self._fit_corners(mixtures)
            cells, (covers, remainders, least, most) = self.cells, self.cells.worst.T
            covers = covers.clip(min=bool(spectra.variations))  # a floor may be at the wall
            cut = covers / np.maximum(1 - cells.terms @ self._cuttable, 1e-9)
            if not self._cut(cut > slack * covers.max()):
                bounds = covers / np.maximum(1 - cells.bend(), 1e-9)
                figures = bounds, remainders + bounds - covers, least, most
                whole, remainder, least, most = (float(each.max()) for each in figures)
                return Cover(whole, remainder, -least, most)

    def _cut(self, chosen: NDArray[np.bool_]) -> bool:
        """Halve each across the parameter that bends it most. False if nothing more is cut."""
        if not chosen.any() or self._work > _MOST_WORK * (1 + 100 * bool(self._spectra.variations)):
            return False
        low, high, terms, _ = self.cells.only(chosen)
        across = np.arange(low.shape[1]) == (terms * self._cuttable).argmax(axis=1)[:, None]
        middle = (low + high) / 2
        halves = self._measured(
            np.vstack((low, np.where(across, middle, low))),
            np.vstack((np.where(across, middle, high), high)),
        )
        self.cells = Cells(*map(np.vstack, zip(self.cells.only(~chosen), halves, strict=True)))
        return True

    def _measured(self, low: Members, high: Members) -> Cells:
        spectra, size = self._spectra, AT_A_TIME // self._spectra.samples
        if self._varied:
            terms = self._varied(low, high)
        else:
            parts = [slice(start, start + size) for start in range(0, len(low), size)]
            terms = np.vstack([bends(spectra, low[part], high[part]) for part in parts])
        self._work += len(low) * spectra.samples
        return Cells(low, high, terms, np.full((len(low), 4), np.nan))

    def _fit_corners(self, mixtures: EachOnce) -> None:
        unknown = np.isnan(self.cells.worst[:, 0])
        low, high, *_ = self.cells.only(unknown)
        weight, rest = mixtures(corners(low, high, self._cuttable)).T
        self.cells.worst[unknown] = np.max([weight + rest, rest, -weight, weight], axis=1).T
