"""What the inline node tells of a loop that is not as the bound assumes."""

import math
from collections.abc import Iterator

from acbf_filter.assembly.aircraft import state_units
from acbf_filter.protocol.health import Level, Trouble
from acbf_filter.protocol.inline.cadence import Cadence
from acbf_filter.protocol.inline.latest import Latest
from acbf_filter.safety.inline.filter import InlineFilter
from acbf_filter.safety.inline.fit import Misfit
from acbf_filter.safety.inline.margin import Timing
from acbf_filter.scenario.keys import Scenario

_DEGREES = math.degrees(1)
_ALIKE = 1.5  # the factor within which the states' rate counts as the step's
_OVERHELD = (
    "an answer stood for far longer than inline.hold, because this node or its clock stalled, "
    "so the bound is not proved for that time"
)
_HALTING = (
    "the state often stops or stands still for less than inline.timeout. If the simulator pauses "
    "then, no bound is proved: use /clock, or shorten inline.timeout"
)


def concerns(
    scenario: Scenario, inline: InlineFilter, latest: Latest
) -> Iterator[tuple[str, Trouble]]:
    """Each with its subject."""
    for key, text in latest.unreadable.items():
        yield key, Trouble(Level.ERROR, text)
    for topic in latest.silent:
        yield f"topic {topic}", Trouble(Level.WARN, f"nothing fresh has come on {topic}")
    if inline.overheld and scenario.filter.enabled:
        yield "hold", Trouble(Level.WARN, _OVERHELD)
    if inline.fit.misfit:
        yield "fit", Trouble(Level.WARN, describe_misfit(inline.fit.misfit, scenario))


def pace_concerns(
    cadence: Cadence, timing: Timing, *, sim_time: bool
) -> Iterator[tuple[str, Trouble]]:
    """On /clock a pause takes no time, so it is never mistaken for anything else."""
    interval, step = cadence.interval, timing.step
    if interval > _ALIKE * step or interval < step / _ALIKE:
        text = f"a state comes every {interval:.2g} s, but step is {step:g} s. Set step"
        other = "" if sim_time else ", or use /clock if the simulator is not in real time"
        yield "step", Trouble(Level.WARN, text + other)
    if cadence.halting and not sim_time:
        yield "halting", Trouble(Level.WARN, _HALTING)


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
