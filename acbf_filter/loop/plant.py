"""The simulated aircraft."""

import math

import numpy as np

from acbf_filter.loop.design import make_plant, open_loop
from acbf_filter.loop.errors import FlightError
from acbf_filter.loop.jsbsim_f16 import NonlinearF16
from acbf_filter.loop.scenario import Scenario, total_ticks
from acbf_filter.loop.signals import PilotCommand, PlantState
from acbf_filter.safety.sampled import SampledPlant

_DIVERGED = 1e30  # leaves room for the fourth powers in the summary


class SimulatedPlant:
    """The scenario's plant, from trim. It counts the ticks for the whole loop."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.plant
        plant = make_plant(settings)
        self._dynamics: SampledPlant | NonlinearF16 = SampledPlant(plant, scenario.step)
        if settings.model == "jsbsim":
            gain = open_loop(settings).lqr_gain(settings.lqr_q, settings.lqr_r)
            self._dynamics = NonlinearF16(gain, scenario.step)
        self._step, self._ticks = scenario.step, total_ticks(scenario)
        self._x = np.zeros_like(plant.b)
        self._assisted_until = 0
        self.state = self._report(tick=0, applied=0.0, missed=False)

    def advance(self, pilot: PilotCommand, assistance: float | None) -> None:
        """Fly to the next tick. Assistance that has not come, or is not finite, is zero."""
        if assistance is not None and not math.isfinite(assistance):
            assistance = None
        applied = 0.0 if assistance is None else assistance
        if not math.hypot(pilot.command, pilot.rate, applied, *self.state.state) < _DIVERGED:
            raise FlightError(
                f"the flight diverged at {self.state.time:g} s: output {self.state.output:.3g}, "
                f"pilot command {pilot.command:.3g}, assistance {applied:.3g}"
            )
        self._x = self._dynamics.advance(self._x, pilot.command, pilot.rate, applied)
        if applied:
            self._assisted_until = self.state.tick + 1
        self.state = self._report(self.state.tick + 1, applied, missed=assistance is None)

    def _report(self, tick: int, applied: float, missed: bool) -> PlantState:
        output, output_rate = self._dynamics.output(self._x)
        return PlantState(
            tick=tick,
            time=tick * self._step,
            state=self._x.tolist(),
            output=output,
            output_rate=output_rate,
            applied_assistance=applied,
            deadline_missed=missed,
            assisted_until=self._assisted_until,
            finished=tick == self._ticks,
        )
