"""A safety filter between an aircraft and an automation that may be faulty.

The names below and `acbf_filter.msg` are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from acbf_filter.filters.multi_axis import MultiAxisFilter as MultiAxisFilter
    from acbf_filter.filters.one_axis import SafetyFilter as SafetyFilter
    from acbf_filter.loading.loader import load_scenario as load_scenario
    from acbf_filter.safety.datatypes.decision import Decision as Decision
    from acbf_filter.safety.datatypes.decision import Observation as Observation
    from acbf_filter.safety.datatypes.errors import DesignError as DesignError
    from acbf_filter.safety.datatypes.reasons import Reason as Reason
    from acbf_filter.safety.general.filter import GeneralFilter as GeneralFilter
    from acbf_filter.safety.general.system import Barrier as Barrier
    from acbf_filter.safety.model.effector import Effector as Effector
    from acbf_filter.safety.model.families.pilots import PilotFamily as PilotFamily
    from acbf_filter.safety.model.families.plants import PlantFamily as PlantFamily
    from acbf_filter.safety.model.pilot import PilotModel as PilotModel
    from acbf_filter.safety.model.plant import stabilise as stabilise
    from acbf_filter.sim.simulator import simulate as simulate
    from acbf_filter.user_io.errors import FlightError as FlightError
    from acbf_filter.user_io.errors import ScenarioError as ScenarioError

# Imported on first use, so that a command can take charge of Ctrl-C before NumPy loads.
_HOMES = {
    "Barrier": ".safety.general.system",
    "Decision": ".safety.datatypes.decision",
    "DesignError": ".safety.datatypes.errors",
    "Effector": ".safety.model.effector",
    "FlightError": ".user_io.errors",
    "GeneralFilter": ".safety.general.filter",
    "MultiAxisFilter": ".filters.multi_axis",
    "Observation": ".safety.datatypes.decision",
    "PilotFamily": ".safety.model.families.pilots",
    "PilotModel": ".safety.model.pilot",
    "PlantFamily": ".safety.model.families.plants",
    "Reason": ".safety.datatypes.reasons",
    "SafetyFilter": ".filters.one_axis",
    "ScenarioError": ".user_io.errors",
    "load_scenario": ".loading.loader",
    "simulate": ".sim.simulator",
    "stabilise": ".safety.model.plant",
}
if not TYPE_CHECKING:  # type checkers cannot evaluate this, and go by the imports above
    __all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
