"""JSBSim's nonlinear F-16. Its model is under the GPL, and is loaded from JSBSim's own package."""

import math
from functools import cache
from typing import Any

import numpy as np

from acbf_filter.aircraft.shipped import Matrices
from acbf_filter.safety.basics.arrays import Vector
from acbf_filter.user_io.errors import ScenarioError

ALTITUDE, AIRSPEED = 10_000.0, 600.0  # ft and ft/s, in level flight
_PER_UNIT = -0.436  # rad of nose-up elevator for each unit of JSBSim's command
_LONGEST_STEP = 0.0025  # s. JSBSim's controls act one of its steps late.
# Each state's name in JSBSim's linearisation, and its property.
_STATES = {
    "Vt": "velocities/vt-fps",
    "Alpha": "aero/alpha-rad",
    "Q": "velocities/q-rad_sec",
    "Theta": "attitude/theta-rad",
}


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


@cache
def linearisation() -> Matrices:
    """The longitudinal motion about trim, without the actuator, in the paper's states."""
    model = _jsbsim().FGLinearization(_trimmed(_LONGEST_STEP))
    kept = [model.x_names.index(name) for name in _STATES]
    a = model.system_matrix[np.ix_(kept, kept)]
    b = model.input_matrix[kept, model.u_names.index("DeCmd")] / _PER_UNIT
    a[-1], b[-1] = (0, 0, 1, 0), 0  # exactly, where JSBSim's differences leave some rounding
    return Matrices(tuple(a.ravel().tolist()), tuple(b.tolist()), (0.0, 0.0, 0.0, 1.0))


class NonlinearF16:
    """The aircraft, with the LQR loop closed at each of JSBSim's steps.

    The elevator has JSBSim's limits of travel and rate. The throttle stays at trim.
    """

    def __init__(self, gain: Vector, step: float) -> None:
        self._gain, self._count = gain, math.ceil(step / _LONGEST_STEP - 1e-9)
        self._step = step / self._count
        self._aircraft = _trimmed(self._step)
        properties = self._aircraft.get_property_manager()
        self._nodes = [properties.get_node(name) for name in _STATES.values()]
        self._trim = self._read()
        self.x_p = np.zeros_like(self._trim)

    def output(self) -> tuple[float, float]:
        return float(self.x_p[-1]), float(self._aircraft["velocities/thetadot-rad_sec"])

    def advance(self, command: float, rate: float, assistance: float) -> None:
        for index in range(self._count):
            elevator = command + rate * index * self._step + assistance - self._gain @ self.x_p
            self._aircraft["fcs/elevator-cmd-norm"] = elevator / _PER_UNIT
            self._aircraft.run()
            self.x_p = self._read() - self._trim

    def _read(self) -> Vector:
        return np.array([node.get_double_value() for node in self._nodes])
