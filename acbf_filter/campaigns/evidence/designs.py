"""Random designs: an aircraft, a pilot model, a step and a tuning, with their certificate."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acbf_filter.campaigns.evidence.kinds import DESIGNS, STEPS, Keys, coupled_axes
from acbf_filter.campaigns.evidence.plan import (
    HARM,
    LATENCY,
    PLAIN,
    TWO_AXES,
    Batch,
    Campaign,
    Rng,
    short,
)
from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import check_design, make_pilot_model
from acbf_filter.safety.methods.certificate import Certificate
from acbf_filter.safety.model.pilot import realise
from acbf_filter.safety.registry import METHODS
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.continuous_loop import whole_fine_steps
from acbf_filter.user_io.errors import ScenarioError

# Words of a refusal, and what a report calls it.
_REFUSALS = {
    "Negate": "the pilot model pushes the wrong way",
    "not Hurwitz": "the pilot model cannot fly the plant",
    "sampled loop": "the sampled loop is unstable at that step",
    "too lively": "the loop is too lively for the tube's model of its delay",
    "too fast": "the loop is too fast for that step",
    "cannot be trusted": "the tube cannot be computed well enough",
    "Narrow it": "a member of the family of aircraft cannot be flown, or barely can",
    "couple the axes": "the pilots couple the axes too strongly",
    "further for ever": "a pulse moves the bounded state further for ever",
    "fly the plant": "a pilot of the family cannot fly the plant, or barely can",
    "rings": "a pilot of the family cannot fly the plant, or barely can",
    "to fade": "the loop is both too slow and too fast for the proof",
    "on the harm": "no bound on the family's harm is proved",
    "cannot see": "the tube sets no bound on the output",
}


class Drawn(NamedTuple):
    plant: str  # its kind
    keys: Keys
    certificate: Certificate
    refused: list[str]  # why, for each that was drawn before it
    kind: str = PLAIN  # of its flights


def draw_design(campaign: Campaign, batch: Batch) -> Drawn:
    """The first that the product accepts. The step is kept, so that no step becomes rare."""
    rng, refused = campaign.rng("design", batch.design), list[str]()
    step = rng.randint(*STEPS[batch.kind]) / 1000
    fixed = {"step": step, "filter.method": batch.method, "filter.true_time": campaign.true_time}
    while True:
        plant = "two modes" if batch.kind == TWO_AXES else rng.choice(list(PLANTS))
        try:
            keys = fixed | _loop(rng, plant, step) | _tuning(rng)
            keys |= _ROOMS[METHODS[batch.method].room](rng, keys, campaign)
            keys = DESIGNS[batch.kind](rng, keys) if batch.kind in DESIGNS else keys
            check_design(scenario := scenario_of(keys))
            certificate = certify(scenario, inline=batch.kind == LATENCY)
            if certificate.max_output_deviation is None:
                raise ScenarioError("", "the tube cannot see the output")
            if batch.kind == HARM and not certificate.harms[0].family_harm:
                raise ScenarioError("", "it has no bound on the harm")
            return Drawn(plant, keys, certificate, refused, batch.kind)
        except ScenarioError as error:
            known = (name for words, name in _REFUSALS.items() if words in error.cause)
            refused.append(next(known, f"another fault of {error.key}"))


def _f16(rng: Rng) -> Keys:
    """Half of them have the paper's inner loop."""
    weights = [short(each * rng.scale(0.3, 3)) for each in PlantSettings.lqr_q]
    return {"plant.lqr_q": weights} if rng.chance(0.5) else {}


def _first_order(rng: Rng) -> Keys:
    return {"plant.num": [1.0], "plant.den": [1.0, rng.scale(0.3, 5) * rng.chance(0.7)]}


def _mode(rng: Rng) -> list[float]:
    frequency = rng.scale(1, 8)
    return [1.0, short(2 * rng.between(0.25, 1.5) * frequency), short(frequency**2)]


def _second_order(rng: Rng) -> Keys:
    den = _mode(rng) if rng.chance(0.7) else [1.0, rng.scale(1, 8), 0.0]
    return {"plant.num": [1.0], "plant.den": den}


def _short_period(rng: Rng) -> Keys:
    return {"plant.num": [1.0, rng.scale(0.4, 2.5)], "plant.den": [*_mode(rng), 0.0]}


