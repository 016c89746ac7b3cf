"""What each command that flies many flights does. The docstrings are the help text."""

import shlex
import sys
from argparse import Namespace as Options
from contextlib import closing
from functools import partial

from acbf_filter.campaigns.evidence.campaign import fly_again, fly_batch, save_flight
from acbf_filter.campaigns.evidence.folder import (
    Folder,
    Heading,
    campaign_file,
    heading_of,
    this_code,
)
from acbf_filter.campaigns.evidence.judging import BOUNDS, violated
from acbf_filter.campaigns.evidence.plan import NUMBERS, Campaign, batches
from acbf_filter.campaigns.falsify import search as falsification
from acbf_filter.campaigns.falsify.attack import save_recordings
from acbf_filter.campaigns.sweep.flights import fly_sweep
from acbf_filter.campaigns.sweep.plan import MOST_FLIGHTS, plan_sweep, with_members
from acbf_filter.campaigns.sweep.results import Results
from acbf_filter.campaigns.workers import in_order, usable_cores
from acbf_filter.cli.base.options import chosen_scenario, plot_path, print_json, print_result
from acbf_filter.cli.base.varying import swept_scenario, varied, warn_of_sweep
from acbf_filter.loading.harm_rule import KEEPS_OLD_RULE, may_keep_old_rule
from acbf_filter.loading.loader import files_read
from acbf_filter.scenario.keys import Use
from acbf_filter.sim.simulator import require_simulable
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.growing_file import GrowingFile
from acbf_filter.user_io.outputs import new_file, output_file
from acbf_filter.user_io.progress import Progress
from acbf_filter.user_io.warning import warn

_MOST_WORKERS = 1024


def sweep(options: Options) -> int:
    """Fly a grid or a random sample of scenarios, and write a row for each. It resumes."""
    base = swept_scenario(options, settings := varied(options))
    require_simulable(base)
    settings = with_members(base, settings)
    plan = plan_sweep(base, settings, options.samples, options.seed)
    warn_of_sweep(base, plan, settings)
    workers = _workers(options)

    reads = files_read(base, options.scenario)
    with Results(options.csv, plan, reads, may_keep_rule=may_keep_old_rule(base)) as results:
        if results.plan != plan:
            warn(KEEPS_OLD_RULE, about=results.path)
        if results.count:
            print(f"{results.path} has {results.count} flights already", file=sys.stderr)
        flown = fly_sweep(results.plan, results.count, workers, options.scheduler)
        with closing(flown), Progress(plan.flights, "flights") as progress:
            for rows in flown:
                results.add(rows)
                progress.show(results.count)
    words = results.overview.report(results.scenario_path, base.plant.output_unit)
    print_result(options, results.overview.figures(), words)
    warn(*results.overview.warnings(), about=results.path)
    return 0


def falsify(options: Options) -> int:
    """Search for the automation that does the most harm, and save it as a recorded one."""
    use = Use.FAMILY_SEARCH if options.pilots in ("family", "changing") else Use.SEARCH
    scenario, path = chosen_scenario(options, use), new_file("-o", options.output)
    flights = falsification.usual_flights(scenario) if options.flights is None else options.flights
    with Progress(flights, "flights") as progress:
        attack = falsification.falsify(
            scenario,
            options.harm,
            flights,
            options.seed,
            progress.show,
            options.pilots,
            with_lies=options.lies,
        )
    save_recordings(attack.recordings, path)
    warn(attack.warning)

    keys = attack.keys(path)
    again = shlex.join(x for key, value in keys.items() for x in ("--set", f"{key}={value}"))
    words = f"{attack.report(flights)}\nTo fly it, add: {again}"
    print_result(options, attack.figures() | {"file": str(path), "keys": keys}, words)
    return 0


def evidence(options: Options) -> int:
    """Fly random designs against hostile automations, and check their certificates. It resumes."""
    without = options.without_guard, options.without_true_time, options.without_family
    campaign = Campaign(options.seed, *(not each for each in without))
    workers = _workers(options)
    if options.flight is not None:
        return _one_flight(options, campaign)
    if not 0 < options.flights <= MOST_FLIGHTS:
        raise ScenarioError("--flights", f"must be from 1 to {MOST_FLIGHTS:,}")
    picture = plot_path(options, ())

    path = output_file("-o", campaign_file(options.output), ())
    with GrowingFile(path, "campaign") as file:
        folder = Folder(file, campaign, options.flights)
        found = folder.overview
        if found.flights:
            print(f"{folder.path} has {found.flights} flights already", file=sys.stderr)
        _warn_of_other_code(folder.heading)
        left = batches(found.flights, options.flights)
        lines = in_order(partial(fly_batch, campaign), left, workers, options.scheduler)
        with closing(lines), Progress(options.flights, "flights") as progress:
            for code, line in lines:
                folder.add(code, line)
                progress.show(found.flights)
    if picture:
        from acbf_filter.campaigns.evidence.figure import nearness  # slow to import
        from acbf_filter.report.drawing import save

        save(partial(nearness, found), picture)
    words = f"{found.report()}\nTo fly one again and save its scenario, add: --flight NUMBER"
    print_result(options, folder.heading._asdict() | found.figures(), words)
    return 1 if found.violations else 0


def _one_flight(options: Options, campaign: Campaign) -> int:
    if options.flight not in NUMBERS:
        raise ScenarioError("--flight", f"must be from 0 to {NUMBERS[-1]:,}")
    if options.plot is not None:
        raise ScenarioError("--plot", "draws a whole campaign, so it cannot go with --flight")
    file = campaign_file(options.output)
    _warn_of_other_code(heading_of(file, campaign))
    flown = fly_again(campaign, options.flight)
    path, beyond = save_flight(flown, file.parent), violated(flown.shares)
    if options.json:
        about = {"flight": flown.number, "tactic": flown.tactic, "clock": flown.clock}
        print_json(about | {"file": str(path), "shares": flown.shares, "violated": list(beyond)})
    else:
        how = f"the tactic '{flown.tactic}' and the clock '{flown.clock}'"
        print(f"Flight {flown.number}, with {how}, used this of each bound:")
        for name, share in flown.shares.items():
            print(f"  {BOUNDS[name][0]:<26}{share:.6f}{'  VIOLATED' * (name in beyond)}")
        print("The simulator has a sampled pilot and a steady clock, so its flight will differ.")
        print("It has no outage and no latency, and its pilot in roll is the model.")
        print("To fly it:", shlex.join(["acbf-filter", "simulate", str(path)]))
    return 1 if beyond else 0


def _warn_of_other_code(heading: Heading | None) -> None:
    if heading and (code := heading.code) != (ours := this_code()):
        text = f"The campaign was flown by the code {code}. This is {ours}, which may differ."
        if heading.evidence_format == 1:
            text += (
                " Its flights were judged only at ticks, in the sampled loop and on a steady "
                "clock, and their numbers now belong to other flights."
            )
        print(text, file=sys.stderr)


def _workers(options: Options) -> int:
    workers: int = usable_cores() if options.workers is None else options.workers
    if not 0 < workers <= _MOST_WORKERS:
        raise ScenarioError("--workers", f"must be from 1 to {_MOST_WORKERS}")
    return workers
