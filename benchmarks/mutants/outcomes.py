"""What became of each mutant, and a name for its change that outlasts other edits."""

import json
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

_CONTEXT = 4  # words and signs on either side of a change
_WORD = re.compile(r"\s*(?:[\w.]+|[<>=!]=|\S)")


class Mutant(NamedTuple):
    name: str  # mutmut's, which ends in a running number
    path: Path
    status: str

    @property
    def dead(self) -> bool:
        """A mutant that makes the tests hang or crash has been noticed too."""
        return self.status in ("killed", "timeout", "segfault")


def outcomes(folder: Path) -> Iterator[Mutant]:
    from mutmut.stats import status_by_exit_code

    for record in _records(folder):
        path = record.relative_to(folder / "mutants").with_suffix("")
        for name, code in json.loads(record.read_text())["exit_code_by_key"].items():
            yield Mutant(name, path, status_by_exit_code[code])


def forget_all_but_the_killed(folder: Path) -> None:
    """So that mutmut's next run tries the rest again, and with the tests that there are now."""
    killed = {each.name for each in outcomes(folder) if each.status == "killed"}
    for record in _records(folder):
        kept = json.loads(record.read_text())
        kept["exit_code_by_key"] |= dict.fromkeys(kept["exit_code_by_key"].keys() - killed)
        record.write_text(json.dumps(kept))
    (folder / "mutants" / "mutmut-stats.json").unlink(missing_ok=True)


def _records(folder: Path) -> list[Path]:
    return sorted((folder / "mutants").rglob("*.py.meta"))


def change_of(mutant: Mutant) -> str:
    """As in `clamp.nearest: if nominal [< → <=] interval.lower or`. Call it in mutmut's folder."""
    from mutmut.mutation.diff_apply import get_diff_for_mutant

    lines = get_diff_for_mutant(mutant.name, path=mutant.path).splitlines()[2:]
    old, new = (
        _WORD.findall(" ".join(line[1:].strip() for line in lines if line[0] == sign))
        for sign in "-+"
    )
    start = _alike(old, new)
    end = _alike(old[start:][::-1], new[start:][::-1])
    before, after = old[max(start - _CONTEXT, 0) : start], old[len(old) - end :][:_CONTEXT]
    was, now = ("".join(each[start : len(each) - end]).strip()[:60] for each in (old, new))
    function = re.sub(r"^x_|^xǁ|__mutmut_\d+$", "", mutant.name.split(".")[-1]).replace("ǁ", ".")
    change = f"{''.join(before)} [{was} → {now}]{''.join(after)}"
    return f"{mutant.path.stem}.{function}: {change.strip()}"


def _alike(one: list[str], other: list[str]) -> int:
    """How many words they begin with in common."""
    return len([*takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False))])
