"""What the tube guarantees against any automation, in units that a person can judge."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from acbf_filter.aircraft.shipped import F16_STATES
from acbf_filter.analysis.corridor_certificate import CorridorCertificate, certify_corridor
from acbf_filter.analysis.statement import ONLY_THROUGH_THE_FILTER, aircraft_assumption, listed
from acbf_filter.safety.barriers.tube import Tube
from acbf_filter.safety.basics.arrays import Vector
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.scenario.derived import is_earned
from acbf_filter.scenario.design import make_pilot_model, make_plant
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """Distances from the unassisted flight. None where the tube sets no bound."""

    eta: float
    max_output_deviation: float | None
    max_state_deviations: dict[str, float | None]
    max_pilot_command_deviation: float | None
    max_pilot_rate_deviation: float | None
    assumptions: list[str]


def certify(
    scenario: Scenario, wanted_output: float | None = None
) -> Certificate | CorridorCertificate:
    """For the scenario's tuning, or for the widest that keeps the output within `wanted_output`."""
    if not scenario.filter.enabled:
        raise ScenarioError("filter.enabled", "is false, so nothing is guaranteed")
    if scenario.filter.method == "state_anchored":
        cause = "the reconstruction of the prior method has no tube, so nothing is guaranteed"
        raise ScenarioError("filter.method", cause)
    if is_earned(scenario):
        return certify_corridor(scenario, wanted_output)
    plant = make_plant(scenario.plant)
    system = CoupledSystem(plant, make_pilot_model(scenario))
    unit_tube, output = Tube(system, radius=1.0), np.append(plant.c, 0.0)
    eta = scenario.filter.eta if wanted_output is None else wanted_output / unit_tube.reach(output)
    if eta == 0:
        raise ScenarioError(
            "pilot.lead",
            "cancels a mode of the plant, so the tube cannot see the output, whatever eta is",
        )

    def bound(c: Vector) -> float | None:
        reach = eta * unit_tube.reach(c)
        return reach if math.isfinite(reach) else None

    axes = np.eye(len(system.b))
    return Certificate(
        eta=eta,
        max_output_deviation=bound(output),
        max_state_deviations={
            name: bound(axes[index]) for index, name in enumerate(_state_units(scenario))
        },
        max_pilot_command_deviation=bound(system.s[0]),
        max_pilot_rate_deviation=bound(system.s[1]),
        assumptions=_assumptions(scenario),
    )


def format_certificate(certificate: Certificate | CorridorCertificate, scenario: Scenario) -> str:
    if isinstance(certificate, CorridorCertificate):
        return certificate.report(scenario)
    units = _state_units(scenario)
    rows = [(name, certificate.max_state_deviations[name], unit) for name, unit in units.items()]
    if scenario.plant.model != "linear":
        rows.insert(0, rows.pop())  # pitch, the output
    else:
        rows.insert(0, ("output", certificate.max_output_deviation, "rad"))
    rows += [
        ("pilot's command", certificate.max_pilot_command_deviation, "rad"),
        ("pilot's command rate", certificate.max_pilot_rate_deviation, "rad/s"),
    ]
    eta = _rounded(certificate.eta, 5, ROUND_FLOOR)
    return "\n".join(
        [
            f"With filter.eta = {eta}, no automation can move these further from the pilot's "
            "own flight:",
            *(f"  {name.replace('_', ' '):<22}{_amount(most, unit)}" for name, most, unit in rows),
            "",
            listed(certificate.assumptions),
        ]
    )


def _state_units(scenario: Scenario) -> dict[str, str]:
    if scenario.plant.model != "linear":
        return F16_STATES
    return {f"state_{index + 1}": "" for index in range(len(scenario.plant.b))}


def _amount(bound: float | None, unit: str) -> str:
    if bound is None:
        return "not bounded: the tube cannot see it"
    text = f"{_rounded(bound, 4, ROUND_CEILING)} {unit}".rstrip()
    if not unit.startswith("rad"):
        return text
    return f"{text:<16}{_rounded(math.degrees(bound), 3, ROUND_CEILING)} deg{unit[3:]}"


def _rounded(value: float, digits: int, rounding: str) -> str:
    """Rounded to the safe side, but for the noise in the last digits."""
    return f"{float(Context(digits, rounding).create_decimal(f'{value:.11g}')):g}"


def _assumptions(scenario: Scenario) -> list[str]:
    pilot = scenario.pilot
    sampling = (
        f"The filter runs every {scenario.step:g} s. Between ticks the sample guard may let these "
        "figures be passed by up to 0.05%."
        if scenario.filter.sample_guard
        else "The filter runs in continuous time. With filter.sample_guard off it does NOT: a "
        "hostile automation can pass these figures."
    )
    return [
        aircraft_assumption(scenario, "disturbance or saturation"),
        f"The pilot is exactly the model (gain {pilot.gain:g}, lead {pilot.lead:g} s, lag "
        f"{pilot.lag:g} s), with no delay or noise. Nothing is proved for a person.",
        "The state, the reference and the pilot's command are measured exactly.",
        ONLY_THROUGH_THE_FILTER,
        sampling,
    ]
