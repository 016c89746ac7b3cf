"""A stick's calibration: scenario keys, kept in the user's configuration folder."""

import os
import shutil
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import yaml

from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.scenario_file import read_file
from acbf_filter.scenario.settings import Setting
from acbf_filter.user_io.errors import ScenarioError, writing

ROLL = "roll.joystick."
STICK_KEYS = ("joystick.", ROLL)
_LEAST_TRAVEL = 0.2  # of an axis that runs from -1 to 1


def calibration_file() -> Path:
    folder = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(folder) / "acbf_filter" / "joystick.yaml"


def saved_calibration() -> list[Setting]:
    path = calibration_file()
    settings = read_file(path) if path.exists() else []
    for setting in settings:
        if not setting.key.startswith(STICK_KEYS):
            cause = "a calibration holds only the joystick's keys"
            raise ScenarioError(setting.key, cause, setting.place)
    return settings


def calibration_for(given: Collection[str], axes: int) -> list[Setting]:
    """What a joystick flight that sets the keys `given` takes from the saved calibration."""
    if "joystick.device" in given or "joystick.axis" in given:
        return []
    rolls = axes > 1 and f"{ROLL}axis" not in given
    return [each for each in saved_calibration() if rolls or not each.key.startswith(ROLL)]


def saved_roll(device: str) -> dict[str, object]:
    """By their name under `roll.joystick`, if it is this stick that was calibrated last."""
    try:
        saved = {each.key: KEYS[each.key].kind.read(each.raw) for each in saved_calibration()}
    except (ScenarioError, KeyError, ValueError, OverflowError):
        return {}  # calibrating again is the way to mend a damaged file
    roll = {key.removeprefix(ROLL): value for key, value in saved.items() if key.startswith(ROLL)}
    return roll if saved.get("joystick.device") == device else {}


def save_calibration(
    values: Mapping[str, object], roll: Mapping[str, object] | None = None
) -> Path:
    """By their names under `joystick` and `roll.joystick`. The last is kept as joystick.old."""
    path = calibration_file()
    sections = {"joystick": dict(values)} | ({"roll": {"joystick": dict(roll)}} if roll else {})
    document = yaml.safe_dump(sections, allow_unicode=True, sort_keys=False)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".new").write_text(document, encoding="utf-8")
        if path.exists():
            shutil.copy(path, path.with_suffix(".old"))
        path.with_suffix(".new").replace(path)
    return path


def calibrate(centre: Sequence[float], **ends: Sequence[float]) -> dict[str, object]:
    """An axis and its travel, from all axes' readings at centre and at two ends, by their names."""
    (one, first), (other, second) = ends.items()
    travels = [
        min(abs(a - c), abs(b - c)) if (a - c) * (b - c) < 0 else 0.0
        for c, a, b in zip(centre, first, second, strict=True)
    ]
    if max(travels, default=0.0) < _LEAST_TRAVEL:
        raise ScenarioError("", f"no axis moved both {one} and {other}, so nothing was saved")
    axis = travels.index(max(travels))
    places = {one: first, "centre": centre, other: second}
    return {"axis": axis} | {name: round(axes[axis], 4) + 0.0 for name, axes in places.items()}
