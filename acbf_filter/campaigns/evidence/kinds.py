"""What each further kind of flight adds to a plain design."""

from collections.abc import Callable
from typing import Any

import numpy as np

from acbf_filter.campaigns.evidence import plan
from acbf_filter.campaigns.evidence.plan import Rng, short
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.scenario.sections.plant_matrices import model_matrices
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.continuous_loop import FINE, ContinuousLoop, whole_fine_steps

Keys = dict[str, Any]

# The least and the greatest step in ms. The further kinds would take too long at a short one.
STEPS = dict.fromkeys(plan.KINDS, (10, 100)) | {
    plan.PLAIN: (1, 100),
    plan.HARM: (70, 100),
    plan.STATES: (25, 100),
    plan.TWO_AXES: (20, 100),
    plan.LATENCY: (15, 60),
}
_MANY = 5  # entries of A that vary. With more, a proof takes too long for a campaign.


def coupled_axes(rng: Rng) -> Keys:
    """The rate and the angle of a mode on each axis. Each mode and each input moves the other."""
    coupling, (a, b) = rng.scale(0.02, 0.4), (np.zeros((4, 4)), np.zeros((2, 4)))
    for axis in range(2):
        own, other, frequency = 2 * axis, 2 - 2 * axis, rng.scale(2, 5)
        a[own, own : own + 2] = -2 * rng.between(0.5, 1.5) * frequency, -(frequency**2)
        a[own + 1, own], b[axis, own] = 1.0, frequency**2
        a[own, other] = coupling * frequency * rng.between(-1, 1)
        b[axis, other] = coupling * frequency**2 * rng.between(-1, 1)
    keys = {"a": a.ravel(), "b": b[0], "roll.b": b[1], "c": np.eye(4)[1], "roll.c": np.eye(4)[3]}
    matrices = {f"plant.{name}": [*map(short, each)] for name, each in keys.items()}
    return matrices | {"plant.model": "linear", "plant.inner_loop": False}


def _is_earned(keys: Keys) -> bool:
    return "pilot.family.gain" in keys


def _aircraft_family(rng: Rng, keys: Keys) -> Keys:
    if "plant.den" in keys:  # a spread is for matrices
        keys = _as_matrices(keys, *model_matrices(scenario_of(keys).plant)[:3])
    a = model_matrices(scenario_of(keys).plant).a.ravel()
    entries, spread, many = np.flatnonzero(a).tolist(), [0.0] * len(a), rng.chance(0.15)
    for entry in rng.sample(entries, min(_MANY if many else rng.randint(1, 3), len(entries))):
        spread[entry] = rng.between(0.02, 0.1 if many else 0.3)
    keys = _gain_family(rng, keys) | {"plant.family.spread": spread}
    if rng.chance(0.5):  # the room that a wide family of pilots needs would hide a fault
        for name in Pilot._fields[:3]:
            keys[f"pilot.family.{name}"] = [short(x * keys[f"pilot.{name}"]) for x in (0.95, 1.05)]
        keys["pilot.family.delay"] = [keys.get("pilot.delay", 0.0)] * 2
    return _second_box(rng, keys) if rng.chance(0.3) else keys


def _gain_family(rng: Rng, keys: Keys) -> Keys:
    return keys | {"plant.family.gain": [rng.between(0.7, 1), rng.between(1, 1.5)]}


def _second_box(rng: Rng, keys: Keys) -> Keys:
    """Of slack pilots who are late, or of keen ones who are quick."""
    gain, lead, lag, delay = (keys[f"pilot.family.{name}"] for name in Pilot._fields)
    late = rng.chance(0.5)
    factor, least = rng.between(0.3, 0.6) if late else rng.between(1.1, 1.5), delay[1] * late
    box = (
        [short(0.8 * factor * gain[1]), short(factor * gain[1])],
        [lead[0], lead[0]],
        [lag[1], short(1.3 * lag[1])],
        [least, whole_fine_steps(least + rng.between(0, 0.15), keys["step"])],
    )
    both = zip(Pilot._fields, (gain, lead, lag, delay), box, strict=True)
    return keys | {f"pilot.family.{name}": [first, second] for name, first, second in both}


