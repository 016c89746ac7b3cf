"""The safety filter: one observation in, one decision out.

To follow a step, read `SafetyFilter.step` here, and then step.py, anchor.py and qp.py.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from acbf_filter._build.compiling import can_compile
from acbf_filter.safety.anchor import new_states
from acbf_filter.safety.barriers.tube import Tube
from acbf_filter.safety.basics.constraint import only_zero
from acbf_filter.safety.basics.decision import Decision, Observation
from acbf_filter.safety.basics.errors import DesignError, require_one_of
from acbf_filter.safety.basics.numbers import as_number
from acbf_filter.safety.basics.reasons import OUTSIDE_SAFE_SET, REASONS, Reason
from acbf_filter.safety.compiled_core import CompiledCore
from acbf_filter.safety.core import Core
from acbf_filter.safety.design import design_filter
from acbf_filter.safety.model.baseline import coast
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.qp import choose
from acbf_filter.safety.sampling.intake import Intake, Tick
from acbf_filter.safety.sampling.ledger import Ledger
from acbf_filter.safety.sampling.timekeeper import Timekeeper
from acbf_filter.safety.second_pass import SecondPass

if TYPE_CHECKING:
    from control import StateSpace

    from acbf_filter.safety.general.system import Barrier

SOLVERS = ("closed_form", "osqp")


class SafetyFilter:
    """Passes as much of an automation's command as keeps the flight near the pilot's own.

    `plant` is the plant as the pilot flies it, with any inner loop closed. Call `step`
    every `sample_time` seconds, and make a new filter for each flight. With `enabled`
    false the command passes untouched, and the barriers are still reported. Set
    `mid_flight` if another filter has been assisting this flight, and `unassisted_for` if
    that ended so many seconds before the first step. Unless the pilot and the plant are
    exactly the models, set `baseline` to "counterfactual".

    Raises DesignError if the design breaks an assumption of the proofs.
    """

    def __init__(
        self,
        plant: StateSpace | Plant,
        pilot: PilotModel,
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
        mid_flight: bool = False,
        unassisted_for: float = 0.0,
        baseline: str = "model",
        stick_bandwidth: float = 20.0,
        method: str = "pilot_anchored",
        barriers: Sequence[Barrier] = (),
    ) -> None:
        require_one_of("solver", solver, SOLVERS)
        system = CoupledSystem(Plant.of(plant), pilot)
        design = self._design = design_filter(
            system,
            sample_time=sample_time,
            eta=eta,
            gamma=gamma,
            gamma3=gamma3,
            limit=limit,
            enabled=enabled,
            sample_guard=sample_guard,
            pilot_priority=pilot_priority,
            baseline=baseline,
            stick_bandwidth=stick_bandwidth,
            method=method,
        )
        if not unassisted_for >= 0:
            raise DesignError("unassisted_for", f"must be 0 or more, not {unassisted_for}")
        self._ledger = Ledger(Tube(system, eta), design.loop)
        if mid_flight:
            self._ledger.inherit(unassisted_for / sample_time)
        self._intake = Intake(system.plant.b.size, Timekeeper(sample_time), self._ledger)
        self._states = new_states(design)

        extra = None
        if barriers:
            from acbf_filter.safety.general.extra import ExtraBarriers  # SymPy is slow to import

            step = sample_time if sample_guard else None
            extra = ExtraBarriers(system, barriers, step, len(design.guard.times) // 2)
        self._core: Core | CompiledCore
        if extra or solver == "osqp":
            self._core = Core(design, self._states, SecondPass(design, extra, solver))
        elif can_compile():
            self._core = CompiledCore(design, self._states)
        else:
            self._core = Core(design, self._states, None)

    def step(self, observation: Observation, nominal: float, *, engaged: bool = True) -> Decision:
        """Decide the assistance for this tick, given the automation's `nominal` command.

        The first engaged step is the paper's t0: the baseline starts there, and nothing
        resets it. While `engaged` is false the assistance is zero.
        """
        nominal = as_number(nominal)
        tick = self._intake.admit(observation, engaged)
        if not isinstance(tick, Tick):
            return self._refusal(tick, nominal, engaged)
        if tick.elapsed > 1:
            coast(self._design.loop, self._states.deviation, tick.applied, tick.elapsed)
        decision = self._core.decide(tick, nominal, bool(engaged))
        self._ledger.allow(decision.assistance)
        return decision

    def _refusal(self, why: Reason, nominal: float, engaged: bool) -> Decision:
        """The decision when the observation cannot be used."""
        enabled = self._design.enabled
        engaged = engaged or (why is Reason.WRONG_STEP and enabled)  # so that it is seen early
        assistance, code = choose(only_zero(OUTSIDE_SAFE_SET), nominal, engaged, enabled)
        # A bad observation spoils the automation's command too, so it is the better reason.
        unaffected = REASONS[code] in (Reason.DISENGAGED, Reason.FILTER_OFF)
        reason = REASONS[code] if unaffected else why
        return Decision(assistance=assistance, reason=reason, nominal=nominal)


def ledger_of(safety_filter: SafetyFilter) -> Ledger:
    """For our own loop, which knows more of what the plant did than an Observation can say."""
    return safety_filter._ledger
