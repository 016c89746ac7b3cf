"""Finding a scenario, and checking all of it before anything flies."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from acbf_filter._build.share import share_directory
from acbf_filter.assembly.design import check_design
from acbf_filter.scenario.calibration import STICK_KEYS, calibration_file, calibration_for
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import read_recording
from acbf_filter.scenario.scenario_file import read_file
from acbf_filter.scenario.settings import Setting, each_once, read_settings
from acbf_filter.user_io.errors import ScenarioError


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((share_directory() / "config").glob("*.yaml"))}


def load_scenario(
    source: str | os.PathLike[str] = "nominal", overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Read a scenario, and check all of it before anything flies.

    Parameters
    ----------
    source : str or path, default "nominal"
        A YAML file, or the name of a shipped scenario: "nominal", "case1" to "case4", or
        "joystick".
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

    Examples
    --------
    >>> from acbf_filter import load_scenario
    >>> scenario = load_scenario("case1", {"filter.eta": 0.05})
    >>> scenario.automation.mode, scenario.filter.eta
    ('drift', 0.05)
    """
    return load(source, [Setting(key, raw, "") for key, raw in (overrides or {}).items()])


def load(source: str | os.PathLike[str], overrides: Iterable[Setting]) -> Scenario:
    return checked(stack(source, overrides), source)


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
        if scenario.pilot.source == "joystick":
            given = {each.key for each in settings}
            settings = [*calibration_for(given, scenario.plant.axes), *settings]
        if len(settings) > len(others):
            scenario = read_settings(settings)
        check_design(scenario)
        _check_recording(scenario, [setting.key for setting in settings])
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
    return [*files, *map(Path, filter(None, (scenario.automation.file, scenario.plant.file)))]


def _check_recording(scenario: Scenario, keys: list[str]) -> None:
    automation = scenario.automation
    if automation.mode == "recorded":
        read_recording(automation.file)
    elif automation.file:
        # Another mode may override a recording, but a file given last was meant to be flown.
        last = [key for key in keys if key in ("automation.mode", "automation.file")][-1]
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
