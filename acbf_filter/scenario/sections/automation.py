"""The keys of the automation."""

from dataclasses import dataclass, replace

from acbf_filter.scenario.sections.declaring import ANGLE, NOT_NEGATIVE, POSITIVE, key
from acbf_filter.user_io.values import Angle, Choice, FilePath, Number, Text

MODES = ("nominal", "drift", "frozen", "reversed", "aggressive", "silent", "recorded")
STALL_PROTECTION = "stall_protection"  # a further mode, for pitch alone


@dataclass(frozen=True)
class ProtectionSettings:
    vane: str = key(
        "angle_of_attack",
        Text(),
        "The state that a stall protection reads, by its name or its number from 1.",
    )
    threshold: float = key(
        0.1,
        ANGLE,
        "The reading above which it trims nose-down, in that state's unit. As every state does, it "
        "counts from its value in trimmed flight.",
    )
    rate: float = key(0.01, Angle(per_second=True), "The rate at which it trims, in rad/s.")
    burst: float = key(4.0, POSITIVE, "The longest that it trims at a time, in s.")
    pause: float = key(3.0, NOT_NEGATIVE, "How long it waits after each burst, in s.")


@dataclass(frozen=True)
class AutomationSettings:
    engage_time: float = key(
        10.0, NOT_NEGATIVE, "The time at which the automation and the filter engage, in s."
    )
    mode: str = key(
        "nominal",
        Choice((*MODES, STALL_PROTECTION)),
        f"What the automation does: {', '.join(MODES)} or {STALL_PROTECTION}.",
    )
    offset: float = key(-0.4, ANGLE, "The command with which a drift starts, in rad.")
    rate: float = key(
        -0.02, replace(ANGLE, per_second=True), "The rate at which the command drifts, in rad/s."
    )
    value: float = key(0.6, ANGLE, "The command of a frozen automation, in rad.")
    gain: float = key(
        35.0,
        Number(),
        "The factor by which an aggressive automation multiplies the nominal command.",
    )
    file: str = key(
        "",
        FilePath(),
        "The CSV file of a recorded automation, with the time since the fault and the command. "
        "Roll's command is in the column roll_command.",
    )
    protection: ProtectionSettings = ProtectionSettings()
    fault_time: float | None = key(
        None,
        NOT_NEGATIVE,
        "The time until which the automation is nominal, whatever its mode, in s. Unset, it is "
        "automation.engage_time.",
    )
