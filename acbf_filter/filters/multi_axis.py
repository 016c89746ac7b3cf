"""The filter for any number of axes, with one QP for them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from acbf_filter.filters.arguments import kernel_of
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.numbers import as_numbers
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.families.pilots import PilotFamily
from acbf_filter.safety.model.families.plants import PlantFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import Plant

if TYPE_CHECKING:
    from control import LTI

    from acbf_filter.safety.general.system import Barrier


class MultiAxisFilter:
    """The filter for a plant with several inputs, such as pitch and roll.

    With the paper's method all axes share one tube, and with the earned method each has its own
    corridor and budget. Either way a fault on one moves no output past its bound. Each axis gets an
    assistance between zero and its own request. The baseline is the counterfactual one. It can
    be copied and pickled, as a `SafetyFilter` can.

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
    mid_flight : bool, default False
        As for `SafetyFilter`.
    unassisted_for : float, s, default 0.0
        As for `SafetyFilter`.
    barriers : sequence of Barrier, default ()
        As for `SafetyFilter`. The second axis has the symbols xh2, eh2, r2 and r2_rate, and so on.
    method : str, default "pilot_anchored"
        As for `SafetyFilter`.
    corridor : float or sequence of float, rad, default 0.02618
        With the earned method, the corridor of every output, or one for each.
    family : PilotFamily, default None
        As for `SafetyFilter`. Each axis may be flown by another of its pilots.
    plant_family : PlantFamily, default None
        As for `SafetyFilter`.
    state_corridors : sequence of float, default ()
        As for `SafetyFilter`.
    witness : str, default "error"
        As for `SafetyFilter`. Each axis watches its own stick.
    least_gain : float, default None
        As for `SafetyFilter`, on each axis.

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
        mid_flight: bool = False,
        unassisted_for: float = 0.0,
        barriers: Sequence[Barrier] = (),
        method: str = "pilot_anchored",
        corridor: float | Sequence[float] = 0.02618,
        family: PilotFamily | None = None,
        plant_family: PlantFamily | None = None,
        state_corridors: Sequence[float] = (),
        witness: str = "error",
        least_gain: float | None = None,
    ) -> None:
        if len(corridors := as_numbers(corridor)) not in (1, len(pilots)):
            raise DesignError(
                "corridor", f"must be one number, or one for each of {len(pilots)} axes"
            )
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
            baseline="counterfactual",
            corridor=corridors[0],
            other_corridors=corridors[1:],
            family=family,
            state_corridors=as_numbers(state_corridors),
            witness=witness,
            least_gain=least_gain,
        )
        self._kernel = kernel_of(
            plant,
            pilots,
            tuning,
            plant_delay,
            barriers,
            mid_flight,
            unassisted_for,
            method,
            plant_family,
        )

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
        wanted, axes = [*nominal], len(self._kernel.ledgers)
        if not len(observations) == len(wanted) == axes:
            raise ValueError(f"needs an observation and a request for {axes} axes")
        return self._kernel.step(observations, wanted, engaged)

    def reset(self) -> None:
        """Forget the flight, and be as when it was made, `mid_flight` included. It never raises.

        Call it only between flights. In one, it would forget the deviation that it has allowed.

        Examples
        --------
        >>> import control
        >>> from acbf_filter import MultiAxisFilter, PilotModel
        >>> plant = control.ss([[0, 1], [-4, -3]], [[0], [4]], [[1, 0]], 0)
        >>> MultiAxisFilter(plant, [PilotModel()], sample_time=0.01).reset()
        """
        self._kernel.reset()
