"""Frequency responses as the run shows them, with no model of the pilot or of the aircraft.

They are measured where the forcing has its peaks. Elsewhere the loop holds only the pilot's noise,
and the ratio of command to error would give minus the inverse of the aircraft.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len, rfft
from scipy.signal import find_peaks

from acbf_filter.identify.run import Run, forcing, moves
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.blocks import Spectrum

Places = NDArray[np.intp]

_FINER = 4  # than the run's own resolution, by padding
HIGHEST = 30.0  # rad/s, beyond which nobody tracks
_FAINT = 5e-3  # of the highest peak
_BAND = 1.1  # peaks within this factor of each other make one point
_TOO_NOISY = 0.3  # a standard error, as a share of the response. Noise alone seldom passes.
_STANDS_OUT = 2.0  # a peak, over the noise around it
_NEAR = 8  # cells of the run's resolution, either side of a point
DIFFERENT = 0.3  # of two responses, at their median point


class Aircraft(NamedTuple):
    remark: str = ""  # on what it rests
    frequencies: Vector = np.empty(0)  # rad/s
    response: Spectrum = np.empty(0, complex)


class Measured(NamedTuple):
    frequencies: Vector  # rad/s
    pilot: Spectrum
    errors: Vector  # the pilot's standard errors, as shares of it and so also in rad of phase
    aircraft: Aircraft


class _Transform:
    """Through a Hann window, so that a run need not hold whole periods."""

    def __init__(self, run: Run) -> None:
        count = len(run.error)
        self._window, self._length = np.hanning(count), next_fast_len(_FINER * count, real=True)
        spacing = math.tau / self._length / run.step
        self.frequencies = spacing * np.arange(min(int(HIGHEST / spacing), self._length // 2))

    def __call__(self, signal: Vector) -> Spectrum:
        centred = signal - np.average(signal, weights=self._window)
        spectrum: Spectrum = rfft(centred * self._window, self._length)[: len(self.frequencies)]
        return spectrum


def measure(run: Run) -> Measured:
    """With no forcing the error stands in for it, which is biased by the pilot's noise."""
    transform = _Transform(run)
    error, command = transform(run.error), transform(run.command)
    drives = [transform(each / each.std()) for each in forcing(run) or [run.error]]
    bands = _bands(np.unique(np.concatenate([_peaks(abs(each)) for each in drives])))
    frequencies = np.array(
        [np.average(transform.frequencies[each], weights=abs(error[each]) ** 2) for each in bands]
    )
    pilot = _ratio(command, error, bands)
    errors = np.array([_noise(command, error, band) for band in bands]) / abs(pilot)
    kept = (errors < _TOO_NOISY) & _driven(error, drives, bands)
    aircraft = Aircraft()
    if forcing(run):
        response, remark = _aircraft(run, transform, bands, pilot)
        known = np.isfinite(response) & (response != 0)
        aircraft = Aircraft(remark, frequencies[known], response[known])
    return Measured(frequencies[kept], pilot[kept], errors[kept], aircraft)


def _aircraft(
    run: Run, transform: _Transform, bands: list[Places], pilot: Spectrum
) -> tuple[Spectrum, str]:
    """In each band, or NaN, and on what that rests. The pilot's noise does not disturb it."""
    output, control = transform(run.output), transform(run.control)
    remark = ""
    if run.disturbance is not None and moves(run.disturbance):
        pushes = transform(run.disturbance)
        tried = [_apart(output, control, pushes, band) for band in bands]
        apart, clear = (np.array([each[part] for each in tried]) for part in (0, 1))
        # Minus the pilot's inverse is what a run with no noise in it gives.
        apart[abs(1 + pilot * apart) < DIFFERENT] = np.nan
        control, clear = control + pushes, np.flatnonzero(clear * np.isfinite(apart))
        added = _ratio(output, control, bands)
        if len(clear) >= 3 and differ(apart[clear], added[clear]):
            # A disturbance that skips a delay or an actuator differs only at high frequencies.
            if not differ(apart[clear[:1]], added[clear[:1]]):
                apart[: clear[0]] = added[: clear[0]]
            return apart, "the aircraft is told by its answer to the pilot's noise"
        remark = "the disturbance is taken to add to the pilot's command"
    driven = _driven(output, [control], bands)
    return np.where(driven, _ratio(output, control, bands), np.nan), remark


