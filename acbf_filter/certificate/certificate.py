"""What the tube guarantees against any automation, in units that a person can judge."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from textwrap import fill

import numpy as np

from acbf_filter.certificate.corridor_certificate import CorridorCertificate, certify_corridor
from acbf_filter.certificate.statement import (
    ESTIMATED_ENVELOPE,
    ONLY_THROUGH_THE_FILTER,
    aircraft_assumptions,
    listed,
    papers_results,
    pilot_in_words,
    timing_assumption,
)
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.design import make_system
from acbf_filter.from_scenario.guarantee import (
    Bound,
    certified_bounds,
    hands_off_bounds,
    in_the_tube,
    unit_bounds,
)
from acbf_filter.loading.notices import design_warnings
from acbf_filter.safety.methods.paper.bounds import bounds
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import loop_tick
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import chosen_baseline, is_earned
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.units import degrees_of, per_second


@dataclass(frozen=True, kw_only=True)
class AxisBounds:
    """Distances from the unassisted flight."""

    max_output_deviation: Bound
    max_pilot_command_deviation: Bound
    max_pilot_rate_deviation: Bound
    relative_degree: int
    max_hands_off_deviation: Bound  # of the output, with a pilot who has hands off every axis


@dataclass(frozen=True, kw_only=True)
class Certificate(AxisBounds):
    """Its own bounds are those of pitch."""

    eta: float
    max_state_deviations: dict[str, Bound]
    roll: AxisBounds | None
    residual: float  # the share of e' W e by which W may be wrong. The bounds include it.
    results: list[str]  # which of the paper's hold
    assumptions: list[str]
    warnings: list[str]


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
    system, limit = make_system(scenario), scenario.filter.limit
    unit_tube, plant = Tube(system, radius=1.0), system.plant
    states = np.pad(plant.to_user, ((0, 0), (0, len(system.a) - len(plant.a))))
    rows = np.vstack((system.intentions, system.intentions @ system.a, states))
    eta = scenario.filter.eta
    if wanted_output is not None:
        seen, unseen = unit_bounds(system)
        eta = float((wanted_output - limit * unseen[0]) / seen[0])
        if not eta * seen[0] > limit * unseen[0]:
            raise ScenarioError(
                "pilot.lead",
                "cancels a mode of the plant, or pilot.lag is very short, so the tube cannot see "
                "the output, whatever eta is",
            )
        scenario = replace(scenario, filter=replace(scenario.filter, eta=eta))
    found = certified_bounds(scenario) + in_the_tube(scenario, *bounds(system, unit_tube, rows))
    for index in np.flatnonzero(system.drifting):
        found[3 * plant.axes + index] = None
    pitch, *roll = (
        _of_axis(system, axis, found, scenario, hands_off)
        for axis, hands_off in enumerate(hands_off_bounds(scenario))
    )
    return Certificate(
        **vars(pitch),
        eta=eta,
        max_state_deviations=dict(zip(state_units(scenario), found[3 * plant.axes :], strict=True)),
        roll=roll[0] if roll else None,
        residual=unit_tube.residual,
        results=papers_results(system)
        + [ESTIMATED_ENVELOPE] * (chosen_baseline(scenario) != "model"),
        assumptions=_assumptions(scenario),
        warnings=design_warnings(scenario),
    )


def _of_axis(
    system: CoupledSystem, axis: int, found: list[Bound], scenario: Scenario, hands_off: Bound
) -> AxisBounds:
    """At relative degree one the assistance itself adds to the stick's rate."""
    output, command, rate = found[axis :: system.plant.axes][:3]
    at_once = scenario.filter.limit * float(abs(system.intentions[axis] @ system.inputs).sum())
    # Behind a delay the pilot's own command adds to it too, which the tube does not follow.
    if rate is None or (any(system.delays) and at_once > 1e-3 * rate):
        rate = None
    elif at_once and system.degrees[axis] == 1 and not any(system.delays):
        rate = max(rate + at_once, _sampled_rate(system, axis, scenario, scenario.filter.eta))
    else:
        rate += at_once
    return AxisBounds(
        max_output_deviation=output,
        max_pilot_command_deviation=command,
        max_pilot_rate_deviation=rate,
        relative_degree=system.degrees[axis],
        max_hands_off_deviation=hands_off,
    )


