"""Telling a typo in one of our names from a name that someone else uses. No ROS.

A launch file gives its parameters and arguments to everything in it, so most names that we do
not know are no mistake. A misspelt key of ours is one, and would fly the default in silence.
"""

from collections.abc import Collection, Iterable

from acbf_filter.scenario.keys import SECTIONS
from acbf_filter.user_io.errors import ScenarioError

# The last parts of keys that nobody else is likely to have.
_DISTINCTIVE = ("eta", "gamma3", "engage_time", "sample_guard", "pilot_priority")
_SHORT = 4  # letters. One letter turns so short a name into another word: seed, speed.
_LONG = 7  # letters, from which the last part of a dotted key may have two typos


def meant(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` is a typo for, if it is one."""
    if name in known:
        return None
    plain = name.lower().replace("-", "_")
    found = [key for key in known if _is_typo(plain, key.lower().replace("-", "_"))]
    return min(found, key=lambda key: _distance(plain, key), default=None)


def refuse_slips(names: Iterable[str], known: Collection[str], place: str) -> None:
    for name in names:
        if key := meant(name, known):
            raise ScenarioError(name, f"unknown key. Did you mean {key}?", place)


def doubt(name: str, known: Collection[str]) -> str | None:
    """A warning about a name that is left alone, though it may have been meant for us."""
    if name in known:
        return None
    plain = name.lower().replace("-", "_").replace("/", "_")
    alike = [key for key in known if plain in (key.replace(".", "_"), f"{key}s")]
    if plain == "filter" or alike:
        return f"{name} is not ours, and is left alone: ours is {[*alike, 'filter.enabled'][0]}"
    if "." in name and plain.partition(".")[0] in SECTIONS:
        return f"{name} is not ours, and is left alone: docs/commands.md lists our keys"
    return None


def _is_typo(name: str, key: str) -> bool:
    section, last = key.partition(".")[0], key.rpartition(".")[2]
    if "." not in key:
        if name == f"{key}s" or (len(key) <= _SHORT and not set(name) <= set(key)):
            return False
        return _within(1, name, key)
    if "." not in name:  # filter_enabled may well be a camera's
        return last in _DISTINCTIVE and name in (last, key.replace(".", "_"), key.replace(".", "/"))
    if name.partition(".")[0] == section and name.rpartition(".")[2] == last:
        return True  # pilot.remnant for pilot.actual.remnant
    return _within(2 if len(last) >= _LONG and name.startswith(f"{section}.") else 1, name, key)


def _within(typos: int, one: str, other: str) -> bool:
    return abs(len(one) - len(other)) <= typos and _distance(one, other) <= typos


def _distance(one: str, other: str) -> int:
    """How many letters must be added, dropped, changed or swapped with their neighbour."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, theirs in enumerate(other, 1):
            ways = [rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != theirs)]
            if i > 1 and j > 1 and (letter, one[i - 2]) == (other[j - 2], theirs):
                ways.append(rows[-2][j - 2] + 1)
            row.append(min(ways))
        rows.append(row)
    return rows[-1][-1]
