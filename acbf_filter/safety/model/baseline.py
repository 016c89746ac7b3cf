"""The baseline, which is the flight that the pilot would fly alone, and the deviation from it.

    x = baseline + e,    de/dt = A e + B y_a

The model baseline is the paper's: the model flies the reference, and e is the rest of x. The
counterfactual one follows e from the assistance that was applied, and is itself the rest.
"""

from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import (
    Matrix,
    Numbers,
    PerAxis,
    Vector,
    assign,
    dense,
    dot,
    row,
    subtract,
)
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.tick import Tick, is_steady
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.differentiator import new_fits, refit
from acbf_filter.safety.model.sampled import held_response, loop_tick, next_part, parts_of


class Model(NamedTuple):
    """What a tick needs of the CoupledSystem."""

    loop: Matrix  # one tick of the sampled pilot and plant
    parts: Matrix  # and the continuous ones, over a step and over its parts
    c: Matrix  # C_p
    d_h: Vector
    s: Matrix
    feedthrough: Matrix
    in_transit: Matrix
    stick_bandwidth: float
    counterfactual: bool
    true_time: bool  # it follows the continuous pilot too


class FlightState(NamedTuple):
    """What every method knows of the flight. Each tick changes it in place."""

    x: Vector
    baseline: Vector
    deviation: Vector  # e
    # e for the paper's continuous pilot, from the assistance and the times for which it stood
    true_deviation: Vector
    y: Vector  # the pilot's command and its first two derivatives, for one axis after another
    y_baseline: Vector
    rho: Vector
    sticks: Matrix  # for each axis, the counterfactual baseline's fit to the pilot's command
    spare: Vector  # working space


def design_model(
    system: CoupledSystem, step: float, bandwidth: float, *, counterfactual: bool, true_time: bool
) -> Model:
    readout = system.plant.outputs, system.d_h, system.s, system.feedthrough, system.in_transit
    loops = stable_loop(system, step), exact_parts(system, step)
    c, d_h, s, feedthrough, in_transit = map(dense, readout)
    return Model(*loops, c, d_h, s, feedthrough, in_transit, bandwidth, counterfactual, true_time)


def new_flight_state(model: Model) -> FlightState:
    x, baseline, deviation, spare = (np.zeros(len(model.loop)) for _ in range(4))
    true_deviation = deviation.copy() if model.true_time else deviation
    y, y_baseline, rho = (np.zeros(len(model.s)) for _ in range(3))
    sticks = new_fits(len(model.c))
    return FlightState(x, baseline, deviation, true_deviation, y, y_baseline, rho, sticks, spare)


def stable_loop(system: CoupledSystem, step: float) -> Matrix:
    """The matrix of `loop_tick`, which the functions below take as `loop`."""
    loop = dense(loop_tick(system, step))
    if system.plant.assist:  # which is in no loop, and may never fade
        stable_loop(system.bare, step)
        return loop
    if abs(np.linalg.eigvals(transition(loop))).max() >= 1:
        raise DesignError(
            "sample_time", f"at {step:g} s the sampled loop of pilot and plant is unstable"
        )
    return loop


def exact_parts(system: CoupledSystem, step: float) -> Matrix:
    """As `stable_loop` for the paper's continuous equations, over each of `parts_of` the step."""
    return dense([held_response(system.a, system.b, time) for time in parts_of(step)])


def transition(loop: Matrix) -> Matrix:
    """What a tick without assistance does to the deviation."""
    return loop[:, : len(loop)]


@compilable
def move_baseline(model: Model, flight: FlightState, tick: Tick) -> None:
    """Split the measured x into the baseline and e. After lost ticks, `cross_gap` comes first."""
    x, baseline, e, spare = flight.x, flight.baseline, flight.deviation, flight.spare
    recover_state(model.c, model.d_h, tick, x)
    is_next, steady = tick.elapsed == 1, is_steady(tick)
    if is_next and model.true_time:
        deviate_in_time(model.parts, flight.true_deviation, tick, spare)
    if tick.elapsed == 0:  # until the engagement the flight is its own baseline
        assign(baseline, x)
        for i in range(len(e)):
            e[i] = 0.0
    elif is_next and steady and not model.counterfactual:
        # So whatever the real pilot does differently counts as deviation.
        fly_alone(model.loop, baseline, flight.rho, tick.rho, spare)
        subtract(x, baseline, e)
    else:
        # The model baseline comes here too if it cannot fly: the sampled loop flies only whole
        # steps, and the reference of lost ticks is not known. The deviation needs neither.
        if is_next and steady:
            deviate(model.loop, e, tick.applied, 1.0, spare)
        elif is_next:
            deviate_in_time(model.parts, e, tick, spare)
        subtract(x, e, baseline)
    assign(flight.rho, tick.rho)
    read_outputs(model, flight, tick)