def _sampled_rate(system: CoupledSystem, axis: int, scenario: Scenario, eta: float) -> float:
    """The most that the simulated pilot's stick moves in a step, over that step.

    The aircraft feels that pilot's answer to assistance only from the next tick on. At relative
    degree one the stick therefore moves further in a step than it would in continuous time.
    """
    (n, m), stick, limit = system.inputs.shape, system.intentions[axis], scenario.filter.limit
    moved = stick @ (loop_tick(system, scenario.step)[:, : n + m] - np.eye(n, n + m))
    (seen,), (unseen,) = bounds(system, Tube(system, eta), moved[None, :n])
    return float(seen + limit * (unseen + abs(moved[n:]).sum())) / scenario.step


def format_certificate(certificate: Certificate | CorridorCertificate, scenario: Scenario) -> str:
    if isinstance(certificate, CorridorCertificate):
        return certificate.report(scenario)
    axes = [certificate, *filter(None, [certificate.roll])]
    plant, ours = scenario.plant, scenario.plant.model != "linear"
    outputs = ["pitch", "bank"][: len(axes)] if ours or certificate.roll else ["output"]
    named = list(zip(outputs, axes, strict=True))
    rows = [(name, x.max_output_deviation, plant.output_unit) for name, x in named]
    rows += [
        (name, certificate.max_state_deviations[name], unit)
        for name, unit in state_units(scenario).items()
        if not (ours and name in outputs)
    ]
    for whose, axis in zip(AXES if certificate.roll else ["pilot's"], axes, strict=True):
        rows.append((f"{whose} command", axis.max_pilot_command_deviation, plant.command_unit))
        rows.append(
            (f"{whose} command rate", axis.max_pilot_rate_deviation, per_second(plant.command_unit))
        )
    hands_off = [(name, x.max_hands_off_deviation, plant.output_unit) for name, x in named]
    width = max(20, *(len(name) for name, _, _ in rows)) + 2
    eta = _rounded(certificate.eta, 5, ROUND_FLOOR)
    return "\n".join(
        [
            f"With filter.eta = {eta}, no automation can move these further from the pilot's "
            "own flight:",
            *_lines(rows, width),
            fill(_of_hands_off(certificate, scenario), 100),
            *_lines([row for row in hands_off if row[1] is not None], width),
            *(fill(text, 88) for text in certificate.warnings),
            "",
            listed(certificate.results, "Of the paper's results:"),
            listed(certificate.assumptions),
        ]
    )


def _of_hands_off(certificate: Certificate, scenario: Scenario) -> str:
    if certificate.max_hands_off_deviation is not None:
        return (
            "That is for the model pilot. With hands off, the flight can be moved no further than:"
        )
    cause = (
        "filter.baseline is model, which takes a missing pilot for deviation"
        if scenario.filter.baseline == "model"
        else "the aircraft does not settle by itself"
    )
    return f"That is for the model pilot. With hands off there is NO bound, because {cause}."


def _lines(rows: list[tuple[str, Bound, str]], width: int) -> list[str]:
    return [
        f"  {name.replace('_', ' '):<{width}}{_amount(most, unit)}" for name, most, unit in rows
    ]


def _amount(bound: float | None, unit: str) -> str:
    if bound is None:
        return "not bounded: the tube cannot see it"
    text = f"{_rounded(bound, 4, ROUND_CEILING)} {unit}".rstrip()
    if not degrees_of(unit):
        return text
    return f"{text:<15} {_rounded(math.degrees(bound), 3, ROUND_CEILING)} {degrees_of(unit)}"


def _rounded(value: float, digits: int, rounding: str) -> str:
    """Rounded to the safe side, but for the noise in the last digits."""
    return f"{float(Context(digits, rounding).create_decimal(f'{value:.11g}')):g}"


def _assumptions(scenario: Scenario) -> list[str]:
    sampling = (
        f"{timing_assumption(scenario)} Between ticks the sample guard may let these "
        "figures be passed by up to 0.05%."
        if scenario.filter.sample_guard
        else "The filter runs in continuous time. With filter.sample_guard off it does NOT: a "
        "hostile automation can pass these figures."
    )
    return [
        *aircraft_assumptions(scenario, calm=chosen_baseline(scenario) == "model"),
        f"The pilot is exactly the model ({pilot_in_words(scenario)}). Nothing is proved for a "
        "person. A bound for hands off assumes instead that the stick does not answer the "
        "assistance, and that the baseline is the counterfactual one.",
        "The state, the reference and the pilot's command are measured exactly.",
        ONLY_THROUGH_THE_FILTER,
        sampling,
    ]
