"""The commands' arguments."""

from argparse import REMAINDER, ArgumentParser
from importlib.metadata import version

from acbf_filter.campaigns.falsify.search import HARMS, PILOTS, USUAL_FLIGHTS
from acbf_filter.cli import bag_commands, commands, identify_command, search_commands, study_parser
from acbf_filter.cli.base.arguments import (
    GRAPH,
    JSON,
    Commands,
    add_commands,
    argument,
    integer,
    repeated,
    switch,
)
from acbf_filter.protocol.graph import ROLES
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.scenario_file import shipped_scenarios

EXAMPLES = {
    "launch": ("case1 --bag my_flight", "Fly the drifting fault, and record it."),
    "inline": ("case1 --set step=0.02", "Filter the request of a simulator that runs at 50 Hz."),
    "simulate": ("case3 --set filter.eta=0.05", "Fly the reversed fault in a narrower tube."),
    "table": ("--json", "Print the summary of each row for a program to read."),
    "certify": ("case1 --pitch 1deg", "Find the widest tube that keeps pitch within a degree."),
    "codegen": ("case1 -o generated --fmu", "Write acbf.c, acbf.h and acbf.fmu into generated/."),
    "joystick": ("--calibrate", "Find the stick's pitch axis and travel, and save them."),
    "engage": ("--namespace flight2", "Engage the automation of the second flight."),
    "disengage": ("", "Stop the assistance of the flight in the root namespace."),
    "report": ("my_flight -o figures", "Draw a recorded flight into figures/index.html."),
    "play": ("filter_off filter_on", "Show two recorded flights side by side."),
    "export": ("my_flight --csv flight.csv", "Write a row for each tick of a recorded flight."),
    "replay": ("my_flight --set filter.eta=0.1", "See what a wider tube would have allowed."),
    "repair": ("my_flight -o whole_flight", "Make a whole copy of a bag that was cut off."),
    "identify": ("run.csv -o pilot.yaml", "Fit a pilot to a run, and save that as a scenario."),
    "sweep": ("case3 --vary filter.eta=0.02:0.2:10", "Fly ten tubes, and write sweep.csv."),
    "falsify": ("nominal --harm error", "Seek the largest tracking error, and write attack.csv."),
    "evidence": ("--flights 10000", "Fly 10,000 hostile flights, into evidence/."),
}

