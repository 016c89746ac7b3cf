"""The simulated aircraft."""

import math
from collections.abc import Sequence

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.linear import advance, aircraft_output, command_axis
from acbf_filter.aircraft.nonlinear.flight import NonlinearAircraft
from acbf_filter.aircraft.signals import disturbance_at
from acbf_filter.aircraft.stops import new_stops, take
from acbf_filter.from_scenario.actual import flown, make_linear_aircraft
from acbf_filter.from_scenario.aircraft import build, disturbance_table, users_gain
from acbf_filter.protocol.signals import PilotCommand, PlantState
from acbf_filter.safety.datatypes.arrays import Vector, dot
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.scenario.derived import can_saturate, total_ticks
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.scenario.sections.plant_matrices import trim_of
from acbf_filter.user_io.errors import FlightError

Inputs = Sequence[tuple[float, float, float]]  # each axis's command, its rate, and the assistance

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


def aircraft_response(
    settings: PlantSettings, axis: int, frequencies: Vector, *, assisted: bool = False
) -> Spectrum:
    """Of the aircraft that is really flown. With two axes, nobody flies the other one."""
    plant, s = flown(settings).build.plant, 1j * frequencies
    path = (plant.assisted if assisted else plant).axis(axis)
    return np.asarray(path.response(s) * np.exp(-plant.delay * s))


class Linear:
    def __init__(self, scenario: Scenario) -> None:
        self._aircraft = make_linear_aircraft(scenario)
        made, self._report, _ = flown(scenario.plant)
        self.can_be_moved = self._report is None and not (
            made.plant.delay or can_saturate(scenario)
        )

    @property
    def x_p(self) -> Vector:
        """The user's states of the model."""
        return self._aircraft.x_p if self._report is None else self._report @ self._aircraft.x_p

    def move_to(self, x_p: Sequence[float]) -> None:
        self._aircraft.x_p[:] = x_p

    def output(self, axis: int) -> tuple[float, float]:
        return aircraft_output(self._aircraft, axis)

    def advance(self, tick: int, inputs: Inputs) -> bool:
        for axis, (command, rate, assistance) in enumerate(inputs):
            command_axis(self._aircraft, tick, axis, command, rate, assistance)
        return advance(self._aircraft, tick)


class Nonlinear:
    can_be_moved = False

    def __init__(self, scenario: Scenario) -> None:
        trim, made = trim_of(scenario.plant, actual=True), build(scenario.plant)
        gain, self._effector = users_gain(made)[:, : len(made.airframe.a)], made.plant.effector
        self._aircraft = NonlinearAircraft(trim, gain, scenario.step, self._effector)
        self._sines, self._step = disturbance_table(scenario), scenario.step
        self._is_gust = scenario.disturbance.kind == "dryden"

    @property
    def x_p(self) -> Vector:
        return self._aircraft.x_p

    def output(self, axis: int) -> tuple[float, float]:
        return self._aircraft.output(axis)

    def advance(self, tick: int, inputs: Inputs) -> bool:
        push = disturbance_at(self._sines, (tick + 0.5) * self._step)[0]
        self._aircraft.advance(np.array(inputs), (0.0, push) if self._is_gust else (push, 0.0))
        if self._effector and self._aircraft.is_below_ground:
            raise FlightError(f"the aircraft reached the ground at {(tick + 1) * self._step:g} s")
        return False  # nothing is proved for it, so its limits take nothing away


class SimulatedPlant:
    """The scenario's plant, from trim. It counts the ticks for the whole loop."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.plant
        self._aircraft = Nonlinear(scenario) if settings.model == "jsbsim" else Linear(scenario)
        self._stops = new_stops(build(settings).plant.effector)
        # Whether the state that it reports is all that it remembers, to the last digit.
        self.can_be_moved = self._aircraft.can_be_moved and not self._stops.can_bind
        self._step, self._ticks = scenario.step, total_ticks(scenario)
        self._assisted_until = [0] * settings.axes
        self.saturated = False  # on the way to this tick
        self.states = self._report(0, [0.0] * settings.axes, missed=False)

    @property
    def state(self) -> PlantState:
        """That of pitch."""
        return self.states[0]

    def advance(self, pilots: Sequence[PilotCommand], assistance: Sequence[float | None]) -> None:
        """Fly to the next tick, with one of each for each axis.

        If any assistance has not come, or is not finite, all of it is zero: one axis's part of a
        decision may be safe only beside the other's.
        """
        came = [each for each in assistance if each is not None and math.isfinite(each)]
        missed, tick = len(came) < len(assistance), self.state.tick
        applied = [0.0] * len(assistance) if missed else came
        if self._stops.can_bind:
            applied[0] = take(self._stops, applied[0], self._step)
        inputs = [(*pilot[:2], each) for pilot, each in zip(pilots, applied, strict=True)]
        for axis, (command, rate, each) in enumerate(inputs):
            if has_diverged(self._aircraft.x_p, command, rate, each):
                raise divergence(self.state.time, self.states[axis].output, command, each)
            if each:
                self._assisted_until[axis] = tick + 1
        self.saturated = self._aircraft.advance(tick, inputs)
        self.states = self._report(tick + 1, applied, missed)

    def move_to(self, tick: int, x_p: Sequence[float]) -> None:
        """Only if it `can_be_moved`."""
        assert isinstance(self._aircraft, Linear)
        self._aircraft.move_to(x_p)
        self.states = tuple(state._replace(tick=tick) for state in self.states)

    def _report(self, tick: int, applied: Sequence[float], missed: bool) -> tuple[PlantState, ...]:
        time, x_p, finished = tick * self._step, self._aircraft.x_p.tolist(), tick == self._ticks
        return tuple(
            PlantState(tick, time, x_p, *self._aircraft.output(axis), each, missed, until, finished)
            for axis, (each, until) in enumerate(zip(applied, self._assisted_until, strict=True))
        )
