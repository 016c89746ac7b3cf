"""Running this computer's C compiler."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from acbf_filter.user_io.errors import ScenarioError

# Without contraction each product is rounded, as it is in Python.
FLAGS = "-std=c99", "-O2", "-ffp-contract=off"


def compiler(key: str) -> list[str]:
    """The command in CC, or else the first that there is. `key` is the option that needs it."""
    named = os.environ.get("CC", "").strip()
    for each in [named] if named else ["cc", "gcc", "clang"]:
        words = [each] if shutil.which(each) else each.split()
        if shutil.which(words[0]):
            return words
    missing = f"CC names {named}, which was not found" if named else "none was found"
    raise ScenarioError(key, f"needs a C compiler, but {missing}. Install gcc or clang, or set CC")


def build_library(key: str, folder: Path, name: str, *arguments: str) -> Path:
    """A shared library in the folder, from files that are in it."""
    command = [*compiler(key), *FLAGS, "-shared", "-fPIC", "-o", name, *arguments, "-lm"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode or not (folder / name).is_file():
        raise ScenarioError(key, f"`{shlex.join(command)}` failed:\n{done.stderr[-2000:].strip()}")
    return folder / name
