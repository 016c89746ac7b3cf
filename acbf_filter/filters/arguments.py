"""From a filter's arguments to its kernel, with a warning for what is doubtful."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from acbf_filter._build.keeping import kept
from acbf_filter.safety.datatypes.errors import DesignError, require_one_of
from acbf_filter.safety.kernel import Kernel
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.effector import Effector
from acbf_filter.safety.model.families.pilots import PilotFamily
from acbf_filter.safety.model.families.plants import PlantFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import FEEDTHROUGH_BANDWIDTH, Plant
from acbf_filter.safety.registry import METHODS

if TYPE_CHECKING:
    from control import LTI

    from acbf_filter.safety.general.system import Barrier


def _system_of(
    given: LTI | Plant,
    pilots: Sequence[PilotModel],
    delay: float,
    family: PlantFamily | None,
    effector: Effector | None,
) -> CoupledSystem:
    """A Plant comes from a scenario, which has been told of a wrong sign and a lag already."""
    plant = Plant.of(given, delay, family)
    if plant.axes != len(pilots):
        raise DesignError(
            "plant",
            f"must have an input and an output for each pilot model, but has {plant.axes} for "
            f"{len(pilots)}. SafetyFilter flies one axis, and MultiAxisFilter any number",
        )
    if effector:
        whole = plant.with_effector(effector)
        plant = replace(whole, unmeasured=len(whole.a) - len(plant.a))
    system = CoupledSystem(plant, *pilots)
    if given is not plant and (error := system.wrong_way()):
        warnings.warn(error.cause, stacklevel=4)
    if given is not plant and plant.bare.unmeasured:
        warnings.warn(
            "the plant has a feedthrough D, so the filter takes its input to pass a lag of "
            f"{FEEDTHROUGH_BANDWIDTH:g} rad/s first, and the bounds are for that plant. To choose "
            "the lag yourself, put your actuator in the plant",
            stacklevel=4,
        )
    return system


def kernel_of(
    plant: LTI | Plant,
    pilots: Sequence[PilotModel],
    tuning: Tuning,
    plant_delay: float,
    barriers: Sequence[Barrier],
    mid_flight: bool,
    unassisted_for: float,
    method: str,
    plant_family: PlantFamily | None,
    effector: Effector | None = None,
) -> Kernel:
    require_one_of("method", method, tuple(METHODS))
    if not unassisted_for >= 0:
        raise DesignError("unassisted_for", f"must be 0 or more, not {unassisted_for}")
    if not isinstance(plant_family, PlantFamily | None):
        cause = f"must be a PlantFamily, not {type(plant_family).__name__}"
        raise DesignError("plant_family", cause)
    if plant_family and not METHODS[method].covers_plant_family:
        cause = f"{METHODS[method].title} holds for one aircraft, and the earned one for a family"
        raise DesignError("plant_family", cause)
    if not isinstance(effector, Effector | None):
        raise DesignError("effector", f"must be an Effector, not {type(effector).__name__}")
    system = _system_of(plant, pilots, plant_delay, plant_family, effector)
    chosen = METHODS[method](system, tuning, kept)
    if tuning.family is None and {*chosen.families} != {PilotFamily()}:
        warnings.warn(
            "some pilots of the default family cannot fly this plant, so the corridor holds only "
            f"for {' and '.join(map(str, chosen.families))}",
            stacklevel=3,
        )
    return Kernel(chosen, barriers, unassisted_for if mid_flight else None)
