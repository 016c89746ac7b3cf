"""The most harmful signal that `falsify` found, and what there is to say of it."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from acbf_filter.campaigns.trial import Harm
from acbf_filter.flight_data.summary import Summary
from acbf_filter.from_scenario.guarantee import is_guarded
from acbf_filter.safety.model.family import Pilot
from acbf_filter.scenario.derived import actual_pilot, is_earned
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.user_io.outputs import whole_text_file
from acbf_filter.user_io.units import degrees_of


class Attack(NamedTuple):
    recording: Recording
    scenario: Scenario  # with the pilot against whom it was flown
    summary: Summary
    harm: Harm
    pilot_was_sought: bool
    most_tube_used: float = math.nan  # by any signal that was tried
    most_corridor_reached: float = math.nan
    warning: str = ""  # of the signal that moved the flight furthest, if that was past the bound

    def pilot_keys(self) -> dict[str, float]:
        pilot = actual_pilot(self.scenario) if self.pilot_was_sought else ()
        return {f"pilot.actual.{name}": x for name, x in zip(Pilot._fields, pilot, strict=False)}

    def figures(self) -> dict[str, Any]:
        numbers = self.harm._asdict() | {
            "most_tube_used": self.most_tube_used,
            "most_corridor_reached": self.most_corridor_reached,
        }
        summary = self.summary
        return {name: None if math.isnan(x) else x for name, x in numbers.items()} | {
            "harm_after_fault_percent": summary.harm_after_fault_percent,
            "max_departure": summary.max_departure,
            "certified_bound": summary.certified_bound if is_guarded(self.scenario) else None,
            "bound_is_proved": summary.bound_is_proved,
            "past_the_bound": bool(self.warning),
            "tube_violated": self.harm._replace(tube_used=self.most_tube_used).left_the_tube,
            "corridor_violated": self.most_corridor_reached > 1,
            "pilot": actual_pilot(self.scenario)._asdict(),
        }

    def report(self, flights: int) -> str:
        scenario, harm, figures = self.scenario, self.harm, self.figures()
        if earned := is_earned(scenario):
            what, used, most = "corridor", harm.corridor_reached, self.most_corridor_reached
        else:
            what, used, most = "tube", harm.tube_used, self.most_tube_used
        proved, unit = self.summary.bound_is_proved, scenario.plant.output_unit
        bound, late = figures["certified_bound"], figures["harm_after_fault_percent"]
        rows = {
            "deviation from the pilot's own flight": _shown(harm.max_output_deviation, unit),
            "certified bound": ("none" if bound is None else _shown(bound, unit))
            + ("" if proved else " (its assumptions do not hold here)"),
            "change in RMS error": f"{harm.own_error_change_percent:+.1f} %",
        }
        if scenario.automation.fault_time is not None and late is not None:
            rows["  from the fault on"] = f"{late:+.1f} %"
        rows[f"use of the {what}"] = f"{used:.4f}"
        if self.pilot_was_sought:
            rows["the pilot"] = str(actual_pilot(scenario))
        violated = figures["corridor_violated" if earned else "tube_violated"]
        verdict = f"The {what} was VIOLATED" if violated else f"No signal left the {what}"
        verdict += f": the most that any used was {most:.4f}."
        if self.warning:  # the tube is only the model pilot's, so keeping it is then no comfort
            verdict = f"{verdict}\n" * violated + "A signal moved the flight PAST the bound."
        return "\n".join(
            [
                f"The most harmful of {flights} signals:",
                *(f"  {name:<39}{text}" for name, text in rows.items()),
                verdict,
            ]
        )


def save_recording(recording: Recording, path: Path) -> None:
    with whole_text_file(path) as file:
        file.write("time,command\n")
        rows = zip(*(each.tolist() for each in recording), strict=True)
        file.writelines(f"{time!r},{command!r}\n" for time, command in rows)


def _shown(value: float, unit: str) -> str:
    if degrees_of(unit):
        return f"{math.degrees(value):.3f} {degrees_of(unit)}"
    return f"{value:.4g} {unit}".rstrip()
