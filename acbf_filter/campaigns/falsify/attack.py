"""The most harmful signal that `falsify` found, and what there is to say of it."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from acbf_filter.campaigns.trial import Harm
from acbf_filter.certificate.certify import certify
from acbf_filter.certificate.people import VaryingGain, varying_gains
from acbf_filter.flight_data.summary import Summary
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.guarantee import is_guarded, misled_baseline
from acbf_filter.scenario.axes import AXES, COLUMN_PREFIXES, KEY_PREFIXES
from acbf_filter.scenario.derived import actual_pilot, chosen_baseline, method_of, not_linear_by
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.user_io.outputs import whole_text_file
from acbf_filter.user_io.units import degrees_of, degrees_text, number_text

_AS_SENSED = " That is by sensors that err, so it is NOT the true use."


class Attack(NamedTuple):
    recordings: list[Recording]  # one for each axis, all with the same times
    scenario: Scenario  # with the pilot against whom it was flown
    summary: Summary
    harms: list[Harm]
    pilot_was_sought: bool
    member_keys: Mapping[str, Any] = {}  # of the pilot, the aircraft and the lie, if sought
    most_tube_used: float = math.nan  # by any signal that was tried
    most_corridor_reached: float = math.nan
    warning: str = ""  # of the signal that moved the flight furthest, if that was past the bound
    most_hands_off_reached: float = math.nan  # as a share of its bound, if pilots changed
    diverged: int = 0  # flights with a changing pilot, which count for nothing else

    def keys(self, file: Path) -> dict[str, object]:
        """Those that fly it again, once it is saved in `file`."""
        modes = {f"{x}automation.mode": "recorded" for x in KEY_PREFIXES[: len(self.harms)]}
        member = {key: [*x] if isinstance(x, tuple) else x for key, x in self.member_keys.items()}
        return modes | {"automation.file": str(file)} | member

    def _varying_gain(self) -> VaryingGain | None:
        """What `certify` gives for its pilot, unless that is one linear pilot."""
        if not (not_linear_by(self.scenario) and is_guarded(self.scenario)):
            return None
        found = varying_gains(certify(self.scenario), self.scenario)
        return next((each for each in found if each.pilot == "simulated"), None)

    def figures(self) -> dict[str, Any]:
        """The first axis's, with each other axis's under its name, as in a summary."""
        first, *others = map(self._figures_of, self.harms, self.summary.axes)
        varying, hands_off = self._varying_gain(), self.most_hands_off_reached
        states = self.summary.bounded_states
        return first | {
            "past_the_bound": bool(self.warning),
            "tube_violated": self.most_tube_used > 1 + method_of(self.scenario).tolerance,
            "corridor_violated": self.most_corridor_reached > 1,
            "pilot": actual_pilot(self.scenario)._asdict(),
            "max_state_departures": {name: x for name, (x, _) in states.items()} or None,
            "state_corridors": {name: x for name, (_, x) in states.items()} or None,
            "varying_gain_bound": varying and varying.max_output_deviation,
            "most_hands_off_reached": None if math.isnan(hands_off) else hands_off,
            "diverged": self.diverged,
            **dict(zip(AXES[1:], others, strict=False)),
        }

    def _figures_of(self, harm: Harm, axis: Summary) -> dict[str, Any]:
        numbers = harm._asdict() | {
            "most_tube_used": self.most_tube_used,
            "most_corridor_reached": self.most_corridor_reached,
        }
        return {name: None if math.isnan(x) else x for name, x in numbers.items()} | {
            "harm_after_fault_percent": axis.harm_after_fault_percent,
            "max_departure": axis.max_departure,
            "certified_bound": axis.certified_bound if is_guarded(self.scenario) else None,
            "bound_is_proved": axis.bound_is_proved,
        }

    def report(self, flights: int) -> str:
        lines, figures, verdicts = [f"The most harmful of {flights} signals:"], self.figures(), []
        several = len(self.harms) > 1
        for name, harm, axis in zip(AXES, self.harms, self.summary.axes, strict=False):
            lines += [f"In {name}:"] * several + self._lines_of(harm, axis)
        lines += ["In all axes together:"] * several
        for name, (moved, corridor) in self.summary.bounded_states.items():
            unit = state_units(self.scenario)[name]
            text = "not known" if moved is None else _shown(moved, unit)
            lines.append(_line(f"deviation of {name}", f"{text}, of {_shown(corridor, unit)}"))
        for room, figure in (("tube", "tube_used"), ("corridor", "corridor_reached")):
            if (most := figures[f"most_{figure}"]) is None:  # the method has no such room
                continue
            used = max(getattr(harm, figure) for harm in self.harms)
            lines.append(_line(f"use of the {room}", f"{used:.4f}"))
            by_any = f"the most that any used was {most:.4f}."
            if room == "tube" and chosen_baseline(self.scenario) == "model":
                by_any += _AS_SENSED * bool(misled_baseline(self.scenario))
            if figures[f"{room}_violated"]:
                verdicts.append(f"The {room} was VIOLATED: {by_any}")
            elif not self.warning:  # the tube is the model pilot's, and can hold all the same
                verdicts.append(f"No signal left the {room}: {by_any}")
        if self.pilot_was_sought:
            lines.append(_line("the pilot", str(actual_pilot(self.scenario))))
        if any(key.startswith("plant.") for key in self.member_keys):
            lines.append(_line("the aircraft", "a member of plant.family, whose keys follow"))
        if "sensors.fault.kind" in self.member_keys:
            lie = self.scenario.sensors.fault
            lines.append(_line("the lie", f"{lie.state}: {lie.kind}, from {lie.time:g} s"))
        verdicts += ["A signal moved the flight PAST the bound."] * bool(self.warning)
        return "\n".join(lines + verdicts + self._of_changing_pilots())

    def _of_changing_pilots(self) -> list[str]:
        said, unit = [], self.scenario.plant.output_unit
        if varying := self._varying_gain():
            gains = "a gain that varies from {:g} to {:g}".format(*varying.gain)
            if (bound := varying.max_output_deviation) is None:
                said.append(f"For {gains}, certify gives no bound: {varying.why_none}.")
            else:
                past = ", and this flight went PAST it" * (
                    self.harms[0].max_output_deviation > bound
                )
                said.append(f"For {gains}, certify gives {_shown(bound, unit)}{past}.")
        if not math.isnan(most := self.most_hands_off_reached):
            passed = most > 1 + method_of(self.scenario).tolerance
            verdict = "went PAST" if passed else "stayed within"
            said.append(
                f"The hands-off departure {verdict} its bound: the most was {most:.4f} of it."
            )
        if self.diverged:
            said.append(
                f"{self.diverged} flights with a changing pilot DIVERGED, and are left out."
            )
        return said

    def _lines_of(self, harm: Harm, axis: Summary) -> list[str]:
        unit, late = self.scenario.plant.output_unit, axis.harm_after_fault_percent
        bound = axis.certified_bound if is_guarded(self.scenario) else None
        rows = {
            "deviation from the pilot's own flight": _shown(harm.max_output_deviation, unit),
            "certified bound": ("none" if bound is None else _shown(bound, unit, is_bound=True))
            + ("" if axis.bound_is_proved else " (its assumptions do not hold here)"),
            "change in RMS error": f"{harm.own_error_change_percent:+.1f} %",
        }
        if self.scenario.automation.fault_time is not None and late is not None:
            rows["  from the fault on"] = f"{late:+.1f} %"
        return [*map(_line, rows, rows.values())]


def save_recordings(recordings: Sequence[Recording], path: Path) -> None:
    """One for each axis, all with the same times."""
    names = (f"{prefix}command" for prefix in COLUMN_PREFIXES[: len(recordings)])
    columns = recordings[0].times.tolist(), *(each.values.tolist() for each in recordings)
    with whole_text_file(path) as file:
        file.write(f"time,{','.join(names)}\n")
        file.writelines(f"{','.join(map(repr, row))}\n" for row in zip(*columns, strict=True))


def _line(name: str, text: str) -> str:
    return f"  {name:<39}{text}"


def _shown(value: float, unit: str, *, is_bound: bool = False) -> str:
    if degrees_of(unit):
        return f"{degrees_text(value, '.3f', is_bound=is_bound)} {degrees_of(unit)}"
    return f"{number_text(value, '.4g', is_bound=is_bound)} {unit}".rstrip()
