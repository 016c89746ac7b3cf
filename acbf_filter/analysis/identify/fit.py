"""Fitting gain (lead s + 1) / (lag s + 1) e^(-delay s) to a tracking run.

A pilot's noise goes around the loop into the error, so a plain fit of command to error is biased.
The target is free of that noise. So only the part of the misfit that the target can explain is
minimised, after it has been whitened: refined instrumental variables.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares
from scipy.signal import lfilter, resample_poly

from acbf_filter.safety.basics.arrays import Matrix, Vector
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.sampled import sample_pilot
from acbf_filter.user_io.errors import ScenarioError

NAMES = ("gain", "lead", "lag", "delay")
SHORTEST, LONGEST_STEP = 20.0, 0.1  # s, of a run and of its step
LEAST_FREQUENCIES = 4
RELIABLE = 0.15  # two standard errors, as a share of the value
_FINEST = 0.02  # s; a run is thinned to about this step
_SPAN, _SPACING = 4.0, 0.1  # s: the target's past that serves as instruments, and the run-in
_FAINT = 1e-4  # of the strongest direction in those instruments: less is rounding
_ORDER = 6  # of the noise's autoregression
_BOUNDS = ([-np.inf, 0.0, 1e-3, 0.0], [np.inf, 20.0, 20.0, 1.5])
_STARTS = [(lead, lag, delay) for lead, lag in ((0.2, 0.6), (0.8, 0.2)) for delay in (0.1, 0.35)]


class Run(NamedTuple):
    step: float
    error: Vector
    command: Vector
    reference: Vector | None


@dataclass(frozen=True, kw_only=True)
class Fit:
    gain: float
    lead: float
    lag: float
    delay: float
    remnant: float  # the RMS of what is left of the command
    variance_explained_percent: float
    standard_errors: dict[str, float]
    warnings: list[str]

    def fragment(self) -> str:
        """Scenario keys that make the simulated pilot fly like this."""
        values = {name: getattr(self, name) for name in (*NAMES, "remnant")}
        notes = {name: f"  # +- {error:.2g}" for name, error in self.standard_errors.items()}
        return "".join(
            [
                f"# Explains {self.variance_explained_percent:.1f}% of the command's variance. "
                "Each +- is one standard error.\n",
                *(f"# Warning: {text}\n" for text in self.warnings),
                "pilot:\n  actual:\n",
                *(
                    f"    {name}: {each:.4f}{notes.get(name, '')}\n"
                    for name, each in values.items()
                ),
            ]
        )


def identify(run: Run) -> Fit:
    """Raises ScenarioError if the run cannot tell the four apart."""
    step, error, command, reference = _thinned(run)
    skip = round(_SPAN / step)
    instruments = _excited(error if reference is None else reference, step, skip)
    if not np.ptp(command) > 0 < np.ptp(error):
        raise ScenarioError("", "excites too little to tell: the error or the command is constant")

    def misfit(values: Vector) -> Vector:
        left = (command - _response(values, error, step))[skip:]
        centred: Vector = left - left.mean()
        return centred

    def criterion(values: Vector, whitener: Vector | None, basis: Matrix | None) -> Vector:
        left = misfit(values)
        white = _through(_whitener(left) if whitener is None else whitener, left)
        return white if basis is None else basis.T @ white

    def best(starts: list[Vector], whitener: Vector | None) -> OptimizeResult:
        basis = None
        if reference is not None and whitener is not None:
            basis = np.linalg.qr(_through(whitener, instruments))[0]
        fits = [
            least_squares(criterion, start, bounds=_BOUNDS, x_scale="jac", args=(whitener, basis))
            for start in starts
        ]
        return min(fits, key=lambda fit: fit.cost)

    starts = []
    for shape in _STARTS:
        unit = _response(np.array([1.0, *shape]), error, step)
        starts.append(np.array([unit @ command / (unit @ unit), *shape]))
    fit = best(starts, np.ones(1))
    for _ in range(2):
        # With no target the noise's model is fitted along with the pilot: the prediction error.
        fit = best([fit.x], None if reference is None else _whitener(misfit(fit.x)))

    left = misfit(fit.x)
    variance = np.var(_through(_whitener(left), left))
    errors = np.sqrt(variance * np.linalg.pinv(fit.jac.T @ fit.jac, 1e-15).diagonal())
    scale = run.command.std() / run.error.std()
    values, errors = (each * [scale, 1, 1, 1] for each in (fit.x, errors))
    return Fit(
        **dict(zip(NAMES, values.tolist(), strict=True)),
        remnant=float(left.std() * run.command.std()),
        variance_explained_percent=float(100 * (1 - left.var() / command[skip:].var())),
        standard_errors=dict(zip(NAMES, errors.tolist(), strict=True)),
        warnings=_warnings(values, errors, has_reference=reference is not None),
    )


def _thinned(run: Run) -> Run:
    """With each signal centred and scaled to an RMS of one."""
    if len(run.error) * run.step < SHORTEST or run.step > LONGEST_STEP * 1.001:
        raise ScenarioError(
            "",
            f"a fit needs {SHORTEST:g} s at a step of at most {LONGEST_STEP:g} s, "
            f"not {len(run.error) * run.step:g} s at {run.step:g} s",
        )
    every = max(int(_FINEST / run.step + 1e-6), 1)

    def thin(signal: Vector) -> Vector:
        scaled = (signal - signal.mean()) / signal.std() if np.ptp(signal) else 0 * signal
        # The filter's ends are cut off, because they are not the signal's.
        return np.array(resample_poly(scaled, 1, every)[10:-10]) if every > 1 else scaled

    reference = None if run.reference is None else thin(run.reference)
    return Run(run.step * every, thin(run.error), thin(run.command), reference)


def _excited(signal: Vector, step: float, skip: int) -> Matrix:
    """A basis of the signal's recent past. A sine gives it two directions."""
    lags = range(0, skip + 1, max(round(_SPACING / step), 1))
    past = np.column_stack([signal[skip - lag : len(signal) - lag] for lag in lags])
    basis, sizes, _ = np.linalg.svd(past - past.mean(axis=0), full_matrices=False)
    kept: Matrix = basis[:, sizes > _FAINT * sizes[0]]
    if (count := kept.shape[1] // 2) < LEAST_FREQUENCIES:
        raise ScenarioError(
            "",
            f"excites too little to tell gain, lead, lag and delay apart: it has {count} "
            f"frequencies, and a fit needs {LEAST_FREQUENCIES}. Fly reference.task: ten_sines",
        )
    return kept


def _response(values: Vector, error: Vector, step: float) -> Vector:
    """The pilot's command, with the error running straight between samples."""
    gain, lead, lag, delay = values.tolist()
    pilot = sample_pilot(PilotModel(1.0, lead, lag), step)
    x_h = lfilter([pilot.ramp, pilot.held - pilot.ramp], [1, -pilot.decay], error)
    samples = np.arange(len(error))
    return np.array(gain * np.interp(samples - delay / step, samples, x_h + pilot.d_h * error))


def _whitener(noise: Vector) -> Vector:
    past = np.column_stack([noise[_ORDER - lag : -lag] for lag in range(1, _ORDER + 1)])
    return np.append(1.0, -np.linalg.lstsq(past, noise[_ORDER:], rcond=1e-6)[0])


def _through(whitener: Vector, signal: Matrix) -> Matrix:
    return np.array(lfilter(whitener, 1, signal, axis=0)[_ORDER:])


def _warnings(values: Vector, errors: Vector, *, has_reference: bool) -> list[str]:
    found = []
    loose = [
        name
        for name, value, error in zip(NAMES, values, errors, strict=True)
        # A time constant that is as good as zero is told well enough.
        if not 2 * error <= max(RELIABLE * abs(value), 0 if name == "gain" else 0.01)
    ]
    if loose:
        found.append(f"the run excites too little to tell {', '.join(loose)} to {RELIABLE:.0%}")
    if any(math.isclose(*pair, rel_tol=1e-3) for pair in zip(values, _BOUNDS[1], strict=True)):
        found.append("a value is at the end of its range, so this pilot is no lead-lag")
    if not has_reference:
        found.append("with no reference the fit rests on a model of the noise, and may be biased")
    return found
