"""One table from several folders of one protocol, such as those of two stations or two labs."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from statistics import fmean
from typing import Any

from acbf_filter.scenario.axes import on_every_axis
from acbf_filter.study.design.amendments import differences, in_brief
from acbf_filter.study.design.protocol import Protocol
from acbf_filter.study.folder import StudyFolder
from acbf_filter.study.results.tidy import Column, Disconnects, Table
from acbf_filter.study.results.words import counted, listed
from acbf_filter.study.table import study_table
from acbf_filter.user_io.errors import ScenarioError

MOST_FOLDERS = 100
_FOLDER = Column("folder", "text", "", "The study's folder that holds the run.")
# These may differ, since they change neither what is asked of a participant nor what is measured.
_OF_THE_LAB = ("title", "compare", "outcomes", "consent")
_OF_THE_STATION = {"seed", "display.fullscreen", "joystick.device", *on_every_axis("joystick.axis")}


def pooled_table(folders: Sequence[StudyFolder]) -> Table:
    """The first folder gives the title, the comparisons and the outcomes."""
    if len(folders) == 1:
        return study_table(folders[0])
    if len(folders) > MOST_FOLDERS:
        raise ScenarioError("", f"at most {MOST_FOLDERS} folders can be pooled")
    _require_distinct(folders)
    named = dict(zip(_names(folders), folders, strict=True))
    remarks = [*_shared_codes(named), *_compared(named)]
    tables = {name: study_table(folder) for name, folder in named.items()}
    counts = {name: len({x["participant"] for x in each.rows}) for name, each in tables.items()}
    pooled = listed([f"{name} (n = {count})" for name, count in counts.items()])
    columns, first = _columns(tables), next(iter(tables.values()))
    rows = [
        dict.fromkeys(columns)
        | row
        | {"folder": name, "participant": f"{name}/{row['participant']}"}
        for name, table in tables.items()
        for row in table.rows
    ]
    return first._replace(
        title=folders[0].protocol.title or listed([*named]),
        columns=columns,
        rows=rows,
        simulated=any(each.simulated for each in tables.values()),
        warnings=[
            f"This pools {counted(len(named), 'folder')}: {pooled}.",
            *remarks,
            *_warnings(tables),
        ],
        credits=[*dict.fromkeys(x for each in tables.values() for x in each.credits)],
        disconnects=[*map(_together, zip(*(x.disconnects for x in tables.values()), strict=True))],
    )


def _require_distinct(folders: Sequence[StudyFolder]) -> None:
    """Nobody may count twice, and no simulated pilot among people."""
    for one, other in combinations(folders, 2):
        if one.path.samefile(other.path):
            raise ScenarioError("", "is named twice, and would count twice", str(other.path))
        if one.simulated != other.simulated:
            rehearsal, real = (one, other) if one.simulated else (other, one)
            cause = f"is a rehearsal, which is never pooled with a real study such as {real.path}"
            raise ScenarioError("", cause, str(rehearsal.path))
    seen: dict[str, str] = {}
    for folder in folders:
        for code, history in folder.histories().items():
            who = f"{code} of {folder.path}"
            if history.enrolment and (first := seen.setdefault(history.enrolment, who)) != who:
                raise ScenarioError("", f"{who} is a copy of {first}, and would count twice")


def _names(folders: Sequence[StudyFolder]) -> list[str]:
    """As few of the paths' last parts as tell them apart."""
    paths = [os.path.abspath(each.path).split(os.sep) for each in folders]
    for count in range(1, max(map(len, paths)) + 1):
        names = ["/".join(each[-count:]) for each in paths]
        if len({*names}) == len(names):
            return names
    return [each.path.as_posix() for each in folders]


def _compared(folders: Mapping[str, StudyFolder]) -> Iterator[str]:
    """Raises ScenarioError for a difference that matters, and tells of any other."""
    (first, one), *others = ((name, each.protocol) for name, each in folders.items())
    for name, other in others:
        if changes := differences(_essence(one), _essence(other)):
            shown = in_brief(changes)
            cause = f"cannot be pooled with {first}, since the protocol has changed: {shown}"
            raise ScenarioError("", cause, str(folders[name].path))
        if changes := differences(one, other):
            yield (
                f"From {first} to {name}, {'; '.join(changes)}. The title, the comparisons and the "
                f"outcomes are those of {first}."
            )


def _essence(protocol: Protocol) -> Protocol:
    def anywhere(flight: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in flight.items() if key not in _OF_THE_STATION}

    return replace(
        protocol,
        flights={name: anywhere(each) for name, each in protocol.flights.items()},
        practice_flight=anywhere(protocol.practice_flight),
        **{name: getattr(Protocol(), name) for name in _OF_THE_LAB},
    )


def _shared_codes(folders: Mapping[str, StudyFolder]) -> Iterator[str]:
    homes = defaultdict(list)
    for folder in folders.values():
        for code in folder.codes():
            homes[code].append(folder)
    shared = {code: each for code, each in homes.items() if each[1:]}
    if shared:
        yield (
            "A code in two folders counts as two, told apart by the folder's name: "
            f"{listed([*shared])}."
        )
    if any(x[0].simulated and len({y.protocol.seed for y in x}) < len(x) for x in shared.values()):
        yield "Rehearsals with one seed have the same simulated pilots, so every p is too small."


def _columns(tables: Mapping[str, Table]) -> dict[str, Column]:
    """Amendments may have left each folder with former questions of its own."""
    found: dict[str, Column] = {}
    for folder, table in tables.items():
        for name, column in table.columns.items():
            if name == _FOLDER.name:
                raise ScenarioError("", "has a column called folder, which pooling needs", folder)
            # The spaces in a stored question may differ from release to release.
            if " ".join(found.setdefault(name, column)).split() != " ".join(column).split():
                cause = f"cannot be pooled, since {name} means something else in an earlier folder"
                raise ScenarioError("", cause, folder)
    return found | {_FOLDER.name: _FOLDER}


def _warnings(tables: Mapping[str, Table]) -> list[str]:
    homes = defaultdict(list)
    for name, table in tables.items():
        for text in table.warnings:
            homes[text].append(name)
    return [f"In {listed(names)}: {text}" for text, names in homes.items()]


def _together(parts: Sequence[Disconnects]) -> Disconnects:
    def mean(values: Sequence[float | None]) -> float | None:
        own = [x for x, part in zip(values, parts, strict=True) for _ in range(part.runs)]
        return fmean(known) if (known := [x for x in own if x is not None]) else None

    names, runs, disconnected, before_fault, left_out, time, percent = zip(*parts, strict=True)
    counts = sum(runs), sum(disconnected), sum(before_fault), sum(left_out)
    return Disconnects(names[0], *counts, mean(time), mean(percent))
