"""The harm budget: a tank that fills with the squared error that assistance saves.

The tracking error is measured, and the model pilot's departure is predicted. Their sum is the
error that the pilot would have had alone, so the saving is

    (error + departure)^2 - error^2 = 2 error departure + departure^2

Every size below is in terms of sigma, the RMS of the error alone, and of the loop's own `pace`.
So the budget scales itself to the task and to the aircraft. docs/earned.md says what it proves.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense, row

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.gauge import Gauge

# These were tuned on the F-16, with the flights of benchmarks/earned/.
ADVANCE = 0.3  # sigma^2 pace, which an automation is lent to begin with
FORGIVEN = 0.008  # kappa: the share of the squared error alone that refills a low tank
CREDITED = 0.8  # the share of a saving that counts, since the pilot may not be the model
CUSHIONED = 0.1  # a further share, which goes to the cushion
WIDEST = 3.0  # sigma. A wider corridor is of no use to an automation that helps.
PRICE = 0.7  # sigma pace: what the tank must hold for each unit of the corridor's width
CAP = 1.8  # the most that the tank or the cushion holds, over the price of the widest corridor
CAUTION = 1.5  # the factor on the harm that is sure to come
MEMORY = 10.0  # paces, over which sigma is averaged
# s. A pure gain responds at once, but the pilot whom assistance is to help does not.
LEAST_PACE = 0.25


class Tariff(NamedTuple):
    step: float
    pace: float  # s: the mean time at which the model pilot's impulse response has its energy
    kept: float  # of sigma's sums, over a tick
    # If no more assistance comes, these take the model pilot's gauge to
    soon: Vector  # its mean departure over about the next pace,
    energy: Matrix  # and, as a quadratic form, the integral of its square


class Budget(NamedTuple):
    tank: float = 0.0  # rad^2 s
    squares: float = 0.0  # of the error alone, in a sum that fades
    ticks: float = 0.0  # in that sum
    lent_for: float = 0.0  # the largest sigma^2 so far
    # Savings that the tank did not take. They open nothing, and only pay for an overdraft, so that
    # an automation that has helped more than it harmed is not shut out for minutes.
    cushion: float = 0.0


def no_tariff() -> Tariff:
    return Tariff(0.0, 0.0, 0.0, np.empty(0), np.empty((0, 0)))


def design_tariff(model: Gauge, step: float) -> Tariff:
    energy = solve_continuous_lyapunov(model.a.T, -np.outer(model.c, model.c))
    moment = solve_continuous_lyapunov(model.a.T, -energy)
    pace = max(float(model.b @ moment @ model.b / (model.b @ energy @ model.b)), LEAST_PACE)
    soon = np.linalg.solve(np.eye(len(model.b)) - pace * model.a.T, model.c)
    return Tariff(step, pace, math.exp(-step / (MEMORY * pace)), dense(soon), dense(energy))


@compilable
def later_budget(
    tariff: Tariff,
    last: Budget,
    error: float,
    departure: float,
    room: float,
    begun: bool,
    wall: float,
) -> Budget:
    """After one more tick. Only the share `room` of the advance is lent, so a restart gets none."""
    alone = (error + departure) * (error + departure)
    squares, ticks = tariff.kept * last.squares + alone, tariff.kept * last.ticks + 1
    scale, lent = squares / ticks, ADVANCE * tariff.pace  # sigma^2
    if not begun:
        return Budget(room * lent * scale, squares, ticks, scale, 0.0)
    saved = tariff.step * departure * (2 * error + departure)
    tank = last.tank + min(saved, CREDITED * saved)
    tank += room * lent * max(scale - last.lent_for, 0.0)
    if tank < lent * scale:  # so that waiting earns no more than a newcomer is lent
        tank = min(tank + tariff.step * FORGIVEN * alone, lent * scale)
    cap = max(CAP * prices(tariff, scale, wall)[1], lent * scale)
    cushion = min(last.cushion + CUSHIONED * max(saved, 0.0) + max(tank - cap, 0.0), cap)
    drawn = min(max(-tank, 0.0), cushion)
    return Budget(
        min(tank, cap) + drawn, squares, ticks, max(scale, last.lent_for), cushion - drawn
    )


@compilable
def prices(tariff: Tariff, scale: float, wall: float) -> tuple[float, float]:
    """The widest corridor for a task with this sigma^2, and the tank that opens it so far."""
    sigma = math.sqrt(scale)
    widest = min(wall, WIDEST * sigma)
    return widest, PRICE * tariff.pace * sigma * widest


@compilable
def harm_to_come(tariff: Tariff, states: Matrix, alone: float) -> float:
    """An estimate, if no more assistance comes. The first row of `states` is the model pilot's.

    The harm is the integral of departure^2 - 2 alone departure. Its first term is known. For the
    second, half of the error alone is taken to last for a pace.
    """
    sure = 0.0
    for i in range(len(tariff.energy)):
        for k in range(len(tariff.energy)):
            sure += states[0, i] * tariff.energy[i, k] * states[0, k]
    return max(CAUTION * float(sure) - tariff.pace * alone * row(states, 0, tariff.soon), 0.0)


@compilable
def afford(tariff: Tariff, budget: Budget, set_aside: float, wall: float) -> tuple[float, float]:
    """The corridor's width, and the share of the budget that is used."""
    widest, price = prices(tariff, budget.squares / budget.ticks, wall)
    free = budget.tank - set_aside
    share = min(free / price, 1.0) if free > 0 and price > 0 else 0.0
    return share * widest, 1 - share
