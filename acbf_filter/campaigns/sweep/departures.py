"""Which of a sweep's flights went past their certified bound, and why."""

import math
from collections import Counter
from collections.abc import Mapping

from acbf_filter.campaigns.sweep.plan import Plan
from acbf_filter.flight_data.summary import Summary
from acbf_filter.from_scenario.guarantee import Bound, is_past

Cells = Mapping[str, str]  # a flown flight's, by column


def bound_of(row: Cells) -> Bound:
    return float(row["certified_bound"]) if row["certified_bound"] else None


class Departures:
    """Flights for which the bound is proved are kept apart, so that no other hides one of them."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._not_proved = plan, 0
        self._past: Counter[bool] = Counter()
        self._furthest: dict[bool, tuple[float, int, Summary]] = {}  # with its share and number

    def note(self, row: Cells) -> None:
        departure, bound = float(row["max_departure"]), bound_of(row)
        proved, earned = row["bound_is_proved"] == "1", row["corridor_reached"] not in ("", "nan")
        self._not_proved += not proved
        if not (bound and is_past(departure, bound, earned=earned)):
            return
        self._past[proved] += 1
        if departure / bound > self._furthest.get(proved, (-math.inf,))[0]:
            summary = Summary(
                max_departure=departure,
                certified_bound=bound,
                bound_is_proved=proved,
                saturated_ticks=int(row["saturated_ticks"] or 0),
            )
            self._furthest[proved] = departure / bound, int(row["flight"]), summary

    def counts(self) -> dict[str, int]:
        return {"past_the_bound": self._past.total(), "not_proved": self._not_proved}

    def warnings(self) -> list[str]:
        return [
            f"{self._past[proved]} went past the bound, and flight {number} went furthest past it. "
            + summary.departure_warning(self._plan.scenario(self._plan.values(number)))
            for proved, (_, number, summary) in self._furthest.items()
        ]
