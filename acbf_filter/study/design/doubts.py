"""The warnings about the scenarios that a study flies."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from acbf_filter.loading.angles import A_REMNANT, implausible, require_angle
from acbf_filter.loading.idle import idle_in_all, meant_keys
from acbf_filter.loading.notices import flight_warnings, key_warnings
from acbf_filter.scenario.keys import Origin, Scenario, Use
from acbf_filter.scenario.settings import Setting
from acbf_filter.study.design.faults import help_in_disguise
from acbf_filter.study.design.flights import Changes, stored_scenario
from acbf_filter.study.design.protocol import Protocol
from acbf_filter.user_io.values import names_a_unit


def key_doubts(
    scenarios: Mapping[str | None, Scenario], own: Mapping[str | None, Changes]
) -> list[str]:
    """Practice is under None. A key that the flights share need count in only one of them."""
    said: dict[str, list[str]] = {}
    shared: set[str] = set()
    for name, scenario in scenarios.items():
        meant = _freely_given(meant_keys(scenario))
        if name is None:  # it has the warnings of the conditions, unless it sets keys of its own
            texts = [x for x in flight_warnings(scenario) if own[name].keys and x not in said]
        else:
            texts = [*flight_warnings(scenario), *help_in_disguise(scenario)]
            shared |= meant - own[name].keys
        for text in (*texts, *idle_in_all([scenario], meant & own[name].keys)):
            said.setdefault(text, []).append(name or "practice")
    return idle_in_all([*scenarios.values()], shared, " in any condition") + _by_text(said)


def remnant_doubts(setting: Setting, protocol: Protocol, scenario: Scenario) -> list[str]:
    require_angle(setting, A_REMNANT, scenario)
    text = implausible(setting.key, protocol.rehearsal.remnant, A_REMNANT, scenario)
    return [text] if text and not names_a_unit(setting.raw) else []


def stored_doubts(protocol: Protocol) -> list[str]:
    """Its folder cannot tell which keys the conditions shared, so none is called idle."""
    said: dict[str, list[str]] = {}
    origin = Origin(Use.RECORD, meant=frozenset())
    for name, record in protocol.flights.items():
        if scenario := stored_scenario(record):
            for text in key_warnings(replace(scenario, origin=origin)):
                said.setdefault(text, []).append(name)
    return _by_text(said)


def _freely_given(keys: Collection[str]) -> set[str]:
    """Phases must be given with amplitudes, although a study draws its own."""
    return {
        x
        for x in keys
        if not (x.endswith("phases") and x.removesuffix("phases") + "amplitudes" in keys)
    }


def _by_text(said: Mapping[str, list[str]]) -> list[str]:
    return [f"In {', '.join(names)}: {text}" for text, names in said.items()]
