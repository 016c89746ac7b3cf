"""Finding a scenario, and checking all of it before anything flies."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from acbf_filter.from_scenario.actual import check_actual
from acbf_filter.from_scenario.design import check_design
from acbf_filter.from_scenario.sensors import make_sensors, vane_state
from acbf_filter.loading.angles import keys_with_unit
from acbf_filter.loading.assumed import borrowed_loop
from acbf_filter.loading.idle import for_other_modes
from acbf_filter.loading.notices import key_warnings
from acbf_filter.scenario.axes import each_axis, on_every_axis
from acbf_filter.scenario.calibration import STICK_KEYS, calibration_file, calibration_for
from acbf_filter.scenario.derived import has_stick, method_of
from acbf_filter.scenario.effects import unmet
from acbf_filter.scenario.keys import KEYS, Origin, Scenario, Use, used_for
from acbf_filter.scenario.recording import recordings_as_written
from acbf_filter.scenario.scenario_file import read_file, shipped_scenarios
from acbf_filter.scenario.sections.automation import STALL_PROTECTION
from acbf_filter.scenario.sections.declaring import with_values
from acbf_filter.scenario.sections.plant import FILTER
from acbf_filter.scenario.settings import Setting, each_once, read_settings
from acbf_filter.scenario.task import corners
from acbf_filter.user_io.errors import ScenarioError

_OF_THE_CORRIDOR = ("filter.corridor", "roll.filter.corridor", "pilot.family.", "plant.family.")


def load_scenario(
    source: str | os.PathLike[str] = "nominal", overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Read a scenario, and check all of it before anything flies.

    Parameters
    ----------
    source : str or path, default "nominal"
        A YAML file, or the name of a shipped scenario: "nominal", "case1" to "case4",
        "joystick", "runaway" or "runaway_linear".
    overrides : dict of str to value, default None
        Values that replace the file's, by dotted key. Times are in s and angles in rad.

    Returns
    -------
    Scenario
        Its keys are attributes, which can be read but not changed.

    Raises
    ------
    ScenarioError
        For a file that cannot be read, an unknown key, a wrong type, an impossible value, or a
        design that breaks an assumption of the proofs.

    Warns
    -----
    UserWarning
        For a key that has no effect, an angle that looks like degrees, an inner loop or a lag
        that was not asked for, or a recorded automation whose times do not fit the flight.

    Examples
    --------
    >>> from acbf_filter import load_scenario
    >>> scenario = load_scenario("case1", {"filter.eta": 0.05})
    >>> scenario.automation.mode, scenario.filter.eta
    ('drift', 0.05)
    """
    scenario = load(source, [Setting(key, raw, "") for key, raw in (overrides or {}).items()])
    for text in key_warnings(scenario):
        warnings.warn(text, stacklevel=2)
    return scenario


def load(
    source: str | os.PathLike[str],
    overrides: Sequence[Setting],
    use: Use = Use.GRAPH,
    beneath: Sequence[Setting] = (),
) -> Scenario:
    settings = stack(source, overrides, beneath)
    scenario = used_for(checked(settings, source), use)
    meant = meant_among(settings, overrides, scenario)
    return replace(scenario, origin=scenario.origin._replace(meant=meant))


def meant_among(
    settings: Sequence[Setting], overrides: Sequence[Setting], scenario: Scenario
) -> frozenset[str]:
    """The keys that the user expects to count in this flight.

    A file may be flown in other modes and by other commands than it was written for. So one of its
    keys is left out if it counts in the file's own flight, unless it promises a corridor that
    the method does not have.
    """
    written = settings[: len(settings) - len(overrides)]
    values: dict[str, object] = {}
    for key, raw, _, _ in written:
        with suppress(ValueError, OverflowError):  # an override has replaced it
            values[key] = KEYS[key].kind.read(raw)
    # The matrices may have come from a file, which need not be read again.
    plant = replace(scenario.plant, inner_loop=None, axes=scenario.plant.given_axes)
    alone = with_values(used_for(Scenario(plant=plant), Use.GRAPH), values)
    if len(values) > len(KEYS) / 2:  # a dump of a node's parameters, with all the defaults
        values = {key: x for key, x in values.items() if x != KEYS[key].default}
    lost = () if "corridor" in method_of(scenario).settings else _OF_THE_CORRIDOR
    idle = {key for key in values if unmet(key, alone) or key.startswith(lost)}
    return frozenset(idle - for_other_modes(values) | {each.key for each in overrides})


