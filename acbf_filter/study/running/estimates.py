"""How long a session takes, and how many participants a study needs."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from acbf_filter.study.design.orders import full_set
from acbf_filter.study.design.protocol_file import Study
from acbf_filter.study.design.questions import Question
from acbf_filter.study.folder import StudyFolder
from acbf_filter.study.measures import Measures
from acbf_filter.study.results.paired import comparisons
from acbf_filter.study.results.power import participants_needed
from acbf_filter.study.table import planned_comparisons, table_of

# Guesses, in s, since no person has been timed.
_STICK_CHECK, _BETWEEN_RUNS, _RATING, _TYPING, _LETTER = 30.0, 8.0, 7.0, 40.0, 1 / 15
_MEDIUM_EFFECT = 0.5


def session_minutes(study: Study, practice_runs: float) -> float:
    protocol = study.protocol

    def answering(questions: Sequence[Question]) -> float:
        return sum(_TYPING if each.kind == "text" else _RATING for each in questions)

    def flying(condition: str | None) -> float:
        return _BETWEEN_RUNS + protocol.get_ready + study.flights[condition].scenario.duration

    rests = (protocol.runs - 1) // protocol.rest.every if protocol.rest.every else 0
    seconds = _STICK_CHECK + _LETTER * sum(map(len, protocol.instructions))
    seconds += practice_runs * flying(None) if practice_runs else 0
    seconds += protocol.repeats * sum(map(flying, protocol.conditions))
    seconds += protocol.runs * answering(protocol.questionnaire) + rests * protocol.rest.seconds
    return (seconds + answering(protocol.final_questionnaire)) / 60


def session_range(study: Study) -> list[float]:
    """In minutes, with the least practice and with the most."""
    practice = study.protocol.practice
    counts = (max(practice.runs, 2), practice.most) if practice.settled else [practice.runs] * 2
    return [session_minutes(study, each) for each in counts]


def from_rehearsal(study: Study, folder: StudyFolder) -> dict[str, Any]:
    """The numbers of participants are for the RMS error, and are whole sets of orders."""
    protocol = study.protocol
    histories = folder.histories()
    measured: dict[Path, Measures] = {
        each.bag: {"damage": [], "rms_error": each.judged.get("rms_error")}
        for history in histories.values()
        for each in history.measured
    }
    table = table_of(folder, histories, measured)._replace(outcomes=["rms_error"])
    size, count = full_set(len(protocol.conditions)), len(planned_comparisons(protocol))

    def needed(effect: float | None) -> int | None:
        least = participants_needed(abs(effect), count) if effect and count else None
        return least and size * math.ceil(least / size)

    practice = median(len(each.practised) for each in histories.values())
    return {
        "simulated": True,
        "participants": len(histories),
        "runs": sum(row["valid"] for row in table.rows),
        "failed_runs": sum(
            each.landed.get("trouble", "") != "" for x in histories.values() for each in x.measured
        ),
        "session_minutes": session_minutes(study, practice),
        "session_minutes_range": session_range(study),
        "full_set": size,
        "unit": table.columns["rms_error"].unit,
        "participants_for_a_medium_effect": needed(_MEDIUM_EFFECT),
        "comparisons": [
            {name: getattr(each, name) for name in ("first", "second", "difference", "sd", "dz")}
            | {"participants_needed": needed(each.dz)}
            for each in comparisons(table)
        ],
    }
