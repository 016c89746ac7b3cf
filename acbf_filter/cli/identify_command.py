"""What `identify` does. Its docstring is the help text."""

import os
from argparse import Namespace as Options
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from acbf_filter.cli.base.options import overrides, plot_path, print_json, split
from acbf_filter.loading.notices import key_warnings
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.settings import Setting, each_once
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import new_file, whole_text_file
from acbf_filter.user_io.warning import warn

if TYPE_CHECKING:
    from acbf_filter.identify.fit import Fit
    from acbf_filter.identify.proposing.given import Given


def identify(options: Options) -> int:
    """Fit the pilot model to tracking runs, and make a scenario of it."""
    from acbf_filter.identify.family import MOST_RUNS, family_of
    from acbf_filter.identify.proposing import text
    from acbf_filter.identify.proposing.covering import family_keys
    from acbf_filter.identify.proposing.proposal import propose

    names = options.runs
    if len(names) > MOST_RUNS:
        raise ScenarioError("", f"identify takes at most {MOST_RUNS} runs, not {len(names)}")
    path = None if options.output is None else new_file("-o", options.output)
    picture = plot_path(options, names)
    if picture and path and os.path.realpath(picture) == os.path.realpath(path):
        raise ScenarioError("--plot", f"{picture} cannot be both the plot and the scenario")
    fits, given = _fits(options)
    family = family_of(fits, [*map(text.short_name, names)])

    document = family.members[family.typical].document()
    if len(fits) > 1:
        runs = [{"run": name} | fit.document() for name, fit in zip(names, fits, strict=True)]
        box = {key.rpartition(".")[2]: ends for key, ends in family_keys(family.box).items()}
        warnings = text.all_warnings(fits, names, family)
        document |= {"warnings": warnings, "runs": runs, "family": box}
    written = ""
    if path or not options.json:  # it takes flights, which the figures alone can do without
        proposal = propose(family, given)
        written = text.scenario_text(fits, names, family, proposal)
        document["scenario"] = proposal.document()
        said = key_warnings(given.scenario)
        warn(*(x for x in proposal.warnings if x not in said), about=options.output or "")
    if picture:
        from acbf_filter.identify.figure import bode
        from acbf_filter.report.drawing import save

        save(partial(bode, fits, names), picture)
    if path:
        with whole_text_file(path) as file:
            file.write(written)
    if options.json:
        print_json(document)
    else:
        print(written, end="")
    return 0


def _fits(options: Options) -> tuple[list["Fit"], "Given"]:
    """Each run's fit, and what --set and the first bag say of the scenario."""
    from acbf_filter.identify import fit, reading
    from acbf_filter.identify.proposing.given import given_by

    pairs = (split(text, "--column", "SIGNAL=HEADING") for text in options.column)
    named = each_once(Setting(name.lower(), heading, "--column") for name, heading in pairs)
    headings = {each.key: str(each.raw) for each in named}
    settings, axis = each_once(overrides(options)), AXES.index(options.axis)
    read = partial(reading.read_run, namespace=options.namespace, headings=headings, axis=axis)
    bags = {name: read(name) for name in options.runs if reading.is_a_bag(name)}
    given = given_by(settings, next(filter(None, (x.scenario for x in bags.values())), None))
    runs = [bags.get(name) or read(name, units=given.units) for name in options.runs]
    files = zip(options.runs, runs, strict=True)
    given = given.with_units([(name, each.units) for name, each in files if name not in bags])
    flown, replaced = given.scenario, any(each.key.startswith("plant.") for each in settings)
    warn(*key_warnings(flown))

    fits = []
    for name, run in zip(options.runs, runs, strict=True):
        warn(*run.doubts, about=name)
        if replaced:
            scenario = replace(run.scenario or flown, plant=flown.plant)
            run = run._replace(scenario=scenario, axis=min(axis, flown.plant.axes - 1))
        elif run.scenario and run.scenario.plant != flown.plant:
            cause = "has another aircraft than the first bag, and a family is for one aircraft"
            raise ScenarioError("", cause, name)
        try:
            fits.append(fit.identify(run))
        except ScenarioError as error:
            raise ScenarioError(error.key, error.cause, name) from None
        warn(fits[-1].loop.warning, about=name)
    return fits, given
