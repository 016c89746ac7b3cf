"""What a method guarantees against any automation, and what that assumes, as values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.families.pilots import PilotFamily
from acbf_filter.safety.model.families.plants import Variation

Bound = float | None  # None where there is none


class Assumption(NamedTuple):
    name: str
    text: str = ""  # unless the words depend on a scenario, which then gives them
    of_ticks: bool = False  # it is about a flight in ticks, so the inline node has others


LINEAR_AIRCRAFT = Assumption("linear aircraft")
NO_DISTURBANCE = Assumption("no disturbance")
MODEL_PILOT = Assumption("model pilot")
FAMILY_PILOT = Assumption("pilot of the family")
ONLY_THROUGH_THE_FILTER = Assumption(
    "only through the filter",
    "The automation reaches the aircraft only through the filter, and assistance that comes late "
    "is replaced by zero.",
    of_ticks=True,
)
CONTINUOUS_TIME = Assumption(
    "continuous time",
    "The filter runs in continuous time. With filter.sample_guard off it does NOT: a hostile "
    "automation can pass these figures.",
)


def timing(tuning: Tuning, more: str = "") -> Assumption:
    step = tuning.sample_time
    text = (
        f"The filter runs every {step:g} s. The plant's time may jitter, but a tick that has no "
        "answer is flown with zero, and no answer stands for more than two steps."
        if tuning.true_time
        else f"The ticks are exactly {step:g} s apart, and the pilot is the simulated, sampled "
        "one. With filter.true_time off, jitter or a continuous pilot at a long step CAN pass "
        "these figures."
    )
    return Assumption("timing", f"{text} {more}".rstrip(), of_ticks=tuning.true_time)


@dataclass(frozen=True, kw_only=True)
class AxisBounds:
    """Distances from the pilot's own flight."""

    max_output_deviation: Bound
    max_pilot_command_deviation: Bound = None
    max_pilot_rate_deviation: Bound = None
    relative_degree: int
    max_hands_off_deviation: Bound = None  # of the output, with hands off every axis


@dataclass(frozen=True, kw_only=True)
class HarmBound:
    """Over T seconds in which the RMS error alone is E:

    RMS error <= sqrt((1 + forgiven) E^2 + credit / T) + sqrt(overdraft / T)

    where credit = min(held_per_sigma sigma, held_per_square sigma^2) + lent_per_square sigma^2, and
    sigma is the largest running RMS of the error alone. Both E and sigma count as larger by
    `coupled`, which is the most that the output is moved by what no account keeps: other axes'
    assistance, or what a mixture of slow gauges leaves over.
    """

    forgiven: float
    long_run_percent: float
    held_per_sigma: float  # s, times the output's unit
    held_per_square: float  # s
    lent_per_square: float  # s
    overdraft: float  # s, times its square
    kept: float  # of the running RMS's weights, over a tick
    coupled: float = 0.0

    def most_rms_error(self, alone: float, sigma: float, seconds: float) -> float:
        alone, sigma = alone + self.coupled, sigma + self.coupled
        held = min(self.held_per_sigma * sigma, self.held_per_square * sigma**2)
        credit = held + self.lent_per_square * sigma**2
        lasting = math.sqrt((1 + self.forgiven) * alone**2 + credit / seconds)
        return lasting + math.sqrt(self.overdraft / seconds)


class Harms(NamedTuple):
    harm: HarmBound  # for the model pilot and aircraft, over any stretch of a flight
    family_harm: HarmBound | None  # for every member, from the engagement on


@dataclass(frozen=True, kw_only=True)
class Certificate:
    axes: Sequence[AxisBounds]
    assumptions: Sequence[Assumption]
    width: float  # the value of the method's `width`, for which all this holds
    states: Sequence[Bound] = ()  # of the user's plant. Without them, only outputs are bounded.
    families: Sequence[PilotFamily] = ()  # of each axis, if it holds for more than the model pilot
    variations: Sequence[Variation] = ()  # likewise, of the aircraft
    harms: Sequence[Harms] = ()  # of each axis
    details: Mapping[str, object] = field(default_factory=dict)  # more figures, for --json
    # Lines of the method's own. A name in braces is one of the details, in the output's unit.
    remarks: Sequence[str] = ()
    results: Sequence[str] = ()  # which of the paper's hold

    @property
    def family(self) -> PilotFamily | None:
        """On the first axis."""
        return next(iter(self.families), None)

    @property
    def harm(self) -> HarmBound | None:
        """On the first axis."""
        return self.harms[0].harm if self.harms else None

    @property
    def max_output_deviation(self) -> Bound:
        """On the first axis."""
        return self.axes[0].max_output_deviation
