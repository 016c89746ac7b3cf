"""The safety filter: one observation in, one decision out.

To follow a step, read `SafetyFilter.step` here, and then step.py, anchor.py and qp.py.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from acbf_filter._build.compiling import can_compile
from acbf_filter.safety.anchor import States, cross_gap, new_states
from acbf_filter.safety.arguments import SOLVERS, family_of, for_barriers, system_of
from acbf_filter.safety.compiled_core import CompiledCore
from acbf_filter.safety.core import Core
from acbf_filter.safety.datatypes.constraint import only_zero
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.errors import DesignError, require_one_of
from acbf_filter.safety.datatypes.numbers import as_number
from acbf_filter.safety.datatypes.reasons import OUTSIDE_SAFE_SET, REASONS, Reason
from acbf_filter.safety.design import Design, design_filter, family_proof
from acbf_filter.safety.methods.paper.tube import tube_of
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.family import PilotFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import LONGEST_HOLD
from acbf_filter.safety.qp import choose
from acbf_filter.safety.second_pass import SecondPass
from acbf_filter.safety.timing.intake import Intake, Tick
from acbf_filter.safety.timing.ledger import Ledger
from acbf_filter.safety.timing.leftover import Fading, surely_past, true_tube_fading, tube_fading
from acbf_filter.safety.timing.measurement import Measurement
from acbf_filter.safety.timing.timekeeper import Timekeeper

if TYPE_CHECKING:
    from control import LTI

    from acbf_filter.safety.general.system import Barrier


class SafetyFilter:
    """Passes as much of an automation's command as keeps the flight near the pilot's own.

    Make a new filter for each flight, and call `step` once every `sample_time` seconds.
    Commands are in the unit of the plant's input, which is written here as rad.

    Parameters
    ----------
    plant : control.StateSpace or control.TransferFunction with one input and one output
        The plant as the pilot flies it, with any inner loop closed: see `stabilise`. A transfer
        function has the states of `control.ss`. docs/aircraft.md says how a feedthrough and
        discrete time are taken.
    pilot : PilotModel
        The pilot that the filter assumes.
    sample_time : float, s
        The time from one step to the next, for which each answer is held.
    eta : float, default 0.08
        The tube's radius. It has no physical unit, and the bound on every deviation is
        proportional to it.
    gamma : float, 1/s, default 5.0
        How quickly the workload envelope closes in on the baseline's workload.
    gamma3 : float, 1/s, default 10.0
        How quickly the flight may approach the wall of the tube or of the corridor.
    limit : float, rad, default 0.436
        The largest assistance in either direction.
    solver : str, default "closed_form"
        "closed_form" solves the QP exactly, by a clamp. "osqp" hands the same QP to OSQP.
    enabled : bool, default True
        If false, the command passes untouched, and the barriers are still reported.
    sample_guard : bool, default True
        Whether the barriers are also kept between steps. False gives the paper's QP alone.
    pilot_priority : bool, default False
        If true, the assistance never opposes the pilot's command.
    mid_flight : bool, default False
        Set it if another filter has been assisting this flight. The tube then leaves room for
        the deviation that the other filter may have caused.
    unassisted_for : float, s, default 0.0
        With `mid_flight`, how long before the first step the earlier assistance ended.
    baseline : str, default "auto"
        "model" simulates the pilot's own flight, as the paper does. "counterfactual" estimates
        it from the assistance that was applied. Choose that unless the real pilot and plant are
        exactly the models. "auto" is "model", unless there is a delay, a limb or a feedthrough.
    stick_bandwidth : float, rad/s, default 20.0
        With the counterfactual baseline, the bandwidth at which the stick is differentiated.
    method : str, default "pilot_anchored"
        "pilot_anchored" is the paper's method. "earned" is ours: a corridor that holds for a whole
        family of pilots, and a harm budget. Its proof takes some seconds, once for each plant and
        family. "state_anchored" is a reconstruction of the prior method, and guarantees nothing.
    barriers : sequence of Barrier, default ()
        Barriers of your own, in the symbols x1 ... xn, xh, e1 ... en, eh, r and r_rate.
    corridor : float, rad, default 0.02618
        With the earned method, the furthest that the output may be moved from the pilot's own
        flight. It takes the place of `eta`.
    family : PilotFamily, default None
        With the earned method, the pilots for whom the corridor holds. None is `PilotFamily()`,
        or with a warning a part of it, if some of its pilots cannot fly the plant.
    actuator_rate : float, rad/s, default None
        The fastest that the assistance may grow. It may always drop to zero at once.
    plant_delay : float, s, default 0.0
        The transport delay between the sum of the commands and the plant.
    true_time : bool, default True
        False decides as releases without this argument did, so that their flights can be
        repeated. The bounds then hold only for the simulated pilot, on a clock with no jitter.

    Raises
    ------
    DesignError
        If an argument is out of range, or the design breaks an assumption of the proofs.

    Examples
    --------
    >>> import control
    >>> from acbf_filter import Observation, PilotModel, SafetyFilter
    >>> plant = control.ss([[0, 1], [-4, -3]], [[0], [4]], [[1, 0]], 0)
    >>> safety_filter = SafetyFilter(plant, PilotModel(), sample_time=0.01, limit=0.1)
    >>> trim = Observation(time=0, plant_state=[0, 0], reference=[0, 0, 0], pilot_command=0)
    >>> decision = safety_filter.step(trim, nominal=0.6)
    >>> decision.assistance, decision.reason.value
    (0.1, 'limit')
    """

    def __init__(
        self,
        plant: LTI | Plant,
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
        baseline: str = "auto",
        stick_bandwidth: float = 20.0,
        method: str = "pilot_anchored",
        barriers: Sequence[Barrier] = (),
        corridor: float = 0.02618,
        family: PilotFamily | None = None,
        actuator_rate: float | None = None,
        plant_delay: float = 0.0,
        true_time: bool = True,
    ) -> None:
        require_one_of("solver", solver, SOLVERS)
        system = system_of(plant, [pilot], plant_delay)
        family = family_of(system, family, method)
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
            corridor=corridor,
            family=family,
            actuator_rate=actuator_rate,
            true_time=true_time,
        )
        if not unassisted_for >= 0:
            raise DesignError("unassisted_for", f"must be 0 or more, not {unassisted_for}")
        self._ledger = Ledger(fading_of(system, design, family, sample_time))
        if mid_flight:
            self._ledger.inherit(unassisted_for / sample_time)
        measurement = Measurement(system.plant)
        self._measurement = None if measurement.is_plain else measurement
        clock = Timekeeper(sample_time)
        self._intake = Intake(measurement.size, clock, self._ledger)
        self._states = new_states(design)

        extra = None
        if barriers:
            from acbf_filter.safety.general.extra import ExtraBarriers  # SymPy is slow to import

            as_given = for_barriers(Plant.of(plant, plant_delay), system, barriers)
            step = sample_time if sample_guard else None
            count = len(design.guard.times) - design.guard.continuous  # in a step
            extra = ExtraBarriers(as_given, barriers, step, count, LONGEST_HOLD if true_time else 1)
        self._core: Core | CompiledCore
        self._shortcut: CompiledCore | None = None
        if extra or solver == "osqp":
            self._core = Core(
                design, self._states, SecondPass(design, extra, solver, system.plant.to_user)
            )
        elif can_compile():
            self._core = CompiledCore(design, self._states, float(sample_time), clock, self._ledger)
            self._shortcut = self._core if measurement.is_plain else None
        else:
            self._core = Core(design, self._states, None)

    def step(self, observation: Observation, nominal: float, *, engaged: bool = True) -> Decision:
        """Decide the assistance for this tick. Apply it until the next.

        A bad input never raises. It gives zero assistance, and a reason that names the cause.

        Parameters
        ----------
        observation : Observation
            The flight at this tick.
        nominal : float, rad
            The assistance that the automation asks for.
        engaged : bool, default True
            While it is false the assistance is zero. The first engaged step is the paper's t0:
            the baseline starts there, and nothing resets it.

        Returns
        -------
        Decision
            The assistance, its reason, and the figures behind it.

        Examples
        --------
        >>> import control
        >>> from acbf_filter import Observation, PilotModel, SafetyFilter
        >>> plant = control.ss([[0, 1], [-4, -3]], [[0], [4]], [[1, 0]], 0)
        >>> safety_filter = SafetyFilter(plant, PilotModel(), sample_time=0.01)
        >>> trim = Observation(time=0, plant_state=[0, 0], reference=[0, 0, 0], pilot_command=0)
        >>> decision = safety_filter.step(trim, nominal=float("nan"))
        >>> decision.assistance, decision.reason.value
        (0.0, 'invalid_command')
        """
        if self._shortcut is not None:
            decision = self._shortcut.step_if_ordinary(observation, nominal, engaged)
            if decision is not None:
                return decision
        nominal = as_number(nominal)
        tick = self._intake.admit(observation, engaged)
        if not isinstance(tick, Tick):
            return refusal(self._design, tick, nominal, engaged)
        if self._measurement:
            tick = tick._replace(x_p=self._measurement.state([tick]))
        if tick.elapsed > 1:
            cross_gap(self._design, self._states, tick)
        decision = self._core.decide(tick, nominal, bool(engaged))
        self._ledger.allow(decision.assistance)
        return decision


def refusal(design: Design, why: Reason, nominal: float, engaged: bool) -> Decision:
    """The decision when the observation cannot be used."""
    engaged = engaged or (why is Reason.WRONG_STEP and design.enabled)  # so that it is seen early
    assistance, code = choose(only_zero(OUTSIDE_SAFE_SET), nominal, engaged, design.enabled)
    # A bad observation spoils the automation's command too, so it is the better reason.
    unaffected = REASONS[code] in (Reason.DISENGAGED, Reason.FILTER_OFF)
    return Decision(
        assistance=assistance, reason=REASONS[code] if unaffected else why, nominal=nominal
    )


def fading_of(
    system: CoupledSystem, design: Design, family: PilotFamily, step: float, axis: int = 0
) -> Fading:
    if design.earned:
        proof, corridor = family_proof(system, family), design.corridor
        return Fading(
            corridor.push / corridor.wall,
            lambda n: proof.left_after(step * (surely_past(n) if design.true_time else n)),
            corridor.spread / corridor.wall,
        )
    tube = tube_of(system, design.barriers.tube.radius)
    if not design.true_time:
        return tube_fading(tube, design.loop, axis)
    return true_tube_fading(tube, design.loop, design.parts[0], step * system.inputs[:, axis], axis)


def ledger_of(safety_filter: SafetyFilter) -> Ledger:
    """For our own loop, which knows more of what the plant did than an Observation can say."""
    return safety_filter._ledger


def memory_of(safety_filter: SafetyFilter) -> tuple[Design, States]:
    """For the inline filter, which must be able to make it forget the deviation."""
    return safety_filter._design, safety_filter._states
