"""Finding an aircraft's definition, and loading it so that it writes no file and opens no socket.

JSBSim obeys the <input> and <output> directly beneath the main file's root, and opens their files
and sockets even if they are disabled. So it is given a copy without them.
"""

import difflib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import FilePath, shown

KEY = "plant.aircraft"
_MOST_FILES, _MOST_BYTES = 2000, 32 * 2**20  # of XML, in a folder


class NameOrFolder:
    """ROS and Python give 737 as a number."""

    def read(self, raw: object) -> str:
        if isinstance(raw, int | float) and not isinstance(raw, bool):
            return f"{raw:.15g}"
        try:
            return FilePath().read(raw).strip("\"'")
        except ValueError:
            raise ValueError(f"expected a name or a folder, got {shown(raw)}") from None


def located(text: str, start: str) -> str:
    """A name as it is, or the whole path of a folder. One of JSBSim's names is never a folder."""
    path = os.path.abspath(os.path.join(start, text))
    if os.path.dirname(text) or (os.path.isdir(path) and text.lower() not in _shipped()):
        return path
    return text


def library() -> Any:
    try:
        import jsbsim
    except ImportError:
        cause = "jsbsim needs the extra of that name, or: pip install jsbsim"
        raise ScenarioError("plant.model", cause) from None
    jsbsim.FGJSBBase().debug_lvl = 0  # or it talks on standard output
    return jsbsim


def data_folder() -> str:
    """JSBSim looks only among the interpreter's own packages, and so misses those of `make lab`."""
    beside = Path(library().__file__).parent
    return str(beside if (beside / "aircraft").is_dir() else library().get_default_root_dir())


def _shipped() -> dict[str, Path]:
    """Each main file, by its name in lower case."""
    folders = sorted(Path(data_folder(), "aircraft").iterdir())
    files = (folder / f"{folder.name}.xml" for folder in folders)
    return {file.stem.lower(): file for file in files if file.is_file()}


def main_file(aircraft: str) -> Path:
    if not os.path.isabs(aircraft):
        if file := (shipped := _shipped()).get(aircraft.lower()):
            return file
        near = difflib.get_close_matches(aircraft.lower(), shipped)
        names = ", ".join(shipped[name].stem for name in near or shipped)
        cause = f"{shown(aircraft)} is neither a folder nor one of JSBSim's aircraft"
        raise ScenarioError(KEY, f"{cause}{'. The nearest are' if near else ':'} {names}")
    folder = Path(aircraft)
    if not os.path.isdir(folder):
        raise ScenarioError(KEY, f"there is no folder {folder}")
    if os.path.isfile(file := folder / f"{folder.name}.xml"):
        return file
    found = [each for each in islice(folder.glob("*.xml"), _MOST_FILES) if _is_an_aircraft(each)]
    if len(found) != 1:
        cause = f"{folder} must hold {file.name}, or else just one file with <fdm_config>"
        raise ScenarioError(KEY, cause)
    return found[0]


def _is_an_aircraft(file: Path) -> bool:
    try:
        with file.open("rb") as opened:
            return b"<fdm_config" in opened.read(2**16)
    except OSError:
        return False


@contextmanager
def listening() -> Iterator[list[str]]:
    """To JSBSim's complaints, which it would print. Before its release 1.3 it prints them still."""
    jsbsim, heard = library(), list[str]()
    if not hasattr(jsbsim, "set_logger"):
        yield heard
        return
    usual = jsbsim.get_logger()
    listener = type("Listener", (jsbsim.FGLogger,), {"message": lambda _, x: heard.append(x)})
    jsbsim.set_logger(listener())
    try:
        yield heard
    finally:
        jsbsim.set_logger(usual)


def in_its_words(heard: list[str]) -> str:
    text = "".join(filter(str.isprintable, " ".join("".join(heard).split())))
    return f" (JSBSim says: {text[-300:]})" if text else ""


def loaded(file: Path) -> Any:
    """JSBSim's FGFDMExec."""
    with TemporaryDirectory() as temporary, listening() as heard:
        aircraft, copy = library().FGFDMExec(data_folder()), Path(temporary, "aircraft")
        try:
            _copy(file, copy)
        except ScenarioError:
            raise
        except (OSError, ExpatError, LookupError, ValueError, RecursionError) as error:
            raise ScenarioError(KEY, f"{file} cannot be read: {error}") from None
        aircraft.set_aircraft_path(str(copy))
        aircraft.set_output_path(temporary)  # it is gone before a control law can save a state
        try:
            if aircraft.load_model(file.stem, False):
                return aircraft
        except RuntimeError as error:
            heard.append(f" {error}")
        said = in_its_words(heard).replace(str(copy), str(file.parent))
        raise ScenarioError(KEY, f"{file} cannot be loaded{said}")


def _copy(file: Path, copy: Path) -> None:
    found = islice(file.parent.rglob("*.xml"), _MOST_FILES + 1)
    files = [each for each in found if each.is_file()]
    if len(files) > _MOST_FILES or sum(each.stat().st_size for each in files) > _MOST_BYTES:
        limit = f"{_MOST_FILES:,} XML files, or {_MOST_BYTES // 2**20} MiB of them"
        raise ScenarioError(KEY, f"{file.parent} holds more than {limit}")
    for each in files:
        (target := copy / each.relative_to(file.parent)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(each, target)
    root: Any = minidom.parseString(file.read_bytes()).documentElement
    if root.tagName != "fdm_config":
        raise ScenarioError(KEY, f"{file} is no aircraft: it does not begin with <fdm_config>")
    for part in [*root.childNodes]:
        if part.nodeName == "child":  # which JSBSim would load with all its directives
            raise ScenarioError(KEY, f"{file} carries another aircraft as a <child>")
        if part.nodeName in ("input", "output"):
            root.removeChild(part)
    (copy / file.name).write_text(root.toxml(), encoding="utf-8")
