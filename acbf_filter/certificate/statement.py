"""The words that every method's certificate shares."""

import math
from textwrap import fill

from acbf_filter.from_scenario.aircraft import build, plant_assumptions
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.scenario.axes import AXES, each_axis
from acbf_filter.scenario.derived import can_saturate
from acbf_filter.scenario.keys import Scenario

ONLY_THROUGH_THE_FILTER = (
    "The automation reaches the aircraft only through the filter, and assistance that comes late "
    "is replaced by zero."
)
ESTIMATED_ENVELOPE = (
    "With the counterfactual baseline the filter estimates the stick's rate. It keeps the envelope "
    "for that estimate, and the true workload CAN leave it."
)
# How the other assumptions begin that are only of a flight in ticks.
FOR_THE_HARM, IN_TICKS = "For the harm alone:", "The filter runs every"


def aircraft_assumptions(scenario: Scenario, *, calm: bool) -> list[str]:
    """`calm` says that the filter would take a disturbance for deviation."""
    settings, (_, actuator, gain, _) = scenario.plant, build(scenario.plant)
    if settings.model == "jsbsim":
        return [
            "The aircraft is its own linearisation. JSBSim's is NOT, so for it nothing is proved."
        ]
    extras = {
        f"an inner LQR loop with the weights {', '.join(f'{x:g}' for x in settings.lqr_q)}": (
            settings.model == "linear" and gain.any()
        ),
        f"an actuator of {actuator.bandwidth:g} rad/s": settings.actuator.bandwidth,
        f"a lag of {actuator.bandwidth:g} rad/s before its feedthrough": (
            actuator.bandwidth < math.inf and not settings.actuator.bandwidth
        ),
        f"a delay of {settings.delay:g} s": settings.delay,
        "no disturbance": calm,
        "any disturbance that assistance does not change": not calm,
        "no saturation": not can_saturate(scenario),
    }
    had = " and ".join(text for text, has in extras.items() if has)
    found = [f"The aircraft is exactly the linear plant '{settings.model}', with {had}."]
    found += plant_assumptions(scenario)
    if can_saturate(scenario):
        found.append(
            "The actuator meets no limit, in this flight or in the pilot's own. Once it does, NO "
            "bound on the deviation is proved: only that the assistance stays between zero and the "
            "request, and within filter.limit. A flight's summary counts such ticks."
        )
    return found


def timing_assumption(scenario: Scenario) -> str:
    if scenario.filter.true_time:
        return (
            f"{IN_TICKS} {scenario.step:g} s. The plant's time may jitter, but a tick that "
            "has no answer is flown with zero, and no answer stands for more than two steps."
        )
    return (
        f"The ticks are exactly {scenario.step:g} s apart, and the pilot is the simulated, sampled "
        "one. With filter.true_time off, jitter or a continuous pilot at a long step CAN pass "
        "these figures."
    )


def pilot_in_words(scenario: Scenario) -> str:
    axes = each_axis(scenario)
    parts = [
        f"{f'in {name} ' * (len(axes) > 1)}gain {x.pilot.gain:g}, lead {x.pilot.lead:g} s, lag "
        f"{x.pilot.lag:g} s"
        for name, x in zip(AXES, axes, strict=False)
    ]
    pilot = scenario.pilot
    parts.append(f"delay {pilot.delay:g} s" if pilot.delay else "no delay")
    return ", ".join(parts + [limb_in_words(scenario)] * bool(pilot.limb.frequency))


def limb_in_words(scenario: Scenario) -> str:
    limb = scenario.pilot.limb
    return (
        f"a limb of {limb.frequency:g} rad/s and damping {limb.damping:g}"
        if limb.frequency
        else "no limb"
    )


def papers_results(system: CoupledSystem) -> list[str]:
    """docs/aircraft.md gives the reasons."""
    degrees = " and ".join(map(str, system.degrees))
    if system.is_papers:
        return [
            "The relative degree is 2, as the paper assumes, and all of them hold. The workload "
            "envelope is proved in continuous time, and at a step it is only measured."
        ]
    found = [
        f"The relative degree is {degrees}. The tube holds (Lemmas 1 and 2), and with it these "
        "bounds. So do the mismatch bound (Proposition 1), and the feasibility of zero (Theorem 2)."
    ]
    # How many derivatives of the stick come before one that assistance moves at once.
    order = min(
        degree + (pilot.lead == 0) + 2 * bool(pilot.limb_frequency) + 3 * bool(delay)
        for degree, pilot, delay in zip(system.degrees, system.pilots, system.delays, strict=True)
    )
    if order == 1:
        found.append(
            "Assistance changes the stick's rate at once, against Assumption 1. The envelope "
            "(Theorem 1) holds in continuous time for the workload with the rate that the stick "
            "would have without this tick's assistance, "
            "and NOT for the true workload."
        )
    elif order == 2:
        found.append("The workload envelope (Theorem 1) holds in continuous time.")
    else:
        found.append(
            "Assistance drops out of the two workload rows. The envelope (Theorem 1) still holds "
            "in continuous time, because the tube alone keeps it."
        )
    if any(system.delays):
        found.append(
            "The paper has no delay. The filter uses a Pade model of it, and these bounds include "
            "that model's error. The envelope is proved for the model only."
        )
    return found


def listed(items: list[str], heading: str = "That assumes:") -> str:
    filled = (fill(text, 88, initial_indent="  - ", subsequent_indent="    ") for text in items)
    return "\n".join([heading, *filled])
