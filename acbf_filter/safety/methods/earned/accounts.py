"""An account of harm for each gauge. The poorest opens the corridor.

With the measured error e, a pilot who has departed by theta has been saved 2 e theta + theta^2.
That is at least its tangent at the model pilot's departure m:

    2 (e + m) theta - m^2

The tangent is linear, so the mixture that gives a pilot's departure from the gauges also gives
their saving from the accounts. Each account pays a charge for what the mixture leaves over.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, row
from acbf_filter.safety.methods.earned.budget import Terms, refilled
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


class Accounts(NamedTuple):
    """With an entry for each gauge. They are changed in place."""

    tanks: Vector
    arrivals: Matrix  # a ring, with a row for each tick of the plant's delay
    # The row of the ring that has arrived, and the furthest departure to come at the last tick.
    last: Vector


def design_accounts(proof: Proof, step: float, delay: float, count: int) -> AccountConstants:
    """For the first `count` gauges."""
    gauges = [gauge.whole() for gauge in proof.gauges]
    late, n = math.floor(delay / step), max(len(gauge.b) for gauge in gauges)
    arriving = np.zeros((count, n + 1))
    for each, gauge in zip(arriving, gauges, strict=False):
        response = held_response(gauge.a, gauge.b, (late + 1) * step - delay)
        each[[*range(len(gauge.b)), n]] = gauge.c @ response
    return AccountConstants(step, arriving, late if delay else -1)


def relief_accounts(step: float, count: int) -> AccountConstants:
    """A relief's gauge has the plant's delay in it already."""
    return AccountConstants(step, np.zeros((count, 0)), -1)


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
    charge = model * model + CHARGE * charged
    for j in range(len(accounts.tanks)):
        saved = 2 * (error + model) * arrived(constants, accounts, states, j) - charge
        tank = refilled(terms, float(accounts.tanks[j]) + constants.step * saved, DEPTH)
        accounts.tanks[j] = min(tank, DEPTH * terms.cap)


@compilable
def poorest(accounts: Accounts, tank: float) -> float:
    """Of the tanks and one more."""
    for j in range(len(accounts.tanks)):
        tank = min(tank, float(accounts.tanks[j]))
    return tank
