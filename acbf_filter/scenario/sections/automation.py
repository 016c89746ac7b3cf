"""The keys of the automation."""

from dataclasses import dataclass, replace

from acbf_filter.scenario.sections.declaring import ANGLE, NOT_NEGATIVE, key
from acbf_filter.user_io.values import Choice, FilePath, Number

MODES = ("nominal", "drift", "frozen", "reversed", "aggressive", "silent", "recorded")


@dataclass(frozen=True)
class AutomationSettings:
    engage_time: float = key(
        10.0, NOT_NEGATIVE, "The time at which the automation and the filter engage, in s."
    )
    mode: str = key(
        "nominal",
        Choice(MODES),
        f"What the automation does: {', '.join(MODES[:-1])} or {MODES[-1]}.",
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
    fault_time: float | None = key(
        None,
        NOT_NEGATIVE,
        "The time until which the automation is nominal, whatever its mode, in s. Unset, it is "
        "automation.engage_time.",
    )
