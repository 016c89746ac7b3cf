"""The warning about keys that were given, but have no effect."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache

from acbf_filter.loading.harm_rule import HARM_RULE
from acbf_filter.scenario.axes import on_every_axis
from acbf_filter.scenario.effects import unmet
from acbf_filter.scenario.keys import KEYS, Scenario, Use, changed_keys, value_in
from acbf_filter.scenario.scenario_file import read_file, shipped_scenarios

_MOST_NAMED = 6
_FAULT_SIZES = {"automation.offset", "automation.rate", "automation.value"}
_TRAVELS = {"pilot.actual.stop", "joystick.gain"}


def idle_warnings(scenario: Scenario) -> list[str]:
    return idle_in_all([scenario], meant_keys(scenario))


def idle_in_all(scenarios: Sequence[Scenario], keys: Collection[str], where: str = "") -> list[str]:
    """Of those `keys` that count in none of the scenarios. Keys with one cause share a warning."""
    idle: dict[str, list[str]] = {}
    for key in filter(keys.__contains__, KEYS):
        needs = [unmet(key, each) for each in scenarios]
        if needs[0] and all(needs):
            idle.setdefault(needs[0].when, []).append(key)
    return [
        f"{_listed(names)} have NO effect{where}: they count only {when}."
        if names[1:]
        else f"{names[0]} has NO effect{where}: it counts only {when}."
        for when, names in idle.items()
    ]


def meant_keys(scenario: Scenario) -> Collection[str]:
    """Those that the user expects to count.

    A bag or a node has every key. There, only a value that we did not supply can be the user's.
    """
    if scenario.origin.meant is not None:
        return scenario.origin.meant
    changed = {*changed_keys(scenario)}
    if scenario.origin.use is Use.RECORD:
        changed -= {"filter.true_time", HARM_RULE}  # an older bag is read with these changed
        if not scenario.filter.enabled:  # its tuning was kept for a comparison
            tuning = "filter.", "pilot.family.", "plant.family."
            changed = {key for key in changed if not key.startswith(tuning)}
    return {
        x
        for x in changed - for_other_modes(changed)
        if (x, value_in(scenario, x)) not in _shipped_values()
    }


def for_other_modes(keys: Collection[str]) -> set[str]:
    """A file that sizes every fault, as those of `identify` do, is made for any mode and pilot.

    One that gives the travel of both sticks, the simulated and the real, is made for either.
    """
    if {*keys} >= _FAULT_SIZES:
        return {*_FAULT_SIZES, *on_every_axis("joystick.gain")}
    return _TRAVELS if {*keys} >= _TRAVELS else set()


@cache
def _shipped_values() -> set[tuple[str, object]]:
    settings = (each for path in shipped_scenarios().values() for each in read_file(path))
    return {(each.key, KEYS[each.key].kind.read(each.raw)) for each in settings}


def _listed(names: Iterable[str]) -> str:
    *first, last = names
    if len(first) >= _MOST_NAMED:
        first, last = first[:_MOST_NAMED], f"{len(first) + 1 - _MOST_NAMED} more"
    return f"{', '.join(first)} and {last}"