def _matrices(rng: Rng) -> Keys:
    """Often unstable without their inner loop, and with zeros anywhere."""
    n = rng.randint(2, 6)
    a, b, c = ([rng.between(-2, 2) for _ in range(size)] for size in (n * n, n, n))
    if rng.chance(0.7):  # relative degree two
        b[0], c = 0.0, [1.0] + [0.0] * (n - 1)
    weights = [rng.scale(0.1, 10) for _ in range(n)]
    keys = {"model": "linear", "a": a, "b": b, "c": c, "lqr_q": weights, "lqr_r": 1.0}
    return {f"plant.{name}": value for name, value in keys.items()}


PLANTS: dict[str, Callable[[Rng], Keys]] = {
    "f16": _f16,
    "first order": _first_order,
    "second order": _second_order,
    "short period": _short_period,
    "matrices": _matrices,
}


def _loop(rng: Rng, kind: str, step: float) -> Keys:
    """A plant and a pilot model. All but the F-16 are geared to the pilot, as a stick would be."""
    keys: Keys = PLANTS.get(kind, coupled_axes)(rng) | {
        "pilot.gain": rng.between(0.5, 5),
        "pilot.lead": rng.between(0.05, 0.6) * rng.chance(0.9),
        "pilot.lag": rng.between(0.15, 1.2),
    }
    if rng.chance(0.3):
        keys["pilot.delay"] = whole_fine_steps(rng.between(0.02, 0.35), step)
    if rng.chance(0.15):
        keys["plant.delay"] = whole_fine_steps(rng.between(0.005, 0.15), step)
    if rng.chance(0.2):
        keys["pilot.limb.frequency"] = rng.between(8, 20)
        keys["pilot.limb.damping"] = rng.between(0.3, 1)
    if rng.chance(0.2):
        keys["plant.actuator.bandwidth"] = rng.between(10, 40)
    elif rng.chance(0.1):  # alone, it limits only the assistance, and nothing saturates
        keys["plant.actuator.rate"] = rng.scale(0.5, 10)
    if kind == "f16":
        return keys
    scenario, crossover = scenario_of(keys), rng.scale(0.7, 3)
    loop = make_plant(scenario.plant).axis(0).then(realise(make_pilot_model(scenario)))
    slow, crossing = loop.response(np.array([1e-3j, 1j * crossover]))
    gearing = math.copysign(1 / abs(crossing), slow.real - slow.imag)
    geared = sorted({"plant.num", "plant.c", "plant.roll.c"} & keys.keys())
    return keys | {key: [short(gearing * each) + 0.0 for each in keys[key]] for key in geared}


def _tuning(rng: Rng) -> Keys:
    return {
        "filter.gamma3": rng.scale(3, 50),
        "filter.limit": rng.scale(0.2, 100),
        "filter.pilot_priority": rng.chance(0.1),
    }


def _tube(rng: Rng, keys: Keys, campaign: Campaign) -> Keys:
    return {
        "filter.eta": rng.scale(0.02, 0.5),
        "filter.gamma": rng.scale(1, 20),
        "filter.sample_guard": campaign.sample_guard,
        "filter.baseline": "counterfactual" if rng.chance(0.3) else "auto",
    }


def _corridor(rng: Rng, keys: Keys, campaign: Campaign) -> Keys:
    """With a family around the model pilot. Some reach down to hands off."""
    gain, lead, lag = (keys[f"pilot.{name}"] for name in ("gain", "lead", "lag"))
    delay, slackest = keys.get("pilot.delay", 0.0), rng.between(0.3, 0.9) * rng.chance(0.8)
    family = {
        "gain": (gain * slackest, gain * rng.between(1, 1.3)),
        "lead": (lead * rng.between(0.6, 1), lead * rng.between(1, 1.4)),
        "lag": (lag * rng.between(0.7, 1), lag * rng.between(1, 1.4)),
        "delay": (delay * rng.between(0.3, 1), delay + rng.between(0, 0.15)),
    }
    ranges = {f"pilot.family.{name}": [*map(short, ends)] for name, ends in family.items()}
    ranges["pilot.family.delay"] = [whole_fine_steps(x, keys["step"]) for x in family["delay"]]
    return ranges | {"filter.corridor": short(math.radians(rng.scale(0.3, 5)))}


_ROOMS = {"tube": _tube, "corridor": _corridor}  # by the `room` that a method declares