@compilable
def recover_state(c: Matrix, d_h: Vector, tick: Tick, x: Vector) -> None:
    """x = (x_p, x_h), with x_h = y_h - D_h (r - C_p x_p). That needs a pilot with one state."""
    assign(x, tick.x_p)
    for axis in range(len(tick.pilot_command)):
        error = tick.rho[3 * axis] - row(c, axis, tick.x_p)
        x[len(tick.x_p) + axis] = tick.pilot_command[axis] - d_h[axis] * error


@compilable
def read_outputs(model: Model, flight: FlightState, tick: Tick) -> None:
    """y = y_baseline + S e, and in the model y_baseline = S baseline + the terms in rho.

    The counterfactual baseline's is fitted to the stick less S e, whose derivatives are known. The
    mismatch bound holds for any y, so zero stays admissible for any pilot.
    """
    y, alone = flight.y, flight.y_baseline
    for i in range(len(tick.rho)):
        y[i] = row(model.s, i, flight.deviation)
        if not model.counterfactual:
            alone[i] = row(model.s, i, flight.baseline) + row(model.feedthrough, i, tick.rho)
        elif i % 3 == 0:
            stick = tick.pilot_command[i // 3] - float(y[i])
            rate, bend = refit(flight.sticks[i // 3], tick.time, stick, model.stick_bandwidth)
            alone[i], alone[i + 1], alone[i + 2] = stick, rate, bend
        y[i] += alone[i]


@compilable
def workload(y: Numbers) -> float:
    """w_p = y_0^2 + y_1^2, summed over the axes."""
    total = 0.0
    for first in range(0, len(y), 3):
        total += y[first] * y[first] + y[first + 1] * y[first + 1]
    return float(total)


@compilable
def baseline_output(model: Model, flight: FlightState, axis: int) -> float:
    return dot(model.c[axis], flight.baseline) + dot(model.in_transit[axis], flight.deviation)


@compilable
def fly_alone(loop: Matrix, x: Vector, rho: Numbers, next_rho: Numbers, spare: Vector) -> None:
    """dx/dt = A x + B_r r on one axis, in place, as the sampled loop steps it."""
    n = len(x)
    for i in range(n):
        task = loop[i, n + 1] * rho[0] + loop[i, n + 2] * rho[1] + loop[i, n + 3] * next_rho[0]
        spare[i] = row(loop, i, x) + task
    assign(x, spare)


@compilable
def deviate(loop: Matrix, e: Vector, assistance: PerAxis, share: float, spare: Vector) -> None:
    """de/dt = A e + B y_a, in place, where y_a is a `share` of the assistance."""
    for i in range(len(e)):
        spare[i] = row(loop, i, e)
        for axis in range(len(assistance)):
            spare[i] += loop[i, len(e) + axis] * (share * assistance[axis])
    assign(e, spare)


@compilable
def deviate_in_time(parts: Matrix, e: Vector, tick: Tick, spare: Vector) -> None:
    """The same for the time that the assistance stood, and then for the time without it."""
    for share, time in ((1.0, tick.held), (0.0, tick.idle)):
        level, steps = next_part(time)
        while level >= 0:
            deviate(parts[level], e, tick.applied, share, spare)
            level, steps = next_part(steps)


def cross_gap(model: Model, flight: FlightState, tick: Tick) -> None:
    """Carry the deviation across the ticks that were lost."""
    if is_steady(tick):
        coast(model.loop[None], flight.deviation, tick._replace(held=1, idle=tick.elapsed - 1))
    else:
        coast(model.parts, flight.deviation, tick)
    if model.true_time:
        coast(model.parts, flight.true_deviation, tick)


def coast(parts: Matrix, e: Vector, tick: Tick) -> None:
    """As `deviate_in_time`, for any number of idle steps."""
    whole, rest = divmod(tick.idle, 1)
    deviate_in_time(parts, e, tick._replace(idle=rest), np.empty_like(e))
    e[:] = np.linalg.matrix_power(transition(parts[0]), int(whole)) @ e
