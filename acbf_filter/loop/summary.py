"""A flight's summary: the metrics of the paper's Table 1, from engagement on."""

import math
from dataclasses import dataclass

from acbf_filter.loop.record import Record
from acbf_filter.loop.scenario import Scenario, all_as_modelled, engage_tick, filter_in_words

ACTIVE = 1e-6  # rad: the filter is active when it changes the command by more than this


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A metric is None if the flight gave nothing to compute it from."""

    baseline_rms_error: float | None = None
    rms_error_change_percent: float | None = None
    rms_workload_deviation: float | None = None
    peak_workload_deviation: float | None = None
    filter_active_percent: float | None = None
    min_b1: float | None = None
    min_b2: float | None = None
    min_b3: float | None = None
    missed_deadlines: int = 0

    @property
    def rms_error(self) -> float | None:
        if self.baseline_rms_error is None or self.rms_error_change_percent is None:
            return None
        return self.baseline_rms_error * (1 + self.rms_error_change_percent / 100)

    def report(self, scenario: Scenario) -> str:
        """For a person to read."""
        start = scenario.automation.engage_time
        heading = f"From {start:g} s on, with the {filter_in_words(scenario)}:"
        lines = (
            ("RMS error, pilot alone", self.baseline_rms_error, "{:.4f} rad"),
            ("change in RMS error", self.rms_error_change_percent, "{:+.1f} %"),
            ("RMS workload deviation", self.rms_workload_deviation, "{:.4f}"),
            ("peak workload deviation", self.peak_workload_deviation, "{:.4f}"),
            ("filter active", self.filter_active_percent, "{:.1f} %"),
            ("least b1 (workload floor)", self.min_b1, "{:+.2e}"),
            ("least b2 (workload ceiling)", self.min_b2, "{:+.2e}"),
            ("least b3 (deviation tube)", self.min_b3, "{:+.2e}"),
            ("missed deadlines", self.missed_deadlines, "{}"),
        )
        text = heading + "".join(
            f"\n  {label:<29}{'n/a' if value is None else form.format(value)}"
            for label, value, form in lines
        )
        if self.rms_error is not None and not all_as_modelled(scenario):
            text += f"\nThe RMS error was {self.rms_error:.4f} rad. The pilot's alone is estimated."
        return text


class Tally:
    """Gathers a summary tick by tick, in constant memory."""

    def __init__(self, scenario: Scenario) -> None:
        self._engage_tick = engage_tick(scenario)
        self._ticks = self._active = self._missed = 0
        self._error_squares = self._baseline_squares = self._deviation_squares = self._peak = 0.0
        self._b1 = self._b2 = self._b3 = math.inf

    def add(self, record: Record) -> None:
        if record.state.tick < self._engage_tick:
            return
        self._missed += record.next_state.deadline_missed
        decision, target = record.decision, record.reference.value
        deviation = decision.workload - decision.workload_baseline
        if math.isnan(deviation + target):
            return  # the filter reported no baseline for this tick
        self._ticks += 1
        self._error_squares += (target - record.state.output) ** 2
        self._baseline_squares += (target - decision.output_baseline) ** 2
        self._deviation_squares += deviation * deviation
        self._peak = max(self._peak, abs(deviation))
        self._active += not abs(decision.assistance - decision.nominal) <= ACTIVE
        self._b1 = min(self._b1, decision.b1)
        self._b2 = min(self._b2, decision.b2)
        self._b3 = min(self._b3, decision.b3)

    def summary(self) -> Summary:
        if not self._ticks:
            return Summary(missed_deadlines=self._missed)
        baseline = math.sqrt(self._baseline_squares / self._ticks)
        actual = math.sqrt(self._error_squares / self._ticks)
        return Summary(
            baseline_rms_error=baseline,
            rms_error_change_percent=100 * (actual / baseline - 1) if baseline else None,
            rms_workload_deviation=math.sqrt(self._deviation_squares / self._ticks),
            peak_workload_deviation=self._peak,
            filter_active_percent=100 * self._active / self._ticks,
            min_b1=self._b1,
            min_b2=self._b2,
            min_b3=self._b3,
            missed_deadlines=self._missed,
        )
