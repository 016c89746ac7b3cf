"""What a real pilot, who is not the model, does about a departure that another axis causes."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from acbf_filter.safety.methods.earned.proof.gauge import Gauge
from acbf_filter.safety.methods.earned.proof.proof import Proof, identity
from acbf_filter.safety.methods.earned.proof.spectra import (
    MOST_SAMPLES,
    Spectra,
    lead_lag,
    norm,
    top_frequency,
)
from acbf_filter.safety.methods.method import Keep
from acbf_filter.safety.model.blocks import Block, Spectrum, growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import PilotFamily, boxes, ends

_POINTS = 4  # along the lag, and along the delay
_FADED = 8.0  # of the slowest gauge's time constants
_ALLOWANCE = 1.05  # for the grid on which the norms are computed


def pilots_effect(system: CoupledSystem, family: PilotFamily, proof: Proof, keep: Keep) -> float:
    """At least the 1-norm of (Y - Y_model) T for every member, where T is the proof's loop.

    The cover holds for a filtered departure too, so only the gauges need to be tried as T.
    """
    if proof.drifts:
        return math.inf
    key = repr(("effect", identity(system), family, proof.gauges[0].c.tolist()))
    model = system.blocks[0]
    return keep(
        key, "", lambda: proof.cover * _ALLOWANCE * _largest(system, family, proof.gauges, model)
    )


def effect_on(system: CoupledSystem, family: PilotFamily, gauge: Gauge, keep: Keep) -> float:
    """Likewise of (Y - Y_gauge) T, where T is that one gauge."""
    if gauge.final:
        return math.inf
    key = repr(("effect on", identity(system), family, gauge.c.tolist()))
    return keep(key, "", lambda: _ALLOWANCE * _largest(system, family, [gauge], gauge.block))


def _largest(
    system: CoupledSystem, family: PilotFamily, gauges: Sequence[Gauge], model: Block
) -> float:
    """The norm is convex in the gain and the lead. Its slope by the lag or the delay is bounded."""
    top, slowest = top_frequency(system, family), max(1 / -growth_rate(x.a) for x in gauges)
    lasting = _FADED * slowest + family.delay[1] + system.plant.delay
    if (samples := 2 ** math.ceil(math.log2(lasting * top / math.pi))) > MOST_SAMPLES:
        return math.inf
    spectra, found = Spectra(system, top, samples), []
    s = spectra.s
    loops = np.array([gauge.response(s) for gauge in gauges], np.complex64)

    def largest(filters: Spectrum) -> float:
        return float(max(norm(spectra.impulse_responses(each * loops)).max() for each in filters))

    for low, high in map(ends, boxes(family)):
        values = np.transpose([low, high])
        lags, delays = np.linspace(low[2:], high[2:], _POINTS).T
        pilots = np.unique([*product(*values[:2], lags, delays)], axis=0)
        differences = spectra.transfers(pilots) - model.response(s)
        slope = largest(
            s * spectra.limb * lead_lag(np.array([*product(*values[:2], [low.lag])]), s)
        )
        between = (high.lag - low.lag + high.delay - low.delay) / (_POINTS - 1) / 2
        found.append(largest(differences) + between * slope)
    return max(found)
