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
from acbf_filter.safety.methods.earned.proof.spectra import (
    MOST_SAMPLES,
    Members,
    Spectra,
    too_delicate,
)
from acbf_filter.safety.model.families.pilots import PilotFamily, boxes, ends

_MOST_CANDIDATES = 2**22  # samples
_BOUNDED = 0.8  # a bend that gives some bound, and so is reached first if the work may run out
_FITTING = 2.0  # what the fit of a corner counts for, beside its norms
_CELLS_AT_A_TIME = 256  # whose corners are fitted


class Effort(NamedTuple):
    coarse: float  # the bend of the cells whose corners may become gauges
    slack: float  # a cell is cut while its bound is more than this times the worst cover,
    near_the_worst: float  # and this times the worst bound, in case the work runs out
    most_work: float  # samples, after which the bound is taken as it stands
    coarse_share: float  # of that work


USUAL = Effort(0.25, 1.02, 0.0, 6e7, 1.0)
IF_VARIED = Effort(0.375, 1.1, 0.96, 8e8, 0.3)  # whose cells have many more sides
_SLACK_IF_ROUGH = 1.15  # there a bound falls only as fast as a cell shrinks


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

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Cells":
        return Cells(*(each[chosen] for each in self))


class Cutter:
    """Cuts the family, and names a pilot if it meets one who cannot fly an aircraft."""

    def __init__(self, family: PilotFamily, spectra: Spectra) -> None:
        self._varied = FamilyBends(spectra) if isinstance(spectra, FamilySpectra) else None
        self._spectra, self._effort = spectra, IF_VARIED if self._varied else USUAL
        # A response that is longer than usual gets as many cells and candidates, in more time.
        self._longer = max(spectra.samples // MOST_SAMPLES, 1)
        self._measures = self._fits = 0  # of cells, and of corners
        aircraft = np.reshape([(x.low, x.high) for x in spectra.variations], (-1, 2)).T
        low, high = np.array([np.c_[ends(box), aircraft] for box in boxes(family)]).swapaxes(0, 1)
        self._outermost = corners(low, high, spectra.interpolated)
        for each in self._outermost:  # a corner is the easiest to name
            spectra.loops(each)
        self.cells, coarse = self._measured(low, high), self._effort.coarse
        while self._varied and self._cut(self.cells.bend() > _BOUNDED):
            pass
        while self._cut(self.cells.bend() > coarse, self._effort.coarse_share):
            pass
        if self.cells.bend().max() >= 1:
            members = self.candidates()
            worst = abs(spectra.loops(members)).max(axis=1).argmax()
            raise too_delicate(members[worst], spectra.variations)

    def candidates(self) -> Members:
        """The corners so far, which lie thickest where the members differ most."""
        members = _distinct(self._corners(self.cells))
        samples = self._spectra.samples / self._longer
        members = members[:: math.ceil(len(members) * samples / _MOST_CANDIDATES)]
        return np.vstack((_distinct(self._outermost), members)) if self._varied else members

    def cover(self, bank: Bank) -> Cover:
        """One that holds for every member of the family."""
        effort, mixtures = self._effort, self._mixtures(bank)
        slack = _SLACK_IF_ROUGH if self._spectra.rough else effort.slack
        while True:
            self._fit_corners(mixtures)
            if self._varied and self._complete(bank, mixtures):
                mixtures, self.cells.worst[:] = self._mixtures(bank), np.nan
                continue
            bend, (covers, remainders, least, most) = self.cells.bend(), self.cells.worst.T
            bounds = covers / np.maximum(1 - bend, 1e-9)
            if self._varied:  # the bend may be a share of the floor, which may be at 1
                bounds = np.maximum(bounds, covers + bend)
            goal = max(slack * covers.max(), effort.near_the_worst * bounds.max())
            if not self._cut(bounds > goal):
                figures = bounds, remainders + bounds - covers, least, most
                whole, remainder, least, most = (float(each.max()) for each in figures)
                return Cover(whole, remainder, -least, most)

    def _complete(self, bank: Bank, mixtures: EachOnce) -> bool:
        """Whether the bank has grown, by corners that were no candidates and are poorly covered."""
        count, poor = len(bank.gauges), self.cells.worst[:, 0] > GOOD_ENOUGH
        if poor.any() and not bank.is_full and self._spent() < 1:
            members = _distinct(self._corners(self.cells.only(poor)))
            worst = np.argsort(-mixtures(members).sum(axis=1).round(4), kind="stable")
            bank.grow(members[worst[: _MOST_CANDIDATES // self._spectra.samples]])
        return len(bank.gauges) > count

    def _cut(self, chosen: NDArray[np.bool_], share: float = 1.0) -> bool:
        """Halve each across the parameter that bends it most, with at most that share of the work.

        False if nothing more is cut.
        """
        if not chosen.any() or self._spent() > share:
            return False
        low, high, terms, _ = self.cells.only(chosen)
        across, middle = np.arange(low.shape[1]) == terms.argmax(axis=1)[:, None], (low + high) / 2
        halves = self._measured(
            np.vstack((low, np.where(across, middle, low))),
            np.vstack((np.where(across, middle, high), high)),
        )
        self.cells = Cells(*map(np.vstack, zip(self.cells.only(~chosen), halves, strict=True)))
        return True

    def _spent(self) -> float:
        """The share of the work."""
        spectra = self._varied.work + _FITTING * self._fits if self._varied else self._measures
        return spectra * self._spectra.samples / self._longer / self._effort.most_work

    def _measured(self, low: Members, high: Members) -> Cells:
        size = max(AT_A_TIME // self._spectra.samples, 1)
        measure = self._varied or partial(bends, self._spectra)
        parts = [slice(start, start + size) for start in range(0, len(low), size)]
        self._measures += len(low)
        terms = np.vstack([measure(low[part], high[part]) for part in parts])
        return Cells(low, high, terms, np.full((len(low), 4), np.nan))

    def _corners(self, cells: Cells) -> Matrix:
        return corners(cells.low, cells.high, self._spectra.interpolated)

    def _mixtures(self, bank: Bank) -> EachOnce:
        """A large bank has a fit for each gauge, and so takes more corners at a time."""
        more = 16 if self._varied else 1
        return EachOnce(bank.mixtures, more * AT_A_TIME / self._spectra.samples)

    def _fit_corners(self, mixtures: EachOnce) -> None:
        unknown, known = np.flatnonzero(np.isnan(self.cells.worst[:, 0])), len(mixtures)
        for part in np.split(unknown, range(_CELLS_AT_A_TIME, len(unknown), _CELLS_AT_A_TIME)):
            weight, rest = mixtures(self._corners(self.cells.only(part))).T
            self.cells.worst[part] = np.max([weight + rest, rest, -weight, weight], axis=1).T
        self._fits += len(mixtures) - known


def _distinct(found: Matrix) -> Members:
    members: Members = np.unique(found.reshape(-1, found.shape[-1]), axis=0)
    return members
