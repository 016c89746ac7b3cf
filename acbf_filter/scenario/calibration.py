"""A stick's calibration: scenario keys, kept in the user's configuration folder."""

import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from acbf_filter.scenario.scenario_file import read_file
from acbf_filter.scenario.settings import Setting
from acbf_filter.user_io.errors import FlightError, ScenarioError

_LEAST_TRAVEL = 0.2  # of an axis that runs from -1 to 1


def calibration_file() -> Path:
    folder = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(folder) / "acbf_filter" / "joystick.yaml"


def saved_calibration() -> list[Setting]:
    path = calibration_file()
    settings = read_file(path) if path.exists() else []
    for setting in settings:
        if not setting.key.startswith("joystick."):
            cause = "a calibration holds only the joystick's keys"
            raise ScenarioError(setting.key, cause, setting.place)
    return settings


def save_calibration(values: Mapping[str, object]) -> Path:
    """`values` are by their name under `joystick`. The one before is kept as joystick.old."""
    path = calibration_file()
    document = yaml.safe_dump({"joystick": dict(values)}, allow_unicode=True, sort_keys=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".new").write_text(document, encoding="utf-8")
        if path.exists():
            shutil.copy(path, path.with_suffix(".old"))
        path.with_suffix(".new").replace(path)
    except OSError as error:
        raise FlightError(f"cannot write {path}: {error.strerror}") from None
    return path


def calibrate(
    centre: Sequence[float], back: Sequence[float], forward: Sequence[float]
) -> dict[str, object]:
    """The pitch axis and its travel, from all axes' readings in the stick's three positions."""
    travels = [
        min(abs(b - c), abs(f - c)) if (b - c) * (f - c) < 0 else 0.0
        for c, b, f in zip(centre, back, forward, strict=True)
    ]
    if max(travels, default=0.0) < _LEAST_TRAVEL:
        raise ScenarioError("", "no axis moved both back and forward, so nothing was saved")
    axis = travels.index(max(travels))
    ends = {"back": back, "centre": centre, "forward": forward}
    return {"axis": axis} | {name: round(axes[axis], 4) + 0.0 for name, axes in ends.items()}
