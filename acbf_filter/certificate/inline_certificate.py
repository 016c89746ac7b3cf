"""What the inline node guarantees: the same bounds, on assumptions about time."""

from dataclasses import dataclass, replace
from textwrap import fill

from acbf_filter.certificate.certificate import Certificate, certify
from acbf_filter.certificate.corridor_certificate import CorridorCertificate
from acbf_filter.certificate.statement import FOR_THE_HARM, IN_TICKS, ONLY_THROUGH_THE_FILTER
from acbf_filter.from_scenario.inline import as_inline, make_margin, timing_of
from acbf_filter.scenario.derived import is_earned
from acbf_filter.scenario.keys import Scenario

_RESULTS = [
    "The tube holds (Lemmas 1 and 2), and with it these bounds. Zero is always admissible.",
    "The workload envelope (Theorem 1) and your own barriers are enforced as if there were no "
    "latency, and are NOT proved inline.",
]
_TRUSTED = (
    "The simulator's time keeps pace with the node's clock. On the wall clock it may pause, for "
    "longer than {:g} s, if it then sends no state or the very same one."
)
_SLIPPING = (
    "From one new state to the next, the simulator's time advances by one step, by the time on the "
    "node's clock, or by anything between. On /clock it is that clock's."
)


@dataclass(frozen=True, kw_only=True)
class InlineTerms:
    latency: float  # s
    hold: float  # s
    timeout: float  # s
    margin: float  # the share of the tube's radius, or of the corridor, that is kept for them
    largest_assistance: float

    def report(self, scenario: Scenario) -> str:
        room = "corridor" if is_earned(scenario) else "tube's radius"
        most = f"{self.largest_assistance:.3g} {scenario.plant.command_unit}".rstrip()
        text = (
            f"These bounds include the margin for a latency of {self.latency:g} s and a hold of "
            f"{self.hold:g} s. It takes {self.margin:.0%} of the {room}, and keeps the assistance "
            f"within {most}."
        )
        return fill(text, 88)


def certify_inline(
    scenario: Scenario, wanted_output: float | None
) -> tuple[Certificate | CorridorCertificate, InlineTerms]:
    scenario = as_inline(scenario)
    found, timing = certify(scenario, wanted_output), timing_of(scenario)
    in_ticks = ONLY_THROUGH_THE_FILTER, FOR_THE_HARM, IN_TICKS
    assumptions = [text for text in found.assumptions if not text.startswith(in_ticks)]
    assumptions += _assumptions(scenario)
    if isinstance(found, CorridorCertificate):
        tuning = replace(scenario.filter, corridor=found.max_output_deviation)
        found = replace(found, harm=None, assumptions=assumptions)
    else:
        tuning = replace(scenario.filter, eta=found.eta)
        found = replace(found, results=_RESULTS, assumptions=assumptions)
    margin = make_margin(replace(scenario, filter=tuning))
    return found, InlineTerms(
        latency=timing.latency,
        hold=timing.hold,
        timeout=timing.timeout,
        margin=margin.share,
        largest_assistance=min(margin.largest, tuning.limit),
    )


def _assumptions(scenario: Scenario) -> list[str]:
    timing = timing_of(scenario)
    earlier = ["No other filter has assisted this flight, or its deviation has died away."]
    return [
        "The automation reaches the aircraft only through the filter. The simulator applies the "
        "newest answer that it has, and keeps it until the next.",
        f"Each change of the answer reaches the aircraft within {timing.latency:g} s. If a message "
        "is lost, a later one does.",
        f"The node sends zero when an answer has stood for {timing.hold:g} s. If the node dies, "
        "the simulator itself must do that.",
        _TRUSTED.format(timing.timeout) if scenario.inline.trust_clock else _SLIPPING,
        "A reset of the simulator sets its clock back, comes with such a pause, or makes the state "
        "jump.",
        *earlier * (not scenario.inline.mid_flight),
    ]
