"""The earned method's part of a tick: the gauges, the accounts and the rule."""

from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.constraints.rate import rate_bounds
from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis, Vector, assign, dot, row
from acbf_filter.safety.datatypes.constraint import (
    UNBOUNDED,
    Constraints,
    Interval,
    add_bounds,
    leave_safe_set,
)
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, places_of
from acbf_filter.safety.datatypes.reasons import CORRIDOR, HARM_BUDGET
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.earned.accounts import (
    AccountConstants,
    Accounts,
    arrived,
    book,
    new_accounts,
    poorest,
    send_departures,
)
from acbf_filter.safety.methods.earned.budget import (
    Budget,
    BudgetConstants,
    harm_to_come,
    later_budget,
    open_width,
)
from acbf_filter.safety.methods.earned.corridor import (
    STEERED_TO,
    Corridor,
    Gauges,
    corridor_interval,
    move_gauges,
    new_gauges,
)
from acbf_filter.safety.methods.earned.proof.checkpoints import BULGE
from acbf_filter.safety.methods.earned.stick import (
    LENT,
    Stick,
    StickMemory,
    new_stick_memory,
    share_in_use,
    watch_stick,
)
from acbf_filter.safety.model.baseline import FlightState

# In a tick the assistance may grow by GROWTH (width / |g|) (step / T)^2, where T is the response
# time. Without this limit the assistance chatters while the budget moves the wall.
GROWTH = 10.0
_USED, _OPEN, _BUDGET_USED = places_of(*CORRIDOR_FIGURES)


class EarnedMemory(NamedTuple):
    gauges: tuple[Gauges, ...]  # for each channel
    budgets: Matrix  # the fields of a Budget, for each axis
    accounts: tuple[Accounts, ...]
    sticks: tuple[StickMemory, ...]


class EarnedConstants(NamedTuple):
    corridors: tuple[Corridor, ...]  # for each channel, and the axes' own come first
    axes: tuple[int, ...]  # whose assistance each one takes
    reasons: tuple[int, ...]  # that each one gives
    budgets: tuple[BudgetConstants, ...]  # for each axis
    accounts: tuple[AccountConstants, ...]
    sticks: tuple[Stick, ...]
    c: Matrix  # C_p
    in_transit: Matrix

    @compilable
    def advance(self, own: EarnedMemory, flight: FlightState, tick: Tick) -> None:
        if tick.elapsed == 1:
            for axis in range(len(self.budgets)):
                states = own.gauges[axis].state
                send_departures(self.accounts[axis], own.accounts[axis], states, tick.applied[axis])
            for k in range(len(self.corridors)):
                move_gauges(self.corridors[k], own.gauges[k], tick.applied[self.axes[k]], tick.held)
                move_gauges(self.corridors[k], own.gauges[k], 0.0, tick.idle)
        for axis in range(len(self.budgets)):
            if self.sticks[axis].scale:
                watch_stick(self.sticks[axis], own.sticks[axis], self.budgets[axis], tick, axis)
            _keep_accounts(self, own, flight, tick, axis)

    @compilable
    def constrain(
        self, own: EarnedMemory, flight: FlightState, tick: Tick, qp: Constraints, figures: Matrix
    ) -> None:
        for axis in range(len(self.budgets)):
            figures[axis, _USED] = 0.0
            for k in range(len(self.budgets), len(self.corridors)):
                if self.axes[k] == axis:
                    room, reason = tick.room * self.corridors[k].wall, self.reasons[k]
                    least, most, furthest = _rule(self.corridors[k], own.gauges[k], room, room)
                    add_bounds(qp, axis, Interval(least, most, reason, reason))
                    figures[axis, _USED] = max(
                        figures[axis, _USED], furthest / self.corridors[k].wall
                    )
            _constrain_output(self, own, flight, tick, qp, figures, axis)
            if not figures[axis, _USED] * (1 - BULGE) <= 1:
                leave_safe_set(qp)

    @compilable
    def guard(
        self, own: EarnedMemory, flight: FlightState, tick: Tick, direction: PerAxis
    ) -> Interval:
        """The corridor's own checkpoints cover the hold."""
        return UNBOUNDED


def new_earned_memory(constants: EarnedConstants) -> EarnedMemory:
    return EarnedMemory(
        tuple(map(new_gauges, constants.corridors)),
        np.array([Budget()] * len(constants.budgets)),
        tuple(map(new_accounts, constants.accounts)),
        tuple(map(new_stick_memory, constants.sticks)),
    )


