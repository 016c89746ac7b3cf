"""The target and the disturbance of a run, as the keys of a scenario."""

import math
from dataclasses import dataclass, field

import numpy as np

from acbf_filter.from_scenario.actual import flown
from acbf_filter.from_scenario.aircraft import disturbance_entry
from acbf_filter.identify.proposing.given import TASK, Given, Keys, kept, rounded
from acbf_filter.identify.run import Run, moves
from acbf_filter.identify.sines import as_sines
from acbf_filter.identify.spectra import differ
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.scenario.axes import AXES, KEY_PREFIXES, on_every_axis
from acbf_filter.scenario.sections.task import DisturbanceSettings
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.scenario.task import Sine
from acbf_filter.scenario.task import sines as sines_of
from acbf_filter.sim.plant import aircraft_response

_SETTLING = ("reference.countdown", "reference.fade_in")  # a simulated pilot needs neither
_TARGETS = on_every_axis("reference")
_ENDLESS = 80.0  # s: the measured run whose ten sines a flight with no duration has
_ALIKE = 0.99  # of a signal's variance
_OFFSET = 0.5  # a mean, as a share of the RMS around it, that is worth a word
_STRONG = 0.05  # of the largest sine


@dataclass
class Task:
    keys: Keys = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # of what could not be carried over
    is_the_runs: bool = True
    is_empty: bool = False  # nothing drives it


def task_of(run: Run, given: Given) -> Task:
    """A bag's own keys, or else what the run's signals show. The user's keys lie over them."""
    task = Task()
    own = [key for key in given.keys if key not in (*_SETTLING, "disturbance.b")]
    target = ("reference.task", KEY_PREFIXES[run.axis] + "reference.")
    own_target = any(key.startswith(target) for key in own)
    own_push = any(key.startswith("disturbance.") for key in own)
    task.is_the_runs = not (own_target or own_push)
    if run.task:
        task.keys = {key: x for key, x in kept(run.task, *TASK).items() if key not in _SETTLING}
        if not run.task.duration:
            task.keys["duration"] = run.task.automation.engage_time + _ENDLESS
        task.notes.append("The task is the bag's.")
    else:
        task.keys["duration"] = round(len(run.error) * run.step, 2)
        if not own_target:
            _carry_target(task, run, given)
        if not own_push:
            _carry_disturbance(task, run, given)
        task.is_empty = task.is_the_runs and not any(
            any(value) for key, value in task.keys.items() if key.endswith(".amplitudes")
        )
    if not task.is_the_runs:
        task.notes.append("What --set says of the target or the disturbance replaces the run's.")
    task.keys |= given.keys
    return task


def stand_in(axis: int, rms: float) -> Keys:
    """The ten sines, written out so that the other axis need not have them too."""
    ten = sines_of(scenario_of({"reference.task": "ten_sines", "reference.rms": rms}))
    return _sine_keys(_TARGETS[axis], ten)


def _carry_target(task: Task, run: Run, given: Given) -> None:
    sines = []
    if run.reference is not None and moves(run.reference):
        sines = _summed(task, "target", run.reference, run.step)
    task.keys |= _sine_keys(_TARGETS[run.axis], sines)
    other = 1 - run.axis
    other_is_given = any(key.startswith(_TARGETS[other]) for key in given.keys)
    if given.scenario.plant.axes == 2 and not other_is_given:
        task.keys |= _sine_keys(_TARGETS[other], [])
        task.warnings.append(
            f"the task in {AXES[other]} is NOT carried over with this run, so its target is still"
        )


def _carry_disturbance(task: Task, run: Run, given: Given) -> None:
    if run.disturbance is None or not moves(run.disturbance):
        return
    if run.axis:
        task.warnings.append("the disturbance is NOT carried over, since ours pushes only pitch")
        return
    sines = _summed(task, "disturbance", run.disturbance, run.step)
    if given.aircraft_is_known:
        sizes, at, phases = np.array(sines).T
        felt, strong = _felt_over_logged(run, given, at), sizes > _STRONG * sizes.max()
        if differ(felt[strong], np.ones_like(felt[strong])):
            turned = (phases + np.angle(felt)) % math.tau
            sines = [Sine(*each) for each in np.transpose([sizes * abs(felt), at, turned]).tolist()]
            task.warnings.append(
                "the logged disturbance does NOT move the output as it would at this aircraft's "
                "input. It acts elsewhere, or has another unit or sign, or the plant keys are not "
                "what was flown. The scenario has the one that moves the output as in the run, "
                f"which is {np.median(abs(felt[strong])):.2g} times as large"
            )
    task.keys |= {"disturbance.kind": "sines"} | _sine_keys("disturbance", sines)


def _sine_keys(section: str, sines: list[Sine]) -> Keys:
    """With digits enough to keep their phases through a long run."""
    amplitudes, frequencies, phases = zip(*sines or [Sine(0.0, 0.0, 0.0)], strict=True)
    return {
        f"{section}.amplitudes": [rounded(each, 4) for each in amplitudes],
        f"{section}.frequencies": [round(each, 6) for each in frequencies],
        f"{section}.phases": [round(each, 4) for each in phases],
    }


def _summed(task: Task, name: str, signal: Vector, step: float) -> list[Sine]:
    sines, are_its_own, likeness = as_sines(signal, step)
    follow = f"follow {max(likeness, 0):.0%} of its variance"
    if not are_its_own:
        task.warnings.append(
            f"the run's {name} is NOT a sum of a few sines. "
            f"{len(sines)} sines with its spectrum stand in for it, and {follow}"
        )
    elif likeness < _ALIKE:
        task.notes.append(
            f"The {name} is the run's {len(sines)} sines, at their full size throughout. The run's "
            f"start or end differs, as in a fade, so they {follow}."
        )
    else:
        task.notes.append(f"The {name} is the run's {len(sines)} sines.")
    if abs(signal.mean()) > _OFFSET * signal.std():
        task.notes.append(
            f"The {name}'s mean of {signal.mean():.3g} is taken for trim, and left out."
        )
    return sines


def _felt_over_logged(run: Run, given: Given, at: Vector) -> Spectrum:
    """The disturbance that explains what the control does not of the output, over the run's."""
    time, window = run.step * np.arange(len(run.error)), np.hanning(len(run.error))
    signals = np.array([run.output, run.control, run.disturbance])
    signals = (signals - np.average(signals, axis=1, weights=window)[:, None]) * window
    outputs, controls, pushes = np.transpose([signals @ np.exp(-1j * each * time) for each in at])

    settings = given.scenario.plant
    enters = DisturbanceSettings(b=tuple(given.keys.get("disturbance.b", ())))
    made = flown(settings).build
    plant, entry = made.plant, disturbance_entry(settings, enters, made)
    identity = np.eye(len(plant.a))
    way = [plant.outputs[0] @ np.linalg.solve(1j * x * identity - plant.a, entry) for x in at]
    return np.asarray((outputs - aircraft_response(settings, 0, at) * controls) / way / pushes)
