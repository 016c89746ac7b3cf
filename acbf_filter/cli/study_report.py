"""The commands `study table` and `study report`, which may pool several folders."""

from argparse import Namespace as Options
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from acbf_filter.cli.base.options import print_result
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import output_file, output_folder
from acbf_filter.user_io.warning import warn

if TYPE_CHECKING:
    from acbf_filter.study.folder import StudyFolder
    from acbf_filter.study.results.findings import Analysis
    from acbf_filter.study.results.tidy import Table


def table(options: Options) -> int:
    """Write a tidy row for each measured run, and a data dictionary beside it."""
    from acbf_filter.study.design.doubts import stored_doubts
    from acbf_filter.study.folder import StudyFolder
    from acbf_filter.study.pooling import pooled_table
    from acbf_filter.study.results.csv_files import dictionary_beside, write_table

    folders = [*map(StudyFolder, options.folders)]
    path = output_file("--csv", options.csv or _usual(folders, "table.csv"), ())
    for each in (path, output_file("--csv", dictionary_beside(path), ())):
        _require_apart("--csv", each, folders)
    found = pooled_table(folders)
    write_table(found, path)
    warn(*stored_doubts(folders[0].protocol), *found.warnings)
    valid, kind = sum(row["valid"] for row in found.rows), "SIMULATED " * found.simulated
    said = f"Wrote {len(found.rows)} {kind}runs, of which {valid} are valid, to {path}"
    print_result(options, found.rows, f"{said}\nIts dictionary is {dictionary_beside(path)}")
    return 0


def report(options: Options) -> int:
    """Draw a study's findings, its effects and its planned comparisons on one page."""
    from acbf_filter.study.design.doubts import stored_doubts
    from acbf_filter.study.design.protocol_file import checked_pair
    from acbf_filter.study.folder import StudyFolder
    from acbf_filter.study.meanings import Versions
    from acbf_filter.study.parts.document import checked_name
    from acbf_filter.study.pooling import pooled_table
    from acbf_filter.study.results.findings import analyse, effect_warnings
    from acbf_filter.study.results.page import write_study_report

    folders = [*map(StudyFolder, options.folders)]
    output = output_folder("-o", options.output or str(_usual(folders, "report")))
    protocol = folders[0].protocol
    columns = (x for each in folders for x in Versions(each.protocols).columns.values())
    known = [*dict.fromkeys(each.name for each in columns if each.label)]
    _require_apart("-o", output, folders)
    pairs = {checked_pair(each, protocol, "--compare", ""): None for each in options.compare}
    names = {checked_name(each, known, "--outcome", ""): None for each in options.outcome}
    found = pooled_table(folders)
    if pairs or names:
        found = found._replace(
            comparisons=[*pairs] or found.comparisons,
            outcomes=[*names] or found.outcomes,
            warnings=["These comparisons or outcomes are not the protocol's.", *found.warnings],
        )
    analysis = analyse(found)
    page = write_study_report(found, analysis, output, ())
    warn(*stored_doubts(protocol), *found.warnings, *effect_warnings(found, analysis.findings))
    said = f"The {'SIMULATED ' * found.simulated}report is {page}"
    print_result(options, _document(found, analysis), said)
    return 0


def _document(found: "Table", analysis: "Analysis") -> object:
    """Without factors it is only the list of comparisons, as programs expect."""
    from acbf_filter.study.results.tables import censored_times

    compared = [each._asdict() | {"simulated": found.simulated} for each in analysis.comparisons]
    if not found.factors:
        return compared
    return {
        "simulated": found.simulated,
        "effects": {outcome: each.as_document() for outcome, each in analysis.effects.items()},
        "left_out": {outcome: each.left_out for outcome, each in analysis.effects.items()},
        "censored": censored_times(found),
        "comparisons": compared,
    }


def _usual(folders: Sequence["StudyFolder"], name: str) -> Path:
    """What is pooled belongs to no one folder, and must not replace a folder's own results."""
    return Path(f"pooled_{name}") if folders[1:] else folders[0].path / name


def _require_apart(key: str, output: Path, folders: Sequence["StudyFolder"]) -> None:
    """From the records of these studies, and of any other."""
    from acbf_filter.study.folder import StudyFolder, is_a_study

    around = []
    for each in filter(is_a_study, output.resolve().parents):
        with suppress(ScenarioError):  # another program's study.json
            around.append(StudyFolder(each))
    for folder in (*folders, *around):
        folder.require_apart(key, output)
