"""Who flies a design, for how long, and after what target."""

import math

from acbf_filter.campaigns.evidence.designs import Drawn, Keys
from acbf_filter.campaigns.evidence.plan import Rng, short
from acbf_filter.safety.model.families.pilots import PilotFamily
from acbf_filter.sim.continuous_loop import whole_fine_steps

SHORTEST, LONGEST = 2.0, 12.0  # s


def draw_task(rng: Rng, design: Drawn) -> Keys:
    """The target is sized by the bound, because a small error never opens the corridor."""
    size = (design.certificate.max_output_deviation or 0.0) * rng.scale(1, 30)
    duration = rng.scale(SHORTEST, LONGEST)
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
    return keys


def _pilot(rng: Rng, family: PilotFamily, size: float, step: float) -> Keys:
    """Any of the family. Often it is a corner, or the model, whose harm alone is bounded."""
    noise = {
        "seed": rng.randrange(10**6),
        "pilot.actual.remnant": short(size * rng.between(0, 0.5)),
    }
    keys: Keys = noise if rng.chance(0.3) else {}
    if rng.chance(0.15):
        return keys
    corner = rng.chance(0.5)
    for name, ends in vars(family).items():
        keys[f"pilot.actual.{name}"] = rng.choice(ends) if corner else rng.between(*ends)
    return keys | {"pilot.actual.delay": whole_fine_steps(keys["pilot.actual.delay"], step)}
