"""From single pilots to all of them: the family is cut into cells, and each cell is bounded.

A pilot in a cell departs by a mixture of what the cell's corners do, but for an error that the
curvature of T bounds. If that error is at most the share `bend` of the largest departure in the
cell, then no pilot in it departs by more than the worst corner's cover / (1 - bend).
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.earned.proof.aircraft import FamilySpectra
from acbf_filter.safety.methods.earned.proof.bank import GOOD_ENOUGH, Bank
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
_SLACK_IF_VARIED = 1.1  # and there a cell has many more sides
_COARSE = 0.25  # the bend of the cells whose corners may become gauges
_COARSE_IF_VARIED = 0.375
_MOST_WORK = 6e7  # cells times samples, after which the bound is taken as it stands
_MOST_WORK_IF_VARIED = 9e8  # corners times samples, which takes over a minute
_FITTING = 2.0  # what a corner's fit counts for in that
_NEAR_THE_WORST = 0.96  # of the bound. Such cells are cut first, in case the work runs out.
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

    def only(self, chosen: NDArray[np.bool_]) -> "Cells":
        return Cells(*(each[chosen] for each in self))


class Cutter:
    """Cuts the family, and names a pilot if it meets one who cannot fly an aircraft."""

    def __init__(self, family: PilotFamily, spectra: Spectra) -> None:
        self._spectra, self._work, self._cuttable = spectra, 0.0, spectra.interpolated
        self._varied = FamilyBends(spectra) if isinstance(spectra, FamilySpectra) else None
        self._fitted = 0  # corners
        aircraft = np.reshape([(x.low, x.high) for x in spectra.variations], (-1, 2)).T
        low, high = np.array([np.c_[ends(box), aircraft] for box in boxes(family)]).swapaxes(0, 1)
        self._outermost = corners(low, high, self._cuttable)
        for each in self._outermost:  # a corner is the easiest to name
            spectra.loops(each)
        self.cells = self._measured(low, high)
        while self._cut(
            self.cells.terms @ self._cuttable > (_COARSE_IF_VARIED if self._varied else _COARSE)
        ):
            pass
        if self.cells.bend().max() >= 1:
            members = self.candidates()
            worst = abs(spectra.loops(members)).max(axis=1).argmax()
            raise too_delicate(members[worst], spectra.variations)

    def candidates(self) -> Members:
        """The corners so far, which lie thickest where the members differ most."""
        members = _distinct(corners(self.cells.low, self.cells.high, self._cuttable))
        members = members[:: math.ceil(len(members) * self._spectra.samples / _MOST_CANDIDATES)]
        return np.vstack((_distinct(self._outermost), members)) if self._varied else members

    def cover(self, bank: Bank) -> Cover:
        """One that holds for every member of the family."""
        spectra = self._spectra
        slack = _SLACK_IF_ROUGH if spectra.rough else _SLACK_IF_VARIED if self._varied else _SLACK
        mixtures = self._mixtures(bank)
        while True:
            self._fit_corners(mixtures)
            if self._varied and self._complete(bank, mixtures):
                mixtures, self.cells.worst[:] = self._mixtures(bank), np.nan
                continue
            cells, (covers, remainders, least, most) = self.cells, self.cells.worst.T
            cut = self._bounds(covers, cells.terms @ self._cuttable)
            goal = max(slack * covers.max(), _NEAR_THE_WORST * cut.max() if self._varied else 0)
            if not self._cut(cut > goal):
                bounds = self._bounds(covers, cells.bend())
                figures = bounds, remainders + bounds - covers, least, most
                whole, remainder, least, most = (float(each.max()) for each in figures)
                return Cover(whole, remainder, -least, most)

    def _complete(self, bank: Bank, mixtures: EachOnce) -> bool:
        """Whether the bank has grown, by corners that were no candidates and are poorly covered."""
        count = len(bank.gauges)
        if not (bank.is_full or self._is_spent()) and self.cells.worst[:, 0].max() > GOOD_ENOUGH:
            members = _distinct(corners(self.cells.low, self.cells.high, self._cuttable))
            worst = np.argsort(-mixtures(members).sum(axis=1).round(4), kind="stable")
            bank.grow(members[worst[: _MOST_CANDIDATES // self._spectra.samples]])
        return len(bank.gauges) > count

    def _bounds(self, covers: Vector, bend: Vector) -> Vector:
        """The bend is a share of the largest departure, or of the floor, which may be at 1."""
        bounds: Vector = covers / np.maximum(1 - bend, 1e-9)
        return np.maximum(bounds, covers + bend) if self._varied else bounds

    def _cut(self, chosen: NDArray[np.bool_]) -> bool:
        """Halve each across the parameter that bends it most. False if nothing more is cut."""
        if not chosen.any() or self._is_spent():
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

    def _is_spent(self) -> bool:
        if not self._varied:
            return self._work > _MOST_WORK
        return (
            self._varied.work + _FITTING * self._fitted
        ) * self._spectra.samples > _MOST_WORK_IF_VARIED

    def _measured(self, low: Members, high: Members) -> Cells:
        size = AT_A_TIME // self._spectra.samples
        measure = self._varied or partial(bends, self._spectra)
        parts = [slice(start, start + size) for start in range(0, len(low), size)]
        self._work += len(low) * self._spectra.samples
        terms = np.vstack([measure(low[part], high[part]) for part in parts])
        return Cells(low, high, terms, np.full((len(low), 4), np.nan))

    def _mixtures(self, bank: Bank) -> EachOnce:
        return EachOnce(
            bank.mixtures, AT_A_TIME / self._spectra.samples * (16 if self._varied else 1)
        )

    def _fit_corners(self, mixtures: EachOnce) -> None:
        unknown = np.isnan(self.cells.worst[:, 0])
        low, high, *_ = self.cells.only(unknown)
        known, (weight, rest) = len(mixtures), mixtures(corners(low, high, self._cuttable)).T
        self._fitted += len(mixtures) - known
        self.cells.worst[unknown] = np.max([weight + rest, rest, -weight, weight], axis=1).T


def _distinct(found: Matrix) -> Members:
    members: Members = np.unique(found.reshape(-1, found.shape[-1]), axis=0)
    return members
