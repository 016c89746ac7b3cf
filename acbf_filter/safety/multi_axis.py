"""The paper's filter for any number of axes: one tube, one envelope and one QP for them all.

The rows are those of qp.py, and the guard is that of sampling/guard.py. docs/two-axes.md is the
guide.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from acbf_filter.safety.anchor import (
    Anchor,
    coast_deviations,
    move_envelope,
    new_states,
    stick_alone,
)
from acbf_filter.safety.arguments import SOLVERS, system_of
from acbf_filter.safety.constraints.priority import priority_rows
from acbf_filter.safety.constraints.rate import rate_rows
from acbf_filter.safety.datatypes.arrays import Vector, each_row, plus
from acbf_filter.safety.datatypes.constraint import only_zero
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.errors import require_one_of
from acbf_filter.safety.datatypes.numbers import as_number
from acbf_filter.safety.datatypes.reasons import OUTSIDE_SAFE_SET, REASONS, Reason
from acbf_filter.safety.design import design_filter
from acbf_filter.safety.filter import fading_of, refusal
from acbf_filter.safety.methods.paper.guard import Checkpoints, guard_rows
from acbf_filter.safety.methods.paper.tube import tube_of
from acbf_filter.safety.model.family import PilotFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.qp import barrier_values, choose, in_safe_set, paper_rows
from acbf_filter.safety.solvers.clamp import admissible_interval
from acbf_filter.safety.solvers.within_request import WithinRequest
from acbf_filter.safety.timing.differentiator import Parabola
from acbf_filter.safety.timing.intake import Intake, Tick, admit_all
from acbf_filter.safety.timing.ledger import Ledger
from acbf_filter.safety.timing.measurement import Measurement
from acbf_filter.safety.timing.timekeeper import Timekeeper

if TYPE_CHECKING:
    from control import LTI


class MultiAxisFilter:
    """The paper's filter for a plant with several inputs, such as pitch and roll.

    All axes share one tube, so a fault on one moves no output past its bound. Each axis gets an
    assistance between zero and its own request. The baseline is the counterfactual one.

    Parameters
    ----------
    plant : control.StateSpace with m inputs and m outputs
        The plant as the pilot flies it. The pilot tracks each output with the input of its index.
    pilots : sequence of PilotModel
        The pilot that the filter assumes on each axis.
    sample_time : float, s
        The time from one step to the next.
    eta : float, default 0.08
        The radius of the tube that all axes share.
    gamma : float, 1/s, default 5.0
        How quickly the envelope closes in on the baseline's workload, which is summed over axes.
    gamma3 : float, 1/s, default 10.0
        How quickly the flight may approach the tube's wall.
    limit : float, rad, default 0.436
        The largest assistance on each axis.
    solver : str, default "closed_form"
        "closed_form" solves the QP by DAQP's active sets, and "osqp" by OSQP.
    enabled : bool, default True
        If false, the commands pass untouched.
    sample_guard : bool, default True
        Whether the barriers are also kept between steps.
    pilot_priority : bool, default False
        If true, no axis's assistance opposes the pilot's command on that axis.
    stick_bandwidth : float, rad/s, default 20.0
        As for `SafetyFilter`.
    actuator_rate : float, rad/s, default None
        As for `SafetyFilter`, on each axis.
    plant_delay : float, s, default 0.0
        The transport delay of every input.
    true_time : bool, default True
        As for `SafetyFilter`.

    Raises
    ------
    DesignError
        If an argument is out of range, or the design breaks an assumption of the proofs.

    Examples
    --------
    >>> import control
    >>> from acbf_filter import MultiAxisFilter, Observation, PilotModel
    >>> plant = control.ss([[-2, 0.5], [0.3, -3]], [[2, 0], [0, 3]], [[1, 0], [0, 1]], 0)
    >>> both = MultiAxisFilter(plant, [PilotModel(), PilotModel()], sample_time=0.01)
    >>> trim = Observation(time=0, plant_state=[0, 0], reference=[0, 0, 0], pilot_command=0)
    >>> [each.reason.value for each in both.step([trim, trim], nominal=[0, 0.6])]
    ['passed', 'deviation_tube']
    """

    def __init__(
        self,
        plant: LTI | Plant,
        pilots: Sequence[PilotModel],
        *,
        sample_time: float,
        eta: float = 0.08,
        gamma: float = 5.0,
        gamma3: float = 10.0,
        limit: float = 0.436,
        solver: str = "closed_form",
        enabled: bool = True,
        sample_guard: bool = True,
        pilot_priority: bool = False,
        stick_bandwidth: float = 20.0,
        actuator_rate: float | None = None,
        plant_delay: float = 0.0,
        true_time: bool = True,
    ) -> None:
        require_one_of("solver", solver, SOLVERS)
        system = self._system = system_of(plant, pilots, plant_delay)
        design = self._design = design_filter(
            system,
            sample_time=sample_time,
            eta=eta,
            gamma=gamma,
            gamma3=gamma3,
            limit=limit,
            enabled=enabled,
            sample_guard=False,  # its direction changes from tick to tick, so it is made here
            pilot_priority=pilot_priority,
            baseline="counterfactual",
            stick_bandwidth=stick_bandwidth,
            method="pilot_anchored",
            corridor=1.0,
            family=PilotFamily(),
            actuator_rate=actuator_rate,
            true_time=true_time,
        )
        tube, axes = tube_of(system, float(eta)), range(len(pilots))
        self._guard = (
            Checkpoints(system, tube, sample_time, gamma, gamma3, true_time)
            if sample_guard
            else None
        )
        self._solver = WithinRequest(
            len(pilots), design.limit, "osqp" if solver == "osqp" else "daqp"
        )
        self._measurement = Measurement(system.plant)
        self._ledgers = [
            Ledger(fading_of(system, design, PilotFamily(), sample_time, axis)) for axis in axes
        ]
        self._intakes = [
            Intake(self._measurement.size, Timekeeper(sample_time), each) for each in self._ledgers
        ]
        self._states = new_states(design)
        self._deviation = self._states.deviation
        self._anchor, self._sticks = Anchor(), [Parabola() for _ in axes]

    def step(
        self, observations: Sequence[Observation], nominal: Sequence[float], *, engaged: bool = True
    ) -> list[Decision]:
        """Decide the assistance of every axis. Apply all of it until the next tick, or none.

        Parameters
        ----------
        observations : sequence of Observation
            One for each axis, all with the same time and the same plant state.
        nominal : sequence of float, rad
            What the automation asks for on each axis.
        engaged : bool, default True
            As for `SafetyFilter.step`.

        Returns
        -------
        list of Decision
            One for each axis. They share their workloads and barriers, and have no admissible
            interval, since what one axis may have depends on the others.

        Raises
        ------
        ValueError
            If there is not one observation and one request for each axis. A bad value never raises.

        Examples
        --------
        >>> import control
        >>> from acbf_filter import MultiAxisFilter, Observation, PilotModel
        >>> plant = control.ss([[-2, 0.5], [0.3, -3]], [[2, 0], [0, 3]], [[1, 0], [0, 1]], 0)
        >>> both = MultiAxisFilter(plant, [PilotModel(), PilotModel()], sample_time=0.01)
        >>> trim = Observation(time=0, plant_state=[0, 0], reference=[0, 0, 0], pilot_command=0)
        >>> [each.assistance for each in both.step([trim, trim], nominal=[0.01, float("nan")])]
        [0.01, 0.0]
        """
        design, wanted = self._design, [as_number(each) for each in nominal]
        if not len(observations) == len(wanted) == len(self._intakes):
            raise ValueError(f"needs an observation and a request for {len(self._intakes)} axes")
        ticks = admit_all(self._intakes, observations, engaged)
        if isinstance(ticks, Reason):
            return [refusal(design, ticks, each, engaged) for each in wanted]
        self._move(ticks)
        values = barrier_values(design, self._deviation, self._anchor)
        answers = [choose(only_zero(OUTSIDE_SAFE_SET), x, engaged, design.enabled) for x in wanted]
        if engaged and design.enabled and in_safe_set(design, values, self._anchor):
            solved = self._solve(ticks, np.nan_to_num(wanted, posinf=0, neginf=0))
            pairs = zip(solved, answers, wanted, strict=True)
            answers = [new if math.isfinite(asked) else old for new, old, asked in pairs]

        outputs = self._system.plant.outputs @ self._measurement.state(ticks)
        alone = (outputs - self._system.moved @ self._deviation).tolist()
        shared = Decision(assistance=0.0, reason=Reason.PASSED, nominal=0.0, **values._asdict())
        decisions = []
        for ledger, (assistance, code), asked, output in zip(
            self._ledgers, answers, wanted, alone, strict=True
        ):
            ledger.allow(assistance)
            decisions.append(
                replace(
                    shared,
                    assistance=assistance,
                    reason=REASONS[code],
                    nominal=asked,
                    output_baseline=output,
                )
            )
        return decisions

    def _move(self, ticks: Sequence[Tick]) -> None:
        """As `move_anchor` does for one axis."""
        design, e, elapsed = self._design, self._deviation, ticks[0].elapsed
        if elapsed:
            coast_deviations(design, self._states, ticks[0], tuple(x.applied for x in ticks))
        felt = each_row(design.barriers.s, e)
        each = zip(self._sticks, ticks, felt[::3], strict=True)
        fitted = [stick_alone(design, *axis) for axis in each]
        self._sticks, alone = [stick for _, stick in fitted], sum((y for y, _ in fitted), ())
        envelope = move_envelope(design, self._anchor.envelope, alone, ticks[0])
        self._anchor = Anchor(y=plus(alone, felt), y_baseline=alone, envelope=envelope)

    def _solve(self, ticks: Sequence[Tick], nominal: Vector) -> list[tuple[float, int]]:
        """The QP's solution, shortened by as much as the sample guard needs."""
        design, e, anchor = self._design, self._deviation, self._anchor
        own = [
            admissible_interval(
                priority_rows(design.pilot_priority, tick.pilot_command)
                + rate_rows(design.growth, tick.applied, tick.elapsed),
                design.limit,
            )
            for tick in ticks
        ]
        shared = paper_rows(design.barriers, e, anchor.y_baseline)
        assistance, codes = self._solver.solve(shared, own, nominal)
        if self._guard and assistance.any():
            room = max(1 - sum(1 - tick.room for tick in ticks), 0.0)
            radius, guard = room * design.barriers.tube.radius, self._guard.along(assistance)
            ray = admissible_interval(
                guard_rows(
                    guard,
                    e,
                    self._states.true_deviation,
                    anchor.y_baseline,
                    anchor.envelope,
                    radius,
                ),
                1.0,
            )
            if ray.upper < 1:
                codes = [
                    ray.upper_reason if x else code
                    for x, code in zip(assistance, codes, strict=True)
                ]
                assistance = ray.upper * assistance
        return list(zip((assistance + 0.0).tolist(), codes, strict=True))


def ledgers_of(safety_filter: MultiAxisFilter) -> list[Ledger]:
    """As `ledger_of`."""
    return safety_filter._ledgers
