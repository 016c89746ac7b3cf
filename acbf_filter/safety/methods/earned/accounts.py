"""An account of harm for each gauge. The poorest opens the corridor.

With the measured error e, a pilot who has departed by theta has been saved 2 e theta + theta^2.
That is at least its tangent at the model pilot's departure m:

    2 (e + m) theta - m^2

The tangent is linear, so the mixture that gives a pilot's departure from the gauges also gives
their saving from the accounts. Each account pays a charge for what the mixture leaves over.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense, row
from acbf_filter.safety.methods.earned.budget import Terms, design_budget, refilled
from acbf_filter.safety.model.sampled import held_response

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.proof import Proof

# Of the square of the furthest departure. More gives a better bound on the harm, and less help.
CHARGE = 0.2
# Times the model pilot's advance and cap. Some gauges ring, so their accounts swing further.
DEPTH = 4.0


class AccountConstants(NamedTuple):
    step: float
    # For each gauge, what takes (z, y_a) to the departure that arrives `late` ticks after the next.
    arriving: Matrix
    late: int  # or -1 if the plant has no delay
    depths: Vector
    # Each pays for its own departure. A slow gauge swings so much further than the others that a
    # charge for the furthest would empty their accounts, however much the automation helps.
    charges_own: bool = False


class Accounts(NamedTuple):
    """With an entry for each gauge. They are changed in place."""

    tanks: Vector
    arrivals: Matrix  # a ring, with a row for each tick of the plant's delay
    # The row of the ring that has arrived, and the furthest departure to come at the last tick.
    last: Vector


@lru_cache(maxsize=16)
def depths_of(proof: Proof) -> Vector:
    """A gauge that is slower than DEPTH allows for gets an advance for its own response time."""
    if proof.drifts:  # a departure that stays for good does not swing
        return np.full(len(proof.gauges), DEPTH)
    times = np.array([design_budget(gauge, 1.0).response_time for gauge in proof.gauges])
    return dense(np.maximum(times / times[0], DEPTH))


def slow_gauges(proof: Proof) -> NDArray[np.int64]:
    return np.flatnonzero(depths_of(proof) > DEPTH)


def design_accounts(proof: Proof, step: float, delay: float, count: int) -> AccountConstants:
    """For the first `count` gauges."""
    gauges = [gauge.whole() for gauge in proof.gauges]
    late, n = math.floor(delay / step), max(len(gauge.b) for gauge in gauges)
    arriving = np.zeros((count, n + 1))
    for each, gauge in zip(arriving, gauges, strict=False):
        response = held_response(gauge.a, gauge.b, (late + 1) * step - delay)
        each[[*range(len(gauge.b)), n]] = gauge.c @ response
    depths, charges_own = depths_of(proof)[:count], len(slow_gauges(proof)) > 0
    return AccountConstants(step, arriving, late if delay else -1, depths, charges_own)


def relief_accounts(step: float, count: int) -> AccountConstants:
    """A relief's gauge has the plant's delay in it already."""
    return AccountConstants(step, np.zeros((count, 0)), -1, np.full(count, DEPTH))


def new_accounts(constants: AccountConstants) -> Accounts:
    count = len(constants.arriving)
    arrivals = np.zeros((max(constants.late, 0) + 1, count))
    return Accounts(np.zeros(count), arrivals, np.zeros(2))


@compilable
def send_departures(
    constants: AccountConstants, accounts: Accounts, states: Matrix, assistance: float
) -> None:
    """Into the plant's delay, before the gauges move on by a tick."""
    if constants.late >= 0:
        place = int(accounts.last[0])
        for j in range(len(accounts.tanks)):
            coming = row(constants.arriving, j, states[j, :-1])
            accounts.arrivals[place, j] = coming + constants.arriving[j, -1] * assistance
        accounts.last[0] = (place + 1) % len(accounts.arrivals)


@compilable
def arrived(constants: AccountConstants, accounts: Accounts, states: Matrix, j: int) -> float:
    """A gauge's departure, as far as it has come through the plant's delay."""
    if constants.late < 0:
        return float(states[j, -1])
    return float(accounts.arrivals[int(accounts.last[0]), j])


@compilable
def book(
    constants: AccountConstants,
    accounts: Accounts,
    states: Matrix,
    terms: Terms,
    error: float,
    model: float,
    charged: float,
) -> None:
    """One more tick. The square that is `charged` bounds what the mixture leaves over."""
    for j in range(len(accounts.tanks)):
        own, depth = arrived(constants, accounts, states, j), float(constants.depths[j])
        charge = model * model + CHARGE * (own * own if constants.charges_own else charged)
        saved = 2 * (error + model) * own - charge
        tank = refilled(terms, float(accounts.tanks[j]) + constants.step * saved, depth)
        accounts.tanks[j] = min(tank, depth * terms.cap)


@compilable
def poorest(accounts: Accounts, tank: float) -> float:
    """Of the tanks and one more."""
    for j in range(len(accounts.tanks)):
        tank = min(tank, float(accounts.tanks[j]))
    return tank
