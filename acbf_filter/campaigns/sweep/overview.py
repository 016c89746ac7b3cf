"""What a sweep's rows come to: the counts, the worst flights, and those past their bound."""

import math
import shlex
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from acbf_filter.campaigns.sweep.plan import Plan
from acbf_filter.campaigns.trial import trial
from acbf_filter.flight_data.past_the_bound import departure_warning, state_corridors
from acbf_filter.flight_data.summary import Summary
from acbf_filter.scenario.axes import AXES, COLUMN_PREFIXES
from acbf_filter.user_io.units import rounded_up

Cells = Mapping[str, str]  # a flight's, by column

_STATUSES = ("flown", "diverged", "refused")
_COUNTS = ("tube_violations", "corridor_violations", "saturated", "past_the_bound", "not_proved")
_WORST = {
    "max_output_deviation": ("deviation from the pilot's own flight{where}", "{:.4f} {unit}"),
    "own_error_change_percent": ("change in RMS error{where}", "{:+.1f} %"),
    "tube_used": ("use of the tube", "{:.4f}"),
    "corridor_reached": ("share of the corridor{where}", "{:.4f}"),
}
_JUDGED = {
    prefix + name: (axis, name) for name in _WORST for axis, prefix in enumerate(COLUMN_PREFIXES)
}


class Overview:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._counts = plan, dict.fromkeys(("flights", *_STATUSES, *_COUNTS), 0)
        self._worst: dict[str, dict[str, Any]] = {}
        # These are kept by whether the bound is proved, so that no other flight hides such a one.
        self._past: Counter[bool] = Counter()
        self._furthest: dict[bool, tuple[float, int, list[Summary]]] = {}  # share, number, axes

    def note(self, row: Cells) -> None:
        """Raises ValueError for a row that no sweep wrote."""
        if row["status"] not in _STATUSES:
            raise ValueError(row["status"])
        counts = self._counts
        counts["flights"] += 1
        counts[row["status"]] += 1
        if row["status"] != "flown":
            return
        tolerance, axes = self._plan.tolerance(row), _axes(row)
        counts["tube_violations"] += float(row["tube_used"]) > 1 + tolerance
        reached = max(float(row.get(f"{x}corridor_reached") or 0) for x in COLUMN_PREFIXES)
        counts["corridor_violations"] += reached > 1
        counts["saturated"] += bool(axes[0].saturated_ticks)
        self._note_bounds(int(row["flight"]), axes, tolerance, reached)
        for column, (axis, name) in _JUDGED.items():
            value = float(row.get(column) or math.nan)
            if self._worst.get(column, {}).get("value", -math.inf) < value < math.inf:
                keys = {key: row[key] for key in self._plan.varied}
                self._worst[column] = {"value": value, "flight": int(row["flight"]), "keys": keys}
                if name == "max_output_deviation":
                    self._worst[column]["certified_bound"] = axes[axis].certified_bound

    def _note_bounds(
        self, number: int, axes: list[Summary], tolerance: float, reached: float
    ) -> None:
        """The share `reached` of a corridor is all that a row says of the bounded states."""
        proved = all(x.bound_is_proved and x.certified_bound is not None for x in axes)
        share = max((x.max_departure or 0) / (x.certified_bound or math.inf) for x in axes)
        share = max(share, reached)
        self._counts["not_proved"] += not proved
        if share > 1 + tolerance:
            self._counts["past_the_bound"] += 1
            self._past[proved] += 1
            if share > self._furthest.get(proved, (0,))[0]:
                self._furthest[proved] = share, number, axes

    def figures(self) -> dict[str, Any]:
        return {**self._counts, "worst": self._worst}

    def report(self, scenario_file: Path, unit: str) -> str:
        """The tube is only the model pilot's, so it is named only if a flight left it."""
        counts, saturated = self._counts, self._counts["saturated"]
        told = {
            "{flights} flights: {flown} flown, {diverged} diverged, {refused} refused.": True,
            "{past_the_bound} went past the certified bound.": True,
            "For {not_proved} that bound is not proved.": counts["not_proved"],
            "{tube_violations} left the tube.": counts["tube_violations"],
            "{corridor_violations} left the corridor.": "corridor_reached" in self._worst,
            "{saturated} saturated the actuator, so no certificate holds for them.": saturated,
        }
        lines = [" ".join(filter(told.get, told)).format(**counts)]
        for column, worst in self._worst.items():
            axis, name = _JUDGED[column]
            label, form = _WORST[name]
            label = label.format(where=f" in {AXES[axis]}" * (self._plan.axes > 1))
            bound = worst.get("certified_bound")
            figures = worst["value"], bound and rounded_up(bound, ".4f")
            said = ", for a bound of ".join(
                form.format(each, unit=unit).rstrip() for each in figures if each is not None
            )
            flags = [f"--set={key}={x}" for key, x in (self._plan.unstated | worst["keys"]).items()]
            command = shlex.join(["acbf-filter", "simulate", str(scenario_file), *flags])
            lines.append(f"The worst {label} is {said}, in flight {worst['flight']}:\n  {command}")
        return "\n".join(lines)

    def warnings(self) -> list[str]:
        return [
            f"{self._past[proved]} went past the bound, and flight {number} went furthest past it. "
            + self._why_past(number, axes)
            for proved, (_, number, axes) in self._furthest.items()
        ]

    def _why_past(self, number: int, axes: list[Summary]) -> str:
        scenario = self._plan.scenario(self._plan.values(number))
        if state_corridors(scenario):  # a row does not say which state it was
            return trial(scenario)[0].departure_warning(scenario)
        return departure_warning(axes, scenario)


def _axes(row: Cells) -> list[Summary]:
    """What the row says of the bound, for each axis that was flown."""
    return [
        Summary(
            max_departure=float(row[f"{prefix}max_departure"]),
            certified_bound=float(bound) if (bound := row[f"{prefix}certified_bound"]) else None,
            bound_is_proved=row["bound_is_proved"] == "1",
            saturated_ticks=int(row["saturated_ticks"] or 0),
        )
        for prefix in COLUMN_PREFIXES
        if not prefix or row.get(f"{prefix}max_departure")
    ]