_SET = repeated(
    "--set", "KEY=VALUE", "override a scenario key, as in filter.eta=0.05; may be repeated"
)
_SHIPPED = ", ".join(shipped_scenarios())
_SCENARIO = argument("scenario", "SCENARIO", f"a YAML file, or {_SHIPPED}"), _SET, JSON
_CSV = argument("--csv", "FILE", "write a row a tick")
_RECORD = argument("--bag", "DIR", "record a rosbag in this new folder")
_BAG = argument("bag", "BAG", "its folder, or its .mcap or .db3 file")
_FLIGHT = argument("--namespace", "NAME", "of the flight, if the bag holds several", default="")
_WORKERS = (
    integer("--workers", "processes; by default one for each core"),
    argument("--scheduler", "ADDRESS", "fly on this Dask cluster", default=""),
)
_NODES = (
    repeated(
        "--replace", "NODE=COMMAND", f"run your own node in place of ours ({', '.join(ROLES)})"
    ),
    repeated("--without", "NODE", "do not start this node: you start your own, or want none"),
    repeated(
        "--only",
        "NODE",
        "start no other nodes: to restart one, or to share a flight between machines",
    ),
)
_INLINE = (
    repeated(
        "--remap",
        "OURS=YOURS",
        "use another topic in place of one of ours, as in stick=/cockpit/elevator; may be repeated",
    ),
    switch("--use-sim-time", "go by /clock, and not by the wall clock"),
    argument(
        "--ros-args",
        None,
        "all that follows is for ROS, as with ros2 run",
        nargs=REMAINDER,
        default=[],
    ),
)
_CERTIFY = (
    argument(
        "--max-output-deviation --pitch",
        "ANGLE",
        "find the widest tube or corridor that keeps pitch within this, as in 1deg or 0.02rad",
    ),
    switch("--inline", "for the inline node, with its margin for latency and hold time"),
)
_CODEGEN = (
    argument("-o --output", "DIR", "the folder for the files", required=True),
    argument("--prefix", "NAME", "of the files and the C names; by default acbf", default="acbf"),
    switch("--fmu", "also build an FMI 2.0 co-simulation FMU, which needs a C compiler"),
)
_IN_C = switch("--c", "decide with the generated C code, which needs a C compiler")
_JOYSTICK = (
    switch("--calibrate", "find the pitch axis and its travel, and save them"),
    switch("--roll", "with --calibrate, find the roll axis as well"),
    argument("--device", "NAME", "only the sticks with this in their name", default=""),
)
_REPORT = (
    argument("bags", "BAG", "their folders or files", nargs="*"),
    argument("-o --output", "DIR", "by default report", default="report"),
)
_PLAY = (
    _BAG,
    argument("other", "BAG", "a second flight, to show beside it", nargs="?"),
    switch("--as-flown", "show the cues that the pilot had, and not all of them"),
    repeated(
        "--set",
        "KEY=VALUE",
        "display.cues, .form, .clock, .readouts or .fullscreen, as in display.cues=mode; may be "
        "repeated",
    ),
    argument("--from", "SECONDS", "begin at this time of the flight", dest="start"),
    argument("--to", "SECONDS", "end at this time of the flight", dest="end"),
    argument("--speed", "FACTOR", "from 0.0625 to 64 times real time; by default 1", default=1),
    argument("--video", "FILE", "write a .gif, .mp4 or .webm file, and open no window"),
    argument("--size", "WxH", "of the video, in pixels; by default 1280x720"),
    integer("--fps", "the video's frames a second, up to 50; by default 25"),
)
_REASON_NAMES = switch("--reason-names", "write each reason as a word, not as its code")
_COPY = argument("-o --output", "DIR", "a new folder", required=True)
_IDENTIFY = (
    argument(
        "runs",
        "BAG_OR_CSV",
        "a bag, our own CSV file, or one of time, error, command and, where known, reference and "
        "disturbance; several also give a pilot.family",
        nargs="+",
    ),
    repeated(
        "--column",
        "SIGNAL=HEADING",
        "which column is the time, error, command, reference, output or disturbance, with its unit "
        "if the header has none, as in 'error=e_theta (deg)'; may be repeated",
    ),
    argument("-o --output", "FILE", "write the fit as a new scenario"),
    argument(
        "--plot",
        "FILE",
        "draw the measured frequency response beside the fit, as .png, .pdf or .svg",
    ),
    repeated(
        "--set",
        "KEY=VALUE",
        "a key of the aircraft or the task that was flown, as in plant.num=[4]; may be repeated",
    ),
    argument(
        "--axis", None, "of a flight with two; by default pitch", choices=AXES, default=AXES[0]
    ),
)
_SWEEP = (
    repeated(
        "--vary",
        "KEY=VALUES",
        "a key and its values: A,B,C or LOW:HIGH[:COUNT][:log]; may be repeated",
    ),
    integer("--samples", "draw so many flights at random, not a grid"),
    integer("--seed", "of those draws", default=0),
    argument("--csv", "FILE", "a row a flight; by default sweep.csv", default="sweep.csv"),
)
_FALSIFY = (
    argument(
        "--harm",
        None,
        "what to make worst, on any axis; by default deviation",
        choices=HARMS,
        default="deviation",
    ),
    integer(
        "--flights",
        "signals to try; by default {}, or {} with a method for a family of pilots, or {} if the "
        "flight is not compiled, as with two axes".format(*USUAL_FLIGHTS),
    ),
    argument(
        "--pilots",
        None,
        "search pilot.family too, keep the scenario's pilot, or search the family's pilots as "
        "they change gain, let go and take hold, with a dead zone and a stop; by default family "
        "with a method for a family of pilots, such as earned, and otherwise scenario",
        choices=PILOTS,
    ),
    switch("--lies", "also search the kind, state, time and size of a sensor's lie to the filter"),
    integer("--seed", "of the search", default=0),
    argument("-o --output", "FILE", "by default attack.csv", default="attack.csv"),
)
_EVIDENCE = (
    argument("-o --output", "DIR", "by default evidence", default="evidence"),
    integer("--flights", "by default a million", default=10**6),
    integer("--seed", "of the designs and the flights", default=0),
    argument("--flight", "NUMBER", "fly only this one, and save its scenario", type=int),
    argument(
        "--plot", "FILE", "draw how near the flights came to their bounds, as .png, .pdf or .svg"
    ),
    switch("--without-guard", "turn the sample guard off, to see that violations are found"),
    switch("--without-true-time", "the same with filter.true_time off"),
    switch("--without-family", "the same with no plant.family, and only the model's harm counted"),
)
_COMMANDS: Commands = {
    commands.launch: (*_SCENARIO, _CSV, _RECORD, *GRAPH, *_NODES),
    commands.inline: (*_SCENARIO, _RECORD, *GRAPH, *_INLINE),
    commands.simulate: (*_SCENARIO, _CSV, _RECORD),
    commands.table: (JSON,),
    commands.certify: (*_SCENARIO, *_CERTIFY),
    commands.codegen: (*_SCENARIO, *_CODEGEN),
    commands.joystick: (JSON, *_JOYSTICK),
    commands.engage: GRAPH,
    commands.disengage: GRAPH,
    bag_commands.report: (*_REPORT, _FLIGHT, JSON),
    bag_commands.play: (*_PLAY, _FLIGHT, JSON),
    bag_commands.export: (_BAG, _FLIGHT, JSON, _CSV, _REASON_NAMES),
    bag_commands.replay: (_BAG, _FLIGHT, JSON, _SET, _CSV, _IN_C),
    bag_commands.repair: (_BAG, _COPY, JSON),
    identify_command.identify: (*_IDENTIFY, _FLIGHT, JSON),
    search_commands.sweep: (*_SCENARIO, *_SWEEP, *_WORKERS),
    search_commands.falsify: (*_SCENARIO, *_FALSIFY),
    search_commands.evidence: (*_EVIDENCE, *_WORKERS, JSON),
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
    add_commands(parser, subcommands, _COMMANDS, EXAMPLES)
    study_parser.add_study(subcommands)
    return parser
