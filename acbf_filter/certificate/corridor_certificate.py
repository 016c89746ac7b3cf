"""What the earned method guarantees against any automation, for every pilot of a family."""

import math
from dataclasses import asdict, dataclass, replace

from acbf_filter.certificate.statement import (
    FOR_THE_HARM,
    ONLY_THROUGH_THE_FILTER,
    aircraft_assumptions,
    limb_in_words,
    listed,
    timing_assumption,
)
from acbf_filter.from_scenario.design import (
    corridor_proof,
    filter_design,
    make_system,
    proved_family,
)
from acbf_filter.loading.notices import design_warnings
from acbf_filter.safety.methods.earned.budget import ADVANCE, CAP, FORGIVEN, PRICE, WIDEST
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.units import degrees_of


@dataclass(frozen=True, kw_only=True)
class HarmBound:
    """For the model pilot, over any T seconds in which the RMS error alone is E:

    RMS error <= sqrt((1 + forgiven) E^2 + credit / T) + sqrt(overdraft / T)

    where credit = min(held_per_sigma sigma, held_per_square sigma^2) + lent_per_square sigma^2, and
    sigma is the largest running RMS of the error alone.
    """

    forgiven: float
    long_run_percent: float
    held_per_sigma: float  # s, times the output's unit
    held_per_square: float  # s
    lent_per_square: float  # s
    overdraft: float  # s, times its square

    def most_rms_error(self, alone: float, sigma: float, seconds: float) -> float:
        held = min(self.held_per_sigma * sigma, self.held_per_square * sigma**2)
        credit = held + self.lent_per_square * sigma**2
        lasting = math.sqrt((1 + self.forgiven) * alone**2 + credit / seconds)
        return lasting + math.sqrt(self.overdraft / seconds)

    def lines(self) -> list[str]:
        return [
            "The harm is bounded for the model pilot only. Take any T seconds in which that",
            "pilot alone would have the RMS error E. Let sigma be the most that the running",
            "RMS of that error has been. The RMS error over those seconds is at most",
            f"  sqrt({1 + self.forgiven:g} E^2 + credit / T) + sqrt({self.overdraft:.3g} / T)",
            f"  with credit = min({self.held_per_sigma:.3g} sigma, {self.held_per_square:.3g} "
            f"sigma^2) + {self.lent_per_square:.3g} sigma^2",
            f"In a long flight that comes to {self.long_run_percent:+.1f} %.",
            "For any other pilot ONLY the corridor bounds the harm, which can be far more.",
        ]


@dataclass(frozen=True, kw_only=True)
class CorridorCertificate:
    max_output_deviation: float
    family: dict[str, tuple[float, float]]
    wall: float  # within which the filter keeps each gauge
    gauges: int
    cells: int
    relative_degree: int
    harm: HarmBound | None  # None inline
    assumptions: list[str]

    def report(self, scenario: Scenario) -> str:
        output = "output" if scenario.plant.model == "linear" else "pitch"
        unit = scenario.plant.output_unit
        ranges = (
            f"  {name:<22}{low:g} to {high:g}{'' if name == 'gain' else ' s'}"
            for name, (low, high) in self.family.items()
        )
        return "\n".join(
            [
                f"With filter.corridor = {self.max_output_deviation:.5g}, no automation can move "
                "this further from the pilot's own flight:",
                f"  {output:<22}{_shown(self.max_output_deviation, unit, 4)}",
                "That is proved, between ticks too, for every pilot with:",
                *ranges,
                f"The proof covers them in {self.cells:,} cells, with {self.gauges} gauges that "
                f"are kept within {_shown(self.wall, unit, 3)}.",
                "It uses none of the paper's results, and holds at this relative degree of "
                f"{self.relative_degree} as at any.",
                "",
                *(self.harm.lines() if self.harm else ["Inline, no bound on the harm is proved."]),
                "",
                listed(self.assumptions),
            ]
        )


def _shown(value: float, unit: str, digits: int) -> str:
    if degrees_of(unit):
        value, unit = math.degrees(value), degrees_of(unit)
    return f"{value:.{digits}g} {unit}".rstrip()


def certify_corridor(scenario: Scenario, wanted_output: float | None) -> CorridorCertificate:
    if wanted_output is not None:
        scenario = replace(scenario, filter=replace(scenario.filter, corridor=wanted_output))
    design, proof = filter_design(scenario), corridor_proof(scenario)
    wall, pace = design.corridor.wall, design.tariff.pace
    furthest = scenario.filter.corridor / proof.cover  # of any gauge
    system = make_system(scenario)
    return CorridorCertificate(
        max_output_deviation=scenario.filter.corridor,
        family=asdict(proved_family(scenario)),
        wall=wall,
        gauges=len(proof.gauges),
        cells=proof.cells,
        relative_degree=system.degrees[0],
        harm=HarmBound(
            forgiven=FORGIVEN,
            long_run_percent=100 * (math.sqrt(1 + FORGIVEN) - 1),
            held_per_sigma=2 * CAP * PRICE * pace * wall,
            held_per_square=2 * CAP * PRICE * pace * WIDEST,
            lent_per_square=3 * ADVANCE * pace,
            overdraft=furthest**2 * (proof.lasting() + scenario.step),
        ),
        assumptions=[
            *aircraft_assumptions(scenario, calm=False),
            "The pilot is one linear pilot of the family for the whole flight, with "
            f"{limb_in_words(scenario)}, and with any remnant that assistance does not change. A "
            "person is only roughly that.",
            *design_warnings(scenario),
            ONLY_THROUGH_THE_FILTER,
            timing_assumption(scenario),
            "The proof's norms are computed in floating point, with an allowance for their grid.",
            f"{FOR_THE_HARM} the output and the reference are measured exactly, no observation "
            "is lost, the clock does not jitter, and the filter does not restart.",
            *[f"{FOR_THE_HARM} each delay is exactly its Pade model."] * any(system.delays),
        ],
    )
