"""A `pilot.family` of a few small boxes, which holds each run that flies with a margin.

One box around several people also holds the most gain with the most lead and delay, which none of
them had and which often cannot fly. So runs share a box only while its corners keep a margin.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from functools import reduce
from itertools import product
from operator import or_
from typing import NamedTuple

import numpy as np

from acbf_filter.from_scenario.design import check_design, make_system
from acbf_filter.identify.family import Family, around, box_of
from acbf_filter.identify.proposing.given import Keys, rounded
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.model.blocks import growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import MOST_BOXES, Pilot, PilotFamily, boxes, ranges
from acbf_filter.safety.model.pilot import pilot_response
from acbf_filter.safety.model.round_off import SETTLES
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.plant import aircraft_response
from acbf_filter.user_io.errors import ScenarioError

# A margin is the least |1 + G Y|. At 0.1 the loop rings tenfold, with under 6 deg of phase margin.
LEAST_MARGIN = 0.1
_AMPLE, _KEPT = 0.3, 0.7  # a corner needs that margin, or else that share of its runs' least
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)  # of the fit's errors, which are tried in turn
_FREQUENCIES = np.geomspace(1e-2, 1e2, 1000)


class LeftOut(NamedTuple):
    run: str
    reason: str


class Cover(NamedTuple):
    keys: Keys
    left_out: tuple[LeftOut, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


class _Group(NamedTuple):
    box: PilotFamily
    runs: tuple[int, ...]  # none for hands off
    needed: float  # the margin of its corners


class _Loops:
    """Of any pilot with the scenario's limb, on its aircraft."""

    def __init__(self, keys: Keys, axis: int) -> None:
        scenario = scenario_of(keys)
        self._system, self._axis = make_system(scenario), axis
        self._aircraft = aircraft_response(scenario.plant.as_modelled, axis, _FREQUENCIES)
        self._margins: dict[Pilot, float] = {}
        self.flies_hands_off = growth_rate(self._system.plant.a) < SETTLES

    def margin(self, pilot: Pilot) -> float:
        """It is 0 if the loop is unstable."""
        if pilot not in self._margins:
            self._margins[pilot] = self._margin(pilot)
        return self._margins[pilot]

    def keeps(self, box: PilotFamily, margin: float) -> bool:
        """At its corners, which the proof then need not refuse. The proof judges the rest."""
        corners = product(*(ends[::-1] for ends in ranges(box).values()))
        return box.gain[0] * box.gain[1] > 0 and all(
            self.margin(Pilot(*each)) >= margin for each in corners
        )

    def _margin(self, pilot: Pilot) -> float:
        pilots = [*self._system.pilots]
        try:
            pilots[self._axis] = model = replace(pilots[self._axis], **pilot._asdict())
            CoupledSystem(self._system.unsteadied, *pilots)
        except DesignError:
            return 0.0
        return float(abs(1 + pilot_response(model, 1j * _FREQUENCIES) * self._aircraft).min())


def covering(keys: Keys, family: Family) -> Cover:
    """Raises ScenarioError if the corridor cannot be proved even for the typical pilot alone."""
    loops = _Loops(keys, family.axis)
    groups, reasons, narrowed = _grouped(loops, family)
    if loops.flies_hands_off:
        hands_off = replace(box_of(family.members[family.typical], 0.0), gain=(0.0, 0.0))
        groups.insert(1, _Group(hands_off, (), 0.0))
    no_hands_off = "" if loops.flies_hands_off else "the aircraft does not settle by itself"
    if _refusal(keys, groups):
        waiting, groups = groups[1:], [_provable_start(keys, family, groups[0], reasons, narrowed)]
        for group in waiting:
            if not (cause := _refusal(keys, [*groups, group])):
                groups.append(group)
            elif group.runs:
                reasons |= dict.fromkeys(group.runs, f"the proof fails with its box: {cause}")
            else:
                no_hands_off = f"the proof fails with it: {cause}"
    left_out = tuple(LeftOut(family.names[run], reasons[run]) for run in sorted(reasons))
    warnings = [f"pilot.family LEAVES OUT {run}, because {reason}" for run, reason in left_out]
    if loops.flies_hands_off and no_hands_off:
        warnings.append(f"pilot.family LEAVES OUT hands off, because {no_hands_off}")
    notes = _notes(family, groups, narrowed, no_hands_off)
    return Cover(_keys(groups), left_out, tuple(warnings), notes)


