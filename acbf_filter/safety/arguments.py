"""From a filter's arguments to its system and its family, with a warning for what is doubtful."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.family import PilotFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import FEEDTHROUGH_BANDWIDTH, Plant

if TYPE_CHECKING:
    from control import LTI

    from acbf_filter.safety.general.system import Barrier

SOLVERS = ("closed_form", "osqp")


def system_of(given: LTI | Plant, pilots: Sequence[PilotModel], delay: float) -> CoupledSystem:
    """A Plant comes from a scenario, which has been told of a wrong sign and a lag already."""
    plant = Plant.of(given, delay)
    if plant.axes != len(pilots):
        raise DesignError(
            "plant",
            f"must have an input and an output for each pilot model, but has {plant.axes} for "
            f"{len(pilots)}. SafetyFilter flies one axis, and MultiAxisFilter any number",
        )
    system = CoupledSystem(plant, *pilots)
    if given is not plant and (error := system.wrong_way()):
        warnings.warn(error.cause, stacklevel=3)
    if given is not plant and plant.unmeasured:
        warnings.warn(
            "the plant has a feedthrough D, so the filter takes its input to pass a lag of "
            f"{FEEDTHROUGH_BANDWIDTH:g} rad/s first, and the bounds are for that plant. To choose "
            "the lag yourself, put your actuator in the plant",
            stacklevel=3,
        )
    return system


def family_of(system: CoupledSystem, family: PilotFamily | None, method: str) -> PilotFamily:
    if family is not None or method != "earned":
        return PilotFamily() if family is None else family
    from acbf_filter.safety.methods.earned.proof.narrowing import usual_family  # slow to import

    if (usual := usual_family(system)) != PilotFamily():
        warnings.warn(
            "some pilots of the default family cannot fly this plant, so the corridor holds only "
            f"for {usual}",
            stacklevel=3,
        )
    return usual


def for_barriers(plant: Plant, system: CoupledSystem, barriers: Sequence[Barrier]) -> CoupledSystem:
    """The system in the user's own states, none of which is steadied."""
    if not system.has_papers_pilot or plant.unmeasured:
        cause = "need the whole state, so they cannot have a delay, a limb or a feedthrough"
        raise DesignError("barriers", cause)
    unknown = {f"e{index}" for index, drifts in enumerate(system.drifting, 1) if drifts}
    for barrier in barriers:
        for name in unknown & set(re.findall(r"\w+", str(barrier.function))):
            cause = (
                f"cannot use {name}, because that state drifts, and its deviation is not followed"
            )
            raise DesignError(f"barrier {barrier.name}", cause)
    return CoupledSystem(plant.as_given(), system.pilot, as_it_is=True)
