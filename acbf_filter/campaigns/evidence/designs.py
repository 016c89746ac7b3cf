"""Random designs: an aircraft, a pilot model, a step and a tuning, with their certificate."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.campaigns.evidence.plan import EARNED, Batch, Campaign, Dice, short
from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import check_design, make_pilot_model
from acbf_filter.safety.methods.certificate import Certificate
from acbf_filter.safety.model.pilot import realise
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.continuous_loop import whole_fine_steps
from acbf_filter.user_io.errors import ScenarioError

Keys = dict[str, Any]

# Words of a refusal, and what a report calls it.
_REFUSALS = {
    "Negate": "the pilot model pushes the wrong way",
    "not Hurwitz": "the pilot model cannot fly the plant",
    "sampled loop": "the sampled loop is unstable at that step",
    "too lively": "the loop is too lively for the tube's model of its delay",
    "too fast": "the loop is too fast for that step",
    "cannot be trusted": "the tube cannot be computed well enough",
    "fly the plant": "a pilot of the family cannot fly the plant, or barely can",
    "rings": "a pilot of the family cannot fly the plant, or barely can",
    "to fade": "the loop is both too slow and too fast for the proof",
    "cannot see": "the tube sets no bound on the output",
}


class Drawn(NamedTuple):
    plant: str  # its kind
    keys: Keys
    certificate: Certificate
    refused: list[str]  # why, for each that was drawn before it


def draw_design(campaign: Campaign, batch: Batch) -> Drawn:
    """The first that the product accepts. The step is kept, so that no step becomes rare."""
    dice, refused = campaign.dice("design", batch.design), list[str]()
    step = dice.randint(1, 100) / 1000
    fixed = {"step": step, "filter.method": batch.method, "filter.true_time": campaign.true_time}
    while True:
        kind = dice.choice(list(PLANTS))
        try:
            keys = fixed | _loop(dice, kind, step) | _tuning(dice)
            keys |= _corridor(dice, keys) if batch.method == EARNED else _tube(dice, campaign)
            check_design(scenario := scenario_of(keys))
            certificate = certify(scenario)
            if certificate.max_output_deviation is None:
                raise ScenarioError("", "the tube cannot see the output")
            break
        except ScenarioError as error:
            known = (name for words, name in _REFUSALS.items() if words in error.cause)
            refused.append(next(known, f"another fault of {error.key}"))
    return Drawn(kind, keys, certificate, refused)


def _f16(dice: Dice) -> Keys:
    """Half of them have the paper's inner loop."""
    weights = [short(each * dice.scale(0.3, 3)) for each in PlantSettings.lqr_q]
    return {"plant.lqr_q": weights} if dice.chance(0.5) else {}


def _first_order(dice: Dice) -> Keys:
    return {"plant.num": [1.0], "plant.den": [1.0, dice.scale(0.3, 5) * dice.chance(0.7)]}


def _mode(dice: Dice) -> list[float]:
    frequency = dice.scale(1, 8)
    return [1.0, short(2 * dice.between(0.25, 1.5) * frequency), short(frequency**2)]


def _second_order(dice: Dice) -> Keys:
    den = _mode(dice) if dice.chance(0.7) else [1.0, dice.scale(1, 8), 0.0]
    return {"plant.num": [1.0], "plant.den": den}


def _short_period(dice: Dice) -> Keys:
    return {"plant.num": [1.0, dice.scale(0.4, 2.5)], "plant.den": [*_mode(dice), 0.0]}


def _matrices(dice: Dice) -> Keys:
    """Often unstable without their inner loop, and with zeros anywhere."""
    n = dice.randint(2, 6)
    a, b, c = ([dice.between(-2, 2) for _ in range(size)] for size in (n * n, n, n))
    if dice.chance(0.7):  # relative degree two
        b[0], c = 0.0, [1.0] + [0.0] * (n - 1)
    weights = [dice.scale(0.1, 10) for _ in range(n)]
    keys = {"model": "linear", "a": a, "b": b, "c": c, "lqr_q": weights, "lqr_r": 1.0}
    return {f"plant.{name}": value for name, value in keys.items()}


PLANTS: dict[str, Callable[[Dice], Keys]] = {
    "f16": _f16,
    "first order": _first_order,
    "second order": _second_order,
    "short period": _short_period,
    "matrices": _matrices,
}


def _loop(dice: Dice, kind: str, step: float) -> Keys:
    """A plant and a pilot model. All but the F-16 are geared to the pilot, as a stick would be."""
    keys: Keys = PLANTS[kind](dice) | {
        "pilot.gain": dice.between(0.5, 5),
        "pilot.lead": dice.between(0.05, 0.6) * dice.chance(0.9),
        "pilot.lag": dice.between(0.15, 1.2),
    }
    if dice.chance(0.3):
        keys["pilot.delay"] = whole_fine_steps(dice.between(0.02, 0.35), step)
    if dice.chance(0.15):
        keys["plant.delay"] = whole_fine_steps(dice.between(0.005, 0.15), step)
    if dice.chance(0.2):
        keys["pilot.limb.frequency"] = dice.between(8, 20)
        keys["pilot.limb.damping"] = dice.between(0.3, 1)
    if dice.chance(0.2):
        keys["plant.actuator.bandwidth"] = dice.between(10, 40)
    elif dice.chance(0.1):  # alone, it limits only the assistance, and nothing saturates
        keys["plant.actuator.rate"] = dice.scale(0.5, 10)
    if kind == "f16":
        return keys
    scenario, crossover = scenario_of(keys), dice.scale(0.7, 3)
    loop = make_plant(scenario.plant).axis(0).then(realise(make_pilot_model(scenario)))
    slow, crossing = loop.response(np.array([1e-3j, 1j * crossover]))
    gearing = math.copysign(1 / abs(crossing), slow.real - slow.imag)
    geared = "plant.c" if "plant.c" in keys else "plant.num"
    return keys | {geared: [short(gearing * each) + 0.0 for each in keys[geared]]}


def _tuning(dice: Dice) -> Keys:
    return {
        "filter.gamma3": dice.scale(3, 50),
        "filter.limit": dice.scale(0.2, 100),
        "filter.pilot_priority": dice.chance(0.1),
    }


def _tube(dice: Dice, campaign: Campaign) -> Keys:
    return {
        "filter.eta": dice.scale(0.02, 0.5),
        "filter.gamma": dice.scale(1, 20),
        "filter.sample_guard": campaign.sample_guard,
        "filter.baseline": "counterfactual" if dice.chance(0.3) else "auto",
    }


def _corridor(dice: Dice, keys: Keys) -> Keys:
    """With a family around the model pilot. Some reach down to hands off."""
    gain, lead, lag = (keys[f"pilot.{name}"] for name in ("gain", "lead", "lag"))
    delay, slackest = keys.get("pilot.delay", 0.0), dice.between(0.3, 0.9) * dice.chance(0.8)
    family = {
        "gain": (gain * slackest, gain * dice.between(1, 1.3)),
        "lead": (lead * dice.between(0.6, 1), lead * dice.between(1, 1.4)),
        "lag": (lag * dice.between(0.7, 1), lag * dice.between(1, 1.4)),
        "delay": (delay * dice.between(0.3, 1), delay + dice.between(0, 0.15)),
    }
    ranges = {f"pilot.family.{name}": [*map(short, ends)] for name, ends in family.items()}
    ranges["pilot.family.delay"] = [whole_fine_steps(x, keys["step"]) for x in family["delay"]]
    return ranges | {"filter.corridor": short(math.radians(dice.scale(0.3, 5)))}
