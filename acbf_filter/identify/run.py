"""A tracking run, and its signals as the fit wants them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.interpolate import BSpline, make_interp_spline
from scipy.signal import resample_poly

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.safety.model.pilot import PilotModel, pilot_response
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError

SHORTEST, LONGEST_STEP = 20.0, 0.1  # s, of a run and of its step
LEAST_FREQUENCIES = 4
_FINEST = 0.04  # s; a run is thinned to about this step
_SPAN, _SPACING = 4.0, 0.1  # s: the forcing's past that serves as instruments, and the run-in
_FAINT = 1e-4  # of the strongest direction in those instruments: less is rounding
_RUN_OUT = 5  # samples, whose response would depend on what follows the run
# The logarithms of frequencies in rad/s, which lie closest where a limb may resonate.
_NODES = np.log(np.append(np.geomspace(1e-3, 1.5, 22, endpoint=False), np.geomspace(1.5, 160, 64)))
_SPLINE = make_interp_spline(_NODES, np.eye(len(_NODES)))
_LARGEST = 1e100  # leaves room for squares


class Run(NamedTuple):
    step: float
    error: Vector
    command: Vector
    reference: Vector | None = None
    disturbance: Vector | None = None
    assistance: Vector | None = None
    scenario: Scenario | None = None  # if the aircraft is known
    axis: int = 0
    units: tuple[str, str] = ("rad", "rad")  # of the error and of the command
    doubts: tuple[str, ...] = ()  # about those
    task: Scenario | None = None  # as it was flown, if a bag's scenario tells that

    @property
    def output(self) -> Vector:
        return (0.0 if self.reference is None else self.reference) - self.error

    @property
    def control(self) -> Vector:
        """All that the aircraft is commanded."""
        return self.command + (0.0 if self.assistance is None else self.assistance)


def moves(signal: Vector | None) -> bool:
    return signal is not None and bool(np.ptp(signal) > 1e-12 * abs(signal).max())


def forcing(run: Run) -> list[Vector]:
    """What drives the loop from outside, and so is free of the pilot's noise."""
    return [each for each in (run.reference, run.disturbance) if each is not None and moves(each)]


class Signals:
    """The error and the command, thinned and scaled to an RMS of one.

    Raises ScenarioError if no pilot can be told from the run.
    """

    def __init__(self, run: Run) -> None:
        _require_enough(run)
        every = max(int(_FINEST / run.step + 1e-6), 1)
        self.step = run.step * every
        self.gain = float(run.command.std() / run.error.std())  # that a gain of one stands for
        error, command, *outside = (
            _thinned(each, every) for each in (run.error, run.command, *forcing(run))
        )
        skip = round(_SPAN / self.step)
        self._used = slice(skip, len(error) - _RUN_OUT)
        self.command = command[self._used] - command[self._used].mean()
        if min(self.command.std(), error[self._used].std()) < _FAINT:
            cause = f"the error or the command is constant after the first {_SPAN:g} s"
            raise ScenarioError("", f"excites too little to tell: {cause}")
        excited = _excited(outside or [error], self.step, skip)[:-_RUN_OUT]
        self.instruments = excited if outside else None

        looped = _looped(error, skip // 2)
        self._length, error_spectrum = len(looped), rfft(looped)
        frequencies = 2 * np.pi * rfftfreq(len(looped), self.step)
        self._s = 1j * frequencies
        self._delayed = lru_cache(maxsize=16)(lambda delay: np.exp(-delay * self._s))
        # A search asks for thousands of responses, and only lag and limb are slow to work out.
        # They are smooth, so a spline through a few nodes gives them at every frequency.
        places = np.log(frequencies + 1e-9).clip(_NODES[0], _NODES[-1])
        spread = BSpline.design_matrix(places, _SPLINE.t, 3)

        @lru_cache(maxsize=16)
        def lagged(lag: float, limb: float | None, damping: float) -> Spectrum:
            return np.asarray((spread @ _factors(lag, limb, damping)) @ [1, 1j] * error_spectrum)

        self._lagged = lagged

    def answer(self, pilot: PilotModel) -> Vector:
        """That pilot's command, less its mean."""
        shaped = self._lagged(pilot.lag, pilot.limb_frequency, pilot.limb_damping)
        shaped = shaped * (pilot.lead * self._s + 1) * self._delayed(pilot.delay)
        command = irfft(shaped, self._length)[self._used]
        centred: Vector = pilot.gain * (command - command.sum() / len(command))
        return centred


@lru_cache(maxsize=1024)
def _factors(lag: float, limb: float | None, damping: float) -> Matrix:
    """Of the spline, with a column for the real part and one for the imaginary."""
    response = pilot_response(PilotModel(1, 0, lag, 0, limb, damping), 1j * np.exp(_NODES))
    return np.asarray(_SPLINE.c @ np.column_stack((response.real, response.imag)))


def _require_enough(run: Run) -> None:
    if len(run.error) * run.step < SHORTEST or run.step > LONGEST_STEP * 1.001:
        raise ScenarioError(
            "",
            f"a fit needs {SHORTEST:g} s at a step of at most {LONGEST_STEP:g} s, "
            f"not {len(run.error) * run.step:g} s at {run.step:g} s",
        )
    if not (moves(run.command) and moves(run.error)):
        raise ScenarioError("", "excites too little to tell: the error or the command is constant")
    if not all(
        1 / _LARGEST < abs(each).max() < _LARGEST
        for each in (run.error, run.command, *forcing(run))
    ):
        raise ScenarioError("", f"a signal's size must be from {1 / _LARGEST:g} to {_LARGEST:g}")


def _thinned(signal: Vector, every: int) -> Vector:
    scaled = (signal - signal.mean()) / signal.std()
    # The filter's ends are cut off, because they are not the signal's.
    return np.array(resample_poly(scaled, 1, every)[10:-10]) if every > 1 else scaled


def _looped(signal: Vector, least: int) -> Vector:
    """With a smooth way from its end back to its start, since a transform joins the two."""
    gap = next_fast_len(len(signal) + least, real=True) - len(signal)
    padded = np.pad(signal, gap, mode="reflect", reflect_type="odd")
    share = np.sin(np.linspace(0, np.pi / 2, gap + 2)[1:-1]) ** 2
    return np.append(signal, (1 - share) * padded[-gap:] + share * padded[:gap])


def _excited(signals: list[Vector], step: float, skip: int) -> Matrix:
    """A basis of the signals' recent past. A sine gives it two directions."""
    lags = range(0, skip + 1, max(round(_SPACING / step), 1))
    past = np.column_stack([each[skip - lag : len(each) - lag] for each in signals for lag in lags])
    basis, sizes, _ = np.linalg.svd(past - past.mean(axis=0), full_matrices=False)
    kept: Matrix = basis[:, sizes > _FAINT * sizes[0]]
    if (count := kept.shape[1] // 2) < LEAST_FREQUENCIES:
        raise ScenarioError(
            "",
            f"excites too little to tell gain, lead, lag and delay apart: it has {count} "
            f"frequencies, and a fit needs {LEAST_FREQUENCIES}. Fly reference.task: ten_sines, or "
            "disturbance.kind: ten_sines",
        )
    return kept
