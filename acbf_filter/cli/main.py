"""The arguments, and the exit status."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version

from acbf_filter.cli import commands
from acbf_filter.loop.errors import FlightError, ScenarioError
from acbf_filter.loop.loader import shipped_scenarios
from acbf_filter.nodes.graph import ROLES


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status: int = options.run(options)
        sys.stdout.flush()
    except (ScenarioError, FlightError) as error:
        print(f"acbf-filter: {error}", file=sys.stderr)
        return 2 if isinstance(error, ScenarioError) else 1
    except KeyboardInterrupt:
        print("acbf-filter: stopped", file=sys.stderr)
        return commands.STOPPED
    except BrokenPipeError:  # as in `acbf-filter table | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _parser() -> argparse.ArgumentParser:
    output = argparse.ArgumentParser(add_help=False)
    output.add_argument("--json", action="store_true", help="print one JSON document")

    scenario = argparse.ArgumentParser(add_help=False, parents=[output])
    scenario.add_argument(
        "scenario", metavar="SCENARIO", help=f"a YAML file, or {', '.join(shipped_scenarios())}"
    )
    scenario.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="override a scenario key, as in filter.eta=0.05; may be repeated",
    )

    flight = argparse.ArgumentParser(add_help=False, parents=[scenario])
    flight.add_argument("--csv", metavar="FILE", help="write a row a tick")

    graph = argparse.ArgumentParser(add_help=False)
    graph.add_argument("--namespace", metavar="NAME", default="", help="of every node and topic")
    graph.add_argument(
        "--network", action="store_true", help="let DDS reach other machines, and them the flight"
    )

    parser = argparse.ArgumentParser(
        prog="acbf-filter",
        description="A safety filter between an aircraft and an automation that may be faulty.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version("acbf_filter"))
    subcommands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, shared, run in (
        ("launch", [flight, graph], commands.launch),
        ("simulate", [flight], commands.simulate),
        ("table", [output], commands.table),
        ("certify", [scenario], commands.certify),
        ("joystick", [output], commands.joystick),
        ("engage", [graph], commands.engage),
        ("disengage", [graph], commands.disengage),
    ):
        subcommands.add_parser(
            name, parents=shared, help=run.__doc__, description=run.__doc__, allow_abbrev=False
        ).set_defaults(run=run)

    launch = subcommands.choices["launch"]
    launch.add_argument(
        "--replace",
        metavar="NODE=COMMAND",
        action="append",
        default=[],
        help=f"run your own node in place of ours ({', '.join(ROLES)})",
    )
    launch.add_argument(
        "--without",
        metavar="NODE",
        action="append",
        default=[],
        help="do not start this node, but wait for one that you start",
    )
    launch.add_argument(
        "--only",
        metavar="NODE",
        action="append",
        default=[],
        help="start no other nodes: to restart one, or to share a flight between machines",
    )
    subcommands.choices["certify"].add_argument(
        "--max-output-deviation",
        "--pitch",
        metavar="ANGLE",
        help="find the largest eta that keeps pitch within this, as in 1deg or 0.02rad",
    )
    joystick = subcommands.choices["joystick"]
    joystick.add_argument(
        "--calibrate", action="store_true", help="find the pitch axis and its travel, and save them"
    )
    joystick.add_argument(
        "--device", metavar="NAME", default="", help="only the sticks with this in their name"
    )
    return parser
