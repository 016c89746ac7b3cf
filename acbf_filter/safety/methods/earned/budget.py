"""The harm budget: a tank that fills with the squared error that assistance saves.

The tracking error is measured, and the model pilot's departure is predicted. Their sum is the
error that the pilot would have had alone, so the saving is

    (error + departure)^2 - error^2 = 2 error departure + departure^2

Every size is in terms of sigma, the RMS of the error alone, and of the loop's response time T.
So the budget scales itself to the task and to the aircraft. docs/guarantees.md has its claims.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense, row
from acbf_filter.safety.model.blocks import growth_rate

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.gauge import Gauge

# These were tuned on the F-16, with the flights of benchmarks/earned/.
ADVANCE = 0.3  # sigma^2 T, which an automation is lent to begin with
FORGIVEN = 0.008  # kappa: the share of the squared error alone that refills a low tank
CREDITED = 0.8  # the share of a saving that counts, since the pilot may not be the model
CUSHIONED = 0.1  # a further share, which goes to the cushion
WIDEST = 3.0  # sigma. A wider corridor is of no use to an automation that helps.
ENERGY_PER_WIDTH = 0.7  # sigma T: what the tank must hold for each unit of width
CAP = 1.8  # the most that the tank or the cushion holds, over what opens the widest corridor
CAUTION = 1.5  # the factor on the harm that is sure to come
MEMORY = 10.0  # response times, over which sigma is averaged
HORIZON = 4.0  # response times, over which the harm of a long tail is set aside
# s. A pure gain responds at once, but the pilot whom assistance is to help does not.
LEAST_RESPONSE_TIME = 0.25


class BudgetConstants(NamedTuple):
    step: float
    response_time: float  # T, in s: the mean time of the energy in the model's impulse response
    kept: float  # of sigma's sums, over a tick
    # If no more assistance comes, these take the model pilot's gauge to
    mean_departure_ahead: Vector  # its mean departure over about the next T,
    energy: Matrix  # and, as a quadratic form, the integral of its square


class Budget(NamedTuple):
    tank: float = 0.0  # rad^2 s
    squares: float = 0.0  # of the error alone, in a sum that fades
    ticks: float = 0.0  # in that sum
    largest_variance: float = 0.0  # the largest sigma^2 so far
    # Savings that the tank did not take. They open nothing, and only pay for an overdraft, so that
    # an automation that has helped more than it harmed is not shut out for minutes.
    cushion: float = 0.0


def has_long_tail(model: Gauge) -> bool:
    """Whether the model pilot's departure fades, but more slowly than sigma forgets."""
    slowest = -1 / growth_rate(model.a)
    return not model.of_trim and slowest > MEMORY * design_budget(model, 1.0).response_time


def design_budget(
    model: Gauge, step: float, *, long_tail: bool = False, caution: float = 1.0
) -> BudgetConstants:
    """`caution` is a further factor on the harm to come, unless that outlasts the budget's view."""
    energy = _energy(model.a, model.c @ model.a if model.of_trim else model.c)
    moment = scipy.linalg.solve_continuous_lyapunov(model.a.T, -energy)
    response_time = max(
        float(model.b @ moment @ model.b / (model.b @ energy @ model.b)), LEAST_RESPONSE_TIME
    )
    if model.of_trim:  # T is that of its rate. Its harm has no end, so only about T of it counts.
        model = model.whole()
        energy = _energy(model.a - np.eye(len(model.b)) / (2 * response_time), model.c)
    elif long_tail:  # all that follows long help would fill the tank, and so end that help
        energy = _energy(model.a - np.eye(len(model.b)) / (2 * HORIZON * response_time), model.c)
    else:
        energy = caution * energy
    mean_departure_ahead = np.linalg.solve(
        np.eye(len(model.b)) - response_time * model.a.T, model.c
    )
    return BudgetConstants(
        step,
        response_time,
        math.exp(-step / (MEMORY * response_time)),
        dense(mean_departure_ahead),
        dense(energy),
    )


def _energy(a: Matrix, c: Vector) -> Matrix:
    return dense(scipy.linalg.solve_continuous_lyapunov(a.T, -np.outer(c, c)))


class Terms(NamedTuple):
    """What every account of an axis gets at one tick, whatever it has saved."""

    lent: float  # more of the advance
    forgiven: float
    refilled_to: float
    cap: float


@compilable
def later_budget(
    constants: BudgetConstants,
    last: Budget,
    error: float,
    departure: float,
    room: float,
    begun: bool,
    wall: float,
) -> tuple[Budget, Terms]:
    """After one more tick. Only the share `room` of the advance is lent, so a restart gets none."""
    alone = (error + departure) * (error + departure)
    squares, ticks = constants.kept * last.squares + alone, constants.kept * last.ticks + 1
    variance, lent = squares / ticks, ADVANCE * constants.response_time  # sigma^2
    terms = Terms(
        room * lent * max(variance - last.largest_variance, 0.0),
        constants.step * FORGIVEN * alone,
        lent * variance,
        max(CAP * full_opening(constants, variance, wall)[1], lent * variance),
    )
    if not begun:
        return Budget(room * lent * variance, squares, ticks, variance, 0.0), terms
    saved = constants.step * departure * (2 * error + departure)
    tank, cap = refilled(terms, last.tank + min(saved, CREDITED * saved), 1.0), terms.cap
    cushion = min(last.cushion + CUSHIONED * max(saved, 0.0) + max(tank - cap, 0.0), cap)
    drawn, largest = min(max(-tank, 0.0), cushion), max(variance, last.largest_variance)
    return Budget(min(tank, cap) + drawn, squares, ticks, largest, cushion - drawn), terms


@compilable
def refilled(terms: Terms, tank: float, depth: float) -> float:
    """With what is lent and forgiven. The advance is `depth` times the usual one."""
    tank, level = tank + depth * terms.lent, depth * terms.refilled_to
    # So that waiting earns no more than a newcomer is lent.
    return min(tank + terms.forgiven, level) if tank < level else tank


@compilable
def full_opening(constants: BudgetConstants, variance: float, wall: float) -> tuple[float, float]:
    """The widest corridor for a task with this sigma^2, and the tank that opens it so far."""
    sigma = math.sqrt(variance)
    widest = min(wall, WIDEST * sigma)
    return widest, ENERGY_PER_WIDTH * constants.response_time * sigma * widest


@compilable
def harm_to_come(constants: BudgetConstants, states: Matrix, alone: float) -> float:
    """An estimate, if no more assistance comes. The first row of `states` is the model pilot's.

    The harm is the integral of departure^2 - 2 alone departure. Its first term is known. For the
    second, half of the error alone is taken to last for T.
    """
    sure = 0.0
    for i in range(len(constants.energy)):
        for k in range(len(constants.energy)):
            sure += states[0, i] * constants.energy[i, k] * states[0, k]
    return max(
        CAUTION * float(sure)
        - constants.response_time * alone * row(states, 0, constants.mean_departure_ahead),
        0.0,
    )


@compilable
def open_width(
    constants: BudgetConstants, budget: Budget, set_aside: float, wall: float
) -> tuple[float, float]:
    """The corridor's width, and the share of the budget that is used."""
    widest, needed = full_opening(constants, budget.squares / budget.ticks, wall)
    free = budget.tank - set_aside
    share = min(free / needed, 1.0) if free > 0 and needed > 0 else 0.0
    return share * widest, 1 - share