def _ratio(above: Spectrum, below: Spectrum, bands: list[Places]) -> Spectrum:
    with np.errstate(all="ignore"):
        return np.array([np.vdot(below[x], above[x]) / np.vdot(below[x], below[x]) for x in bands])


def differ(first: Spectrum, second: Spectrum) -> bool:
    with np.errstate(all="ignore"):
        gaps = abs(np.log(first / second))
    return bool(np.isfinite(gaps).any() and np.median(gaps[np.isfinite(gaps)]) > DIFFERENT)


def _peaks(sizes: Vector) -> Places:
    """But for those that are only the window's side lobes around a higher one."""
    places: Places = find_peaks(sizes, height=_FAINT * sizes.max())[0]
    real = places >= 2 * _FINER  # a run shows nothing that it holds less than twice
    for offset in range(1, min(len(places), 12)):
        cells = np.maximum((places[offset:] - places[:-offset]) / _FINER, 1.5)
        lobe = 4 / (math.pi * cells * (cells**2 - 1))
        real[offset:] &= sizes[places[offset:]] > lobe * sizes[places[:-offset]]
        real[:-offset] &= sizes[places[:-offset]] > lobe * sizes[places[offset:]]
    return places[real]


def _bands(peaks: Places) -> list[Places]:
    bands: list[list[int]] = []
    for peak in peaks.tolist():
        if not bands or peak > _BAND * bands[-1][0]:
            bands.append([])
        bands[-1].append(peak)
    return [np.array(each) for each in bands]


def _around(band: Places, size: int) -> Places:
    reach = _NEAR * _FINER
    return np.arange(max(band[0] - reach, _FINER), min(band[-1] + reach, size))


def _regression(
    band: Places, signal: Spectrum, *inputs: Spectrum, degree: int = 2
) -> tuple[complex, float, float]:
    """Near a band, of a signal on inputs whose responses are polynomials in the frequency.

    Returns the first response at the band, the RMS of what is left, and that response's error over
    that RMS.
    """
    near = _around(band, len(signal))
    wanted, offset = signal[near], (near - band.mean()) / (_NEAR * _FINER + np.ptp(band))
    terms = [each[near] * offset**power for each in inputs for power in range(degree + 1)]
    inverse = np.linalg.pinv(table := np.transpose(terms))
    factors = inverse @ wanted
    cells = len(wanted) / (1.5 * _FINER)  # the window's noise bandwidth is 1.5 cells
    left = np.linalg.norm(wanted - table @ factors) / math.sqrt(len(wanted))
    left *= math.sqrt(cells / max(cells - len(terms), 1))
    return factors[0], float(left), float(np.linalg.norm(inverse[0])) * math.sqrt(1.5 * _FINER)


def _noise(command: Spectrum, error: Spectrum, band: Places) -> float:
    """The standard error of the ratio's size, from what a smooth response leaves around it."""
    _, left, _ = _regression(band, command, error, degree=1)
    return left / math.sqrt(2) / float(np.linalg.norm(error[band]))


def _driven(signal: Spectrum, drives: list[Spectrum], bands: list[Places]) -> NDArray[np.bool_]:
    """In which bands the signal is the doing of the drives, and not of noise."""
    noises = ((band, _regression(band, signal, *drives)[1]) for band in bands)
    return np.array([np.linalg.norm(signal[x]) > _STANDS_OUT * noise for x, noise in noises], bool)


def _apart(
    output: Spectrum, control: Spectrum, pushes: Spectrum, band: Places
) -> tuple[complex, bool]:
    """The aircraft's answer to its control, and whether the disturbance clearly acts elsewhere.

    Near one frequency the answers to both are smooth, and the pilot's noise tells them apart.
    Where it does not, the answer is NaN.
    """
    # Without the integrator that most aircraft have.
    wanted = output * np.arange(len(output)) / band.mean()
    answer, left, spread = _regression(band, wanted, control, pushes)
    _, left_if_added, _ = _regression(band, wanted, control + pushes)
    clear = left_if_added > max(3 * left, 0.01 * wanted[_around(band, len(wanted))].std())
    return complex(answer if left * spread < 0.1 * abs(answer) else math.nan), bool(clear)
