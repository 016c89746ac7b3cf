"""The keys of the second axis. What they leave out, roll shares with pitch."""

from dataclasses import dataclass

from acbf_filter.scenario.sections.automation import MODES
from acbf_filter.scenario.sections.declaring import ANGLE, AXIS, LAG, NOT_NEGATIVE, RMS, key
from acbf_filter.scenario.sections.task import ANGLES, FREQUENCIES
from acbf_filter.user_io.values import Angle, Choice, Number, WholeNumber


@dataclass(frozen=True)
class RollReferenceSettings:
    amplitudes: tuple[float, ...] = key(
        (0.1, 0.1),
        ANGLES,
        "The amplitude of each sine of the bank target, in rad.",
    )
    frequencies: tuple[float, ...] = key(
        (0.3, 0.8), FREQUENCIES, "The frequency of each, in rad/s."
    )
    phases: tuple[float, ...] = key((0.0, 0.0), ANGLES, "The phase of each, in rad.")
    rms: float = key(0.06, RMS, "The RMS of the ten_sines bank target, in rad.")
    size: float = key(0.2, ANGLE, "The bank to which a step or a ramp goes, in rad.")


@dataclass(frozen=True)
class RollPilotSettings:
    gain: float | None = key(
        None, Number(), "The gain of the pilot in roll. Unset, it is pilot.gain."
    )
    lead: float | None = key(
        None, NOT_NEGATIVE, "The lead of the pilot in roll, in s. Unset, it is pilot.lead."
    )
    lag: float | None = key(
        None, LAG, "The lag of the pilot in roll, in s. Unset, it is pilot.lag."
    )


@dataclass(frozen=True)
class RollJoystickSettings:
    axis: int = key(0, WholeNumber(255), "The axis that flies roll, counted from 0.")
    right: float = key(-1.0, AXIS, "What that axis reads with the stick fully to the right.")
    centre: float = key(0.0, AXIS, "What that axis reads with the stick let go.")
    left: float = key(1.0, AXIS, "What that axis reads with the stick fully to the left.")
    gain: float = key(0.375, Angle(), "The pilot's roll command at full deflection, in rad.")


@dataclass(frozen=True)
class RollAutomationSettings:
    mode: str = key(
        "nominal",
        Choice(MODES),
        "What the automation does in roll. Its times, its file and the sizes of its faults are "
        "those under automation.",
    )


@dataclass(frozen=True)
class RollFilterSettings:
    corridor: float | None = key(
        None,
        Angle(),
        "The earned method's corridor for bank, in rad. Unset, it is filter.corridor.",
    )


@dataclass(frozen=True)
class RollSettings:
    reference: RollReferenceSettings = RollReferenceSettings()
    pilot: RollPilotSettings = RollPilotSettings()
    joystick: RollJoystickSettings = RollJoystickSettings()
    automation: RollAutomationSettings = RollAutomationSettings()
    filter: RollFilterSettings = RollFilterSettings()
