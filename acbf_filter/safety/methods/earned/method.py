"""The earned method: a corridor that holds a family of pilots, and a budget that opens it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, Decision
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.certificate import Assumption, Bound, Certificate
from acbf_filter.safety.methods.earned.accounts import design_accounts, relief_accounts, slow_gauges
from acbf_filter.safety.methods.earned.budget import design_budget, has_long_tail
from acbf_filter.safety.methods.earned.certificate import (
    corridor_assumptions,
    corridor_certificate,
    with_effort,
)
from acbf_filter.safety.methods.earned.corridor import coast_gauges, design_corridor, filled
from acbf_filter.safety.methods.earned.decay import corridor_decay, stacked
from acbf_filter.safety.methods.earned.stick import CAUTION, design_stick, scaled_gauge
from acbf_filter.safety.methods.earned.tick import EarnedConstants, EarnedMemory, new_earned_memory
from acbf_filter.safety.methods.method import Filling, Method
from acbf_filter.safety.model.baseline import FlightState
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily
from acbf_filter.safety.timing.decay import Decay

if TYPE_CHECKING:  # the proof is slow to import
    from acbf_filter.safety.methods.earned.channels import Channel
    from acbf_filter.safety.methods.earned.proof.proof import Proof
    from acbf_filter.safety.methods.earned.proof.reliefs import Reliefs

_OF_THE_BUDGET = "harm_accounts", "witness", "least_gain"


class Earned(Method):
    label, title = "earned filter", "the earned method"
    figures = CORRIDOR_FIGURES
    room = width = "corridor"
    settings = "corridor", "gamma3", "family", "state_corridors", *_OF_THE_BUDGET
    covers_plant_family = covers_trims = True
    trial_bounds = 1.0, 2.0, 3.0  # the budget guards the corridor, and never opens it any further

    @cached_property
    def families(self) -> list[PilotFamily]:
        """If none is given, it is as much of the default one as can fly the plant."""
        from acbf_filter.safety.methods.earned.channels import seen_from
        from acbf_filter.safety.methods.earned.proof.narrowing import usual_family

        return [
            self.tuning.family or usual_family(seen_from(self.system.bare, axis), self.keep)
            for axis in range(self.system.plant.axes)
        ]

    @cached_property
    def channels(self) -> list[Channel]:
        from acbf_filter.safety.methods.earned.channels import design_channels

        return design_channels(self.system, self.families, self.tuning, self.keep)

    @property
    def reads_state(self) -> bool:
        return self.tuning.witness != "stick"

    @cached_property
    def reliefs(self) -> list[Reliefs]:
        """Of each axis, if the stick is the witness."""
        from acbf_filter.safety.methods.earned.channels import seen_from
        from acbf_filter.safety.methods.earned.proof.reliefs import design_reliefs

        return [
            design_reliefs(seen_from(self.system, axis), family, self.tuning, own.proof, self.keep)
            for axis, (family, own) in enumerate(zip(self.families, self.channels, strict=False))
            if not self.reads_state
        ]

    @property
    def proof(self) -> Proof:
        """Of the first axis's output."""
        return self.channels[0].proof

    @property
    def extreme_pilots(self) -> list[Pilot]:
        return [*dict.fromkeys(gauge.pilot for gauge in self.proof.gauges)]

    @cached_property
    def constants(self) -> EarnedConstants:
        tuning, channels, plant = self.tuning, self.channels, self.system.plant
        step, own = tuning.sample_time, [each.proof for each in channels[: plant.axes]]
        whose = tuning.harm_accounts == "family"
        corridors = [
            design_corridor(*x[2:], step, tuning.gamma3, tuning.true_time) for x in channels
        ]
        for axis, each in enumerate(own * (whose and self.reads_state)):
            corridors[axis] = corridors[axis]._replace(slow=slow_gauges(each))
        if self.reliefs:
            models = [scaled_gauge(each, each.gauges[0]) for each in self.reliefs]
            accounts = [relief_accounts(step, len(each.gauges)) for each in self.reliefs]
        else:
            models = [each.gauges[0] for each in own]
            accounts = [
                design_accounts(x, step, plant.delay, (len(x.gauges) - x.floors) * whose)
                for x in own
            ]
        tails = [whose and has_long_tail(each.gauges[0]) for each in own]
        reliefs: list[Reliefs | None] = [*self.reliefs] or [None] * plant.axes
        return EarnedConstants(
            tuple(corridors),
            tuple(each.axis for each in channels),
            tuple(each.reason(plant.axes) for each in channels),
            tuple(
                design_budget(x, step, long_tail=y, caution=CAUTION if self.reliefs else 1.0)
                for x, y in zip(models, tails, strict=True)
            ),
            tuple(accounts),
            tuple(design_stick(each, step, tuning.true_time) for each in reliefs),
            self.model.c,
            self.model.in_transit,
        )

    @cached_property
    def decay(self) -> Decay:
        return corridor_decay(self.channels, self.constants.corridors, self.tuning)

    @property
    def output_bounds(self) -> list[Bound]:
        return [self.tuning.corridor_of(axis) for axis in range(self.system.plant.axes)]

    @property
    def assumptions(self) -> list[Assumption]:
        delayed, trimmed = any(self.system.delays), self.system.plant.trimmed
        return corridor_assumptions(self.tuning, delayed=delayed, trimmed=trimmed)

    def certificate(self, *, in_ticks: bool) -> Certificate:
        if not in_ticks:
            self.require_decay()
        plain, plant = super().certificate(in_ticks=in_ticks), self.system.plant
        found = corridor_certificate(plain, plant, self.tuning, self.channels, self.constants)
        if self.reads_state:
            return found
        return with_effort(found, self.system, self.tuning.sample_time, self.reliefs[0])

    def require_decay(self) -> None:
        if self.system.plant.trimmed:
            raise DesignError(
                "effector.integrates",
                "what latency adds to a trim adds up for ever, so the inline node cannot bound it",
            )
        if any(each.proof.drifts for each in self.channels):
            raise DesignError(
                "state_corridors",
                "what latency adds to a state that never settles, such as height, adds up for "
                "ever, so the inline node cannot bound it",
            )

    def narrowed(self, share: float) -> Method:
        scaled: dict[str, Any] = {
            name: tuple(share * each for each in getattr(self.tuning, name))
            for name in ("state_corridors", "other_corridors")
        }
        tuning = replace(self.tuning, corridor=share * self.tuning.corridor, **scaled)
        return Earned(self.system, tuning, self.keep)

    def new_memory(self) -> EarnedMemory:
        return new_earned_memory(self.constants)

    def fillings(self, axis: int, reason: int, assistance: Vector, ticks: int) -> list[Filling]:
        each = zip(self.channels, self.constants.corridors, self.constants.reasons, strict=True)
        return [
            Filling(
                x.signal, [y.pilot for y in x.proof.gauges], *filled(corridor, assistance, ticks)
            )
            for x, corridor, its_reason in each
            if (x.axis, its_reason) == (axis, reason)
        ]

    def cross_gap(self, own: EarnedMemory, tick: Tick) -> None:
        corridors, axes, *_ = self.constants
        for corridor, axis, gauges in zip(corridors, axes, own.gauges, strict=True):
            coast_gauges(corridor, gauges, tick.applied[axis], tick.held, tick.idle)
        for axis, accounts in enumerate(own.accounts):
            stick, reliefs = self.constants.sticks[axis], own.sticks[axis].reliefs
            if stick.scale:
                coast_gauges(stick, reliefs, tick.applied[axis], tick.held, tick.idle)
            else:
                accounts.arrivals[:] = own.gauges[axis].state[: len(accounts.tanks), -1]

    def departure(self, own: EarnedMemory, flight: FlightState) -> Matrix:
        return stacked([gauges.state[:, :-1] for gauges in own.gauges])

    def clear_departure(self, own: EarnedMemory, flight: FlightState) -> None:
        for gauges in (*own.gauges, *(each.reliefs for each in own.sticks)):
            gauges.state[:, :-1] = 0.0

    def in_wider_room(self, decision: Decision, share: float) -> Decision:
        used, opened = decision.corridor_used * share, decision.corridor_open * share
        return replace(decision, corridor_used=used, corridor_open=opened)
