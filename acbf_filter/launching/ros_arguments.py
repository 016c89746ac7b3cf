"""Asking `launch` who gave which argument."""

import inspect
import os
import sys
from functools import partial

from launch import LaunchContext
from launch.actions import IncludeLaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from acbf_filter.launching.arguments import OWN, Argument, Include, sort_arguments
from acbf_filter.scenario.settings import Setting, each_once

_SPENT = "acbf_filter_spent"  # a configuration, so that it lasts just as long as what it notes


def read_arguments(context: LaunchContext) -> tuple[dict[str, Argument], list[str], bool]:
    """This flight's arguments, the warnings about others, and whether it is launched alone."""
    includes = _includes()
    this_file = os.path.basename(getattr(context.locals, "current_launch_file_path", ""))
    alone = len(includes) <= 1 and this_file in map(os.path.basename, sys.argv)
    words = (word.partition(":=") for word in sys.argv)
    typed = [Setting(name, value, OWN) for name, sign, value in words if sign]
    if alone:  # launch itself lets the last one win
        each_once(typed)

    def text(value: object) -> str:
        return str(perform_substitutions(context, normalize_to_list_of_substitutions(value)))

    # The command line stands first, since a timer's includes have lost their way back to it.
    way = [Include("command line", {each.key: partial(str, each.raw) for each in typed})]
    way += [
        Include(each, {text(name): partial(text, value) for name, value in each.launch_arguments})
        for each in includes
    ]
    if not (includes or alone):  # a program calls our launch file, so nothing is given directly
        way.append(Include(None, {}))
    configurations = context.launch_configurations
    table = {name: value for name, value in configurations.items() if isinstance(value, str)}
    given, warnings, configurations[_SPENT] = sort_arguments(
        table, way, configurations.get(_SPENT, {}), alone=alone
    )
    return given, warnings, alone


def launch_files() -> list[str]:
    """Those that are being read, with whatever else the command line names."""
    return [*sys.argv, *(each.launch_description_source.location for each in _includes())]


def _includes() -> list[IncludeLaunchDescription]:
    """Those that are being carried out, the outermost first.

    launch keeps no list of them, but it visits what they include from within their own visit.
    Should that change, every argument counts as the including file's, and the filter stays on.
    """
    found, frame = [], inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == "visit_all_entities_and_collect_futures":
            found.append(frame.f_locals.get("entity"))
    return [each for each in reversed(found) if isinstance(each, IncludeLaunchDescription)]
