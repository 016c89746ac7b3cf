"""Who flies a design, for how long, and after what target."""

import math

from acbf_filter.campaigns.evidence.designs import Drawn, Keys
from acbf_filter.campaigns.evidence.plan import Dice, short
from acbf_filter.safety.model.family import PilotFamily
from acbf_filter.sim.continuous_loop import whole_fine_steps

SHORTEST, LONGEST = 2.0, 12.0  # s


def draw_task(dice: Dice, design: Drawn) -> Keys:
    """The target is sized by the bound, because a small error never opens the corridor."""
    size = (design.certificate.max_output_deviation or 0.0) * dice.scale(1, 30)
    duration = dice.scale(SHORTEST, LONGEST)
    keys = {
        "duration": duration,
        "automation.engage_time": short(duration * dice.between(0, 0.2)) * dice.chance(0.5),
        "reference.amplitudes": [short(size * dice.between(0.2, 1)) for _ in range(2)],
        "reference.frequencies": [dice.scale(0.2, 1.5), dice.scale(0.8, 5)],
        "reference.phases": [dice.between(0, math.tau) for _ in range(2)],
    }
    if dice.chance(0.15):
        keys["disturbance.kind"] = "sines"
        keys["disturbance.amplitudes"] = [short(size * dice.between(0.1, 1))]
        keys["disturbance.frequencies"] = [dice.scale(0.3, 5)]
    if family := design.certificate.family:
        keys |= _pilot(dice, family, size, design.keys["step"])
    elif design.certificate.axes[0].max_hands_off_deviation and dice.chance(0.15):
        keys["pilot.actual.gain"] = 0.0
    return keys


def _pilot(dice: Dice, family: PilotFamily, size: float, step: float) -> Keys:
    """Any of the family. Often it is a corner, or the model, whose harm alone is bounded."""
    noise = {
        "seed": dice.randrange(10**6),
        "pilot.actual.remnant": short(size * dice.between(0, 0.5)),
    }
    keys: Keys = noise if dice.chance(0.3) else {}
    if dice.chance(0.15):
        return keys
    corner = dice.chance(0.5)
    for name, ends in vars(family).items():
        keys[f"pilot.actual.{name}"] = dice.choice(ends) if corner else dice.between(*ends)
    return keys | {"pilot.actual.delay": whole_fine_steps(keys["pilot.actual.delay"], step)}
