"""A safety filter between an aircraft and an automation that may be faulty.

The names below and `acbf_filter.msg` are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from acbf_filter.loop.errors import FlightError, ScenarioError
    from acbf_filter.loop.loader import load_scenario
    from acbf_filter.loop.simulator import simulate
    from acbf_filter.safety.decision import Decision, Observation, Reason
    from acbf_filter.safety.errors import DesignError
    from acbf_filter.safety.filter import SafetyFilter
    from acbf_filter.safety.general.filter import GeneralFilter
    from acbf_filter.safety.general.system import Barrier
    from acbf_filter.safety.pilot import PilotModel
    from acbf_filter.safety.plant import stabilise

__all__ = [
    "Barrier",
    "Decision",
    "DesignError",
    "FlightError",
    "GeneralFilter",
    "Observation",
    "PilotModel",
    "Reason",
    "SafetyFilter",
    "ScenarioError",
    "load_scenario",
    "simulate",
    "stabilise",
]

# Imported on first use, so that a command can take charge of Ctrl-C before NumPy loads.
_HOMES = {
    "Barrier": ".safety.general.system",
    "Decision": ".safety.decision",
    "DesignError": ".safety.errors",
    "FlightError": ".loop.errors",
    "GeneralFilter": ".safety.general.filter",
    "Observation": ".safety.decision",
    "PilotModel": ".safety.pilot",
    "Reason": ".safety.decision",
    "SafetyFilter": ".safety.filter",
    "ScenarioError": ".loop.errors",
    "load_scenario": ".loop.loader",
    "simulate": ".loop.simulator",
    "stabilise": ".safety.plant",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
