"""Trimming an aircraft in level flight, and linearising it there.

Each input is a surface's angle, and an aircraft keeps whatever control laws its definition has,
except the F-16. Its `fbw-override` frees only the elevator. The aileron that the air feels still
obeys its roll-rate law, which we undo, and the rudder keeps its yaw damper, which we leave on.
"""

import math
from functools import lru_cache
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.aircraft.nonlinear.definition import (
    KEY,
    in_its_words,
    library,
    listening,
    loaded,
    main_file,
)
from acbf_filter.aircraft.shipped import Matrices
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.user_io.errors import ScenarioError

LATERAL_WEIGHTS = (100.0, 4.0, 4.0, 25.0)  # of sideslip, roll rate, yaw rate and bank, in the LQR
LONGEST_STEP = 0.0025  # s. JSBSim's controls act one of its steps late.
# Each state's name in JSBSim's linearisation, and its property.
STATES = {
    "Vt": "velocities/vt-fps",
    "Alpha": "aero/alpha-rad",
    "Q": "velocities/q-rad_sec",
    "Theta": "attitude/theta-rad",
    "Beta": "aero/beta-rad",
    "P": "velocities/p-rad_sec",
    "R": "velocities/r-rad_sec",
    "Phi": "attitude/phi-rad",
}
_ALPHA, _PITCH_RATE, _PITCH, _ROLL_RATE, _BANK = 1, 2, 3, 5, 7
TURNING = _PITCH_RATE, _ROLL_RATE  # the state that each axis's surface is there to move
# Each axis's state, and the property that is its rate.
OUTPUTS = ((_PITCH, "velocities/thetadot-rad_sec"), (_BANK, "velocities/phidot-rad_sec"))
_CONTROLS = [f"fcs/{name}-cmd-norm" for name in ("elevator", "aileron", "rudder", "throttle")]
PITCH_TRIM = "fcs/pitch-trim-cmd-norm"  # JSBSim balances the pitching moment with it
_SURFACES = "fcs/elevator-pos-rad", "fcs/left-aileron-pos-rad"
_NUDGES = np.diag([1e-2] + 11 * [1e-5])  # of each state and each control, for the differences
_ALIKE = 1e-3  # the share by which those differences may err
_USUAL = {"737": (600.0, 20_000.0)} | {f"c172{x}": (170.0, 4000.0) for x in "prx"}


class Trim(NamedTuple):
    aircraft: str = "f16"  # a name, or the whole path of a folder
    speed: float = 600.0  # ft/s, true
    altitude: float = 10_000.0  # ft

    def __str__(self) -> str:
        return f"{self.speed:g} ft/s and {self.altitude:g} ft"


class TrimError(ScenarioError):
    """Whoever knows which keys chose the trim may name those."""


class Gearing(NamedTuple):
    """Between JSBSim's commands and our inputs."""

    per_unit: tuple[float, float]  # rad of nose-up elevator, and of aileron to the right
    units_per_roll_rate: float = 0.0


class PitchTrim(NamedTuple):
    """Its angle is that of the elevator which pitches the aircraft as hard."""

    per_unit: float  # rad nose-up, for a unit of JSBSim's command
    column: tuple[float, ...]  # for the paper's states, or empty if it is the elevator's


# Its roll-rate law is: aileron = 0.375 rad * (command + 3 * (command - 0.31821 s * roll rate)).
_OF_THE_F16 = Gearing((-0.436, 0.375 * 4), 0.31821 * 3 / 4)


def usual_trim(aircraft: str) -> Trim:
    return Trim(aircraft, *_USUAL.get(PurePath(aircraft).name.lower(), ()))


def is_the_f16(trim: Trim) -> bool:
    return main_file(trim.aircraft).stem == "f16"


def trimmed(trim: Trim, step: float) -> Any:
    """JSBSim's FGFDMExec."""
    aircraft = loaded(main_file(trim.aircraft))
    aircraft.set_dt(step)
    aircraft["ic/h-sl-ft"], aircraft["ic/vt-fps"] = trim.altitude, trim.speed
    aircraft["ic/gamma-deg"] = aircraft["gear/gear-cmd-norm"] = aircraft["gear/gear-pos-norm"] = 0
    if is_the_f16(trim):
        aircraft["fcs/fbw-override"] = 1  # our LQR takes the place of its control law
    with listening() as heard:
        try:
            aircraft.run_ic()
            aircraft["propulsion/set-running"] = -1
            aircraft.run()
        except RuntimeError as error:
            said = in_its_words([str(error)])
            raise ScenarioError(KEY, f"{trim.aircraft} does not run by itself{said}") from None
        try:
            aircraft.do_trim(1)
        except RuntimeError:
            raise _no_trim(trim, in_its_words(heard)) from None
    return aircraft


