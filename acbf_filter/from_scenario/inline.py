"""The inline filter that a scenario describes."""

from dataclasses import replace

from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import designed_method, make_filter
from acbf_filter.from_scenario.naming import naming_keys
from acbf_filter.safety.inline.filter import InlineFilter
from acbf_filter.safety.inline.fit import CALM, DISTURBED, ModelFit
from acbf_filter.safety.inline.margin import Margin, Timing, usual_share
from acbf_filter.safety.inline.slip import Slip
from acbf_filter.safety.methods.method import Feature
from acbf_filter.scenario.derived import (
    engage_tick,
    method_of,
    needs_only_the_stick,
    require_feature,
)
from acbf_filter.scenario.keys import Scenario, Use, used_for
from acbf_filter.user_io.errors import ScenarioError

NOT_MEASURED = "none"  # in place of a state's field
_LEAST_HOLD = 1.5  # steps
_MOST_MISSED = 10_000  # ticks, which are all decided when the next state comes


def as_inline(scenario: Scenario) -> Scenario:
    """As it is flown: in someone else's time, for as long as they like, and with any pilot."""
    tuning = scenario.filter
    if tuning.baseline == "model":
        cause = "model needs a simulator that steps with the filter. Inline, use auto"
        raise ScenarioError("filter.baseline", cause)
    require_feature(scenario, Feature.INLINE)
    if "sample_guard" in method_of(scenario).settings and not tuning.sample_guard:
        raise ScenarioError("filter.sample_guard", "is needed inline, where answers are held")
    timing_of(scenario)
    answered(scenario)
    tuning = replace(tuning, baseline="counterfactual")
    return used_for(replace(scenario, duration=0.0, pace="realtime", filter=tuning), Use.INLINE)


def timing_of(scenario: Scenario) -> Timing:
    given, step = scenario.inline, scenario.step
    latency = max(2 * step, 0.04) if given.latency is None else given.latency
    hold = given.hold or max(3 * step, 0.06)
    timeout = given.timeout or max(2 * hold, 0.25)
    if round(hold / step, 9) < _LEAST_HOLD:
        cause = f"must be at least {_LEAST_HOLD:g} steps, or the node lets go between two states"
        raise ScenarioError("inline.hold", cause)
    if timeout < hold:
        raise ScenarioError("inline.timeout", f"must be at least the hold, which is {hold:g} s")
    if timeout > _MOST_MISSED * step:
        raise ScenarioError("inline.timeout, step", f"may be at most {_MOST_MISSED:,} steps")
    return Timing(step, latency, hold, timeout)


def with_its_timing(scenario: Scenario, *, sim_time: bool = False) -> Scenario:
    """Written out, so that the node's parameters and its bag say what the bound assumed."""
    _, latency, hold, timeout = timing_of(scenario)
    stated = replace(scenario.inline, latency=latency, hold=hold, timeout=timeout)
    return replace(scenario, inline=replace(stated, trust_clock=stated.trust_clock or sim_time))


def answered(scenario: Scenario) -> str:
    """The input whose messages are answered. A stick that is sent only on a change cannot be."""
    if not needs_only_the_stick(scenario):
        return "state"
    if scenario.inline.stick.timeout == 0 == scenario.inline.request.timeout:
        cause = "with the stick as witness one of the two must come at every step, to be answered"
        raise ScenarioError("inline.stick.timeout, inline.request.timeout", cause)
    return "request" if scenario.inline.stick.timeout == 0 else "stick"


def state_count(scenario: Scenario) -> int:
    return make_plant(scenario.plant).measured


def measured_states(scenario: Scenario) -> list[bool]:
    fields, count = scenario.inline.state.field, state_count(scenario)
    return [each != NOT_MEASURED for each in fields] if len(fields) == count else [True] * count


def make_margin(scenario: Scenario) -> Margin:
    with naming_keys(scenario.plant):
        designed_method(scenario).require_decay()
    decay, timing = designed_method(scenario).decay, timing_of(scenario)
    return Margin(decay, timing, scenario.inline.margin or usual_share(decay, timing))


def _fit(scenario: Scenario) -> ModelFit:
    tolerance = CALM if scenario.disturbance.kind == "none" else DISTURBED
    return ModelFit(make_plant(scenario.plant), scenario.step, measured_states(scenario), tolerance)


def make_inline_filter(scenario: Scenario) -> InlineFilter:
    scenario = as_inline(scenario)
    margin, tuning = make_margin(scenario), scenario.filter
    inner = make_filter(scenario, margin.within)
    if scenario.inline.mid_flight:
        inner.ledgers[0].inherit(0, 1 / margin.within)
    fit = None if needs_only_the_stick(scenario) else _fit(scenario)
    timing = timing_of(scenario)
    slip = Slip(timing) if tuning.enabled and not scenario.inline.trust_clock else None
    return InlineFilter(inner, margin, fit, timing, engage_tick(scenario), slip)
