"""What is written above each flight: of two, what differs."""

from collections.abc import Sequence
from typing import NamedTuple

from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.scenario.axes import AXES, each_axis, on_every_axis
from acbf_filter.scenario.derived import has_stick, method_of
from acbf_filter.scenario.keys import as_parameters
from acbf_filter.user_io.letters import is_allowed, printable

_IN_WORDS = {"filter.enabled", "filter.method", "pilot.source", *on_every_axis("automation.mode")}
_MOST_KEYS, _LONGEST_VALUE, _LONGEST_NAME = 3, 16, 40


class Caption(NamedTuple):
    heading: str
    details: str


def captions(bags: Sequence[Bag]) -> list[Caption]:
    """The heading has the first thing that differs, and for one flight its filter."""
    facts = [[*_facts(bag), *keys] for bag, keys in zip(bags, _differing_keys(bags), strict=True)]
    names = [bag.name for bag in bags]
    names = names if len({*names}) == len(bags) else [str(bag.path) for bag in bags]
    for name, own in zip(names, facts, strict=True):
        own.append(f"bag {'...' * (len(name) > _LONGEST_NAME)}{name[-_LONGEST_NAME:]}")
    first = next((n for n, said in enumerate(zip(*facts, strict=True)) if len({*said}) > 1), 0)
    texts = [(own.pop(first), ", ".join(filter(None, own))) for own in facts]
    return [Caption(*(printable(each, is_allowed) for each in pair)) for pair in texts]


def _facts(bag: Bag) -> list[str]:
    scenario = bag.scenario
    title = method_of(scenario).title
    facts = ["With the filter", title] if scenario.filter.enabled else ["Without the filter", ""]
    if bag.is_inline or not bag.has_scenario:  # nothing says who flew, or what the automation did
        return [*facts, "inline flight" if bag.is_inline else "no scenario recorded", ""]
    modes = [each.automation.mode.replace("_", " ") for each in each_axis(scenario)]
    if len(modes) > 1:
        modes = [f"{mode} in {axis}" for mode, axis in zip(modes, AXES, strict=True)]
    pilot = "flown by stick" if has_stick(scenario) else "simulated pilot"
    return [*facts, f"automation: {' and '.join(modes)}", pilot]


def _differing_keys(bags: Sequence[Bag]) -> list[list[str]]:
    """For each bag, its values of them."""
    values = [as_parameters(bag.scenario) for bag in bags]
    keys = [
        key
        for key in dict.fromkeys(key for own in values for key in own)
        if key not in _IN_WORDS and values[0].get(key) != values[-1].get(key)
    ]
    keys.sort(key=lambda key: not key.startswith(("filter.", "automation.", "display.cues")))
    more = [f"{len(keys) - _MOST_KEYS} more keys differ"] * (len(keys) > _MOST_KEYS + 1)
    shown = keys[: _MOST_KEYS + (not more)]
    return [[*(f"{key} = {_short(own.get(key))}" for key in shown), *more] for own in values]


def _short(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else "unset" if value is None else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
