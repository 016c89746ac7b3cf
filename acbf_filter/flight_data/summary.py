"""A flight's summary: the metrics of the paper's Table 1, from engagement on."""

from dataclasses import dataclass, field, fields
from typing import Any

from acbf_filter.flight_data.past_the_bound import (
    departure_warning,
    states_past,
    went_past,
    went_past_hands_off,
)
from acbf_filter.flight_data.summary_text import HANDS_OFF, OF_AN_AXIS, WHY_ESTIMATED, in_words
from acbf_filter.loading.notices import design_warnings
from acbf_filter.scenario.axes import AXES, COLUMN_PREFIXES
from acbf_filter.scenario.keys import Scenario

# What rests on the pilot's flight alone, and so is an estimate if that is.
AGAINST_THE_BASELINE = (
    "baseline_rms_error",
    "rms_error_change_percent",
    "rms_workload_deviation",
    "peak_workload_deviation",
    "harm_after_fault_percent",
    "max_departure",
)
EXCEEDED, UNPROVED = "EXCEEDED", "not proved for this flight"
SATURATED = (
    "The actuator SATURATED, in this flight or in the pilot's own. From then on the aircraft was "
    "not the linear one, so the certificate does not hold."
)
_OF_STATES = ("max_state_departures", "state_corridors")
_NO_CELLS = (*_OF_STATES, "limited_by", "limited_percent")


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A flight's metrics, over the ticks from `automation.engage_time` on.

    A metric is None if the flight gave nothing to compute it from. Where it says rad, a figure is
    in `plant.unit`.

    Parameters
    ----------
    rms_error : float, rad, default None
        The RMS of the target less the output. It is never an estimate.
    baseline_rms_error : float, rad, default None
        The same in the pilot's own flight.
    rms_error_change_percent : float, %, default None
        This flight's RMS error, as a change from that of the pilot's own flight.
    rms_workload_deviation, peak_workload_deviation : float, default None
        The RMS and the largest size of the workload less that of the pilot's own flight.
    baseline_is_estimate : bool, default False
        True if the pilot's own flight could not be flown, as with a person. The four figures
        above, `harm_after_fault_percent` and `max_departure` are then estimates.
    filter_active_percent : float, %, default None
        The share of ticks at which the filter changed the command by more than 1e-6, of those at
        which the automation was connected. A zero for a late or bad input counts, but the figure
        is 0 with the filter off.
    min_b1, min_b2, min_b3 : float, default None
        The least value of each barrier. Compare `min_b3` with eta squared, 0.0064 by default.
        The earned method has none.
    broken_barrier_ticks : int, default 0
        The number of ticks at which one of `filter.barriers` was below -1e-6.
    missed_deadlines : int, default 0
        The number of ticks whose assistance did not come in time. It is always 0 in lockstep.
    harm_after_fault_percent : float, %, default None
        The change in RMS error over the ticks from `automation.fault_time` on.
    saturated_ticks : int, default 0
        The number of ticks at which `plant.actuator` met a limit, in this flight or in the pilot's
        own. Unless it is 0, the certificate does not hold.
    max_departure : float, rad, default None
        The furthest that the output was from the pilot's own flight, at a tick. The filter keeps
        an estimate of it within the bound, so an estimate shows nothing about the bound.
    certified_bound : float, rad, default None
        The certificate's bound on that. With the filter off, or with the prior method, it is the
        bound that the flight would have had. It is None if the tube cannot see the output, or a bag
        does not tell it.
    bound_is_proved : bool, default False
        True if every assumption of the certificate is known to hold for this flight.
    disconnects : int, default 0
        How often the pilot's button disconnected the automation, in the whole flight.
    connected_time : float, s, default 0.0
        For how long the automation was connected: engaged, and with a stick that was not lost.
    connected_percent : float, %, default None
        The same, as a share of the time.
    max_hands_off_departure : float, rad, default None
        The furthest that the output was, at a tick, from where the stick movements really made
        would have put it without assistance. It needs no model of the pilot.
    hands_off_is_estimate : bool, default False
        True if that is only the linear model's response to what is known of the assistance.
    hands_off_bound : float, rad, default None
        The certificate's bound on that, for any person. It is None if there is none. With the
        paper's method and the model baseline, it holds only for the model pilot.
    hands_off_bound_is_proved : bool, default False
        True if every assumption of that bound is known to hold for this flight.
    """

    baseline_rms_error: float | None = None
    rms_error_change_percent: float | None = None
    rms_workload_deviation: float | None = None
    peak_workload_deviation: float | None = None
    filter_active_percent: float | None = None
    min_b1: float | None = None
    min_b2: float | None = None
    min_b3: float | None = None
    missed_deadlines: int = 0
    rms_error: float | None = None
    baseline_is_estimate: bool = False
    broken_barrier_ticks: int = 0
    harm_after_fault_percent: float | None = None
    saturated_ticks: int = 0
    max_departure: float | None = None
    certified_bound: float | None = None
    bound_is_proved: bool = False
    disconnects: int = 0
    connected_time: float = 0.0
    connected_percent: float | None = None
    max_hands_off_departure: float | None = None
    hands_off_is_estimate: bool = False
    hands_off_bound: float | None = None
    hands_off_bound_is_proved: bool = False

    @property
    def axes(self) -> tuple["Summary", ...]:
        """A summary for each axis alone."""
        return (self,)

    @property
    def bounded_states(self) -> dict[str, tuple[float | None, float]]:
        """The furthest departure and the corridor of each, by its name."""
        return {}

    @property
    def limit_in_words(self) -> str:
        """What limited the assistance, with its share. Only the earned method tells."""
        return ""

    @property
    def was_held_off(self) -> bool:
        """Whether the flight was without its automation for a time."""
        return bool(self.disconnects) or self.connected_percent not in (None, 100)

    def is_estimate(self, name: str) -> bool:
        if name == "max_hands_off_departure":
            return self.hands_off_is_estimate
        known = name in AGAINST_THE_BASELINE and getattr(self, name) is not None
        return self.baseline_is_estimate and known

    def as_cells(self) -> dict[str, float | None]:
        """For a CSV file, in which every cell is a number."""
        cells = {name: int(x) if isinstance(x, bool) else x for name, x in vars(self).items()}
        for name, pair in self.bounded_states.items():
            cells |= {f"{x}.{name}": each for x, each in zip(_OF_STATES, pair, strict=True)}
        return {name: x for name, x in cells.items() if name not in _NO_CELLS}

    def report(self, scenario: Scenario, *, warnings: bool = True) -> str:
        """For a person to read. A command leaves the `warnings` for standard error."""
        notes = self.warnings(scenario) if warnings else []
        estimated = any(map(self.is_estimate, AGAINST_THE_BASELINE))
        return in_words(self, scenario, notes + [f"{WHY_ESTIMATED} {HANDS_OFF}"] * estimated)

    def warnings(self, scenario: Scenario) -> list[str]:
        """Why this flight may not be as safe, or as helpful, as one would expect."""
        return design_warnings(scenario) + self.flown_warnings(scenario)

    def flown_warnings(self, scenario: Scenario) -> list[str]:
        """Those of the warnings that could not be given before it flew."""
        flown = SATURATED * bool(self.saturated_ticks), self.departure_warning(scenario)
        return [text for text in flown if text]

    def departure_warning(self, scenario: Scenario) -> str:
        """Empty unless the flight was moved past its certified bound."""
        return departure_warning(self.axes, scenario)

    def bound_remark(self, name: str, scenario: Scenario) -> str:
        """What a reader must know beside one of the BOUNDS."""
        if name == "hands_off_bound":
            passed, proved = went_past_hands_off(self, scenario), self.hands_off_bound_is_proved
        else:
            passed, proved = went_past(self, scenario), self.bound_is_proved
        return EXCEEDED if passed else UNPROVED * (not proved)

    def state_remark(self, name: str, scenario: Scenario) -> str:
        """The same beside the corridor of one of the `bounded_states`."""
        passed = name in states_past(self, scenario)
        return EXCEEDED if passed else UNPROVED * (not self.bound_is_proved)


@dataclass(frozen=True, kw_only=True)
class EarnedSummary(Summary):
    """The summary of a flight with the earned method. It has these fields beside Summary's.

    Parameters
    ----------
    shut_out_time : float, s, default None
        The time from the fault until 90% of the harm budget was first used, while assistance
        was asked for. A wait for the task to begin does not count. It is None if that never
        happened.
    max_corridor_used : float, default None
        The largest share of the corridor that the filter counted as used.
    max_state_departures : dict of str to float, default None
        By the name of each state that `filter.state_corridors` bounds, the furthest that it was
        from the pilot's own flight, in its own unit. It is never an estimate: a value is None if
        that flight could not be flown, or if the aircraft does not have the model's states.
    state_corridors : dict of str to float, default None
        The corridor of each. Both are None if no state is bounded.
    limited_by : str, default None
        What held back most of the assistance that was asked for, in words that a later release
        may change: the harm budget, or a corridor and the pilot who filled it, for example. It is
        None if nothing was held back.
    limited_percent : float, %, default None
        Its share of all that was held back. The corridors of all states count as one.
    """

    # Not in Summary, where they would be None: programs count on a paper's flight having numbers.
    shut_out_time: float | None = None
    max_corridor_used: float | None = None
    max_state_departures: dict[str, float | None] | None = field(default=None, hash=False)
    state_corridors: dict[str, float] | None = field(default=None, hash=False)
    limited_by: str | None = None
    limited_percent: float | None = None

    @property
    def limit_in_words(self) -> str:
        """What limited the assistance, with its share. It is empty if nothing did."""
        share = f" ({self.limited_percent or 0:.0f} % of what was held back)"
        return self.limited_by + share if self.limited_by else ""

    @property
    def bounded_states(self) -> dict[str, tuple[float | None, float]]:
        """The furthest departure and the corridor of each, by its name."""
        moved, corridors = self.max_state_departures or {}, self.state_corridors or {}
        return {name: (moved.get(name), corridor) for name, corridor in corridors.items()}


@dataclass(frozen=True, kw_only=True)
class TwoAxisSummary(Summary):
    """The summary of a flight in pitch and roll. Summary's fields are those of pitch.

    Parameters
    ----------
    roll : Summary
        The same for roll. The workloads and the barriers are of both axes together.
    """

    roll: Summary

    @property
    def axes(self) -> tuple[Summary, ...]:
        """A summary for each axis alone."""
        first = {each.name: getattr(self, each.name) for each in fields(self.roll)}
        return type(self.roll)(**first), self.roll

    def as_cells(self) -> dict[str, float | None]:
        """With roll's own figures under names that begin with roll."""
        cells, *others = (axis.as_cells() for axis in self.axes)
        for prefix, own in zip(COLUMN_PREFIXES[1:], others, strict=True):
            cells |= {prefix + name: own[name] for name in OF_AN_AXIS if name in own}
        return cells


@dataclass(frozen=True, kw_only=True)
class TwoAxisEarnedSummary(TwoAxisSummary, EarnedSummary):
    """Of a method that has a corridor's figures on two axes."""


def joint_summary(first: Summary, *others: Summary) -> Summary:
    """The summary whose `axes` these are."""
    if not others:
        return first
    kind = TwoAxisEarnedSummary if isinstance(first, EarnedSummary) else TwoAxisSummary
    by_name: dict[str, Any] = dict(zip(AXES[1:], others, strict=True))
    return kind(**vars(first), **by_name)


def summary_from(figures: dict[str, Any]) -> Summary:
    """The inverse of `asdict`."""
    kind = EarnedSummary if "shut_out_time" in figures else Summary
    axes = figures, *(figures[name] for name in AXES if name in figures)
    return joint_summary(*(kind(**{x: own[x] for x in own if x not in AXES}) for own in axes))
