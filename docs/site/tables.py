"""The tables of commands and keys, as Markdown, from their declarations.

As a Sphinx extension it fills in each `<!-- table: NAME -->`. As a script it prints the tables that
are named, or all of them.
"""

import re
import sys
from argparse import Action, ArgumentParser
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from acbf_filter.cli.parser import make_parser
from acbf_filter.launching.arguments import ARGUMENTS
from acbf_filter.scenario.effects import DECLARATIONS
from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.sections.declaring import Inherited, Key
from acbf_filter.study.design.protocol import PROTOCOL_KEYS
from acbf_filter.study.design.words import WORDS

MARK = re.compile(r"^<!-- table: (\w+) -->$", re.MULTILINE)
OPTION = re.compile(r"--[a-z-]+")


def setup(app: Any) -> None:
    app.connect("source-read", fill_in)


def fill_in(_app: object, _page: str, source: list[str]) -> None:
    source[0] = MARK.sub(lambda mark: TABLES[mark[1]](), source[0])


def table(*rows: Iterable[str]) -> str:
    head, *body = ([cell.replace("|", r"\|") for cell in row] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *body))


def each_command(parser: ArgumentParser) -> Iterator[ArgumentParser]:
    groups = [each.choices for each in parser._actions if each.nargs == "A..."]
    if not groups:
        yield parser
    for group in groups:
        assert isinstance(group, dict)
        for command in group.values():
            yield from each_command(command)


def spelling(option: Action) -> str:
    value = option.metavar or "|".join(option.choices or ())
    words = ", ".join(option.option_strings), *((value,) if isinstance(value, str) else value)
    many = "..." * (option.nargs in ("*", "+", "..."))
    return f"`{' '.join(filter(None, (*words, many)))}`"


def prose(text: str | None) -> str:
    """Outside code, Sphinx would set the two hyphens of an option as a dash."""
    return OPTION.sub(r"`\g<0>`", text or "")


def options(command: ArgumentParser) -> list[tuple[str, str]]:
    return [
        (spelling(each) + ", required" * bool(each.required and each.option_strings), text)
        for each in command._actions
        if each.dest != "help" and (text := prose(each.help))
    ]


def commands() -> str:
    every = list(each_command(make_parser()))
    uses = Counter(row for command in every for row in options(command))
    shared = [row for row, count in uses.items() if count > 4 and row[0].startswith("`--")]
    parts = ["Many commands share these options:\n", table(("option", "meaning"), *shared)]
    for command in every:
        rows = options(command)
        common = ", ".join(name for name, _ in filter(shared.__contains__, rows))
        own = [row for row in rows if row not in shared]
        _, example, effect = (line.strip() for line in str(command.epilog).split("\n", 2))
        parts += [
            f"### `{command.prog.partition(' ')[2]}`\n",
            f"{prose(command.description)} Of the shared options it takes {common or 'none'}.\n",
            f"```sh\n# {effect}\n{example}\n```\n",
            table(("argument", "meaning"), *own) if own else "",
        ]
    return "\n".join(parts)


def launch() -> str:
    rows = ((f"`{name}`", text) for name, text in ARGUMENTS.items() if name not in KEYS)
    return table(("argument", "meaning"), *rows)


def written(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def key_table(keys: Mapping[str, Key], notes: Mapping[str, str]) -> str:
    def row(name: str, key: Key) -> tuple[str, str, str]:
        unset = key.default in ((), "", None) or isinstance(key.default, Inherited)
        default = "" if unset else f"`{written(key.default)}`"
        return f"`{name}`", default, key.meaning + notes.get(name, "")

    return table(("key", "default", "meaning"), *(row(*each) for each in keys.items()))


def scenario_keys() -> str:
    # The page says in prose which keys count for which command, so only needs of keys are noted.
    notes = {
        name: f" *It counts only {', and '.join(whens)}.*"
        for name, needs in DECLARATIONS
        if (whens := dict.fromkeys(need.when for need in needs if "." in need.when))
    }
    parts = []
    for section, names in groupby(KEYS, lambda name: name.split(".")[0] * ("." in name)):
        title = f"`{section}`" if section else "The flight"
        parts += [f"### {title}\n", key_table({name: KEYS[name] for name in names}, notes)]
    return "\n".join(parts)


TABLES: dict[str, Callable[[], str]] = {
    "commands": commands,
    "launch": launch,
    "keys": scenario_keys,
    "protocol": lambda: key_table(PROTOCOL_KEYS, {}),
    "words": lambda: table(
        ("name", "our text"), *((f"`{x}`", " / ".join(y.splitlines())) for x, y in WORDS.items())
    ),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - TABLES.keys():
        sys.exit(f"There is no table {min(unknown)}. Name any of {', '.join(TABLES)}.")
    print(*(TABLES[name]() for name in sys.argv[1:] or TABLES), sep="\n")
