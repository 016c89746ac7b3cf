"""Declaring arguments, those that many commands take, and adding commands to a parser."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Mapping, Sequence
from textwrap import fill
from typing import Any

Argument = tuple[list[str], dict[str, Any]]  # the flags and the keywords that `add_argument` takes
Commands = Mapping[Callable[[Namespace], int], Sequence[Argument]]


def argument(flags: str, metavar: object, text: str, **more: Any) -> Argument:
    return flags.split(), {"metavar": metavar, "help": text, **more}


def switch(flag: str, text: str) -> Argument:
    return [flag], {"action": "store_true", "help": text}


def repeated(flag: str, metavar: object, text: str, **more: Any) -> Argument:
    return argument(flag, metavar, text, action="append", default=[], **more)


def integer(flag: str, text: str, **more: Any) -> Argument:
    return argument(flag, "N", text, type=int, **more)


JSON = switch("--json", "print one JSON document")
GRAPH = (
    argument("--namespace", "NAME", "of every node and topic", default=""),
    switch("--network", "let DDS reach other machines, and them the flight"),
)


def add_commands(
    parser: ArgumentParser,
    subcommands: Any,
    table: Commands,
    examples: Mapping[str, tuple[str, str]],
) -> None:
    """`examples` has, for each command, the arguments of an example and what it does."""
    for run, arguments in table.items():
        words, effect = examples[run.__name__]
        example = f"{parser.prog} {run.__name__} {words}".strip()
        command = subcommands.add_parser(
            run.__name__,
            help=run.__doc__,
            description=fill(run.__doc__ or "", 78),
            epilog=f"example:\n  {example}\n  {effect}",
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.set_defaults(run=run)
        for flags, keywords in arguments:
            command.add_argument(*flags, **keywords)