def family_keys(family: PilotFamily) -> Keys:
    """Rounded outwards. A range that all boxes share is written once."""
    keys = {}
    for name in Pilot._fields:
        spans = (ranges(box)[name] for box in boxes(family))
        each = [[rounded(x, 3, ROUND_FLOOR), rounded(y, 3, ROUND_CEILING)] for x, y in spans]
        keys[f"pilot.family.{name}"] = each[0] if each.count(each[0]) == len(each) else each
    return keys


def _keys(groups: Sequence[_Group]) -> Keys:
    return family_keys(reduce(or_, (each.box for each in groups)))


def _refusal(keys: Keys, groups: Sequence[_Group]) -> str:
    try:
        check_design(scenario_of(keys | _keys(groups)))
    except ScenarioError as error:
        return error.cause.removesuffix(". Narrow the family")
    return ""


def _grouped(
    loops: _Loops, family: Family
) -> tuple[list[_Group], dict[int, str], dict[int, float]]:
    """The groups, why any run is in none, and the share of its errors that each run's box has.

    The typical pilot comes first, whatever their margin, since the scenario flies them.
    """
    margins = [
        loops.margin(Pilot(*(fit.chosen.flyable[name] for name in Pilot._fields)))
        for fit in family.members
    ]
    groups: list[_Group] = []
    reasons, shares = {}, {}
    for run in sorted(range(len(margins)), key=lambda x: (x != family.typical, -margins[x])):
        if groups and margins[run] < LEAST_MARGIN:
            reasons[run] = _too_little(margins[run])
            continue
        fit, needed = family.members[run], min(_AMPLE, _KEPT * margins[run])
        shares[run] = next((x for x in _SHARES if loops.keeps(box_of(fit, x), needed)), 0.0)
        own = _Group(box_of(fit, shares[run]), (run,), needed)
        for place, (box, runs, margin) in enumerate(groups):
            both = _Group(around((box, own.box)), (*runs, run), min(margin, needed))
            if both.needed and loops.keeps(both.box, both.needed):
                groups[place] = both
                break
        else:
            if len(groups) + loops.flies_hands_off < MOST_BOXES:
                groups.append(own)
            else:
                reasons[run] = f"it can share no box, and a family has at most {MOST_BOXES}"
    return groups, reasons, shares


def _too_little(margin: float) -> str:
    if not margin:
        return "its fit cannot fly this aircraft: their loop is unstable"
    return (
        f"its fit flies with too little margin: |1 + loop| falls to {margin:.2g}, and "
        f"{LEAST_MARGIN:g} is needed"
    )


def _provable_start(
    keys: Keys, family: Family, group: _Group, reasons: dict[int, str], shares: dict[int, float]
) -> _Group:
    """The typical pilot's group, or else as much as can be proved around that pilot alone."""
    if not (cause := _refusal(keys, [group])):
        return group
    reasons |= dict.fromkeys(group.runs[1:], f"the proof fails with its box: {cause}")
    run = family.typical
    for share in (each for each in _SHARES if each <= shares[run]):
        own = group._replace(box=box_of(family.members[run], share), runs=(run,))
        if own.box != group.box and not (cause := _refusal(keys, [own])):
            shares[run] = share
            return own
    raise ScenarioError("pilot.family", cause)


def _notes(
    family: Family, groups: Sequence[_Group], shares: dict[int, float], no_hands_off: str
) -> tuple[str, ...]:
    held, several = sorted(run for each in groups for run in each.runs), len(family.members) > 1
    notes = []
    if several:
        names = (", ".join(family.names[run] for run in sorted(each.runs)) for each in groups)
        notes.append(
            f"pilot.family holds {len(held)} of the {len(family.members)} runs. Box by box, it has "
            f"{'; '.join(each or 'hands off' for each in names)}."
        )
    notes += (
        f"{f'For {family.names[run]}, ' * several}pilot.family reaches only {shares[run]:g} of the "
        "way to two standard errors, since more would come too near to unstable."
        for run in held
        if shares[run] < 1
    )
    notes.append(
        f"pilot.family lacks hands off, since {no_hands_off}. So there is no bound for a person."
        if no_hands_off
        else "The box with a gain of 0 is hands off, which gives the bound for a person. Without "
        "it the corridor may admit more help."
    )
    return tuple(notes)
