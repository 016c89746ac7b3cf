"""The family for an aircraft that some pilots of the default family cannot fly."""

from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.earned.proof.gauge import make_gauge
from acbf_filter.safety.methods.earned.proof.proof import identity, prove
from acbf_filter.safety.methods.earned.proof.spectra import model_pilot
from acbf_filter.safety.methods.method import Keep
from acbf_filter.safety.model.blocks import growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, ends

_STEPS = 4  # from the model pilot to each end of the default family
_MOST_COVER = 2.5  # a looser proof leaves too little of the corridor to use
_MARGIN = 0.3  # the least |1 + G Y| of a corner, unless the model pilot's own is little more
_SLOWER = 6.0  # than the model pilot's loop, that a corner's may fade
_FREQUENCIES = 1j * np.geomspace(1e-2, 1e3, 400)
# Of the ends, in the order in which each takes its step: people have delays, and let go.
_ORDER = ((1, 3), (0, 0), (0, 3), (1, 0), (1, 2), (0, 1), (0, 2), (1, 1))


def usual_family(system: CoupledSystem, keep: Keep) -> PilotFamily:
    """The default one if it can be proved, and else a part of it around the model pilot."""
    return keep(repr(("usual", identity(system))), "", lambda: _provable(system, keep))


def _provable(system: CoupledSystem, keep: Keep) -> PilotFamily:
    """A family of aircraft narrows nothing by itself, and is refused if it is too wide."""
    with suppress(DesignError):
        alone = replace(system.unsteadied, variations=())
        prove(CoupledSystem(alone, system.pilot), PilotFamily(), keep)
        return PilotFamily()
    for steps in (_STEPS, 1):
        with suppress(DesignError):
            if prove(system, family := _widened(system, steps), keep).cover <= _MOST_COVER:
                return family
    return _widened(system, 0)


def _widened(system: CoupledSystem, steps: int) -> PilotFamily:
    """From the model pilot, each end moves out while every corner flies with a margin."""
    model, goals = np.array(model_pilot(system)), np.array(ends(PilotFamily()))
    goals[:, 0] = np.sort(np.copysign(goals[:, 0], model[0]))
    goals = np.array([np.minimum(goals[0], model), np.maximum(goals[1], model)])
    margin, fading = _health(system, model_pilot(system))
    least = min(_MARGIN, 0.7 * margin), min(fading, 1.0) / _SLOWER

    box = np.array([model, model])
    for step, end in product(range(1, steps + 1), _ORDER):
        wider, own = box.copy(), model[end[1]]
        if goals[end] != own:
            wider[end] = float(f"{own + (goals[end] - own) * step / _STEPS:.3g}")
            corners = dict.fromkeys(product(*wider.T.tolist()))
            inside = (wider[0] <= model).all() and (model <= wider[1]).all()
            if inside and all(np.greater(_health(system, Pilot(*x)), least).all() for x in corners):
                box = wider
    return PilotFamily(*map(tuple, box.T.tolist()))


def _health(system: CoupledSystem, pilot: Pilot) -> tuple[float, float]:
    """The least |1 + G Y|, and the least rate at which the loop fades.

    That is on the model, and with each variation at each of its ends, all together and alone.
    """
    both = np.reshape([(x.low, x.high) for x in system.plant.variations], (-1, 2)).T
    aircraft, found = np.vstack((0 * both[0], both, *map(np.diag, both))), []
    for changes in dict.fromkeys(map(tuple, aircraft.tolist())):
        gauge = make_gauge(system, pilot, 1e3, changes=changes)
        loop = system.plant.member(changes).axis(0).then(gauge.block)
        found.append((abs(1 + loop.response(_FREQUENCIES)).min(), -growth_rate(gauge.a)))
    margin, fading = np.min(found, axis=0).tolist()
    return margin, fading
