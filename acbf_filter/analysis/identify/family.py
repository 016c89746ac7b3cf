"""A `pilot.family` that holds the pilots of several runs."""

from statistics import median
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.analysis.identify.fit import NAMES, RELIABLE, Fit, identify
from acbf_filter.analysis.identify.ladder import LIMB, RANGES, Values
from acbf_filter.safety.family.pilots import PilotFamily
from acbf_filter.safety.model.pilot import pilot_response

MOST_RUNS = 200
_COMPARED_AT = 1j * np.geomspace(0.5, 10, 12)


class Family(NamedTuple):
    box: PilotFamily
    limb: Values  # that all of its pilots share, or empty
    members: list[Fit]  # each run, as it is fitted with that limb
    typical: int  # the place of the member whose response is nearest to all the others'

    def narrowed(self, share: float) -> PilotFamily:
        """Each end of the box lies only this share of its way from the typical pilot."""
        centre = self.members[self.typical].chosen.flyable
        ranges: dict[str, Any] = {
            name: [
                end if end == centre[name] else share * end + (1 - share) * centre[name]
                for end in ends
            ]
            for name, ends in vars(self.box).items()
        }
        return PilotFamily(**ranges)

    @property
    def warnings(self) -> list[str]:
        if len({each.pilot.gain > 0 for each in self.members}) == 1:
            return []
        return ["the gains differ in sign, so the runs do not agree on which way the stick acts"]


def family_of(fits: list[Fit]) -> Family:
    """All pilots of a family share a limb: the median one, if at least half of the runs show one.

    Delay and limb trade against each other, so each run is fitted again with that limb held.
    """
    limbed = [each.chosen.values for each in fits if LIMB[0] in each.chosen.free]
    shared = LIMB if 2 * len(limbed) >= len(fits) else ()
    limb = {name: median(each[name] for each in limbed) for name in shared}
    members = [each if _limb(each) == limb else identify(each.run, limb) for each in fits]
    responses = np.array([pilot_response(each.pilot, _COMPARED_AT) for each in members])
    distances = abs(np.log(responses[:, None] / responses)).sum(axis=(1, 2))
    box = PilotFamily(**{name: _range(members, name) for name in NAMES})
    return Family(box, limb, members, int(distances.argmin()))


def _limb(fit: Fit) -> Values:
    return {name: value for name, value in fit.chosen.values.items() if name in LIMB}


def _range(members: list[Fit], name: str) -> tuple[float, float]:
    """Each value with two standard errors either way, but no more than a reliable one has."""
    values = np.array([each.chosen.flyable[name] for each in members])
    errors = np.array([each.chosen.standard_errors.get(name, 0.0) for each in members])
    room = np.minimum(2 * errors, RELIABLE * abs(values))
    return max(float(min(values - room)), RANGES[name][0]), float(max(values + room))
