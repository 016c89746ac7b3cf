"""The pilots of several runs, with one limb, and the typical one among them."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from acbf_filter.identify.fit import NAMES, RELIABLE, Fit, identify
from acbf_filter.identify.ladder import LIMB, RANGES, Values
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.safety.model.families.pilots import PilotFamily, ends
from acbf_filter.safety.model.pilot import pilot_response
from acbf_filter.sim.plant import aircraft_response

MOST_RUNS = 200
_COMPARED_AT = np.geomspace(0.2, 20, 400)  # rad/s, closely enough for the peak of a ringing loop


class Family(NamedTuple):
    box: PilotFamily  # the one around all of its pilots
    limb: Values  # that all of its pilots share, or empty
    members: list[Fit]  # each run, as it is fitted with that limb
    typical: int  # the place of the member whose flying is nearest to all the others'
    names: list[str]  # of the runs

    @property
    def axis(self) -> int:
        return self.members[self.typical].run.axis

    @property
    def warnings(self) -> list[str]:
        if len({each.pilot.gain > 0 for each in self.members}) == 1:
            return []
        return ["the gains differ in sign, so the runs do not agree on which way the stick acts"]


def family_of(fits: list[Fit], names: Sequence[str] = ()) -> Family:
    """All pilots of a family share a limb: the median one, if at least half of the runs show one.

    Delay and limb trade against each other, so each run is fitted again with that limb held.
    """
    limbed = [each.chosen.values for each in fits if LIMB[0] in each.chosen.free]
    shared = LIMB if 2 * len(limbed) >= len(fits) else ()
    limb = {name: median(each[name] for each in limbed) for name in shared}
    members = [each if _limb(each) == limb else identify(each.run, limb) for each in fits]
    box = around(box_of(each) for each in members)
    named = [*names] or [f"run {number + 1}" for number in range(len(fits))]
    return Family(box, limb, members, _typical(members), named)


def box_of(fit: Fit, share: float = 1.0) -> PilotFamily:
    """It reaches this share of two standard errors, or of what a reliable value may have."""
    found = []
    for name in NAMES:
        value, error = fit.chosen.flyable[name], fit.chosen.standard_errors.get(name, 0.0)
        room = share * min(RELIABLE * abs(value), 2 * error)
        found.append((max(value - room, RANGES[name][0]), value + room))
    return PilotFamily(*found)


def around(boxes: Iterable[PilotFamily]) -> PilotFamily:
    values = zip(*(end for box in boxes for end in ends(box)), strict=True)
    return PilotFamily(*((min(each), max(each)) for each in values))


def _typical(members: list[Fit]) -> int:
    """By the sensitivity 1 / (1 + loop), which is the share of the task that stays in the error.

    Pilots with much the same values can fly very differently, since near to instability a little
    more delay makes the loop ring. So the sensitivity's peak counts as much as all the rest of it.
    """
    loops = np.array([_loop(each, _COMPARED_AT) for each in members])
    known = np.isfinite(loops).all(axis=0)
    if known.any():
        responses = 1 / (1 + loops[:, known])
        peaks = np.log(abs(responses).max(axis=1))
    else:  # some run does not tell its aircraft, which leaves only the pilots to compare
        responses = np.array([pilot_response(each.pilot, 1j * _COMPARED_AT) for each in members])
        peaks = np.zeros(len(members))
    distances = [
        abs(np.log(responses / response)).mean() + abs(peaks - peak).mean()
        for response, peak in zip(responses, peaks, strict=True)
    ]
    unstable = [(each.loop.phase_margin_degrees or 0) < 0 for each in members]
    return min(range(len(members)), key=lambda index: (unstable[index], distances[index]))


def _loop(fit: Fit, at: Vector) -> Spectrum:
    """On the aircraft that the scenario will have, or else on the measured one, or NaN."""
    run, loop = fit.run, fit.loop
    if run.scenario:
        aircraft = aircraft_response(run.scenario.plant, run.axis, at)
        return np.asarray(pilot_response(fit.pilot, 1j * at) * aircraft)
    if not len(loop.frequencies):
        return np.full(len(at), np.nan, complex)
    return np.asarray(np.interp(at, loop.frequencies, loop.response, np.nan, np.nan))


def _limb(fit: Fit) -> Values:
    return {name: value for name, value in fit.chosen.values.items() if name in LIMB}
