"""The bend of a cell: the share by which its members differ from a mixture of its corners.

Along a parameter with the width h, a mixture errs by at most h^2 / 8 of the second derivative. For
a pilot's parameter that is d2T = (2 (T dY)^2 - T d2Y) T.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.methods.earned.proof.aircraft import FamilySpectra
from acbf_filter.safety.methods.earned.proof.spectra import (
    PILOT,
    Members,
    Spectra,
    lagging,
    leading,
    norm,
)
from acbf_filter.safety.model.blocks import Spectrum

_MOST_RAISED = 3.0  # beyond it the aircraft of a cell must be cut, whatever its pilots
AT_A_TIME = 2**17  # samples, so that the memory that is needed stays small


class EachOnce:
    """A function from rows to rows, for what many cells share. It takes `size` rows at a time."""

    def __init__(self, function: Callable[[Matrix], Matrix], size: float) -> None:
        self._function, self._size = function, max(int(size), 1)
        self._places: dict[bytes, int] = {}
        self._found: list[Matrix] = []

    def __len__(self) -> int:
        return len(self._places)

    def __call__(self, rows: Matrix) -> Matrix:
        flat, known = np.ascontiguousarray(rows).reshape(-1, rows.shape[-1]), len(self)
        keys = flat.view(f"V{flat[0].nbytes}").ravel().tolist()
        places = np.array([self._places.setdefault(key, len(self._places)) for key in keys])
        distinct, firsts = np.unique(places, return_index=True)
        new = flat[firsts[distinct >= known]]
        parts = [self._function(new[x : x + self._size]) for x in range(0, len(new), self._size)]
        self._found = [np.concatenate(self._found + parts)]
        found: Matrix = self._found[0][places.reshape(rows.shape[:-1])]
        return found


def corners(low: Members, high: Members, interpolated: NDArray[np.bool_]) -> Matrix:
    """Of each cell. A parameter that is not `interpolated` stays at the centre."""
    upper = np.array(list(product(*((False, True)[: 1 + each] for each in interpolated))))
    ends = np.where(upper, high[:, None], low[:, None])
    return np.where(interpolated, ends, (low + high)[:, None] / 2)


def bends(spectra: Spectra, low: Members, high: Members) -> Matrix:
    """For each cell of pilots on one aircraft, what each of its parameters adds to its bend."""
    loops = spectra.model * spectra.limb * spectra.loops((low + high) / 2)
    first, second = _derivatives(spectra, _norms(spectra, loops, _filters(low, high)), low, high)
    # The small-gain theorem: while `change` is below 1, every pilot of the cell is stable, and
    # its T raises a norm at most 1 / (1 - change) times as much as the centre's does.
    changes = first * (high - low) / 2
    change = changes.sum(axis=1, keepdims=True)
    raised = 1 / np.maximum(1 - change, 1e-9)
    return np.where(
        change < 1, _terms(spectra, high - low, raised * first, raised * second), changes
    )


class FamilyBends:
    """The same for a family of aircraft, where the small-gain theorem would need far more cells.

    The norms are instead the largest at any corner. docs/extensions.md shows why those serve.
    """

    def __init__(self, spectra: FamilySpectra) -> None:
        self._spectra, size = spectra, AT_A_TIME / spectra.samples
        self._norms = EachOnce(self._norms_of, size)
        self._floor = EachOnce(lambda x: _norms(spectra, spectra.output_floor, x), size)
        self._aircraft = EachOnce(lambda x: spectra.bends(*np.hsplit(x, 2)), size / spectra.effort)

    @property
    def work(self) -> float:
        return len(self._norms) + len(self._aircraft) * self._spectra.effort

    def __call__(self, low: Members, high: Members) -> Matrix:
        spectra, cells, filters = self._spectra, np.arange(len(low)), _filters(low, high)
        found = corners(low, high, spectra.interpolated)
        # Between aircraft, for each corner's pilot.
        ends = np.stack((low, high), axis=1)[:, None].repeat(2**PILOT, axis=1)
        ends[..., :PILOT] = found[:, :: found.shape[1] // 2**PILOT, None, :PILOT]
        each = self._aircraft(ends.reshape(len(low), 2**PILOT, -1))
        output, bounded = (
            x[cells, x.sum(axis=2).argmax(axis=1)] for x in (each[:, :, 0], each[:, :, -1])
        )
        # Between pilots, on any of those aircraft.
        raised = 1 / np.maximum(1 - output.sum(axis=1, keepdims=True), 1e-9)
        norms = self._norms(np.concatenate((filters[:, None].repeat(found.shape[1], 1), found), 2))
        largest = raised * np.maximum(norms.max(axis=1), self._floor(filters))
        terms = _terms(spectra, (high - low)[:, :PILOT], *_derivatives(spectra, largest, low, high))
        too_wide = np.hstack((0 * terms, _MOST_RAISED * output))
        return np.where(raised < _MOST_RAISED, np.hstack((terms, bounded)), too_wide)

    def _norms_of(self, rows: Matrix) -> Matrix:
        filters, members = np.hsplit(rows, [PILOT])
        return _norms(self._spectra, self._spectra.outputs(members), filters)


def _filters(low: Members, high: Members) -> Members:
    """The middle lead and the least lag of each cell."""
    return (low + high)[:, :PILOT] / 2 * [0, 1, 0, 0] + low[:, :PILOT] * [0, 0, 1, 0]


def _norms(spectra: Spectra, loops: Spectrum, filters: Members) -> Matrix:
    """Of T / (lag s + 1) times powers of s, and of that with the lead."""
    s, lagged = spectra.s, lagging(filters, spectra.s)
    plain = loops * lagged
    led = plain * leading(filters, s)
    each = *(plain * s**power for power in (1, 2, 3)), *(led * s**power for power in (0, 1, 2))
    return np.column_stack([norm(spectra.impulse_responses(x)) for x in (*each, led * s * lagged)])


def _derivatives(
    spectra: Spectra, norms: Matrix, low: Members, high: Members
) -> tuple[Matrix, Matrix]:
    """The largest norms of T dY and T d2Y for any Y of each cell.

    Neither a delay nor a longer lag can raise a norm.
    """
    by_lead, half = norms[:, :3].T, (high - low)[:, 1] / 2
    # The norms of T (lead s + 1) / (lag s + 1), of that times s, and of that times s^2.
    led_0, led_1, led_2 = norms[:, 3:6].T + half * by_lead
    # Each derivative by the lag brings s / (lag s + 1), whose norm is at most 2 / lag.
    lag_1 = np.minimum(norms[:, 6] + half * by_lead[1], led_1)
    lag_2 = np.minimum(2 * lag_1 / low[:, 2], np.inf if spectra.rough else led_2)
    gain, none = np.maximum(-low[:, 0], high[:, 0]), np.zeros(len(low))
    first = np.column_stack((led_0, gain * by_lead[0], gain * lag_1, gain * led_1))
    return first, np.column_stack((none, none, 2 * gain * lag_2, gain * led_2))


def _terms(spectra: Spectra, width: Matrix, first: Matrix, second: Matrix) -> Matrix:
    terms: Matrix = width**2 / 8 * (2 * first**2 + second)
    if spectra.rough:
        # A jump has no second derivative by the delay. The first bounds the error, by h / 2.
        terms[:, 3] = first[:, 3] * width[:, 3] / 2
    return terms