def _no_trim(trim: Trim, more: str = "") -> TrimError:
    cause = f"{trim.aircraft} cannot be trimmed in level flight at {trim}{more}"
    return TrimError("plant.speed, plant.altitude", cause)


def _by_jsbsim(trim: Trim) -> tuple[Matrix, Matrix]:
    """A, and B for JSBSim's commands of elevator and aileron."""
    model = library().FGLinearization(trimmed(trim, LONGEST_STEP))
    kept = [model.x_names.index(name) for name in STATES]
    inputs = [model.u_names.index(name) for name in ("DeCmd", "DaCmd")]
    return model.system_matrix[np.ix_(kept, kept)], model.input_matrix[np.ix_(kept, inputs)]


def _of_the_f16(trim: Trim, bank: float) -> tuple[Matrix, Matrix]:
    """The same, since JSBSim's way errs by a tenth in the lateral motion, and hangs in a turn."""
    aircraft = trimmed(trim, LONGEST_STEP)
    alpha, throttle = aircraft["aero/alpha-rad"], aircraft["fcs/throttle-cmd-norm"]
    point = np.array([trim.speed, alpha, 0, alpha, 0, 0, 0, bank, 0, 0, 0, throttle])
    free = [1, 2, 3, 5, 6, 8, 9, 10, 11]  # all but airspeed, sideslip and bank
    for _ in range(30):
        jacobian, rates = _jacobian(aircraft, point), _rates(aircraft, point)[:9]
        if abs(rates).max() < 1e-6:
            return jacobian[:8, :8], jacobian[:8, 8:10]
        point[free] -= np.linalg.lstsq(jacobian[:9, free], rates, rcond=None)[0]
    raise _no_trim(trim, f", at a bank of {bank:g} rad" * bool(bank))


@lru_cache(maxsize=64)
def _of_any_other(trim: Trim) -> Matrix:
    """Its Jacobian at JSBSim's own trim, since a propeller does not follow the throttle at once."""
    aircraft = trimmed(trim, LONGEST_STEP)
    return _jacobian(aircraft, _point(aircraft))


def _point(aircraft: Any) -> Vector:
    return np.array([aircraft[name] for name in (*STATES.values(), *_CONTROLS)])


def _jacobian(aircraft: Any, point: Vector) -> Matrix:
    aircraft.set_trim_status(True)  # the surfaces and a jet engine then follow at once
    with listening():
        slopes = [_rates(aircraft, point + h) - _rates(aircraft, point - h) for h in _NUDGES]
    jacobian: Matrix = np.transpose(slopes) / (2 * _NUDGES.diagonal())
    return jacobian


def _rates(aircraft: Any, point: Vector) -> Vector:
    """Of the eight states and of the height, and then where the two surfaces are.

    `point` has the states, then the four controls.
    """
    speed, alpha, q, pitch, beta, p, r, bank = point[:8]
    along = speed * math.cos(beta)
    u, v, w = along * math.cos(alpha), speed * math.sin(beta), along * math.sin(alpha)
    start = {"theta-rad": pitch, "phi-rad": bank, "u-fps": u, "v-fps": v, "w-fps": w}
    for name, value in (start | {"p-rad_sec": p, "q-rad_sec": q, "r-rad_sec": r}).items():
        aircraft[f"ic/{name}"] = value
    for name, value in zip(_CONTROLS, point[8:], strict=True):
        aircraft[name] = value
    for _ in range(4):  # the control laws read what the last pass left
        aircraft.run_ic()
    du, dv, dw = (aircraft[f"accelerations/{name}dot-ft_sec2"] for name in "uvw")
    dp, dq, dr = (aircraft[f"accelerations/{name}dot-rad_sec2"] for name in "pqr")
    dspeed = (u * du + v * dv + w * dw) / speed
    dalpha, dbeta = (u * dw - w * du) / along**2, (speed * dv - v * dspeed) / (speed * along)
    dpitch, dbank = (aircraft[rate] for _, rate in OUTPUTS)
    more = (aircraft[name] for name in ("velocities/h-dot-fps", *_SURFACES))
    return np.array([dspeed, dalpha, dq, dpitch, dbeta, dp, dr, dbank, *more])


