"""JSBSim's nonlinear F-16. Its model is under the GPL, and is loaded from JSBSim's own package.

Its `fbw-override` frees only the elevator. The aileron that the air feels still obeys the model's
roll-rate law, which we undo, and the rudder keeps the model's yaw damper, which we leave on.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from acbf_filter.aircraft.shipped import Matrices
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.user_io.errors import ScenarioError

ALTITUDE, AIRSPEED = 10_000.0, 600.0  # ft and ft/s, in level flight
LATERAL_WEIGHTS = (100.0, 4.0, 4.0, 25.0)  # of sideslip, roll rate, yaw rate and bank, in the LQR
_PER_UNIT = -0.436  # rad of nose-up elevator for each unit of JSBSim's command
# The roll-rate law is: aileron = 0.375 rad * (command + 3 * (command - 0.31821 s * roll rate)).
_AILERON_PER_UNIT, _UNITS_PER_ROLL_RATE = 0.375 * 4, 0.31821 * 3 / 4
_LONGEST_STEP = 0.0025  # s. JSBSim's controls act one of its steps late.
# Each state's name in JSBSim's linearisation, and its property.
_STATES = {
    "Vt": "velocities/vt-fps",
    "Alpha": "aero/alpha-rad",
    "Q": "velocities/q-rad_sec",
    "Theta": "attitude/theta-rad",
    "Beta": "aero/beta-rad",
    "P": "velocities/p-rad_sec",
    "R": "velocities/r-rad_sec",
    "Phi": "attitude/phi-rad",
}
_PITCH, _ROLL_RATE, _BANK = (list(_STATES).index(name) for name in ("Theta", "P", "Phi"))
# Each axis's state, and the property that is its rate.
_OUTPUTS = ((_PITCH, "velocities/thetadot-rad_sec"), (_BANK, "velocities/phidot-rad_sec"))
_NUDGES = np.diag([1e-2] + 11 * [1e-5])  # of each state and each control, for the differences


def _jsbsim() -> Any:
    try:
        import jsbsim
    except ImportError:
        cause = "jsbsim needs the extra of that name, or: pip install jsbsim"
        raise ScenarioError("plant.model", cause) from None
    jsbsim.FGJSBBase().debug_lvl = 0  # or it talks on standard output
    return jsbsim


def _trimmed(step: float) -> Any:
    aircraft = _jsbsim().FGFDMExec(None)
    aircraft.load_model("f16")
    aircraft.set_dt(step)
    aircraft["ic/h-sl-ft"], aircraft["ic/vt-fps"], aircraft["ic/gamma-deg"] = ALTITUDE, AIRSPEED, 0
    aircraft["gear/gear-cmd-norm"] = aircraft["gear/gear-pos-norm"] = 0
    aircraft["fcs/fbw-override"] = 1  # our LQR takes the place of its control law
    aircraft.run_ic()
    aircraft["propulsion/set-running"] = -1
    aircraft.run()
    aircraft.do_trim(1)
    return aircraft


def _by_jsbsim() -> tuple[Matrix, Matrix]:
    """A, and B for JSBSim's commands of elevator and aileron."""
    model = _jsbsim().FGLinearization(_trimmed(_LONGEST_STEP))
    kept = [model.x_names.index(name) for name in _STATES]
    inputs = [model.u_names.index(name) for name in ("DeCmd", "DaCmd")]
    return model.system_matrix[np.ix_(kept, kept)], model.input_matrix[np.ix_(kept, inputs)]


def _by_differences(bank: float) -> tuple[Matrix, Matrix]:
    """The same, since JSBSim's way errs by a tenth in the lateral motion, and hangs in a turn."""
    aircraft = _trimmed(_LONGEST_STEP)
    aircraft.set_trim_status(True)  # the surfaces and the engine then follow at once
    alpha, throttle = aircraft["aero/alpha-rad"], aircraft["fcs/throttle-cmd-norm"]
    point = np.array([AIRSPEED, alpha, 0, alpha, 0, 0, 0, bank, 0, 0, 0, throttle])
    free = [1, 2, 3, 5, 6, 8, 9, 10, 11]  # all but airspeed, sideslip and bank
    for _ in range(30):
        slopes = [_rates(aircraft, point + h) - _rates(aircraft, point - h) for h in _NUDGES]
        jacobian, rates = np.transpose(slopes) / (2 * _NUDGES.diagonal()), _rates(aircraft, point)
        if abs(rates).max() < 1e-6:
            return jacobian[:8, :8], jacobian[:8, 8:10]
        point[free] -= np.linalg.lstsq(jacobian[:, free], rates, rcond=None)[0]
    raise ValueError(f"the F-16 holds no level turn at a bank of {bank:g} rad")


