"""The commands' arguments."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from importlib.metadata import version

from acbf_filter.campaigns.falsify.search import HARMS, PILOTS, USUAL_FLIGHTS
from acbf_filter.cli import bag_commands, commands, identify_command, search_commands, study_parser
from acbf_filter.cli.base.arguments import (
    Adder,
    add_commands,
    add_graph,
    add_json,
    add_many,
    add_set,
)
from acbf_filter.cli.inline_command import add_inline, inline
from acbf_filter.protocol.graph import ROLES
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.scenario_file import shipped_scenarios

EXAMPLES = {
    "launch": ("case1 --bag my_flight", "Fly the drifting fault, and record it."),
    "inline": ("case1 --set step=0.02", "Filter the request of a simulator that runs at 50 Hz."),
    "simulate": ("case3 --set filter.eta=0.05", "Fly the reversed fault in a narrower tube."),
    "table": ("--json", "Print the summary of each row for a program to read."),
    "certify": ("case1 --pitch 1deg", "Find the widest tube that keeps pitch within a degree."),
    "joystick": ("--calibrate", "Find the stick's pitch axis and travel, and save them."),
    "engage": ("--namespace flight2", "Engage the automation of the second flight."),
    "disengage": ("", "Stop the assistance of the flight in the root namespace."),
    "report": ("my_flight -o figures", "Draw a recorded flight into figures/index.html."),
    "export": ("my_flight --csv flight.csv", "Write a row for each tick of a recorded flight."),
    "replay": ("my_flight --set filter.eta=0.1", "See what a wider tube would have allowed."),
    "repair": ("my_flight -o whole_flight", "Make a whole copy of a bag that was cut off."),
    "identify": ("run.csv -o pilot.yaml", "Fit a pilot to a run, and save that as a scenario."),
    "sweep": ("case3 --vary filter.eta=0.02:0.2:10", "Fly ten tubes, and write sweep.csv."),
    "falsify": ("nominal --harm error", "Seek the largest tracking error, and write attack.csv."),
    "evidence": ("--flights 10000", "Fly the first 10,000 of the million, into evidence/."),
}


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="acbf-filter",
        description="A safety filter between an aircraft and an automation that may be faulty.",
        epilog="'acbf-filter COMMAND --help' gives a command's options and an example.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version("acbf_filter"))
    subcommands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    table: dict[Callable[[Namespace], int], list[Adder]] = {
        commands.launch: [_scenario, _csv, _record, add_graph, _nodes],
        inline: [_scenario, _record, add_graph, add_inline],
        commands.simulate: [_scenario, _csv, _record],
        commands.table: [add_json],
        commands.certify: [_scenario, _certify],
        commands.joystick: [add_json, _joystick],
        commands.engage: [add_graph],
        commands.disengage: [add_graph],
        bag_commands.report: [_report, _reading],
        bag_commands.export: [_bag, _reading, _csv],
        bag_commands.replay: [_bag, _reading, add_set, _csv],
        bag_commands.repair: [_bag, _repair, add_json],
        identify_command.identify: [_identify, _reading],
        search_commands.sweep: [_scenario, _sweep, _workers],
        search_commands.falsify: [_scenario, _falsify],
        search_commands.evidence: [_evidence, _workers, add_json],
    }
    add_commands(parser, subcommands, table, EXAMPLES)
    study_parser.add_study(subcommands)
    return parser


def _scenario(parser: ArgumentParser) -> None:
    shipped = ", ".join(shipped_scenarios())
    parser.add_argument("scenario", metavar="SCENARIO", help=f"a YAML file, or {shipped}")
    add_set(parser)
    add_json(parser)


def _csv(parser: ArgumentParser) -> None:
    parser.add_argument("--csv", metavar="FILE", help="write a row a tick")


def _record(parser: ArgumentParser) -> None:
    parser.add_argument("--bag", metavar="DIR", help="record a rosbag in this new folder")


def _nodes(parser: ArgumentParser) -> None:
    text = f"run your own node in place of ours ({', '.join(ROLES)})"
    add_many(parser, "--replace", "NODE=COMMAND", text)
    add_many(
        parser, "--without", "NODE", "do not start this node: you start your own, or want none"
    )
    text = "start no other nodes: to restart one, or to share a flight between machines"
    add_many(parser, "--only", "NODE", text)


def _certify(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--max-output-deviation",
        "--pitch",
        metavar="ANGLE",
        help="find the widest tube or corridor that keeps pitch within this, as in 1deg or 0.02rad",
    )
    text = "for the inline node, with its margin for latency and hold time"
    parser.add_argument("--inline", action="store_true", help=text)


def _joystick(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--calibrate", action="store_true", help="find the pitch axis and its travel, and save them"
    )
    parser.add_argument(
        "--roll", action="store_true", help="with --calibrate, find the roll axis as well"
    )
    parser.add_argument(
        "--device", metavar="NAME", default="", help="only the sticks with this in their name"
    )


def _bag(parser: ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", help="its folder, or its .mcap or .db3 file")


def _reading(parser: ArgumentParser) -> None:
    text = "of the flight, if the bag holds several"
    parser.add_argument("--namespace", metavar="NAME", default="", help=text)
    add_json(parser)


def _report(parser: ArgumentParser) -> None:
    parser.add_argument("bags", metavar="BAG", nargs="*", help="their folders or files")
    parser.add_argument("-o", "--output", metavar="DIR", default="report", help="by default report")


def _repair(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="a new folder")


def _identify(parser: ArgumentParser) -> None:
    text = (
        "a bag, our own CSV file, or one of time, error, command and, where known, reference and "
        "disturbance; several also give a pilot.family"
    )
    parser.add_argument("runs", metavar="BAG_OR_CSV", nargs="+", help=text)
    text = (
        "which column is the time, error, command, reference, output or disturbance, with its unit "
        "if the header has none, as in 'error=e_theta (deg)'; may be repeated"
    )
    add_many(parser, "--column", "SIGNAL=HEADING", text)
    parser.add_argument("-o", "--output", metavar="FILE", help="write the fit as a new scenario")
    text = "draw the measured frequency response beside the fit, as .png, .pdf or .svg"
    parser.add_argument("--plot", metavar="FILE", help=text)
    text = "a key of the aircraft or the task that was flown, as in plant.num=[4]; may be repeated"
    add_many(parser, "--set", "KEY=VALUE", text)
    text = "of a flight with two; by default pitch"
    parser.add_argument("--axis", choices=AXES, default=AXES[0], help=text)


def _sweep(parser: ArgumentParser) -> None:
    text = "a key and its values: A,B,C or LOW:HIGH[:COUNT][:log]; may be repeated"
    add_many(parser, "--vary", "KEY=VALUES", text)
    add = parser.add_argument
    add("--samples", metavar="N", type=int, help="draw so many flights at random, not a grid")
    add("--seed", metavar="N", type=int, default=0, help="of those draws")
    add("--csv", metavar="FILE", default="sweep.csv", help="a row a flight; by default sweep.csv")


def _evidence(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", default="evidence", help="by default evidence")
    add("--flights", metavar="N", type=int, default=10**6, help="by default a million")
    add("--seed", metavar="N", type=int, default=0, help="of the designs and the flights")
    add("--flight", metavar="NUMBER", type=int, help="fly only this one, and save its scenario")
    text = "draw how near the flights came to their bounds, as .png, .pdf or .svg"
    add("--plot", metavar="FILE", help=text)
    text = "turn the sample guard off, to see that violations are found"
    add("--without-guard", action="store_true", help=text)
    add("--without-true-time", action="store_true", help="the same with filter.true_time off")


def _workers(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--workers", metavar="N", type=int, help="processes; by default one for each core")
    add("--scheduler", metavar="ADDRESS", default="", help="fly on this Dask cluster")


def _falsify(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--harm",
        choices=HARMS,
        default="deviation",
        help="what to make worst, on any axis; by default deviation",
    )
    text = (
        "signals to try; by default {}, or {} with a method for a family of pilots, or {} if the "
        "flight is not compiled, as with two axes".format(*USUAL_FLIGHTS)
    )
    add("--flights", metavar="N", type=int, help=text)
    add(
        "--pilots",
        choices=PILOTS,
        help="search pilot.family too, or keep the scenario's pilot; by default the family only "
        "for the deviation, and with a method for a family of pilots, such as earned",
    )
    add("--seed", metavar="N", type=int, default=0, help="of the search")
    add("-o", "--output", metavar="FILE", default="attack.csv", help="by default attack.csv")
