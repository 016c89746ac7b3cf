"""A filter's settings, checked. SafetyFilter's docstring says what each means."""

import math
from dataclasses import dataclass

from acbf_filter.safety.datatypes.errors import DesignError, require_one_of, require_positive
from acbf_filter.safety.datatypes.numbers import as_numbers
from acbf_filter.safety.model.families.pilots import PilotFamily

SOLVERS = ("closed_form", "osqp")
BASELINES = ("model", "counterfactual")
HARM_ACCOUNTS = ("family", "model")
WITNESSES = ("error", "stick")
_POSITIVE = ("sample_time", "eta", "gamma", "gamma3", "limit", "stick_bandwidth", "corridor")
_OPTIONAL = ("actuator_rate", "least_gain")
_SWITCHES = ("enabled", "sample_guard", "pilot_priority", "true_time")


@dataclass(frozen=True, kw_only=True)
class Tuning:
    sample_time: float
    eta: float = 0.08
    gamma: float = 5.0
    gamma3: float = 10.0
    limit: float = 0.436
    solver: str = "closed_form"
    enabled: bool = True
    sample_guard: bool = True
    pilot_priority: bool = False
    baseline: str = "auto"
    stick_bandwidth: float = 20.0
    corridor: float = 0.02618
    family: PilotFamily | None = None
    actuator_rate: float | None = None
    true_time: bool = True
    harm_accounts: str = "family"
    witness: str = "error"
    least_gain: float | None = None
    state_corridors: tuple[float, ...] = ()
    # For each axis after the first. Where there is none, that of the first serves.
    other_corridors: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        """Compiled code is made for one type of each, so other kinds of number are converted."""
        require_one_of("solver", self.solver, SOLVERS)
        for name in (*_POSITIVE, *(x for x in _OPTIONAL if getattr(self, x) is not None)):
            require_positive(**{name: getattr(self, name)})
            vars(self)[name] = float(getattr(self, name))
        vars(self).update({name: bool(getattr(self, name)) for name in _SWITCHES})
        if not isinstance(self.family, PilotFamily | None):
            raise DesignError("family", f"must be a PilotFamily, not {type(self.family).__name__}")
        for corridor in self.other_corridors:
            require_positive(corridor=corridor)
        require_one_of("baseline", self.baseline, ("auto", *BASELINES))
        require_one_of("harm_accounts", self.harm_accounts, HARM_ACCOUNTS)
        require_one_of("witness", self.witness, WITNESSES)
        if self.least_gain and self.witness != "stick":
            raise DesignError("least_gain", "counts only with the stick as the witness")
        vars(self)["state_corridors"] = states = as_numbers(self.state_corridors)
        if not all(0 <= each < math.inf for each in states):
            raise DesignError("state_corridors", "must be finite, and 0 for no bound or above it")

    def corridor_of(self, axis: int) -> float:
        return float((self.corridor, *self.other_corridors, *[self.corridor] * axis)[axis])
