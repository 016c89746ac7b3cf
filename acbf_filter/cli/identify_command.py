"""What `identify` does. Its docstring is the help text."""

from argparse import Namespace as Options
from dataclasses import asdict

from acbf_filter.cli.options import print_json, split
from acbf_filter.scenario.settings import Setting, each_once
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import new_file, whole_text_file


def identify(options: Options) -> int:
    """Fit the pilot's gain, lead, lag and delay to a tracking run."""
    from acbf_filter.analysis.identify import fit as identification
    from acbf_filter.analysis.identify import reading

    path = None if options.output is None else new_file("-o", options.output)
    pairs = (split(text, "--column", "SIGNAL=HEADING") for text in options.column)
    named = each_once(Setting(name.lower(), heading, "--column") for name, heading in pairs)
    headings = {each.key: str(each.raw) for each in named}
    run = reading.read_run(options.run_source, options.namespace, headings)
    try:
        fit = identification.identify(run)
    except ScenarioError as error:
        raise ScenarioError("", error.cause, options.run_source) from None
    if path:
        with whole_text_file(path) as file:
            file.write(fit.fragment())
    if options.json:
        print_json(asdict(fit))
    else:
        print(fit.fragment(), end="")
    return 0