def _mixed(rng: Rng, keys: Keys) -> Keys:
    """Now and then the earned method has to hold a family of aircraft as well."""
    return _gain_family(rng, keys) if _is_earned(keys) and rng.chance(0.25) else keys


def _estimating(rng: Rng, keys: Keys) -> Keys:
    return _mixed(rng, keys) if _is_earned(keys) else keys | {"filter.baseline": "counterfactual"}


def _late_pilots(rng: Rng, keys: Keys) -> Keys:
    """They answer a sine in another phase than the model does, so it can harm them unseen."""
    least, most = keys["pilot.family.delay"]
    most = whole_fine_steps(most + rng.between(0.05, 0.25), keys["step"])
    return keys | {"pilot.family.delay": [least, most]}


def _bounded_state(rng: Rng, keys: Keys) -> Keys:
    """Half are a height. Its corridor is about what the output's would let it reach."""
    if has_height := rng.chance(0.5):
        keys = _with_height(rng, keys)
    scenario = scenario_of(keys)
    ticks, plant = round(3 / scenario.step), make_plant(scenario.plant)
    loop = ContinuousLoop(scenario, ticks)
    path = loop.response(np.ones((FINE * ticks + 1, 1)))
    reach = abs(path @ loop.report.T).max(axis=0) / abs(path @ loop.outputs.T).max()
    corridors = [0.0] * (len(plant.a) - plant.added)
    state = len(corridors) - 1 if has_height else rng.randrange(len(corridors))
    corridors[state] = short(reach[state] * scenario.filter.corridor * rng.scale(0.15, 1.5))
    return _mixed(rng, keys | {"filter.state_corridors": corridors})


def _with_height(rng: Rng, keys: Keys) -> Keys:
    """A last state that integrates the output, and on which nothing depends."""
    plant = scenario_of(keys).plant
    a, b, c, _ = model_matrices(plant)
    a = np.pad(np.vstack((a, rng.scale(1, 600) * c)), ((0, 0), (0, 1)))
    weights = {} if plant.den else {"plant.lqr_q": [*plant.lqr_q, 0.0]}
    return _as_matrices(keys | weights, a, np.append(b, 0), np.append(c, 0))


def _as_matrices(keys: Keys, a: Matrix, b: Matrix, c: Matrix) -> Keys:
    kept = {key: each for key, each in keys.items() if key not in ("plant.num", "plant.den")}
    given = {f"plant.{name}": x.ravel().tolist() for name, x in zip("abc", (a, b, c), strict=True)}
    return kept | given | {"plant.model": "linear", "plant.inner_loop": "plant.den" not in keys}


def _two_corridors(rng: Rng, keys: Keys) -> Keys:
    roll = short(keys["filter.corridor"] * rng.scale(0.5, 2))
    return _mixed(rng, keys | {"roll.filter.corridor": roll})


def _inline(rng: Rng, keys: Keys) -> Keys:
    """The inline filter cannot be without the guard."""
    step = keys["step"]
    timing = {
        "inline.latency": whole_fine_steps(rng.scale(0.005, 0.15), step),
        "inline.hold": whole_fine_steps(step * rng.between(1.55, 4), step),
        "inline.trust_clock": rng.chance(0.6),
    }
    if rng.chance(0.5):  # a narrow margin hides less
        timing["inline.margin"] = rng.between(0.05, 0.5)
    return _mixed(rng, {key: x for key, x in keys.items() if key != "filter.sample_guard"} | timing)


def _actuator(rng: Rng, keys: Keys) -> Keys:
    """Its limits are drawn with each task, which they must fit."""
    kept = {key: each for key, each in keys.items() if key != "plant.actuator.rate"}
    return {"plant.actuator.bandwidth": rng.between(10, 40)} | kept


DESIGNS: dict[str, Callable[[Rng, Keys], Keys]] = {
    plan.AIRCRAFT: _aircraft_family,
    plan.SENSORS: _estimating,
    plan.HARM: _late_pilots,
    plan.STATES: _bounded_state,
    plan.TWO_AXES: _two_corridors,
    plan.PERSON: _estimating,
    plan.OUTAGES: _mixed,
    plan.LATENCY: _inline,
    plan.SATURATION: _actuator,
}
