"""A logged signal as a sum of sines, which is the form that a scenario's task has."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, next_fast_len, rfft

from acbf_filter.identify.spectra import HIGHEST
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.scenario.sections.task import MOST_SINES
from acbf_filter.scenario.task import Sine

_MOST_SOUGHT = 40  # sines. More than that are as good as noise.
_FADE_IN, _FADE_OUT = 10.0, 5.0  # s, in which a task may not have its full size
_STEP, _LONGEST = 0.05, 200.0  # s, of the part in which sines are sought
_FAINT, _EXACT = 0.004, 0.03  # of the signal's RMS: a sine that is left out, and all that is
_REFINEMENTS = 3


class Summed(NamedTuple):
    sines: list[Sine]  # with time 0 at the first sample. The signal's mean is left out.
    are_its_own: bool  # or else they only have its spectrum
    likeness: float  # the share of the signal's variance that they follow, over the whole run


def as_sines(signal: Vector, step: float) -> Summed:
    time = np.arange(len(signal), dtype=np.float64) * step
    end, every = time[-1], max(int(_STEP / step + 1e-6), 1)
    middle = (time >= min(_FADE_IN, end / 4)) & (time <= end - min(_FADE_OUT, end / 8))
    # A short run may need its ends too, to tell near frequencies apart.
    own = _own(time[middle][::every], signal[middle][::every]) or _own(
        time[::every], signal[::every]
    )
    sines = own or _with_its_spectrum(signal, step)
    return Summed(sines, bool(own), 1 - _missed(sines, time[::every], signal[::every]) ** 2)


def summed(sines: list[Sine], time: Vector) -> Vector:
    terms = (size * np.sin(frequency * time + phase) for size, frequency, phase in sines)
    return sum(terms, np.zeros_like(time))


def _own(time: Vector, signal: Vector) -> list[Sine]:
    """The strongest sine of what is left is added, until nothing is. Empty if that never ends."""
    part = time <= time[0] + _LONGEST
    middle, size = float(time[part].mean()), float(signal.std())
    if not np.ptp(signal[part]):
        return []
    around, wanted = time[part] - middle, signal[part] / size
    frequencies, factors, left = np.empty(0), np.empty((2, 0)), wanted - wanted.mean()
    while (peak := _strongest(around, left))[0] > _FAINT:
        if len(frequencies) == _MOST_SOUGHT:
            return []
        frequencies, factors, left = _refined(around, wanted, np.append(frequencies, peak[1]))
    found = [
        Sine(size * math.hypot(a, b), each, (math.atan2(b, a) - each * middle) % math.tau)
        for each, a, b in sorted(zip(frequencies.tolist(), *factors.tolist(), strict=True))
    ]
    # Large sines that cancel each other can follow any smooth signal, but only for a while.
    power = sum(each.amplitude**2 for each in found) / 2
    return found if power < 2 * size**2 and _missed(found, time, signal) < _EXACT else []


def _strongest(time: Vector, signal: Vector) -> tuple[float, float]:
    """Its amplitude and its frequency, roughly."""
    window, length = np.hanning(len(time)), next_fast_len(8 * len(time), real=True)
    spacing = math.tau / length / float(time[1] - time[0])
    sizes = abs(rfft(signal * window, length))[1 : int(HIGHEST / spacing)]
    return float(2 * sizes.max() / window.sum()), spacing * (1 + int(sizes.argmax()))


def _refined(time: Vector, signal: Vector, frequencies: Vector) -> tuple[Vector, Matrix, Vector]:
    """By Gauss and Newton: the frequencies, each one's sine and cosine, and what they leave."""
    count, reach = len(frequencies), 1 / float(time[-1])
    for turn in range(_REFINEMENTS + 1):
        angles = np.outer(time, frequencies)
        sin, cos = np.sin(angles), np.cos(angles)
        basis = np.column_stack((sin, cos, np.ones(len(time))))
        weights = _solved(basis, signal)
        factors, left = weights[:-1].reshape(2, count), signal - basis @ weights
        if turn < _REFINEMENTS:
            slopes = time[:, None] * (factors[0] * cos - factors[1] * sin)
            moves = _solved(np.column_stack((slopes, basis)), left)[:count]
            frequencies = (frequencies + moves.clip(-reach, reach)).clip(reach / 10, HIGHEST)
    return frequencies, factors, left


def _solved(basis: Matrix, wanted: Vector) -> Vector:
    """Least squares by the normal equations, which are ten times as quick for so tall a basis."""
    square = basis.T @ basis
    ridge = np.diag(1e-12 * square.diagonal() + 1e-100)
    return np.asarray(np.linalg.solve(square + ridge, basis.T @ wanted))


def _with_its_spectrum(signal: Vector, step: float) -> list[Sine]:
    """Its cosine series. Where the terms lie densely, the strongest takes its neighbours' power."""
    terms = dct(signal)[: int(HIGHEST * len(signal) * step / math.pi)] / len(signal)
    spacing = math.pi / len(signal) / step
    edges = [1]
    for left in range(MOST_SINES, 0, -1):
        if edges[-1] < len(terms):
            edges.append(
                max(round(edges[-1] * (len(terms) / edges[-1]) ** (1 / left)), edges[-1] + 1)
            )
    found = []
    for low, high in pairwise(edges):
        place = low + int(abs(terms[low:high]).argmax())
        phase = place * spacing * step / 2 + math.copysign(math.pi / 2, terms[place])
        found.append(Sine(math.hypot(*terms[low:high]), place * spacing, phase % math.tau))
    return found


def _missed(sines: list[Sine], time: Vector, signal: Vector) -> float:
    """As a share of the signal's RMS."""
    return float((signal - summed(sines, time)).std() / signal.std())
