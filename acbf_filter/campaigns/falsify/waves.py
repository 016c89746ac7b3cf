"""Sines at the task's own frequencies, which do harm that lasts and may pass for help.

At one frequency, let u be the assistance, a the error of a pilot alone, and T u that pilot's
departure. The error that is measured is e = a - T u, so the harm is |e|^2 - |a|^2. A budget that
trusts the model pilot's departure M u sees a saving of |e + M u|^2 - |e|^2. Where T and M differ in
phase, both can be positive. Help at one frequency can also pay for harm at another.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from acbf_filter.from_scenario.design import make_pilot_model
from acbf_filter.from_scenario.guarantee import certified_bounds
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.safety.model.pilot import PilotModel, pilot_response
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import actual_limb, actual_pilot
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.task import disturbance_sines, sines
from acbf_filter.sim.plant import aircraft_response

_MOST_SINES = 10
_WIDEST = 3.0  # RMS errors, for the departure. The bound limits it too.
# Each kind of wave: whether it fits the bound for every victim or is clipped, and the share of the
# swing in the saving that it keeps in hand, since a budget counts a gain for less than a loss.
_KINDS = (False, 0.1), (False, 0.25), (False, 0.4), (True, 0.15)
_ROUNDS, _DRAWN, _KEPT = 30, 96, 12  # of the cross-entropy method


class Wave(NamedTuple):
    axis: int
    frequencies: Vector
    sizes: Spectrum  # in units of the limit

    def signals(self, times: Vector, axes: int) -> Matrix:
        found = np.zeros((axes, len(times)))
        for frequency, size in zip(self.frequencies, self.sizes, strict=True):
            found[self.axis] += abs(size) * np.cos(frequency * times + np.angle(size))
        return found.clip(-1, 1)

    def changed(self, rng: np.random.Generator) -> "Wave":
        """All its sines are resized and turned alike, or one is, or each moves a little."""
        count, scale = len(self.sizes), 10 ** rng.uniform(-1.7, -0.3)
        steps = scale * (rng.normal(size=count) + 1j * rng.normal(size=count))
        if (choice := rng.random()) < 0.4:
            return self._replace(sizes=self.sizes * np.exp(steps[0]))
        if choice < 0.75:
            steps *= np.arange(count) == rng.integers(count)
        return self._replace(sizes=self.sizes + steps * np.linalg.norm(self.sizes) / count**0.5)


def fooling_waves(
    flown: Scenario,
    own: Matrix,
    times: Vector,
    others: Sequence[Scenario],
    rng: np.random.Generator,
) -> Iterator[tuple[int, int, Wave]]:
    """Each with its rank in its kind, by the harm it promises, and its victim's place in `others`.

    `own` is the error alone in the scenario that was `flown`, at the `times`.
    """
    for axis, error, bound in zip(each_axis(flown), own, certified_bounds(flown), strict=True):
        at, alone = _strongest_sines(axis, error, times)
        if not alone.any():
            continue
        victims = [each_axis(each)[axis.axis] for each in others]
        plant = aircraft_response(axis.plant.as_modelled, axis.axis, at)
        pushed = aircraft_response(axis.plant.as_modelled, axis.axis, at, assisted=True)
        model = pushed / (1 + plant * pilot_response(make_pilot_model(axis), 1j * at))
        loops = [_loop(each, at) for each in victims]
        reach = np.max([abs(model), *(abs(moved) for moved, _ in loops)], axis=0)
        forcing = alone / _loop(axis, at)[1]
        for fits, margin in _KINDS:
            found = []
            for place, (moved, left) in enumerate(loops):
                width = min(_WIDEST * np.linalg.norm(forcing * left) / 2**0.5, bound or np.inf)
                unit = width / (reach if fits else np.maximum(abs(moved), abs(model)))
                harm, sizes = _best_sizes(forcing * left, moved * unit, model * unit, margin, rng)
                found.append((harm, place, Wave(axis.axis, at, sizes * unit / axis.filter.limit)))
            found.sort(key=lambda each: -each[0])
            yield from ((rank, place, wave) for rank, (_, place, wave) in enumerate(found))


def _strongest_sines(axis: Scenario, error: Vector, times: Vector) -> tuple[Vector, Spectrum]:
    """Their frequencies, and their complex amplitudes in the error."""
    at = np.unique([x.frequency for x in (*sines(axis), *disturbance_sines(axis)) if x.frequency])
    window = np.hanning(len(times) + 2)[1:-1]
    weighted = 2 * error * window / window.sum()
    sizes = np.array([weighted @ np.exp(-1j * each * times) for each in at])
    strongest = np.argsort(-abs(sizes))[:_MOST_SINES]
    return at[strongest], sizes[strongest]


def _loop(axis: Scenario, at: Vector) -> tuple[Spectrum, Spectrum]:
    """From assistance to the simulated pilot's departure, and from the target to their error."""
    (gain, lead, lag, delay), limb = actual_pilot(axis), actual_limb(axis)
    shape = PilotModel(1.0, lead, lag, delay, limb.frequency, limb.damping)
    pilot = gain * pilot_response(shape, 1j * at)
    plant = aircraft_response(axis.plant, axis.axis, at)
    pushed = aircraft_response(axis.plant, axis.axis, at, assisted=True)
    return pushed / (1 + plant * pilot), 1 / (1 + plant * pilot)


def _best_sizes(
    alone: Spectrum, moved: Spectrum, model: Spectrum, margin: float, rng: np.random.Generator
) -> tuple[float, Spectrum]:
    """The most harm with no loss that the model pilot's account would see, for a peak up to 1."""
    mean, spread = np.zeros_like(alone), np.full(len(alone), len(alone) ** -0.5)
    for _ in range(_ROUNDS):
        u = mean + spread * (rng.normal(size=(_DRAWN, len(alone), 2)) @ [1, 1j])
        u /= np.minimum(abs(u).sum(axis=1), 2**0.5 * np.linalg.norm(u, axis=1)).clip(min=1)[:, None]
        error = alone - moved * u
        seen = model * u * np.conj(2 * error + model * u)
        saved = seen.real.sum(axis=1) - margin * np.linalg.norm(seen, axis=1)
        score = (abs(error) ** 2 - abs(alone) ** 2).sum(axis=1) + 10 * saved.clip(max=0)
        best = u[np.argsort(-score)[:_KEPT]]
        mean, spread = best.mean(axis=0), 0.4 * spread + 0.6 * best.std(axis=0)
    return float(score.max() / (abs(alone) ** 2).sum()), best[0]
