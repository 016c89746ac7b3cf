"""The keys of the target and of the disturbance."""

import math
from dataclasses import dataclass

from acbf_filter.scenario.sections.declaring import ANGLE, NOT_NEGATIVE, RMS, key
from acbf_filter.scenario.sections.plant import MOST_STATES
from acbf_filter.user_io.values import Choice, Number, Numbers

MOST_SINES = 100
ANGLES, FREQUENCIES = Numbers(MOST_SINES, ANGLE), Numbers(MOST_SINES, NOT_NEGATIVE)


@dataclass(frozen=True)
class ReferenceSettings:
    task: str = key(
        "sines",
        Choice(("sines", "ten_sines")),
        "The target. sines adds up the sines of the next three keys, and ten_sines is a task that "
        "a person cannot anticipate.",
    )
    amplitudes: tuple[float, ...] = key((0.1, -0.1), ANGLES, "The amplitude of each sine, in rad.")
    frequencies: tuple[float, ...] = key(
        (0.5, 1.0), FREQUENCIES, "The frequency of each sine, in rad/s."
    )
    phases: tuple[float, ...] = key((math.pi / 2, 0.0), ANGLES, "The phase of each sine, in rad.")
    rms: float = key(0.04, RMS, "The RMS of the ten_sines target, in rad.")
    countdown: float = key(
        0.0, NOT_NEGATIVE, "How long the target stays at zero at the start, in s."
    )
    fade_in: float = key(
        0.0, NOT_NEGATIVE, "How long the target then takes to grow to its full size, in s."
    )


@dataclass(frozen=True)
class DisturbanceSettings:
    kind: str = key(
        "none",
        Choice(("none", "sines", "ten_sines", "dryden")),
        "What pushes the aircraft. sines adds up the sines of the next three keys, ten_sines "
        "cannot be anticipated, and dryden is vertical turbulence.",
    )
    amplitudes: tuple[float, ...] = key((0.02,), ANGLES, "The amplitude of each sine, in rad.")
    frequencies: tuple[float, ...] = key(
        (0.8,), FREQUENCIES, "The frequency of each sine, in rad/s."
    )
    phases: tuple[float, ...] = key(
        (), ANGLES, "The phase of each sine, in rad. Unset, they are zero."
    )
    rms: float = key(0.05, RMS, "The RMS of the ten_sines disturbance, in rad.")
    intensity: float = key(
        5.0, NOT_NEGATIVE, "The RMS of the turbulence's vertical speed, in ft/s."
    )
    length: float = key(1750.0, Number(least=1e-3), "The turbulence's scale length, in ft.")
    airspeed: float = key(
        600.0, Number(least=1e-3), "The speed at which the aircraft meets the turbulence, in ft/s."
    )
    b: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES),
        "What a radian of disturbance adds to the rate of each state of a linear plant. Unset, it "
        "acts as the pitch control does, or as angle of attack for an F-16 in turbulence.",
    )
