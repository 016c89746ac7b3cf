"""The arguments of the `study` commands."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from acbf_filter.cli import study_commands as commands
from acbf_filter.cli.base.arguments import Adder, add_commands, add_graph, add_json, add_many
from acbf_filter.study.running.remote import REQUESTS

EXAMPLES = {
    "check": ("mine.yaml", "See that every condition flies, and in which orders."),
    "rehearse": ("help_and_harm --participants 4 -o trial", "Fly the shipped study, simulated."),
    "run": ("mine.yaml --participant P01 -o data", "Seat P01, or resume their session."),
    "watch": ("data", "Follow the session that is running, on another terminal."),
    "table": ("data --csv runs.csv", "Write runs.csv and runs_dictionary.csv."),
    "report": ("data", "Draw the study into data/report/index.html."),
}


def add_study(subcommands: Any) -> None:
    text = "Run a whole study with participants, from one protocol file."
    epilog = "'acbf-filter study COMMAND --help' gives a command's options and an example."
    parser = subcommands.add_parser("study", help=text, description=text, epilog=epilog)
    table: dict[Callable[[Namespace], int], list[Adder]] = {
        commands.check: [_protocol],
        commands.rehearse: [_protocol, _output, _rehearse],
        commands.run: [_protocol, _output, _run, add_graph],
        commands.watch: [_folder, _watch],
        commands.table: [_folder, _table],
        commands.report: [_folder, _report],
    }
    own = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    add_commands(parser, own, table, EXAMPLES)


def _protocol(parser: ArgumentParser) -> None:
    parser.add_argument("protocol", metavar="PROTOCOL", help="a YAML file, or help_and_harm")
    text = "override a key of the protocol, or a scenario key under its set; may be repeated"
    add_many(parser, "--set", "KEY=VALUE", text)
    add_json(parser)


def _output(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the study's folder")


def _rehearse(parser: ArgumentParser) -> None:
    text = "how many simulated pilots are recorded; by default one for each order, and at least 4"
    parser.add_argument("--participants", metavar="N", type=int, help=text)
    text = (
        "how many fly for the estimate of the study's size; by default 200, or 40 if that is slow"
    )
    parser.add_argument("--estimate-from", metavar="N", type=int, help=text)


def _run(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--participant", metavar="CODE", required=True, help="such as P01")
    add(
        "--sequence",
        metavar="N",
        type=int,
        help="the order to fly, as for one who replaces another",
    )
    add_many(parser, "--repeat", "RUN", "fly this run again: its number, or invalid for all such")
    add_many(parser, "--skip", "RUN", "do not fly this run")
    add("--amend", metavar="REASON", default="", help="go on although the protocol has changed")
    add("--keys", action="store_true", help="fly with the arrow keys, even if there is a stick")
    add_many(parser, "--replace", "joystick=COMMAND", "run your own joystick node in place of ours")
    add_many(parser, "--without", "joystick", "start no joystick node: you publish joy yourself")


def _folder(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the study's folder")
    add_json(parser)


def _watch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--participant", metavar="CODE", help="by default the one whose session is running")
    add("--conditions", action="store_true", help="show the conditions and the scores")
    add("--do", choices=REQUESTS, help="ask this of the session, and end")
    add("--run", metavar="N", type=int, dest="order", help="the run to repeat or skip")


def _table(parser: ArgumentParser) -> None:
    parser.add_argument("--csv", metavar="FILE", help="by default table.csv in the study's folder")


def _report(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", help="by default report in the study's folder")
    text = "two conditions, in place of the protocol's comparisons; may be repeated"
    add("--compare", metavar=("A", "B"), nargs=2, action="append", default=[], help=text)
    add_many(parser, "--outcome", "COLUMN", "in place of the protocol's outcomes; may be repeated")
