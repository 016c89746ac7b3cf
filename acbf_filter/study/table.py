"""A study's table, from its bags and its journals."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from itertools import combinations, pairwise
from pathlib import Path
from statistics import fmean

from acbf_filter.analysis.workers import map_on_cores
from acbf_filter.study.design.columns import (
    DEPARTURE_NAMES,
    FIXED_NAMES,
    columns_of,
    usual_outcomes,
)
from acbf_filter.study.design.orders import full_set
from acbf_filter.study.design.protocol import Protocol, differences
from acbf_filter.study.design.questions import CREDITS, TLX
from acbf_filter.study.folder import StudyFolder
from acbf_filter.study.history import Attempt, History
from acbf_filter.study.measures import Measures, measure_kept
from acbf_filter.study.results.tidy import Row, Table
from acbf_filter.study.units import in_its_unit, output_unit
from acbf_filter.study.validity import faults


def study_table(folder: StudyFolder) -> Table:
    """Every run is measured again from its bag, and judged by the latest protocol's limits."""
    histories = folder.histories()
    bags = [x.bag for each in histories.values() for x in each.measured if x.took_off]
    measure = partial(measure_kept, shared_fault=folder.protocol.fault_time)
    measured = dict(zip(bags, map_on_cores(measure, bags, "runs"), strict=True))
    return table_of(folder, histories, measured)


def table_of(
    folder: StudyFolder, histories: Mapping[str, History], measured: Mapping[Path, Measures]
) -> Table:
    protocol = folder.protocol
    columns = columns_of(protocol)
    for earlier in folder.protocols:  # an answer outlives its question
        columns |= {name: x for name, x in columns_of(earlier).items() if name not in columns}
    rows = [
        {name: row.get(name) for name in columns}
        for code, history in histories.items()
        for row in _rows(folder, code, history, measured)
    ]
    asked = {each.source for each in (*protocol.questionnaire, *protocol.final_questionnaire)}
    return Table(
        title=protocol.title or folder.path.name,
        columns={name: in_its_unit(each, protocol) for name, each in columns.items()},
        rows=rows,
        conditions=[*protocol.conditions],
        comparisons=planned_comparisons(protocol),
        outcomes=[*protocol.outcomes] or usual_outcomes(protocol),
        simulated=folder.simulated or any(row["simulated"] for row in rows),
        warnings=[*_warnings(folder, histories, rows), *_past_the_bound(folder, measured)],
        credits=[] if folder.simulated else [CREDITS[name] for name in CREDITS if name in asked],
    )


def planned_comparisons(protocol: Protocol) -> list[tuple[str, str]]:
    every = [(later, earlier) for earlier, later in combinations(protocol.conditions, 2)]
    return [*protocol.compare] or every


def _rows(
    folder: StudyFolder, code: str, history: History, measured: Mapping[Path, Measures]
) -> Iterator[Row]:
    flown = [each for each in history.measured if each.took_off]
    for place, attempt in enumerate(flown, start=1):
        same, measures = [x for x in flown if x.slot == attempt.slot], measured[attempt.bag]
        why = faults(attempt, measures, folder.protocol.validity)
        if attempt.withdrawn and attempt.is_whole:
            why.append("the experimenter asked for it to be flown again")
        elif not why and any(each.is_whole for each in same[same.index(attempt) + 1 :]):
            why.append("it was flown again")  # under limits that have since been amended
        used = attempt.began["input"]
        yield {
            **{name: x for name, x in (attempt.landed | measures).items() if name in FIXED_NAMES},
            **{name: x for name, x in measures.items() if name in DEPARTURE_NAMES},
            **attempt.slot._asdict(),
            **_ratings(attempt),
            **{name: each["value"] for name, each in history.final_answers.items()},
            "participant": code,
            "attempt": same.index(attempt) + 1,
            "valid": not why,
            "why_invalid": "; ".join(why),
            "simulated": used == "simulated",
            "input": used,
            "started": attempt.began["time"],
            "flown_order": place,
            "practice_runs": len(history.practised),
            "sequence": history.sequence,
            "seed": attempt.began["seed"],
            "protocol": attempt.sitting["protocol"],
            "bag": attempt.bag.relative_to(folder.path).as_posix(),
        }


def _ratings(attempt: Attempt) -> Row:
    ratings = {name: each["value"] for name, each in attempt.answers.items()}
    if all(isinstance(ratings.get(name), int) for name in TLX):
        ratings["tlx"] = fmean(ratings[name] for name in TLX)
    for last in [*attempt.answers.values()][-1:]:
        landed, answered = (datetime.fromisoformat(x["time"]) for x in (attempt.landed, last))
        ratings["rating_delay"] = (answered - landed).total_seconds()
    return ratings


def _past_the_bound(folder: StudyFolder, measured: Mapping[Path, Measures]) -> Iterator[str]:
    if past := [
        (bag, x["past_the_bound"]) for bag, x in measured.items() if x.get("past_the_bound")
    ]:
        first, said = past[0][0].relative_to(folder.path), past[0][1]
        yield f"{len(past)} of the runs went past the certified bound. The first is {first}. {said}"


def _warnings(
    folder: StudyFolder, histories: Mapping[str, History], rows: Sequence[Row]
) -> Iterator[str]:
    protocol = folder.protocol
    for number, pair in enumerate(pairwise(folder.protocols), start=2):
        yield f"The protocol was amended to version {number}: {'; '.join(differences(*pair))}."
    sittings = [each for history in histories.values() for each in history.sittings]
    if len({each["software"]["source"] for each in sittings}) > 1:
        yield "The sessions were not all flown with the same state of the software."
    if len(inputs := sorted({row["input"] for row in rows})) > 1:
        yield f"The column input is not the same for all runs: {', '.join(inputs)}."
    if len({output_unit(protocol, each) for each in protocol.conditions}) > 1:
        yield "plant.unit is not the same in all conditions, so their errors cannot be compared."
    valid = Counter(row["participant"] for row in rows if row["valid"])
    for code, history in histories.items():
        if valid[code] < protocol.runs:
            yield f"{code} has {valid[code]} of {protocol.runs} valid runs."
        if len({repr(x["calibration"]) for x in history.sittings if x["input"] == "stick"}) > 1:
            yield f"The stick's calibration changed between the sittings of {code}."
        if steps := sorted({step for x in history.sittings for step in x.get("passed_over", ())}):
            yield f"{code} did not pass the stick check at {', '.join(steps)}."
        known = {each.bag for each in history.attempts}
        for each in sorted(folder.journal_of(code).parent.iterdir()):
            if each.is_dir() and each not in known:
                yield f"{each.relative_to(folder.path)} is in no journal, and is left out."
    for each in folder.strays():
        yield f"{each.relative_to(folder.path)} is not named by a code, and is left out."
    size = full_set(len(protocol.conditions))
    orders = Counter((histories[code].sequence - 1) % size for code in valid)
    if len({orders[each] for each in range(size)}) > 1:
        yield f"The orders are not balanced: that takes each of the {size} sequences equally often."
