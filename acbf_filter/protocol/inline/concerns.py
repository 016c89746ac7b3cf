"""What the inline node tells of a loop that is not as the bound assumes."""

import math
from collections.abc import Iterator

from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.inline import answered
from acbf_filter.protocol.health import Level, Trouble
from acbf_filter.protocol.inline.cadence import Cadence
from acbf_filter.protocol.inline.latest import Latest
from acbf_filter.safety.inline.filter import InlineFilter
from acbf_filter.safety.inline.fit import Misfit
from acbf_filter.safety.inline.slip import FASTEST
from acbf_filter.scenario.keys import Scenario

_DEGREES = math.degrees(1)
# The factors within which the states' rate counts as the step's. A slip is paid for in any case.
_ALIKE, _ALIKE_IF_TRUSTED = 1.15, 1.5
_HELD_TOO_LONG = (
    "an answer stood for far longer than inline.hold, because this node or its clock stalled, "
    "so the bound is not proved for that time"
)
_STUTTERS = "often stops{} for less than inline.timeout, as if the simulator stuttered"
_OWN_PACE = (
    ". If the stick keeps a pace of its own and the simulator real time, set inline.trust_clock"
)
_TRUSTED = "The clock is trusted, so no bound is proved if that is true"
_PAID_FOR = "To allow for that, less assistance passes"


def concerns(
    scenario: Scenario, inline: InlineFilter, latest: Latest
) -> Iterator[tuple[str, Trouble]]:
    """Each with its subject."""
    for key, text in latest.unreadable.items():
        yield key, Trouble(Level.ERROR, text)
    ages = dict(latest.odd_stamps())
    for topic, age in ages.items():
        yield f"stamps on {topic}", Trouble(Level.WARN, _describe_stamp(topic, age))
    for topic in latest.silent:
        if not ages.get(topic, 0) > 0:
            yield f"topic {topic}", Trouble(Level.WARN, f"nothing fresh has come on {topic}")
    if inline.held_too_long and scenario.filter.enabled:
        yield "hold", Trouble(Level.WARN, _HELD_TOO_LONG, "hold")
    if inline.fit and inline.fit.misfit:
        yield "fit", Trouble(Level.WARN, describe_misfit(inline.fit.misfit, scenario), "fit")


def _describe_stamp(topic: str, age: float) -> str:
    if age < 0:
        found = f"is {-age:.3g} s ahead of this node's clock, so its age counts from when it came"
    else:
        found = f"is {age:.3g} s old, so it is stale"
    return (
        f"the header.stamp on {topic} {found}. If it is of another clock, see use_sim_time and "
        "inline.use_stamps"
    )


def time_concerns(
    scenario: Scenario, cadence: Cadence, factor: float, *, sim_time: bool
) -> Iterator[tuple[str, Trouble]]:
    """`factor` is the real-time factor in the motion. On /clock a pause takes no time."""
    interval, step, trusted = cadence.interval, scenario.step, scenario.inline.trust_clock
    name = answered(scenario)
    own_pace = _OWN_PACE * (name == "stick" and not trusted)
    if factor != 1:
        text = f"by its motion, the simulator {_runs(factor, trusted=trusted)}"
        cure = "Check /clock" if sim_time else "Use /clock"
        text += f". {cure}, or check the unit of the rate in the state"
        yield "speed", Trouble(Level.WARN, text, "motion")
    if max(interval / step, step / interval) > (_ALIKE_IF_TRUSTED if trusted else _ALIKE):
        text = f"a {name} comes every {interval:.2g} s, but step is {step:g} s"
        if not sim_time:
            text += f", as if the simulator {_runs(step / interval, trusted=trusted)}"
        other = "" if sim_time else ", or use /clock if the simulator is not in real time"
        yield "step", Trouble(Level.WARN, f"{text}. Set step{other}{own_pace}", "step")
    if cadence.stutters and not sim_time:
        text = f"the {name} " + _STUTTERS.format(" or stands still" * (name == "state"))
        text += f". {_TRUSTED if trusted else _PAID_FOR}. Use /clock{own_pace}"
        yield "stutter", Trouble(Level.WARN, text, "stutter" if trusted else "speed")


def _runs(factor: float, *, trusted: bool) -> str:
    outcome = "No assistance passes" if factor > FASTEST else _PAID_FOR
    return f"runs {factor:.2g} times as fast as the clock. {_TRUSTED if trusted else outcome}"


def describe_misfit(misfit: Misfit, scenario: Scenario) -> str:
    name = list(state_units(scenario))[misfit.state].replace("_", " ")
    text = f"the measured motion does not fit the model, so no bound is proved: {name}"
    if (factor := misfit.factor) is None:
        return f"{text} fits worst. Check the order, units and signs of the state and the stick"
    text += f" responds {factor:.2g} times as much as the commands should move it. Check "
    if factor < 0:
        return text + "the signs of the state and the stick"
    if _DEGREES / 2 < max(factor, 1 / factor) < 2 * _DEGREES:
        return text + f"whether the {'state' if factor > 1 else 'stick'} is in degrees"
    return text + "the units of the state and the stick"