@compilable
def _keep_accounts(
    constants: EarnedConstants, own: EarnedMemory, flight: FlightState, tick: Tick, axis: int
) -> None:
    corridor, accounts = constants.corridors[axis], own.accounts[axis]
    error, departure = _error_and_departure(constants, own, flight, tick, axis)
    last, begun = _budget(own.budgets[axis]), tick.elapsed > 0
    lent = tick.room * LENT if constants.sticks[axis].scale else tick.room
    later, terms = later_budget(
        constants.budgets[axis], last, error, departure, lent, begun, corridor.wall
    )
    assign(own.budgets[axis], later)
    if begun and constants.sticks[axis].scale:
        floor = constants.sticks[axis].floor * tick.applied[axis]
        states, charged = own.sticks[axis].reliefs.state, departure * departure + floor * floor
        book(constants.accounts[axis], accounts, states, terms, error, departure, charged)
    elif begun:  # the furthest that a gauge can have been in that step
        furthest = float(accounts.last[1]) + corridor.push * abs(tick.applied[axis])
        states, charged = own.gauges[axis].state, furthest * furthest
        book(constants.accounts[axis], accounts, states, terms, error, departure, charged)
    else:
        for j in range(len(accounts.tanks)):
            accounts.tanks[j] = constants.accounts[axis].depths[j] * later.tank


@compilable
def _constrain_output(
    constants: EarnedConstants,
    own: EarnedMemory,
    flight: FlightState,
    tick: Tick,
    qp: Constraints,
    figures: Matrix,
    axis: int,
) -> None:
    """An axis's own channel, which is open as far as its poorest account allows."""
    corridor, budget, accounts = (
        constants.corridors[axis],
        constants.budgets[axis],
        own.accounts[axis],
    )
    error, departure = _error_and_departure(constants, own, flight, tick, axis)
    by_stick = constants.sticks[axis].scale != 0
    states = own.sticks[axis].reliefs.state if by_stick else own.gauges[axis].state
    set_aside, wall = harm_to_come(budget, states, error + departure), corridor.wall
    tank, squares, ticks, largest, cushion = _budget(own.budgets[axis])
    least = Budget(poorest(accounts, tank), squares, ticks, largest, cushion)
    width, budget_used = open_width(budget, least, set_aside, wall)
    if by_stick:
        share = share_in_use(own.sticks[axis], width)
        width, budget_used = share * width, 1 - share * (1 - budget_used)
    width = min(width, tick.room * wall)
    lower, upper, accounts.last[1] = _rule(corridor, own.gauges[axis], width, tick.room * wall)
    growth = GROWTH * width / corridor.push * (budget.step / budget.response_time) ** 2
    slowest, fastest, _, _ = rate_bounds(growth, tick.applied[axis], tick.elapsed)
    if lower < upper:
        lower, upper = max(lower, slowest), min(upper, fastest)
    figures[axis, _USED] = max(accounts.last[1] / wall, figures[axis, _USED])
    figures[axis, _OPEN], figures[axis, _BUDGET_USED] = width / wall, budget_used
    reason = HARM_BUDGET if budget_used > 0 else CORRIDOR
    add_bounds(qp, axis, Interval(lower, upper, reason, reason))


@compilable
def _rule(
    corridor: Corridor, gauges: Gauges, width: float, room: float
) -> tuple[float, float, float]:
    """The least and the most assistance, and the furthest that a gauge will depart."""
    lower, upper, furthest = corridor_interval(corridor, gauges, STEERED_TO * width, room)
    # The proofs rest on this line. Any assistance leaves every checkpoint inside the wall, and an
    # empty tank pays for none.
    return (lower, upper, furthest) if furthest <= room and width > 0 else (0.0, 0.0, furthest)


@compilable
def _error_and_departure(
    constants: EarnedConstants, own: EarnedMemory, flight: FlightState, tick: Tick, axis: int
) -> tuple[float, float]:
    """What the witness shows, and what the model pilot would have had more of it alone.

    That is the tracking error and the departure that has arrived, or else the stick and the relief.
    """
    scale = constants.sticks[axis].scale
    if scale:
        return scale * tick.pilot_command[axis], float(own.sticks[axis].reliefs.state[0, -1])
    error, states = tick.rho[3 * axis] - row(constants.c, axis, tick.x_p), own.gauges[axis].state
    if len(own.accounts[axis].tanks):
        return error, arrived(constants.accounts[axis], own.accounts[axis], states, 0)
    return error, float(states[0, -1]) - dot(constants.in_transit[axis], flight.deviation)


@compilable
def _budget(fields: Vector) -> Budget:
    tank, squares, ticks, largest, cushion = fields[0], fields[1], fields[2], fields[3], fields[4]
    return Budget(float(tank), float(squares), float(ticks), float(largest), float(cushion))
