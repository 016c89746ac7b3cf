"""A safety filter between an aircraft and an automation that may be faulty.

The names below and `acbf_filter.msg` are the public API. Everything else may change.
"""

from acbf_filter.loop.errors import FlightError, ScenarioError
from acbf_filter.loop.loader import load_scenario
from acbf_filter.loop.simulator import simulate
from acbf_filter.safety.decision import Decision, Observation, Reason
from acbf_filter.safety.errors import DesignError
from acbf_filter.safety.filter import SafetyFilter
from acbf_filter.safety.pilot import PilotModel
from acbf_filter.safety.plant import stabilise

__all__ = [
    "Decision",
    "DesignError",
    "FlightError",
    "Observation",
    "PilotModel",
    "Reason",
    "SafetyFilter",
    "ScenarioError",
    "load_scenario",
    "simulate",
    "stabilise",
]
