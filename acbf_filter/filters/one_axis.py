"""The safety filter for one axis: one observation in, one decision out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from acbf_filter.filters.arguments import kernel_of
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.numbers import as_numbers
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.effector import Effector
from acbf_filter.safety.model.families.pilots import PilotFamily
from acbf_filter.safety.model.families.plants import PlantFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import Plant

if TYPE_CHECKING:
    from control import LTI

    from acbf_filter.safety.general.system import Barrier


class SafetyFilter:
    """Passes as much of an automation's command as keeps the flight near the pilot's own.

    Call `step` once every `sample_time` seconds, and `reset` before another flight. Commands are in
    the unit of the plant's input, which is written here as rad. `copy.deepcopy` and `pickle` give a
    filter that goes on from the same point. A pickle is for the release that made it.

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
        Barriers of your own, in the symbols x1 ... xn, xh, e1 ... en, eh, r and r_rate. A delay or
        a limb hides xh.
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
    plant_family : PlantFamily, default None
        With the earned method, the aircraft for which the corridor holds. Its factors are on the
        matrices of `plant`. None is `plant` alone.
    state_corridors : sequence of float, default ()
        With the earned method, the furthest that each state may be moved from the pilot's own
        flight, in its own unit. 0 is no bound.
    harm_accounts : str, default "family"
        Whose harm the earned method's budget counts. "model" decides as releases without this
        argument did, and bounds the harm for the model pilot only.
    effector : Effector, default None
        The automation's own, such as a trim. With None its command is added to the pilot's.
    witness : str, default "error"
        What the earned method's budget watches. "error" is the tracking error. "stick" is the
        pilot's effort, and then an `Observation` needs no state and no reference.
    least_gain : float, default None
        With the stick as the witness, the least gain of the pilots whose effort is guarded. None
        is the family's least, or half of the model's if the family goes down to hands off.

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
        plant_family: PlantFamily | None = None,
        state_corridors: Sequence[float] = (),
        harm_accounts: str = "family",
        effector: Effector | None = None,
        witness: str = "error",
        least_gain: float | None = None,
    ) -> None:
        tuning = Tuning(
            sample_time=sample_time,
            eta=eta,
            gamma=gamma,
            gamma3=gamma3,
            limit=limit,
            solver=solver,
            enabled=enabled,
            sample_guard=sample_guard,
            pilot_priority=pilot_priority,
            stick_bandwidth=stick_bandwidth,
            actuator_rate=actuator_rate,
            true_time=true_time,
            baseline=baseline,
            corridor=corridor,
            family=family,
            state_corridors=as_numbers(state_corridors),
            harm_accounts=harm_accounts,
            witness=witness,
            least_gain=least_gain,
        )
        self._kernel = kernel_of(
            plant,
            [pilot],
            tuning,
            plant_delay,
            barriers,
            mid_flight,
            unassisted_for,
            method,
            plant_family,
            effector,
        )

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
        return self._kernel.step((observation,), (nominal,), engaged)[0]

    def reset(self) -> None:
        """Forget the flight, and be as when it was made, `mid_flight` included. It never raises.

        Call it only between flights. In one, it would forget the deviation that it has allowed.

        Examples
        --------
        >>> import control
        >>> from acbf_filter import SafetyFilter, PilotModel
        >>> plant = control.ss([[0, 1], [-4, -3]], [[0], [4]], [[1, 0]], 0)
        >>> SafetyFilter(plant, PilotModel(), sample_time=0.01).reset()
        """
        self._kernel.reset()
