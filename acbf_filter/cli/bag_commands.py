"""What each command on recorded flights does. The docstrings are the help text.

Each imports what it needs, so that no other command waits for matplotlib or rosbags.
"""

import math
import os
import sys
from argparse import Namespace as Options
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from acbf_filter.cli.base.options import (
    csv_path,
    overrides,
    print_json,
    print_result,
    print_summary,
)
from acbf_filter.flight_data.flight_log import flight_log, row_writer
from acbf_filter.flight_data.tally import Tally
from acbf_filter.loading.notices import design_warnings
from acbf_filter.scenario.settings import read_as
from acbf_filter.sim.twin import checked_twin
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import new_folder, output_file, output_folder, whole_text_file
from acbf_filter.user_io.values import Number, WholeNumber
from acbf_filter.user_io.warning import warn


def report(options: Options) -> int:
    """Draw recorded flights, or with no bag the paper's four figures and its table."""
    folder = output_folder("-o", options.output)
    from acbf_filter.report.contents import bags_report, paper_report
    from acbf_filter.report.page import write_report

    contents = bags_report(options.bags, options.namespace) if options.bags else paper_report()
    for flight in contents.flights if options.bags else ():
        warn(*flight.summary.warnings(flight.scenario), about=flight.name)
    said = f"The report is {write_report(contents, folder, options.bags)}"
    print(said, file=sys.stderr if options.json else sys.stdout)
    if options.json:
        print_json([asdict(flight.summary) for flight in contents.flights])
    return 0


def play(options: Options) -> int:
    """Show a recorded flight in the window, or two side by side, or write that as a video."""
    from acbf_filter.cockpit.playback import choices, player, video
    from acbf_filter.cockpit.playback.captions import captions
    from acbf_filter.cockpit.playback.recording import Recording
    from acbf_filter.cockpit.playback.screen import Screen
    from acbf_filter.flight_data.bags.reader import Bag

    speed = read_as(Number(least=player.SLOWEST, most=player.FASTEST), "--speed", options.speed, "")
    start, end = (
        unset if text is None else read_as(Number(least=0), flag, text, "")
        for flag, text, unset in (("--from", options.start, 0.0), ("--to", options.end, math.inf))
    )
    if end <= start:
        raise ScenarioError("--to", f"must be after {start:g} s")
    paths, wanted = [options.bag, *filter(None, [options.other])], None
    if options.video is not None:
        video.require_encoder(path := output_file("--video", options.video, paths))
        rate = read_as(WholeNumber(50, 1), "--fps", 25 if options.fps is None else options.fps, "")
        wanted = video.Video(path, choices.video_size(options.size or "1280x720"), rate, speed)
    elif options.size is not None or options.fps is not None or options.json:
        raise ScenarioError("", "--size, --fps and --json are used only with --video")
    bags = [Bag(each, options.namespace) for each in paths]
    for bag in bags:
        warn(*design_warnings(bag.scenario), about=bag.path)
    shown = [choices.as_shown(x, overrides(options), as_flown=options.as_flown) for x in bags]
    flights = [Recording(*each, start, end) for each in zip(bags, shown, strict=True)]
    screen = Screen(flights, captions(bags), start, end)
    if wanted is None:
        player.show(screen, speed)
        return 0
    frames = video.write_video(screen, wanted)
    facts = {"file": str(path), "frames": frames, "duration": frames / rate}
    words = f"The video is {path}, and lasts {frames / rate:g} s"
    print_result(options, facts | {"from": screen.start, "to": screen.end}, words)
    return 0


def export(options: Options) -> int:
    """Print a bag's summary, and with --csv write its rows."""
    from acbf_filter.flight_data.bags.reader import Bag

    if options.reason_names and options.csv is None:
        raise ScenarioError("--reason-names", "changes the CSV file, so it needs --csv")
    bag = Bag(options.bag, options.namespace)
    warn(*design_warnings(bag.scenario), about=bag.path)
    tally = Tally(bag.scenario, checked_twin(bag.scenario), has_bound=bag.has_bound)
    with ExitStack() as stack:
        logs = [stack.enter_context(flight_log(bag.scenario, tally, None))]
        if path := csv_path(options, bag.files):
            file = stack.enter_context(whole_text_file(path))
            more = tally.hands_off, bag.cockpit_columns()
            switches = {"wall_clock": bag.has_wall_clock, "reason_names": options.reason_names}
            logs.append(row_writer(file, bag.scenario, *more, **switches))
        for record in bag.records():
            for log in logs:
                log(record)
    print_summary(options, bag.scenario, tally.summary())
    return 0


def replay(options: Options) -> int:
    """Run the filter again on a bag's inputs, to confirm its decisions or try another tuning."""
    from acbf_filter.flight_data.bags.reader import Bag
    from acbf_filter.replay.replay import compare, decisions, decisions_in_c, retuned, written

    bag = Bag(options.bag, options.namespace)
    path, axes = csv_path(options, bag.files), bag.scenario.plant.axes
    pairs = (decisions_in_c if options.c else decisions)(bag, retuned(bag, overrides(options)))
    pairs = written(pairs, path, axes) if path else pairs
    found = compare(pairs, axes, open_loop=bool(options.set))
    words = found.report(bag.scenario.plant.assistance_unit, in_c=options.c)
    print_result(options, found.as_json(), words)
    return 1 if found.first_difference and not found.open_loop else 0


def repair(options: Options) -> int:
    """Copy a bag that is cut off, damaged or has no index into a whole one that viewers open."""
    folder = new_folder("-o", options.output)
    from acbf_filter.flight_data.bags import repair

    repaired = repair.repair(Path(os.path.expanduser(options.bag)), folder)
    print_result(options, asdict(repaired), repaired.report())
    return 0
