"""The keys that a run's scenario is given, by the user or by a bag, and does not get from a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_EVEN, Context
from typing import Any

from acbf_filter.identify.columns import UNIT_KEYS
from acbf_filter.loading.angles import keys_with_unit
from acbf_filter.loading.loader import meant_among
from acbf_filter.scenario.axes import on_every_axis
from acbf_filter.scenario.keys import KEYS, Origin, Scenario, Use, as_parameters, changed_keys
from acbf_filter.scenario.settings import (
    Setting,
    read_as,
    read_settings,
    require_known,
    scenario_of,
)
from acbf_filter.user_io.errors import ScenarioError

Keys = dict[str, Any]

# What a flight's task consists of. The ten sines depend on its times and its seed.
_TIMES = ("step", "duration", "automation.engage_time")
TASK = (*on_every_axis("reference."), "disturbance.", *_TIMES, "seed")
FAULTS = ("automation.offset", "automation.rate", "automation.value")
SIZES = ("filter.limit", *on_every_axis("joystick.gain"), *FAULTS)
BOUND = ("filter.method", "filter.eta", "filter.corridor")
_AIRCRAFT = "plant."


@dataclass(frozen=True)
class Given:
    aircraft: Keys
    aircraft_is_known: bool
    keys: Keys  # the user's others, which win over all that is found
    settings: list[Setting]  # as the user wrote them
    units: dict[str, str]  # those of UNIT_KEYS that a CSV file must be brought to

    @property
    def scenario(self) -> Scenario:
        """Of the aircraft alone."""
        return as_loaded(self.aircraft, self.with_unit)

    @property
    def with_unit(self) -> frozenset[str]:
        """The angles that the user wrote with rad or deg."""
        return keys_with_unit(self.settings, scenario_of(self.aircraft))

    def with_units(self, files: Sequence[tuple[str, tuple[str, str]]]) -> "Given":
        """With those in which these CSV files were read."""
        if not files:
            return self
        first, wanted = files[0]
        for name, units in files:
            if units != wanted:
                ours, theirs = (" and ".join(x or "no unit" for x in y) for y in (units, wanted))
                cause = f"has its error and its command in {ours}, but {first} has them in {theirs}"
                raise ScenarioError("", f"{cause}. The runs of a family need the same units", name)
        if self.scenario.plant.model != "linear":
            return self
        output, command = wanted
        said = {UNIT_KEYS[0]: output} if output != "rad" else {}
        said |= {UNIT_KEYS[1]: command} if command != "rad" * (output == "rad") else {}
        return replace(self, aircraft=self.aircraft | said)


def given_by(settings: list[Setting], bag: Scenario | None) -> Given:
    """The aircraft is the bag's, or the default, with the settings over it."""
    plant, keys = [], {}
    for setting in settings:
        key, raw, place, _ = setting
        require_known(key, place)
        if key.startswith(_AIRCRAFT):
            plant.append(setting)
        elif key.startswith(taken := (*TASK, *SIZES, *BOUND)):
            value = read_as(KEYS[key].kind, key, raw, place)
            if (key, value) == ("duration", 0):
                raise ScenarioError(key, "must not be 0 here, since the scenario is flown", place)
            keys[key] = list(value) if isinstance(value, tuple) else value
        else:
            listed = ", ".join(each + "*" * each.endswith(".") for each in (_AIRCRAFT, *taken))
            cause = f"says nothing of the aircraft or the task. Here the keys are {listed}"
            raise ScenarioError(key, cause, place)
    flown = read_settings(_as_settings(kept(bag, _AIRCRAFT)) + plant)
    named = {each.key for each in plant}
    aircraft = kept(flown, _AIRCRAFT) | {
        k: x for k, x in as_parameters(flown).items() if k in named
    }
    units = {key: aircraft[key] for key in UNIT_KEYS if key in aircraft}
    if bag or (plant and flown.plant.model != "linear"):  # it is too late for a file to say them
        units = dict(zip(UNIT_KEYS, (flown.plant.unit, flown.plant.command_unit), strict=True))
    return Given(aircraft, bool(bag or plant), keys, settings, units)


def kept(scenario: Scenario | None, *starts: str) -> Keys:
    """Those of its keys that it set itself."""
    keys = changed_keys(scenario) if scenario else {}
    return {key: value for key, value in keys.items() if key.startswith(starts)}


def as_loaded(keys: Keys, with_unit: frozenset[str]) -> Scenario:
    """With the warnings that a file of these keys would get."""
    scenario = scenario_of(keys)
    meant = meant_among(_as_settings(keys), [], scenario)
    return replace(scenario, origin=Origin(Use.GRAPH, meant, with_unit, "plant.lqr_q" in keys))


def _as_settings(keys: Keys) -> list[Setting]:
    return [Setting(key, value, "") for key, value in keys.items()]


def rounded(value: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> float:
    return float(Context(digits, rounding).create_decimal(repr(value)))
