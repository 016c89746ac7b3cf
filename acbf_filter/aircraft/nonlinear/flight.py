"""One of JSBSim's aircraft from tick to tick."""

import math
from typing import Any

import numpy as np

from acbf_filter.aircraft.nonlinear.trim import (
    LONGEST_STEP,
    OUTPUTS,
    PITCH_TRIM,
    STATES,
    Trim,
    gearing,
    is_the_f16,
    pitch_trim,
    trimmed,
)
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.model.effector import Effector, motion_of
from acbf_filter.safety.model.sampled import held_response

# Of the aileron's travel, for each rad of bank and each rad/s of roll rate. With nobody to fly
# roll, a propeller's torque would start a spiral. The F-16's own law holds its wings.
_LEVELLER = 2.0, 0.5


class _TrimDrive:
    """The automation's own effector, which moves the aircraft's pitch trim from where it was."""

    def __init__(self, aircraft: Any, trim: Trim, effector: Effector, step: float) -> None:
        a, b, c, d = motion_of(effector)
        self._motion, self._angle = held_response(a, b, step), np.append(c, d)
        self._aircraft, self._level = aircraft, aircraft[PITCH_TRIM]
        self._per_unit, self.states = pitch_trim(trim).per_unit, np.zeros(len(a))

    def move(self, assistance: float) -> None:
        now = np.append(self.states, assistance)
        self._aircraft[PITCH_TRIM] = self._level + self._angle @ now / self._per_unit
        self.states = self._motion @ now


class NonlinearAircraft:
    """From level flight, with the LQR loop closed at each of JSBSim's steps.

    `gain` has a row for each axis, and a column for each state of the linearisation. The surfaces
    have JSBSim's limits. The throttle stays at trim. With an `effector` the assistance moves the
    pitch trim, and that effector's states come last.
    """

    def __init__(
        self, trim: Trim, gain: Matrix | Vector, step: float, effector: Effector | None = None
    ) -> None:
        self._gain, self._count = np.atleast_2d(gain), math.ceil(step / LONGEST_STEP - 1e-9)
        self._step, self._rolls = step / self._count, len(self._gain) == 2
        self._aircraft = trimmed(trim, self._step)
        self._drive = effector and _TrimDrive(self._aircraft, trim, effector, self._step)
        self._speed, self._gearing = trim.speed, gearing(trim)
        self._levelling = float(np.sign(self._gearing.per_unit[1])) * (not is_the_f16(trim))
        properties = self._aircraft.get_property_manager()
        names = [*[*STATES.values()][: 4 * len(self._gain)], "position/h-sl-ft"]
        self._nodes = [properties.get_node(name) for name in names[: self._gain.shape[1]]]
        self._aileron_trim = self._aircraft["fcs/aileron-cmd-norm"]
        self._bank_trim = self._aircraft[STATES["Phi"]]
        self._trim = self._read(in_gust=False)
        self._states = np.zeros_like(self._trim)

    @property
    def x_p(self) -> Vector:
        return np.append(self._states, self._drive.states) if self._drive else self._states

    @property
    def is_below_ground(self) -> bool:
        """JSBSim flies on there, unless the definition has points that touch it."""
        return bool(self._aircraft["position/h-agl-ft"] < 0)

    def output(self, axis: int = 0) -> tuple[float, float]:
        state, rate = OUTPUTS[axis]
        return float(self._states[state]), float(self._aircraft[rate])

    def advance(self, inputs: Matrix, disturbance: tuple[float, float] = (0.0, 0.0)) -> None:
        """`inputs` has a row of command, rate and assistance for each axis.

        `disturbance` is an angle added to the elevator, and an upward gust's angle of attack.
        """
        aircraft, (push, gust), rows = self._aircraft, disturbance, inputs.tolist()
        per_unit, units_per_roll_rate = self._gearing
        aircraft["atmosphere/gust-down-fps"] = -self._speed * gust
        for index in range(self._count):
            if self._drive:
                self._drive.move(inputs[0, 2])
                rows[0][2] = 0.0
            angles = [
                command + rate * index * self._step + assistance - gain @ self._states
                for (command, rate, assistance), gain in zip(rows, self._gain, strict=True)
            ]
            aircraft["fcs/elevator-cmd-norm"] = (angles[0] + push) / per_unit[0]
            if self._rolls:
                undone = units_per_roll_rate * aircraft["velocities/p-aero-rad_sec"]
                aileron = angles[1] / per_unit[1] + undone
                aircraft["fcs/aileron-cmd-norm"] = self._aileron_trim + aileron
            elif self._levelling:
                bank = aircraft[STATES["Phi"]] - self._bank_trim
                wrong = _LEVELLER[0] * bank + _LEVELLER[1] * aircraft[STATES["P"]]
                aircraft["fcs/aileron-cmd-norm"] = self._aileron_trim - self._levelling * wrong
            aircraft.run()
            self._states = self._read(in_gust=gust != 0) - self._trim

    def _read(self, in_gust: bool) -> Vector:
        """As in a linear model, the states are the aircraft's own motion, without the gust's."""
        states = np.array([node.get_double_value() for node in self._nodes])
        if in_gust:
            u, v, w = (self._aircraft[f"velocities/{name}-fps"] for name in "uvw")
            states[:2] = math.hypot(u, v, w), math.atan2(w, u)
            if self._rolls:
                states[4] = math.atan2(v, math.hypot(u, w))
        return states