def stack(
    source: str | os.PathLike[str], overrides: Iterable[Setting], beneath: Iterable[Setting] = ()
) -> list[Setting]:
    """The settings `beneath` hold where neither the file nor the overrides say otherwise."""
    return [*beneath, *read_file(_find(source)), *each_once(overrides)]


def checked(settings: list[Setting], source: str | os.PathLike[str]) -> Scenario:
    try:
        # The stick's keys can be judged only together with the calibration.
        others = [each for each in settings if not each.key.startswith(STICK_KEYS)]
        scenario = read_settings(others)
        if has_stick(scenario):
            given = {each.key for each in settings}
            settings = [*calibration_for(given, scenario.plant.axes), *settings]
        if len(settings) > len(others):
            scenario = read_settings(settings)
        keys, with_unit = [each.key for each in settings], keys_with_unit(settings, scenario)
        origin = Origin(with_unit=with_unit, own_weights="plant.lqr_q" in keys)
        scenario = replace(scenario, origin=origin)
        _check_design(scenario)
        make_sensors(scenario, FILTER)
        if scenario.automation.mode == STALL_PROTECTION:
            vane_state(scenario)
        _check_recording(scenario, keys)
        for axis in each_axis(scenario):
            corners(axis)
    except ScenarioError as error:
        if not error.place:
            # The fault lies between keys: point to the last of them that the user wrote.
            places = [each.place for each in settings if each.key in error.key.split(", ")]
            place = places[-1] if places else os.fspath(source)
            raise ScenarioError(error.key, error.cause, place) from None
        raise
    return scenario


def files_read(scenario: Scenario, source: str | os.PathLike[str] | None = None) -> list[Path]:
    """By a flight of this scenario, which was loaded from `source`."""
    files = [calibration_file(), *([] if source is None else [_find(source)])]
    plant = scenario.plant
    named = scenario.automation.file, scenario.reference.file, plant.file, plant.actual.file
    return [*files, *map(Path, filter(None, named))]


def _check_design(scenario: Scenario) -> None:
    """A loop that nobody asked for may be why the plant cannot be flown."""
    try:
        check_actual(scenario)
        check_design(scenario)
    except ScenarioError as error:
        loop = borrowed_loop(scenario) if "plant." in error.key else ()
        cause = ". ".join([error.cause, *(text.rstrip(".") for text in loop)])
        raise ScenarioError(error.key, cause, error.place) from None


def _check_recording(scenario: Scenario, keys: list[str]) -> None:
    automation, recordings = scenario.automation, recordings_as_written(scenario)
    if automation.file and not recordings:
        # Another mode may override a recording, but a file given last was meant to be flown.
        rivals = *on_every_axis("automation.mode"), "automation.file"
        last = [key for key in keys if key in rivals][-1]
        if last == "automation.file":
            cause = f"is used only when automation.mode is recorded, not {automation.mode}"
            raise ScenarioError(last, cause)


def _find(source: str | os.PathLike[str]) -> Path:
    shipped = shipped_scenarios()
    if isinstance(source, str) and source in shipped:
        return shipped[source]
    path = os.path.expanduser(source)
    if not os.path.exists(path):
        raise ScenarioError(
            "", f"is neither a file nor a shipped scenario ({', '.join(shipped)})", path or "''"
        )
    return Path(path)
