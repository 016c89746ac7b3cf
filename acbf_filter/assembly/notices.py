"""What a user should know of a scenario that flies, but not as they may expect."""

import math
from contextlib import suppress

import numpy as np

from acbf_filter.assembly.design import make_system, proved_family
from acbf_filter.safety.barriers.tube import Tube
from acbf_filter.safety.family.pilots import PilotFamily, belongs
from acbf_filter.scenario.derived import actual_limb, actual_pilot, is_earned, pilot_family
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.user_io.errors import ScenarioError

_USUAL_HELP = 0.05  # rad: a sine of assistance at 1 rad/s, as a healthy automation might ask for
_TOO_LITTLE = 0.06  # of that


def design_warnings(scenario: Scenario) -> list[str]:
    """A bag's scenario may be one that cannot be designed here, and then gets fewer."""
    found = []
    with suppress(ScenarioError):
        for notice in (corridor_warning, _wrong_way, narrowed_family, _choked_tube, _unguarded):
            found.append(notice(scenario))
    return [text for text in found if text]


def corridor_warning(scenario: Scenario) -> str:
    """If the scenario speaks of a corridor that its flight does not have."""
    asked = scenario.filter.corridor, pilot_family(scenario)
    if not is_earned(scenario) and asked != (FilterSettings.corridor, PilotFamily()):
        return "filter.corridor and pilot.family have NO effect, since filter.method is not earned."
    pilot = actual_pilot(scenario)
    if not (is_earned(scenario) and scenario.filter.enabled and scenario.pilot.source == "model"):
        return ""
    if pilot.gain and actual_limb(scenario) != scenario.pilot.limb:
        return "The simulated pilot does NOT have pilot.limb, so the corridor may not hold."
    if belongs(pilot, proved_family(scenario)):
        return ""
    return (
        f"The simulated pilot, with {pilot}, is NOT in pilot.family, so the corridor may not hold."
    )


def _wrong_way(scenario: Scenario) -> str:
    """The launchers refuse it, but a node that is started by hand, or a bag, gets this far."""
    error = make_system(scenario).wrong_way()
    return f"Here {error.cause}." if error else ""


def narrowed_family(scenario: Scenario) -> str:
    if (family := proved_family(scenario)) == pilot_family(scenario):
        return ""
    ranges = ", ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in vars(family).items())
    return (
        "Some pilots of the default pilot.family cannot fly this aircraft, so the corridor holds "
        f"only for these: {ranges}."
    )


def _has_tube(scenario: Scenario) -> bool:
    return scenario.filter.enabled and scenario.filter.method == "pilot_anchored"


def _choked_tube(scenario: Scenario) -> str:
    """The tube weighs the stick's acceleration, which a very fast pilot or plant makes huge.

    A tube that the user has narrowed on purpose is judged at the usual radius.
    """
    if not _has_tube(scenario):
        return ""
    system, eta = make_system(scenario), max(scenario.filter.eta, FilterSettings.eta)
    state = np.linalg.solve(1j * np.eye(len(system.a)) - system.a, system.inputs[:, 0])
    size = math.sqrt(abs(state.conj() @ Tube(system, eta).gramian @ state))
    if eta >= _TOO_LITTLE * _USUAL_HELP * size:
        return ""
    return (
        f"The tube lets almost NO help through: at most about {scenario.filter.eta / size:.1g} "
        "rad. It weighs how fast the stick would move, and this pilot model is too quick for that "
        "on this aircraft. Set filter.method to earned, or give the model a longer pilot.lag or a "
        "pilot.limb, or widen filter.eta."
    )


def _unguarded(scenario: Scenario) -> str:
    if not _has_tube(scenario) or scenario.filter.sample_guard or make_system(scenario).is_papers:
        return ""
    return (
        "Without filter.sample_guard the tube does NOT hold between ticks, and unlike the paper's "
        "flight this one may leave it far behind."
    )
