"""What each command that flies many flights does. The docstrings are the help text."""

import math
import shlex
import sys
from argparse import Namespace as Options
from contextlib import closing

from acbf_filter.analysis import falsification
from acbf_filter.analysis.certificate import certify
from acbf_filter.analysis.sweep.flights import fly_sweep, usable_cores
from acbf_filter.analysis.sweep.plan import plan_sweep
from acbf_filter.analysis.sweep.results import Results
from acbf_filter.cli.options import chosen_scenario, print_json, split
from acbf_filter.scenario.derived import all_as_modelled
from acbf_filter.scenario.loader import files_read
from acbf_filter.scenario.settings import Setting
from acbf_filter.sim.simulator import require_simulable
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import new_file, whole_text_file
from acbf_filter.user_io.progress import Progress

_MOST_WORKERS = 1024
_WORST = {
    "max_output_deviation": ("deviation from the pilot's own flight", "{:.4f} rad"),
    "own_error_change_percent": ("change in RMS error", "{:+.1f} %"),
    "tube_used": ("use of the tube", "{:.4f}"),
}


def sweep(options: Options) -> int:
    """Fly a grid or a random sample of scenarios, and write a row for each. It resumes."""
    base = chosen_scenario(options)
    require_simulable(base)
    pairs = (split(text, "--vary", "KEY=VALUES") for text in options.vary)
    varied = [Setting(key, text, "--vary") for key, text in pairs]
    plan = plan_sweep(base, varied, options.samples, options.seed)
    workers = usable_cores() if options.workers is None else options.workers
    if not 0 < workers <= _MOST_WORKERS:
        raise ScenarioError("--workers", f"must be from 1 to {_MOST_WORKERS}")

    with Results(options.csv, plan, files_read(base, options.scenario)) as results:
        if results.count:
            print(f"{results.path} has {results.count} flights already", file=sys.stderr)
        batches = fly_sweep(plan, results.count, workers, options.scheduler)
        with closing(batches), Progress(plan.flights, "flights") as progress:
            for rows in batches:
                results.add(rows)
                progress.show(results.count)
    found = results.overview()
    if options.json:
        print_json(found)
        return 0
    print(
        "{flights} flights: {flown} flown, {diverged} diverged, {refused} refused. "
        "{tube_violations} left the tube.".format(**found)
    )
    for name, worst in found["worst"].items():
        label, form = _WORST[name]
        flags = [f"--set={key}={value}" for key, value in worst["keys"].items()]
        print(f"The worst {label} is {form.format(worst['value'])}, in flight {worst['flight']}:")
        print(" ", shlex.join(["acbf-filter", "simulate", str(results.scenario_path), *flags]))
    return 0


def falsify(options: Options) -> int:
    """Search for the automation that does the most harm, and save it as a recorded one."""
    scenario, path = chosen_scenario(options), new_file("-o", options.output)
    with Progress(options.flights, "flights") as progress:
        recording, harm, most = falsification.falsify(
            scenario, options.harm, options.flights, options.seed, progress.show
        )
    with whole_text_file(path) as file:
        file.write("time,command\n")
        rows = zip(recording.times.tolist(), recording.commands.tolist(), strict=True)
        file.writelines(f"{time!r},{command!r}\n" for time, command in rows)

    has_tube = scenario.filter.method == "pilot_anchored"
    bound = certify(scenario).max_output_deviation if has_tube else None
    violated = harm._replace(tube_used=most).left_the_tube
    if options.json:
        figures = {name: None if math.isnan(x) else x for name, x in harm._asdict().items()}
        more = {"certified_bound": bound, "most_tube_used": most, "tube_violated": violated}
        print_json(figures | more | {"file": str(path)})
        return 0
    proved = all_as_modelled(scenario) and scenario.filter.sample_guard
    beside = "none" if bound is None else f"{math.degrees(bound):.3f} deg"
    moved = math.degrees(harm.max_output_deviation)
    again = ["--set", "automation.mode=recorded", "--set", f"automation.file={path}"]
    print(
        f"The most harmful of {options.flights} signals:\n"
        f"  deviation from the pilot's own flight  {moved:.3f} deg\n"
        f"  certified bound                        {beside}"
        f"{'' if proved else ' (its assumptions do not hold here)'}\n"
        f"  change in RMS error                    {harm.own_error_change_percent:+.1f} %\n"
        f"  use of the tube                        {harm.tube_used:.4f}\n"
        f"{'The tube was VIOLATED' if violated else 'No signal left the tube'}: "
        f"the most that any used was {most:.4f}.\n"
        f"To fly it, add: {shlex.join(again)}"
    )
    return 0
