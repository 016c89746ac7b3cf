"""What a certificate gives beyond pilots who never change: for a varying gain, and for a person."""

from dataclasses import replace
from typing import NamedTuple

from acbf_filter.from_scenario.design import make_system
from acbf_filter.from_scenario.hands_off_bound import needs_the_model_pilot
from acbf_filter.safety.methods.certificate import Bound, Certificate
from acbf_filter.safety.model.families.pilots import Range
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.varying_gain import covered_gain, varying_gain_bound
from acbf_filter.scenario.derived import actual_limb, actual_pilot, has_stick
from acbf_filter.scenario.keys import Scenario

_AROUND = (1 / 6, 1 / 3)  # of the model's gain, either way
_MODEL_BASELINE = "filter.baseline is model, which takes {} pilot for deviation"


class VaryingGain(NamedTuple):
    pilot: str  # whose lead, lag, delay and limb it has: the model's, or the simulated pilot's
    gain: Range
    max_output_deviation: Bound
    why_none: str  # as a clause, or empty


def varying_gains(certificate: Certificate, scenario: Scenario) -> list[VaryingGain]:
    """The narrowest range first, and last that of a simulated pilot whose gain varies."""
    model = make_system(scenario).pilot
    spans = [[float(f"{model.gain * (1 + x):.3g}") for x in (-each, each)] for each in _AROUND]
    spans += [[0.0, model.gain], *([[*certificate.family.gain]] if certificate.family else [])]
    asked = [("model", model, (min(x), max(x))) for x in spans if min(x) < max(x)]
    if gains := _simulated_gains(scenario):
        (_, lead, lag, delay), limb = actual_pilot(scenario), actual_limb(scenario)
        shape = PilotModel(1.0, lead, lag, delay, limb.frequency, limb.damping)
        asked.append(("simulated", shape, gains))
    return [
        VaryingGain(name, gains, *_bound(certificate, scenario, shape, gains))
        for name, shape, gains in dict.fromkeys(asked)
    ]


def _simulated_gains(scenario: Scenario) -> Range | None:
    actual = scenario.pilot.actual
    bends = bool(actual.dead_zone or actual.stop)
    if has_stick(scenario) or not (actual.gains or bends):
        return None
    gains = [actual_pilot(scenario).gain, *actual.gains, *[0.0] * bends]
    return min(gains), max(gains)


def _bound(
    certificate: Certificate, scenario: Scenario, shape: PilotModel, gains: Range
) -> tuple[Bound, str]:
    if len(certificate.axes) > 1:
        return None, "it is proved for one axis only"
    if needs_the_model_pilot(scenario.filter.baseline, certificate.assumptions):
        return None, _MODEL_BASELINE.format("any other")
    if certificate.max_output_deviation is None:
        return None, "a constant gain has none either"
    system = make_system(scenario)
    if (gain := covered_gain(certificate, system.pilot, shape, gains)) is None:
        whose = "in pilot.family" if certificate.family else "the model's"
        return None, f"this lead, lag, delay and limb are not {whose}"
    bound = varying_gain_bound(certificate, system, replace(shape, gain=gain), gains)
    return bound, "the range is too wide for the small-gain theorem" * (bound is None)


def why_none_for_hands_off(certificate: Certificate, scenario: Scenario) -> str:
    if needs_the_model_pilot(scenario.filter.baseline, certificate.assumptions):
        return _MODEL_BASELINE.format("a missing")
    if certificate.family:
        return "pilot.family has no gain of 0, which is hands off"
    return "the aircraft does not settle by itself"
