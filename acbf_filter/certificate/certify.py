"""A scenario's certificate, for a flight in ticks or for the inline node."""

from dataclasses import asdict, replace

from acbf_filter.certificate.assumptions import in_words, inline_assumptions
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.design import designed_method
from acbf_filter.from_scenario.hands_off_bound import needs_the_model_pilot
from acbf_filter.from_scenario.inline import as_inline, make_margin, timing_of
from acbf_filter.from_scenario.naming import naming_keys
from acbf_filter.safety.methods.certificate import Certificate
from acbf_filter.safety.methods.method import Feature
from acbf_filter.safety.model.families.pilots import boxes, ranges
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import method_of, require_feature, with_width
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError


def certify(
    scenario: Scenario, wanted_output: float | None = None, *, inline: bool = False
) -> Certificate:
    """For the scenario's tuning, or for the widest that keeps the output within `wanted_output`."""
    scenario = as_inline(scenario) if inline else scenario
    if not scenario.filter.enabled:
        raise ScenarioError("filter.enabled", "is false, so nothing is guaranteed")
    require_feature(scenario, Feature.CERTIFICATE)
    with naming_keys(scenario.plant):
        if wanted_output is not None:
            scenario = with_width(scenario, designed_method(scenario).width_for(wanted_output))
        found = designed_method(scenario).certificate(in_ticks=not inline)
    # With auto, whoever is not the model pilot gets the counterfactual baseline.
    if needs_the_model_pilot(scenario.filter.baseline, found.assumptions):
        found = replace(found, axes=[replace(x, max_hands_off_deviation=None) for x in found.axes])
    more = inline_assumptions(scenario) if inline else []
    return replace(found, assumptions=[*found.assumptions, *more])


def inline_terms(certificate: Certificate, scenario: Scenario) -> dict[str, float]:
    """The times in s, and the share of the method's room that is kept for them."""
    scenario = with_width(as_inline(scenario), certificate.width)
    margin, (_, latency, hold, timeout) = make_margin(scenario), timing_of(scenario)
    terms = {"latency": latency, "hold": hold, "timeout": timeout, "margin": margin.share}
    return terms | {"largest_assistance": min(margin.largest, scenario.filter.limit)}


def as_json(certificate: Certificate, scenario: Scenario) -> dict[str, object]:
    """The first axis's bounds stand at the top, and each other's under its name."""
    first, *others = map(asdict, certificate.axes)
    found: dict[str, object] = first | dict.fromkeys(AXES[1:])
    found |= dict(zip(AXES[1:], others, strict=False))
    found |= {method_of(scenario).width: certificate.width, **certificate.details}
    if states := certificate.states:
        found["max_state_deviations"] = dict(zip(state_units(scenario), states, strict=True))
    if certificate.family:
        found["family"] = ranges(certificate.family)
        found["boxes"] = [*map(ranges, boxes(certificate.family))]
        found["families"] = [*map(ranges, certificate.families)]
        found["plant_family"] = {x.name: (1 + x.low, 1 + x.high) for x in certificate.variations}
    return found | {"results": certificate.results, "assumptions": in_words(certificate, scenario)}
