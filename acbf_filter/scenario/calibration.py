"""A stick's calibration: scenario keys, kept in the user's configuration folder."""

import os
import shutil
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import yaml

from acbf_filter.scenario.axes import AXES, on_every_axis
from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.scenario_file import read_file
from acbf_filter.scenario.settings import Setting
from acbf_filter.user_io.errors import ScenarioError, writing

STICK_KEYS = on_every_axis("joystick.")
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
    flown = tuple(section for section in STICK_KEYS[:axes] if f"{section}axis" not in given)
    return [each for each in saved_calibration() if each.key.startswith(flown)]


def saved_axis(device: str, axis: int) -> dict[str, object]:
    """By their name in that axis's section, if it is this stick that was calibrated last."""
    try:
        saved = {each.key: KEYS[each.key].kind.read(each.raw) for each in saved_calibration()}
    except (ScenarioError, KeyError, ValueError, OverflowError):
        return {}  # calibrating again is the way to mend a damaged file
    section = STICK_KEYS[axis]
    own = {key.removeprefix(section): x for key, x in saved.items() if key.startswith(section)}
    return own if saved.get("joystick.device") == device else {}


def save_calibration(first: Mapping[str, object], *others: Mapping[str, object]) -> Path:
    """Each axis's values, by their names in its section. The last file is kept as joystick.old."""
    path, further = calibration_file(), zip(AXES[1:], others, strict=False)
    sections = {"joystick": dict(first)} | {name: {"joystick": dict(x)} for name, x in further if x}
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
