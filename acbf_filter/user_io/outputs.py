"""Where a command may write, and writing there so that nothing is lost.

Every output is checked here before the work begins. No output may be a file that the command
reads, or a part of any recording, under whatever name. An earlier output is replaced only once
there is something to put in its place.
"""

import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from acbf_filter.user_io.errors import ScenarioError, writing

Inputs = Collection[str | os.PathLike[str]]

_BAG_NAME = re.compile(r"metadata\.yaml|.*\.(mcap|db3)(\.zstd|-wal|-shm|-journal)?", re.IGNORECASE)
# MCAP, SQLite, SQLite's log, zstd, and rosbag2's metadata.
_BAG_BEGINNINGS = (
    b"\x89MCAP",
    b"SQLite f",
    b"\x37\x7f\x06",
    b"\x28\xb5\x2f\xfd",
    b"rosbag2_bagfile_",
)
_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")
# Windows refuses these in a name, but for the colon: that hides the data behind another file.
NOT_IN_A_WINDOWS_NAME = '<>:"|?*'
_NOT_IN_A_NAME = NOT_IN_A_WINDOWS_NAME if os.name == "nt" else ""


def output_file(key: str, text: str | os.PathLike[str], reads: Inputs) -> Path:
    """Check, without touching it, that the file may be written by a command that `reads` these."""
    path = _absolute(text)
    if os.path.isdir(path):
        raise ScenarioError(key, f"{path} is a folder, not a file")
    if not os.path.isdir(path.parent):
        raise ScenarioError(key, f"the folder {path.parent} does not exist")
    require_expendable(key, path, reads)
    _require_writable(key, path, path if os.path.exists(path) else path.parent)
    return path


def new_file(key: str, text: str) -> Path:
    """For an output that replaces nothing at all."""
    path = output_file(key, text, ())
    if path.exists():
        raise ScenarioError(key, f"{path} exists already: name another file")
    return path


def output_folder(key: str, text: str) -> Path:
    """A folder that may be made along with its parents. Its files have yet to be checked."""
    path = _absolute(text)
    nearest = next(each for each in (path, *path.parents) if os.path.lexists(each))
    if not os.path.isdir(nearest):
        raise ScenarioError(key, f"{nearest} exists already, and is not a folder")
    _require_writable(key, path, nearest)
    return path


def new_folder(key: str, text: str, beside: Path | None = None) -> Path:
    """For a bag. `beside` is a file that the same command writes."""
    path = output_folder(key, text)
    if os.path.isdir(path) and os.listdir(path):
        raise ScenarioError(key, f"{path} exists already, and a bag is never overwritten")
    if beside and _real(path).is_relative_to(_real(beside)):
        raise ScenarioError(key, f"{beside} cannot be both the CSV file and the bag's folder")
    return path


def require_outside(key: str, path: Path, bag: Path) -> None:
    if _real(path).is_relative_to(_real(bag)):
        raise ScenarioError(key, f"{path} is inside the bag, which must stay as it is")


def require_expendable(key: str, path: Path, reads: Inputs) -> None:
    """The rule itself. Files are compared, and not their names."""
    if any(_BAG_NAME.fullmatch(each.name) for each in (path, _real(path))):
        raise ScenarioError(
            key, f"{path} is named like a part of a bag, which is never overwritten"
        )
    if beginning(path).startswith(_BAG_BEGINNINGS):
        raise ScenarioError(key, f"{path} looks like a part of a bag, which is never overwritten")
    for source in map(_absolute, reads):
        if os.path.isfile(source) and os.path.isfile(path) and path.samefile(source):
            alias = "" if source == path else f" as {source}"
            raise ScenarioError(key, f"{path} is read by this command{alias}: name another file")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the file's place only if nothing is raised.

    A pipe or a device has nothing to lose, and is its own draft. So is a file in a folder that
    takes no other.
    """
    target = _real(path)
    stream = str(path).startswith(_STREAMS) or (target.exists() and not target.is_file())
    if stream or not os.access(target.parent, os.W_OK):
        yield path
        return
    draft = target.with_name(f".{secrets.token_hex(4)}.draft{path.suffix[:8]}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def whole_text_file(path: Path) -> Iterator[TextIO]:
    """It is written whole or not at all."""
    with (
        writing(path),
        replacing(path) as draft,
        draft.open("w", newline="", encoding="utf-8") as file,
    ):
        yield file


def _absolute(text: str | os.PathLike[str]) -> Path:
    """As the system reads it: `link/..` is the folder above where the link leads."""
    path = Path(os.path.expanduser(text)).absolute()
    if ".." not in path.parts:
        return path
    return _real(path) if path.name == ".." else _real(path.parent) / path.name


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def beginning(path: Path) -> bytes:
    """A file's first bytes, if it can be read without waiting."""
    if os.path.isfile(path):
        with suppress(OSError), path.open("rb") as file:
            return file.read(32)
    return b""


def _require_writable(key: str, path: Path, judged: Path) -> None:
    if found := [each for each in "".join(path.parts[1:]) if each in _NOT_IN_A_NAME]:
        raise ScenarioError(key, f"{path} cannot be written: no name may hold {found[0]!r} here")
    if not os.access(judged, os.W_OK):
        raise ScenarioError(key, f"{path} cannot be written: permission denied")
