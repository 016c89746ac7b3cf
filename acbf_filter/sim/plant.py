"""The simulated aircraft."""

import math
from collections.abc import Sequence

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.jsbsim_f16 import NonlinearF16
from acbf_filter.protocol.signals import PilotCommand, PlantState
from acbf_filter.safety.basics.arrays import Matrix, Vector, dot
from acbf_filter.safety.model.sampled import SampledPlant, plant_advance, plant_output
from acbf_filter.scenario.derived import total_ticks
from acbf_filter.scenario.design import open_loop, sampled_plant
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import FlightError

_DIVERGED = 1e30  # leaves room for the fourth powers in the summary


@compilable
def has_diverged(x_p: Vector, command: float, rate: float, assistance: float) -> bool:
    size = dot(x_p, x_p) + command * command + rate * rate + assistance * assistance
    return not size < _DIVERGED * _DIVERGED


def divergence(time: float, output: float, command: float, assistance: float) -> FlightError:
    return FlightError(
        f"the flight diverged at {time:g} s: output {output:.3g}, "
        f"pilot command {command:.3g}, assistance {assistance:.3g}"
    )


class LinearAircraft:
    def __init__(self, dynamics: SampledPlant) -> None:
        self._dynamics, self._spare = dynamics, np.empty(len(dynamics.response))
        self.x_p = np.zeros_like(self._spare)

    def output(self) -> tuple[float, float]:
        return plant_output(self._dynamics, self.x_p)

    def advance(self, inputs: Matrix) -> None:
        command, rate, assistance = inputs[0].tolist()
        plant_advance(self._dynamics, self.x_p, command, rate, assistance, self._spare)


class SimulatedPlant:
    """The scenario's plant, from trim. It counts the ticks for the whole loop."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.plant
        self._aircraft: LinearAircraft | NonlinearF16
        self._aircraft = LinearAircraft(sampled_plant(settings, scenario.step))
        self.is_linear = settings.model != "jsbsim"
        if not self.is_linear:
            gain = open_loop(settings).lqr_gain(settings.lqr_q, settings.lqr_r)
            self._aircraft = NonlinearF16(gain, scenario.step)
        self._step, self._ticks = scenario.step, total_ticks(scenario)
        self._assisted_until = 0
        self.state = self._report(tick=0, applied=0.0, missed=False)

    def advance(self, pilot: PilotCommand, assistance: float | None) -> None:
        """Fly to the next tick. Assistance that has not come, or is not finite, is zero."""
        if assistance is not None and not math.isfinite(assistance):
            assistance = None
        applied = 0.0 if assistance is None else assistance
        if has_diverged(self._aircraft.x_p, pilot.command, pilot.rate, applied):
            raise divergence(self.state.time, self.state.output, pilot.command, applied)
        self._aircraft.advance(np.array([[pilot.command, pilot.rate, applied]]))
        if applied:
            self._assisted_until = self.state.tick + 1
        self.state = self._report(self.state.tick + 1, applied, missed=assistance is None)

    def move_to(self, x_p: Sequence[float]) -> None:
        """Only if it `is_linear`, since JSBSim has more states than these."""
        self._aircraft.x_p[:] = x_p

    def _report(self, tick: int, applied: float, missed: bool) -> PlantState:
        output, output_rate = self._aircraft.output()
        return PlantState(
            tick=tick,
            time=tick * self._step,
            state=self._aircraft.x_p.tolist(),
            output=output,
            output_rate=output_rate,
            applied_assistance=applied,
            deadline_missed=missed,
            assisted_until=self._assisted_until,
            finished=tick == self._ticks,
        )
