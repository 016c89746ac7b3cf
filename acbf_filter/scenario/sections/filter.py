"""The keys of the safety filter."""

from dataclasses import dataclass

from acbf_filter.safety.methods.tuning import BASELINES, HARM_ACCOUNTS, SOLVERS, WITNESSES, Tuning
from acbf_filter.safety.registry import METHODS
from acbf_filter.scenario.sections.declaring import NOT_NEGATIVE, POSITIVE, key
from acbf_filter.scenario.sections.plant import MOST_STATES
from acbf_filter.user_io.values import Angle, Choice, Formulas, Number, Numbers, Switch

MOST_BARRIERS = 10


@dataclass(frozen=True)
class FilterSettings:
    enabled: bool = key(
        Tuning.enabled,
        Switch(),
        "If false, the automation's command passes untouched. The barriers are still reported.",
    )
    eta: float = key(
        Tuning.eta,
        POSITIVE,
        "The tube's radius. A larger one lets the automation move the flight further.",
    )
    gamma: float = key(
        Tuning.gamma,
        Number(least=1e-6),
        "How quickly the workload envelope closes in on the baseline's workload, in 1/s.",
    )
    gamma3: float = key(
        Tuning.gamma3,
        POSITIVE,
        "How quickly the flight may approach the wall of the tube or of the corridor, in 1/s.",
    )
    limit: float = key(Tuning.limit, Angle(), "The largest assistance in either direction, in rad.")
    solver: str = key(
        Tuning.solver,
        Choice(SOLVERS),
        "How the QP is solved. closed_form is an exact clamp, and osqp hands the same QP to OSQP.",
    )
    sample_guard: bool = key(
        Tuning.sample_guard,
        Switch(),
        "If true, the barriers are also kept between ticks. False gives the paper's QP alone.",
    )
    pilot_priority: bool = key(
        Tuning.pilot_priority,
        Switch(),
        "If true, the assistance never opposes the pilot's command.",
    )
    method: str = key(
        "pilot_anchored",
        Choice(METHODS),
        "pilot_anchored is the paper's method. earned is ours, with a corridor and a harm budget. "
        "state_anchored is a reconstruction of the prior method, and guarantees nothing.",
    )
    baseline: str = key(
        Tuning.baseline,
        Choice(("auto", *BASELINES)),
        "How the filter knows the pilot's own flight. model simulates it, and counterfactual "
        "estimates it from the stick and the assistance. auto picks model when the pilot and the "
        "aircraft are exactly the models, and otherwise counterfactual.",
    )
    stick_bandwidth: float = key(
        Tuning.stick_bandwidth,
        POSITIVE,
        "The bandwidth at which the counterfactual baseline differentiates the stick, in rad/s.",
    )
    barriers: tuple[str, ...] = key(
        (), Formulas(MOST_BARRIERS), "Barriers of your own, as formulas that must stay positive."
    )
    barrier_rate: float = key(
        5.0, POSITIVE, "How quickly your own barriers may approach zero, in 1/s."
    )
    corridor: float = key(
        Tuning.corridor,
        Angle(),
        "The furthest that the earned method lets the output be moved from the pilot's own flight, "
        "in rad, or in degrees if it says so, as in 1.5deg.",
    )
    state_corridors: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES, NOT_NEGATIVE),
        "For each state, the furthest that the earned method lets it be moved from the pilot's own "
        "flight, in its own unit. 0 is no bound.",
    )
    harm_accounts: str = key(
        Tuning.harm_accounts,
        Choice(HARM_ACCOUNTS),
        "Whose harm the earned method's budget counts. model is the rule of releases without this "
        "key, and their bags are read so. It bounds the harm for the model pilot only.",
    )
    witness: str = key(
        Tuning.witness,
        Choice(WITNESSES),
        "What the earned method's budget watches. error is the tracking error. stick is the pilot's"
        " effort, and the filter then reads no sensor and no target.",
    )
    least_gain: float | None = key(
        None,
        POSITIVE,
        "The least gain of the pilots whose effort the stick as witness guards. Unset, it is the "
        "family's least, or half of pilot.gain if the family goes down to hands off.",
    )
    true_time: bool = key(
        Tuning.true_time,
        Switch(),
        "If false, the filter decides as releases without this key did, and their bags are read so."
        " The bounds then hold only for the simulated pilot, on a clock with no jitter.",
    )
