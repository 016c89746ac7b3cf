"""The keys of the target and of the disturbance."""

import math
from dataclasses import dataclass

from acbf_filter.scenario.sections.declaring import ANGLE, NOT_NEGATIVE, POSITIVE, RMS, key
from acbf_filter.scenario.sections.plant import MOST_STATES
from acbf_filter.user_io.values import Choice, FilePath, Number, Numbers

MOST_SINES = 100
ANGLES, FREQUENCIES = Numbers(MOST_SINES, ANGLE), Numbers(MOST_SINES, NOT_NEGATIVE)


@dataclass(frozen=True)
class ReferenceSettings:
    task: str = key(
        "sines",
        Choice(("sines", "ten_sines", "step", "ramp", "hold", "recorded")),
        "The target. sines adds up the sines of the next three keys, and ten_sines is a task that "
        "a person cannot anticipate. step and ramp go to reference.size and stay there, hold "
        "stays at zero, and recorded follows reference.file.",
    )
    amplitudes: tuple[float, ...] = key((0.1, -0.1), ANGLES, "The amplitude of each sine, in rad.")
    frequencies: tuple[float, ...] = key(
        (0.5, 1.0), FREQUENCIES, "The frequency of each sine, in rad/s."
    )
    phases: tuple[float, ...] = key((math.pi / 2, 0.0), ANGLES, "The phase of each sine, in rad.")
    rms: float = key(0.04, RMS, "The RMS of the ten_sines target, in rad.")
    size: float = key(0.1, ANGLE, "The value to which a step or a ramp goes, in rad.")
    time: float = key(15.0, NOT_NEGATIVE, "The time at which it leaves zero, in s.")
    ramp_time: float = key(10.0, POSITIVE, "A ramp's size over its rate, in s.")
    file: str = key(
        "",
        FilePath(),
        "The CSV file of a recorded target, with the columns time and reference. Straight lines "
        "join its rows. Roll's target is in the column roll_reference.",
    )
    smoothing: float = key(
        0.5,
        Number(least=1e-5, most=100),
        "The time over which each corner of a step, a ramp or a recorded target is rounded, in s. "
        "It is at least four steps, because the proofs need a continuous second derivative.",
    )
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
        Choice(("none", "sines", "ten_sines", "dryden", "mistrim")),
        "What pushes the aircraft. sines adds up the sines of the next three keys, ten_sines "
        "cannot be anticipated, dryden is vertical turbulence, and mistrim is constant.",
    )
    amplitudes: tuple[float, ...] = key((0.02,), ANGLES, "The amplitude of each sine, in rad.")
    frequencies: tuple[float, ...] = key(
        (0.8,), FREQUENCIES, "The frequency of each sine, in rad/s."
    )
    phases: tuple[float, ...] = key(
        (), ANGLES, "The phase of each sine, in rad. Unset, they are zero."
    )
    rms: float = key(0.05, RMS, "The RMS of the ten_sines disturbance, in rad.")
    size: float = key(0.02, ANGLE, "The size of the mis-trim, in rad.")
    time: float = key(15.0, NOT_NEGATIVE, "The time from which the mis-trim acts, in s.")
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