def _rates(aircraft: Any, point: Vector) -> Vector:
    """Of the eight states and of the height. `point` has the states, then the four controls."""
    speed, alpha, q, pitch, beta, p, r, bank = point[:8]
    along = speed * math.cos(beta)
    u, v, w = along * math.cos(alpha), speed * math.sin(beta), along * math.sin(alpha)
    start = {"theta-rad": pitch, "phi-rad": bank, "u-fps": u, "v-fps": v, "w-fps": w}
    for name, value in (start | {"p-rad_sec": p, "q-rad_sec": q, "r-rad_sec": r}).items():
        aircraft[f"ic/{name}"] = value
    for name, value in zip(("elevator", "aileron", "rudder", "throttle"), point[8:], strict=True):
        aircraft[f"fcs/{name}-cmd-norm"] = value
    for _ in range(4):  # the control laws read what the last pass left
        aircraft.run_ic()
    du, dv, dw = (aircraft[f"accelerations/{name}dot-ft_sec2"] for name in "uvw")
    dp, dq, dr = (aircraft[f"accelerations/{name}dot-rad_sec2"] for name in "pqr")
    dspeed = (u * du + v * dv + w * dw) / speed
    dalpha, dbeta = (u * dw - w * du) / along**2, (speed * dv - v * dspeed) / (speed * along)
    dpitch, dbank = (aircraft[rate] for _, rate in _OUTPUTS)
    climb = aircraft["velocities/h-dot-fps"]
    return np.array([dspeed, dalpha, dq, dpitch, dbeta, dp, dr, dbank, climb])


@cache
def linearisation(axes: int = 1, bank: float = 0.0) -> Matrices:
    """The motion about trim, without the actuators. With a `bank`, in rad, trim is a level turn.

    One axis has the paper's states. Two add sideslip, roll rate, yaw rate and bank, and the
    aileron in rad, positive to the right. Then `b` and `c` each hold pitch's numbers, then roll's.
    """
    if bank and axes == 1:
        raise ValueError("a turn couples pitch with roll, so it needs two axes")
    a, b = _by_jsbsim() if axes == 1 else _by_differences(bank)
    # Exactly, where the differences leave some rounding.
    b[[_PITCH, _BANK]] = 0
    if not bank:
        a[_PITCH] = np.eye(len(a))[_PITCH - 1]
    a[:, _ROLL_RATE] += _UNITS_PER_ROLL_RATE * b[:, 1]
    b = b / (_PER_UNIT, _AILERON_PER_UNIT) + 0.0  # adding zero leaves no -0.0
    size = 4 * axes
    c = np.eye(size)[[state for state, _ in _OUTPUTS[:axes]]]
    return Matrices(*(tuple(m.ravel().tolist()) for m in (a[:size, :size], b[:size, :axes].T, c)))


class NonlinearF16:
    """The aircraft in level flight, with the LQR loop closed at each of JSBSim's steps.

    `gain` has a row for each axis. The surfaces have JSBSim's limits. The throttle stays at trim.
    """

    def __init__(self, gain: Matrix | Vector, step: float) -> None:
        self._gain, self._count = np.atleast_2d(gain), math.ceil(step / _LONGEST_STEP - 1e-9)
        self._step, self._rolls = step / self._count, len(self._gain) == 2
        self._aircraft = _trimmed(self._step)
        properties = self._aircraft.get_property_manager()
        names = list(_STATES.values())[: self._gain.shape[1]]
        self._nodes = [properties.get_node(name) for name in names]
        self._aileron_trim = self._aircraft["fcs/aileron-cmd-norm"]
        self._trim = self._read(in_gust=False)
        self.x_p = np.zeros_like(self._trim)

    def output(self, axis: int = 0) -> tuple[float, float]:
        state, rate = _OUTPUTS[axis]
        return float(self.x_p[state]), float(self._aircraft[rate])

    def advance(self, inputs: Matrix, disturbance: tuple[float, float] = (0.0, 0.0)) -> None:
        """`inputs` has a row of command, rate and assistance for each axis.

        `disturbance` is an angle added to the elevator, and an upward gust's angle of attack.
        """
        aircraft, (push, gust), rows = self._aircraft, disturbance, inputs.tolist()
        aircraft["atmosphere/gust-down-fps"] = -AIRSPEED * gust
        for index in range(self._count):
            angles = [
                command + rate * index * self._step + assistance - gain @ self.x_p
                for (command, rate, assistance), gain in zip(rows, self._gain, strict=True)
            ]
            aircraft["fcs/elevator-cmd-norm"] = (angles[0] + push) / _PER_UNIT
            if self._rolls:
                undone = _UNITS_PER_ROLL_RATE * aircraft["velocities/p-aero-rad_sec"]
                aileron = angles[1] / _AILERON_PER_UNIT + undone
                aircraft["fcs/aileron-cmd-norm"] = self._aileron_trim + aileron
            aircraft.run()
            self.x_p = self._read(in_gust=gust != 0) - self._trim

    def _read(self, in_gust: bool) -> Vector:
        """As in a linear model, the states are the aircraft's own motion, without the gust's."""
        states = np.array([node.get_double_value() for node in self._nodes])
        if in_gust:
            u, v, w = (self._aircraft[f"velocities/{name}-fps"] for name in "uvw")
            states[:2] = math.hypot(u, v, w), math.atan2(w, u)
            states[4:5] = math.atan2(v, math.hypot(u, w))
        return states
