"""A certificate's assumptions in the words of its scenario."""

import math

from acbf_filter.from_scenario.aircraft import build, plant_assumptions
from acbf_filter.from_scenario.guarantee import misled_baseline, misled_budget
from acbf_filter.from_scenario.inline import answered, timing_of
from acbf_filter.safety.methods.certificate import (
    FAMILY_PILOT,
    LINEAR_AIRCRAFT,
    MODEL_PILOT,
    NO_DISTURBANCE,
    Assumption,
    Certificate,
)
from acbf_filter.scenario.axes import AXES, each_axis
from acbf_filter.scenario.derived import can_saturate
from acbf_filter.scenario.keys import Scenario

_TRUSTED = (
    "The simulator's time keeps pace with the node's clock. On the wall clock it may pause, for "
    "longer than {:g} s, if it then sends no state or the very same one."
)
_SLIPPING = (
    "From one new state to the next, the simulator's time advances by one step, by the time on the "
    "node's clock, or by anything between. On /clock it is that clock's."
)
_KEEPS_PACE = "Unless it is paused, the simulator's time keeps pace with the node's clock."
_UNSEEN = (
    "Whenever the simulator pauses or is reset, the {} messages stop for longer than {:g} s, or "
    "/clock stands still or is set back. The node reads no state, so it CANNOT check this, nor "
    "that the aircraft is the model."
)


def in_words(certificate: Certificate, scenario: Scenario) -> list[str]:
    misled, unproved = misled_baseline(scenario), ", ".join(misled_budget(scenario))
    words = {
        LINEAR_AIRCRAFT: _aircraft(certificate, scenario),
        NO_DISTURBANCE: [f"The state is measured exactly. Here it is NOT: {misled}."]
        * bool(misled),
        MODEL_PILOT: [
            f"The pilot is exactly the model ({_pilot(scenario)}). A bound for hands off "
            "assumes instead that the stick does not answer the assistance, and that the baseline "
            "is the counterfactual one."
        ],
        FAMILY_PILOT: [
            "The pilot is one linear pilot of the family for the whole flight, with "
            f"{_limb(scenario)}, and with any remnant that assistance does not change. A person is "
            "only roughly that."
        ],
    }
    found = [text for each in certificate.assumptions for text in words.get(each, [each.text])]
    if certificate.harms and unproved:
        found.append(
            f"Here the output is NOT measured exactly ({unproved}), so the bounds on the harm do "
            "NOT hold. The corridor does."
        )
    return found


def _aircraft(certificate: Certificate, scenario: Scenario) -> list[str]:
    calm = NO_DISTURBANCE in certificate.assumptions  # the filter would take one for deviation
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
    which = "one of that family around" if certificate.variations else "exactly"
    found = [f"The aircraft is {which} the linear plant '{settings.model}', with {had}."]
    found += plant_assumptions(scenario) + _effector(scenario)
    if can_saturate(scenario):
        found.append(
            "The actuator meets no limit, in this flight or in the pilot's own. Once it does, NO "
            "bound on the deviation is proved: only that the assistance stays between zero and the "
            "request, and within filter.limit. A flight's summary counts such ticks."
        )
    return found


def _effector(scenario: Scenario) -> list[str]:
    if not (assist := build(scenario.plant).plant.assist):
        return []
    effector, _, _, multiple = assist
    factor = f"{multiple:g} times " * (multiple != 1)
    column = f"{factor}the aircraft's B" if multiple else "plant.assist.b"
    parts = {
        f"acts through {column}": True,
        "takes the assistance as its rate": effector.integrates,
        f"lags by {effector.lag:g} s": effector.lag,
        "has no limits but those of plant.assist": True,
    }
    *first, last = (text for text, has in parts.items() if has)
    return [
        f"The automation's own effector {', '.join(first)} and {last}. It starts from zero, and "
        "nothing but the assistance moves it."
    ]


def _pilot(scenario: Scenario) -> str:
    axes = each_axis(scenario)
    parts = [
        f"{f'in {name} ' * (len(axes) > 1)}gain {x.pilot.gain:g}, lead {x.pilot.lead:g} s, lag "
        f"{x.pilot.lag:g} s"
        for name, x in zip(AXES, axes, strict=False)
    ]
    pilot = scenario.pilot
    parts.append(f"delay {pilot.delay:g} s" if pilot.delay else "no delay")
    return ", ".join(parts + [_limb(scenario)] * bool(pilot.limb.frequency))


def _limb(scenario: Scenario) -> str:
    limb = scenario.pilot.limb
    if not limb.frequency:
        return "no limb"
    return f"a limb of {limb.frequency:g} rad/s and damping {limb.damping:g}"


def inline_assumptions(scenario: Scenario) -> list[Assumption]:
    """They take the place of those that are about ticks."""
    _, latency, hold, timeout = timing_of(scenario)
    texts = {
        "newest answer": "The automation reaches the aircraft only through the filter. The "
        "simulator applies the newest answer that it has, and keeps it until the next.",
        "latency": f"Each change of the answer reaches the aircraft within {latency:g} s. If a "
        "message is lost, a later one does.",
        "hold": f"The node sends zero when an answer has stood for {hold:g} s. If the node dies, "
        "the simulator itself must do that.",
        "clock": _TRUSTED.format(timeout) if scenario.inline.trust_clock else _SLIPPING,
        "reset": "A reset of the simulator sets its clock back, comes with such a pause, or makes "
        "the state jump.",
    }
    if (name := answered(scenario)) != "state":
        clock = _KEEPS_PACE if scenario.inline.trust_clock else _SLIPPING
        texts["clock"] = clock.replace("new state", f"{name} message")
        texts["reset"] = _UNSEEN.format(name, timeout)
    if not scenario.inline.mid_flight:
        texts["first"] = "No other filter has assisted this flight, or its deviation has died away."
    return [Assumption(*each) for each in texts.items()]
