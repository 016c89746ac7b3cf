"""A flight as a report needs it."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from acbf_filter.loop.record import COLUMNS, Record
from acbf_filter.loop.scenario import Scenario, filter_in_words
from acbf_filter.loop.summary import Summary, Tally
from acbf_filter.safety.arrays import Vector

_COLUMNS = COLUMNS | {"output_baseline": "decision.output_baseline"}


@dataclass(frozen=True)
class Flown:
    name: str
    scenario: Scenario
    summary: Summary
    columns: dict[str, Vector]  # the CSV file's, and output_baseline, error and error_baseline
    reasons: dict[str, Vector]  # for each, 1 at the ticks that had it
    warnings: Sequence[str] = ()

    @property
    def condition(self) -> str:
        return f"{self.scenario.automation.mode}, {filter_in_words(self.scenario)}"

    @property
    def ours(self) -> bool:
        """Whether the paper's filter was on."""
        return self.scenario.filter.enabled and self.scenario.filter.method == "pilot_anchored"


def gather(
    name: str, scenario: Scenario, records: Iterable[Record], warnings: Sequence[str] = ()
) -> Flown:
    tally, row = Tally(scenario), attrgetter(*_COLUMNS.values())
    table, reasons = array("d"), array("I")
    codes: dict[str, int] = {}
    for record in records:
        tally.add(record)
        table.extend(row(record))
        reason = getattr(record.decision.reason, "value", record.decision.reason)
        reasons.append(codes.setdefault(reason if record.decided else "no answer", len(codes)))
    columns = dict(zip(_COLUMNS, np.frombuffer(table).reshape(-1, len(_COLUMNS)).T, strict=True))
    columns["error"] = columns["reference"] - columns["output"]
    columns["error_baseline"] = columns["reference"] - columns["output_baseline"]
    when = {reason: np.array(reasons) == code for reason, code in codes.items()}
    return Flown(name, scenario, tally.summary(), columns, when, warnings)