def gearing(trim: Trim) -> Gearing:
    """A surface that its command does not move has zero."""
    if is_the_f16(trim):
        return _OF_THE_F16
    jacobian = _of_any_other(trim)
    pitch, roll = (
        float(abs(jacobian[9 + axis, 8 + axis]) * np.sign(jacobian[state, 8 + axis]))
        for axis, state in enumerate(TURNING)
    )
    return Gearing((pitch, roll))


@lru_cache(maxsize=64)
def pitch_trim(trim: Trim) -> PitchTrim:
    """Most definitions add it to the elevator's command, but one may have a stabiliser."""
    aircraft = trimmed(trim, LONGEST_STEP)
    point, level, nudge = _point(aircraft), aircraft[PITCH_TRIM], _NUDGES[-1, -1]
    elevator, ends = _jacobian(aircraft, point)[:4, 8], []
    with listening():
        for command in (level + nudge, level - nudge):
            aircraft[PITCH_TRIM] = command
            ends.append(_rates(aircraft, point)[:4])
    own = (ends[0] - ends[1]) / (2 * nudge)
    own[_PITCH] = elevator[_PITCH] = 0
    power, per_unit = float(own[_PITCH_RATE] / elevator[_PITCH_RATE]), gearing(trim).per_unit[0]
    if not abs(power) > _ALIKE:
        raise ScenarioError(KEY, f"in {trim.aircraft}, {PITCH_TRIM} does not pitch the aircraft")
    if np.allclose(own, power * elevator, rtol=_ALIKE, atol=0):
        return PitchTrim(power * per_unit, ())
    return PitchTrim(power * per_unit, tuple((own / (power * per_unit)).tolist()))


@lru_cache(maxsize=256)
def linearisation(trim: Trim, axes: int = 1, bank: float = 0.0, height: bool = False) -> Matrices:
    """The motion about trim, without the actuators. The F-16 can turn level, at a `bank` in rad.

    One axis has the paper's states. Two add sideslip, roll rate, yaw rate and bank, and the
    aileron in rad, positive to the right. Then `b` and `c` each hold pitch's numbers, then roll's.
    Any height comes last, and nothing depends on it.
    """
    if bank and (axes == 1 or height or not is_the_f16(trim)):
        raise ValueError("a turn is only for the F-16, without its height, and needs two axes")
    if not is_the_f16(trim):
        a, b = np.hsplit(_of_any_other(trim)[:8, :10].copy(), [8])
    elif (trim[1:], axes) == (Trim()[1:], 1):  # the digits that stored flights have
        a, b = _by_jsbsim(trim)
    else:
        a, b = _of_the_f16(trim, bank)
    per_unit, units_per_roll_rate = gearing(trim)
    if not (all(per_unit[:axes]) and np.isfinite(a).all() and np.isfinite(b).all()):
        cause = f"{' or '.join(_SURFACES[:axes])} does not follow its command, or moves nothing"
        raise ScenarioError(KEY, f"in {trim.aircraft}, {cause}")
    # Exactly, where the differences leave some rounding.
    b[[_PITCH, _BANK]] = 0
    if not bank:
        a[_PITCH] = np.eye(len(a))[_PITCH_RATE]
    a[:, _ROLL_RATE] += units_per_roll_rate * b[:, 1]
    size = 4 * axes
    a, b = a[:size, :size], b[:size, :axes] / per_unit[:axes] + 0.0  # adding zero leaves no -0.0
    if height:
        a, b = np.pad(a, (0, 1)), np.pad(b, ((0, 1), (0, 0)))
        a[-1, [_ALPHA, _PITCH]] = -trim.speed, trim.speed
    c = np.eye(len(a))[[state for state, _ in OUTPUTS[:axes]]]
    return Matrices(*(tuple(m.ravel().tolist()) for m in (a, b.T, c)))
