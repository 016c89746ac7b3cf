"""The mutants of a file, each with a name for its change that outlasts other edits."""

import hashlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

_CONTEXT = 4  # words and signs on either side of a change
_WORD = re.compile(r"\s*(?:[\w.]+|[<>=!]=|\S)")
_DECORATOR = re.compile(r"^ *@.*$", re.MULTILINE)  # mutmut leaves out a function that has one


class Mutant(NamedTuple):
    path: Path
    function: str  # its qualified name
    lines: range  # a test that runs none of these cannot notice it
    source: str  # of the function, with the change
    name: str  # as in `solvers/clamp.nearest: if nominal [< → <=] interval.lower or`

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()[:12]

    def take_effect(self) -> None:
        """In this process, also for those who hold the function already."""
        module: Any = import_module(".".join(self.path.with_suffix("").parts))
        owner, _, name = self.function.rpartition(".")
        found = vars(getattr(module, owner) if owner else module)[name]
        for wrapped in ("fget", "func", "__func__"):
            found = getattr(found, wrapped, found)
        made: dict[str, Any] = {}
        text = self.source
        if owner:  # a method with `super()` must keep its class, even if the change removes that
            text += "\n    __class__" * len(found.__code__.co_freevars)
            text = f"class Made:\n{textwrap.indent(text, ' ')}"
        code = compile(f"from __future__ import annotations\n{text}", self.path, "exec")
        exec(code, vars(module), made)
        changed = vars(made["Made"])[name] if owner else made[name]
        for part in ("__code__", "__defaults__", "__kwdefaults__"):
            setattr(inspect.unwrap(found), part, getattr(changed, part))


def mutants_of(path: Path) -> Iterator[Mutant]:
    """Call it in the scratch copy, where each statement is on one line."""
    from libcst import ClassDef, FunctionDef
    from mutmut.mutation.file_mutation import create_mutations

    text = _DECORATOR.sub("", path.read_text())
    module, mutations, _, _ = create_mutations(str(path), text)
    classes = [each for each in module.body if isinstance(each, ClassDef)]
    owners = {_text(module, x): f"{each.name.value}." for each in classes for x in each.body.body}
    place = "/".join(path.with_suffix("").parts[1:]).removeprefix("safety/")
    for each in mutations:
        if isinstance(function := each.contained_by_top_level_function, FunctionDef):
            old = _text(module, function)
            new = _text(module, function.deep_replace(each.original_node, each.mutated_node))
            qualified, first = (
                owners.get(old, "") + function.name.value,
                each.source_span.start_line,
            )
            is_default = text.splitlines()[first - 1].lstrip().startswith("def ")
            lines = range(first, first + 1 + is_default * old.count("\n"))
            yield Mutant(path, qualified, lines, new, f"{place}.{qualified}: {_change(old, new)}")


def _text(module: Any, node: Any) -> str:
    return str(module.code_for_node(node)).strip()


def _change(before: str, after: str) -> str:
    lines = zip(before.splitlines(), after.splitlines(), strict=False)
    old, new = (
        _WORD.findall(x.strip()) for x in next((x for x in lines if x[0] != x[1]), ("", ""))
    )
    start = _alike(old, new)
    end = _alike(old[start:][::-1], new[start:][::-1])
    left, right = old[max(start - _CONTEXT, 0) : start], old[len(old) - end :][:_CONTEXT]
    was, now = ("".join(each[start : len(each) - end]).strip()[:60] for each in (old, new))
    return f"{''.join(left)} [{was} → {now}]{''.join(right)}".strip()


def _alike(one: list[str], other: list[str]) -> int:
    """How many words they begin with in common."""
    return len([*takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False))])
