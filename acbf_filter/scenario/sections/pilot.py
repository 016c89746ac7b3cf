"""The keys of the pilot model, of the simulated pilot, and of the family."""

from dataclasses import dataclass
from functools import reduce
from operator import or_

from acbf_filter.safety.model.families.pilots import MOST_BOXES, PilotFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.scenario.sections.declaring import DELAY, LAG, NOT_NEGATIVE, RMS, Inherited, key
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import Angle, Choice, Number, Numbers, Spans

MOST_GAIN_CHANGES = 1000
_FREQUENCY, _DAMPING = Number(least=0.1, most=1000), Number(least=0.01, most=10)


@dataclass(frozen=True)
class LimbSettings:
    frequency: float | None = key(
        None,
        _FREQUENCY,
        "The natural frequency of the model's arm and stick, in rad/s. Unset, it has no limb.",
    )
    damping: float = key(PilotModel.limb_damping, _DAMPING, "Their damping ratio.")


@dataclass(frozen=True)
class ActualLimbSettings:
    frequency: float | None = key(
        None,
        _FREQUENCY,
        "The natural frequency of the simulated pilot's limb, in rad/s. Unset, it is "
        "pilot.limb.frequency.",
    )
    damping: float | None = key(
        None, _DAMPING, "Its damping ratio. Unset, it is pilot.limb.damping."
    )


@dataclass(frozen=True)
class ActualPilotSettings:
    gain: float | None = key(
        None, Number(), "The gain that the simulated pilot really has. Unset, it is pilot.gain."
    )
    lead: float | None = key(
        None,
        NOT_NEGATIVE,
        "The lead that the simulated pilot really has, in s. Unset, it is pilot.lead.",
    )
    lag: float | None = key(
        None, LAG, "The lag that the simulated pilot really has, in s. Unset, it is pilot.lag."
    )
    delay: float = key(
        Inherited(0.0),
        DELAY,
        "The simulated pilot's reaction time, in s. Unset, it is pilot.delay.",
    )
    remnant: float = key(0.0, RMS, "The RMS of the noise in the simulated pilot's command, in rad.")
    gain_times: tuple[float, ...] = key(
        (),
        Numbers(MOST_GAIN_CHANGES, NOT_NEGATIVE),
        "The times at which the simulated pilot's gain changes, in s and in rising order.",
    )
    gains: tuple[float, ...] = key(
        (),
        Numbers(MOST_GAIN_CHANGES),
        "The gain from each of those times on. With 0 the pilot lets go.",
    )
    dead_zone: float = key(
        0.0, RMS, "The simulated pilot's command that the stick ignores either way, in rad."
    )
    stop: float | None = key(
        None, Angle(), "The largest command that the stick gives, in rad. Unset, it has no stop."
    )
    limb: ActualLimbSettings = ActualLimbSettings()


@dataclass(frozen=True)
class FamilySettings:
    """Each key holds its ranges end to end."""

    gain: tuple[float, ...] = key(
        PilotFamily.gain,
        Spans(Number(), MOST_BOXES),
        "The least and the greatest gain of the pilots for whom the corridor holds. For a family "
        "of several boxes, a key has a list with a range for each box, or one range for them all.",
    )
    lead: tuple[float, ...] = key(
        PilotFamily.lead, Spans(NOT_NEGATIVE, MOST_BOXES), "Their least and greatest lead, in s."
    )
    lag: tuple[float, ...] = key(
        PilotFamily.lag, Spans(LAG, MOST_BOXES), "Their least and greatest lag, in s."
    )
    delay: tuple[float, ...] = key(
        PilotFamily.delay,
        Spans(DELAY, MOST_BOXES),
        "Their least and greatest reaction time, in s.",
    )

    def __post_init__(self) -> None:
        counts = {name: len(ends) // 2 for name, ends in vars(self).items() if ends[2:]}
        if len(set(counts.values())) > 1:
            raise ScenarioError(
                ", ".join(f"pilot.family.{name}" for name in counts),
                f"have {' and '.join(map(str, counts.values()))} ranges, but each needs one range "
                "for each box, or one for them all",
            )

    def as_family(self) -> PilotFamily:
        keys = [[*zip(ends[::2], ends[1::2], strict=True)] for ends in vars(self).values()]
        count = max(map(len, keys))
        boxes = (PilotFamily(*(each[box % len(each)] for each in keys)) for box in range(count))
        return reduce(or_, boxes)


@dataclass(frozen=True)
class PilotSettings:
    source: str = key(
        "model",
        Choice(("model", "joystick")),
        "Who flies. model is a simulated pilot, and joystick is whoever holds the stick.",
    )
    gain: float = key(
        PilotModel.gain, Number(), "The gain of the pilot model that the filter assumes."
    )
    lead: float = key(PilotModel.lead, NOT_NEGATIVE, "The lead time constant of that model, in s.")
    lag: float = key(PilotModel.lag, LAG, "The lag time constant of that model, in s.")
    delay: float = key(PilotModel.delay, DELAY, "The reaction time of that model, in s.")
    limb: LimbSettings = LimbSettings()
    actual: ActualPilotSettings = ActualPilotSettings()
    family: FamilySettings = FamilySettings()
