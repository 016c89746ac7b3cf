"""Who flies a design, for how long, and after what target."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from acbf_filter.campaigns.evidence import plan
from acbf_filter.campaigns.evidence.designs import Drawn
from acbf_filter.campaigns.evidence.kinds import Keys
from acbf_filter.campaigns.evidence.plan import Rng, short
from acbf_filter.from_scenario.actual import member_keys
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import make_pilot_model
from acbf_filter.safety.model.families.pilots import PilotFamily, boxes, ranges
from acbf_filter.safety.model.pilot import realise
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import actual_pilot
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.continuous_loop import whole_fine_steps

_USUAL = 2.0, 12.0
# The shortest and the longest flight, in s. The bound on harm says little of a short one, a height
# takes time to drift, and a restarted filter takes time to open again.
_LENGTHS = {plan.HARM: (150.0, 2000.0), plan.STATES: (5.0, 40.0), plan.OUTAGES: (4.0, 25.0)}


def draw_task(rng: Rng, design: Drawn) -> Keys:
    """The target is sized by the bound, because a small error never opens the corridor."""
    size = (design.certificate.max_output_deviation or 0.0) * rng.scale(1, 30)
    duration = rng.scale(*_LENGTHS.get(design.kind, _USUAL))
    keys = {
        "duration": duration,
        "automation.engage_time": short(duration * rng.between(0, 0.2)) * rng.chance(0.5),
        "reference.amplitudes": [short(size * rng.between(0.2, 1)) for _ in range(2)],
        "reference.frequencies": [rng.scale(0.2, 1.5), rng.scale(0.8, 5)],
        "reference.phases": [rng.between(0, math.tau) for _ in range(2)],
    }
    if rng.chance(0.15):
        keys["disturbance.kind"] = "sines"
        keys["disturbance.amplitudes"] = [short(size * rng.between(0.1, 1))]
        keys["disturbance.frequencies"] = [rng.scale(0.3, 5)]
    if family := design.certificate.family:
        keys |= _pilot(rng, family, size, design.keys["step"])
    elif design.certificate.axes[0].max_hands_off_deviation and rng.chance(0.15):
        keys["pilot.actual.gain"] = 0.0
    if variations := design.certificate.variations:
        corner = rng.chance(0.6)
        ends = [(each.low, each.high) for each in variations]
        changes = [rng.choice(each) if corner else rng.uniform(*each) for each in ends]
        keys |= member_keys(scenario_of(design.keys).plant, changes)
    return (
        keys | _FURTHER[design.kind](rng, design, keys, size) if design.kind in _FURTHER else keys
    )


def draw_axes(rng: Rng, design: Drawn, scenario: Scenario) -> list[Scenario]:
    """With another pilot of the family in roll."""
    first, *others = each_axis(scenario)
    for axis, family in enumerate(design.certificate.families[1:]):
        keys = _pilot(rng, family, others[axis].reference.amplitudes[0], scenario.step)
        actual = scenario_of(design.keys | keys).pilot.actual
        others[axis] = replace(others[axis], pilot=replace(others[axis].pilot, actual=actual))
    return [first, *others]


def _pilot(rng: Rng, family: PilotFamily, size: float, step: float) -> Keys:
    """Any of the family. Often it is a corner, or the model, whose harm has a closer bound."""
    noise = {
        "seed": rng.randrange(10**6),
        "pilot.actual.remnant": short(size * rng.between(0, 0.5)),
    }
    keys: Keys = noise if rng.chance(0.3) else {}
    if rng.chance(0.15):
        return keys
    corner = rng.chance(0.5)
    box = rng.choice(boxes(family)) if boxes(family)[1:] else family
    for name, ends in ranges(box).items():
        keys[f"pilot.actual.{name}"] = rng.choice(ends) if corner else rng.between(*ends)
    return keys | {"pilot.actual.delay": whole_fine_steps(keys["pilot.actual.delay"], step)}


def _sensors(rng: Rng, design: Drawn, task: Keys, size: float) -> Keys:
    """From errors that are slight to errors that are larger than the target."""
    states = range(len(make_plant(scenario_of(design.keys).plant).a))
    noise, bias = rng.choice([(1, 0), (0, 1), (1, 1)])
    return {
        "seed": rng.randrange(10**6),
        "sensors.noise": [short(noise * size * rng.scale(0.01, 2)) for _ in states],
        "sensors.bias": [short(bias * size * rng.sign() * rng.scale(0.01, 2)) for _ in states],
    }


def _one_sine(rng: Rng, design: Drawn, task: Keys, size: float) -> Keys:
    """Mostly the target is one sine, where this pilot's departure is least like the model's."""
    if rng.chance(0.2):
        return {}
    scenario, s = scenario_of(design.keys | task), 1j * np.geomspace(0.5, 8, 60)
    ours, own = (1 + _open_loop(each, s) for each in (scenario_of(design.keys), scenario))
    moved = ours / own  # this pilot's departure, over the model's
    best = int(np.argmax(abs(moved.imag) / np.maximum(abs(moved), 1)))
    amplitude = short(abs(own[best]) * design.certificate.width * rng.scale(1, 8))
    sine = {"amplitudes": amplitude, "frequencies": short(s[best].imag), "phases": 0.0}
    return {f"reference.{name}": [each] for name, each in sine.items()}


def _open_loop(scenario: Scenario, s: Any) -> Any:
    """Of the simulated pilot and the model aircraft."""
    (gain, lead, lag, delay), plant = actual_pilot(scenario), make_plant(scenario.plant)
    shape = realise(replace(make_pilot_model(scenario), gain=1.0, lead=lead, lag=lag, delay=0.0))
    return gain * plant.axis(0).then(shape).response(s) * np.exp(-s * (delay + plant.delay))


def _roll_target(rng: Rng, design: Drawn, task: Keys, size: float) -> Keys:
    return {
        "roll.reference.amplitudes": [short(size * rng.between(0.2, 1)) for _ in range(2)],
        "roll.reference.frequencies": [rng.scale(0.2, 1.5), rng.scale(0.8, 5)],
    }


def _changing_pilot(rng: Rng, design: Drawn, task: Keys, size: float) -> Keys:
    """Half keep to a narrow range of gains, for which there is often a bound. The others let go."""
    model = design.keys["pilot.gain"]
    gain = task.get("pilot.actual.gain") or model
    times = sorted({rng.between(0.01, task["duration"]) for _ in range(round(rng.scale(1, 40)))})
    keys: Keys = {"pilot.actual.gain": gain, "pilot.actual.gain_times": times}
    if rng.chance(0.5):
        share = rng.scale(0.02, 0.4)
        gains = [short(gain * (1 + share * rng.sign())) for _ in times]
        return keys | {"pilot.actual.gains": gains}
    gains = [
        gain * (turn % 2) * rng.choice([1, rng.between(0.2, 1.5)]) for turn in range(len(times))
    ]
    keys["pilot.actual.gains"] = [*map(short, gains)]
    if rng.chance(0.5):
        keys["pilot.actual.dead_zone"] = short(model * size * rng.scale(0.01, 0.5))
    if rng.chance(0.5):
        keys["pilot.actual.stop"] = short(model * size * rng.scale(0.05, 1))
    return keys


def _limits(rng: Rng, design: Drawn, task: Keys, size: float) -> Keys:
    """Of the travel, the rate or both, and about what this task asks of the actuator."""
    asked = design.keys["pilot.gain"] * size
    limits = [
        ("plant.actuator.limit", short(asked * rng.scale(0.1, 1.5))),
        ("plant.actuator.rate", short(asked * rng.scale(0.3, 8))),
    ]
    return dict(rng.sample(limits, rng.randint(1, 2)))


_FURTHER: dict[str, Callable[[Rng, Drawn, Keys, float], Keys]] = {
    plan.SENSORS: _sensors,
    plan.HARM: _one_sine,
    plan.TWO_AXES: _roll_target,
    plan.PERSON: _changing_pilot,
    plan.SATURATION: _limits,
}
