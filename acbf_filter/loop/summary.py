"""A flight's summary: the metrics of the paper's Table 1, from engagement on."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from acbf_filter.compiling import compilable
from acbf_filter.loop.record import Record
from acbf_filter.loop.scenario import Scenario, all_as_modelled, engage_tick, filter_in_words
from acbf_filter.safety.arrays import Vector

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


_TICKS, _ERROR, _BASELINE, _DEVIATION, _PEAK, _ACTIVE, _B1, _B2, _B3 = range(9)


@compilable
def count_tick(sums: Vector, target: float, output: float, decision: Any) -> None:
    """`decision` is a Decision or a Verdict."""
    deviation = decision.workload - decision.workload_baseline
    if math.isnan(deviation + target):
        return  # the filter reported no baseline for this tick
    error, alone = target - output, target - decision.output_baseline
    sums[_TICKS] += 1
    sums[_ERROR] += error * error
    sums[_BASELINE] += alone * alone
    sums[_DEVIATION] += deviation * deviation
    sums[_PEAK] = max(sums[_PEAK], abs(deviation))
    sums[_ACTIVE] += not abs(decision.assistance - decision.nominal) <= ACTIVE
    sums[_B1] = min(sums[_B1], decision.b1)
    sums[_B2] = min(sums[_B2], decision.b2)
    sums[_B3] = min(sums[_B3], decision.b3)


class Tally:
    """Gathers a summary tick by tick, in constant memory."""

    def __init__(self, scenario: Scenario) -> None:
        self._engage_tick, self._missed = engage_tick(scenario), 0
        self.sums = np.array([0.0] * _B1 + [math.inf] * 3)

    def add(self, record: Record) -> None:
        if record.state.tick >= self._engage_tick:
            self._missed += record.next_state.deadline_missed
            count_tick(self.sums, record.reference.value, record.state.output, record.decision)

    def summary(self) -> Summary:
        ticks, error, baseline, deviation, peak, active, b1, b2, b3 = self.sums.tolist()
        if not ticks:
            return Summary(missed_deadlines=self._missed)
        baseline, error = math.sqrt(baseline / ticks), math.sqrt(error / ticks)
        return Summary(
            baseline_rms_error=baseline,
            rms_error_change_percent=100 * (error / baseline - 1) if baseline else None,
            rms_workload_deviation=math.sqrt(deviation / ticks),
            peak_workload_deviation=peak,
            filter_active_percent=100 * active / ticks,
            min_b1=b1,
            min_b2=b2,
            min_b3=b3,
            missed_deadlines=self._missed,
        )
