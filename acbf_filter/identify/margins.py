"""The open loop of pilot and aircraft: its crossover frequency and its phase margin.

It is the fit times the aircraft. An aircraft that is not known is measured, which is precise,
because the pilot's noise is a part of its input. The measured pilot would be far noisier than the
fit, and one stray point would move the crossover.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from acbf_filter.identify.run import Run, forcing, moves
from acbf_filter.identify.spectra import Measured, differ
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.safety.model.pilot import PilotModel, pilot_response
from acbf_filter.sim.plant import aircraft_response

_KNOWN_FROM, _KNOWN_TO, _POINTS = 0.02, 100.0, 600  # rad/s, and how many


class OpenLoop(NamedTuple):
    remark: str  # where the figures come from, or why they cannot be told
    frequencies: Vector = np.empty(0)
    response: Spectrum = np.empty(0, complex)
    points: Spectrum | None = None  # with the measured pilot, at its frequencies
    crossover_frequency: float | None = None  # rad/s
    phase_margin_degrees: float | None = None
    warning: str = ""


def open_loop(run: Run, pilot: PilotModel, measured: Measured) -> OpenLoop:
    if run.scenario is None and not forcing(run):
        return OpenLoop("the run has neither a moving reference nor a disturbance")
    if run.scenario is None:
        return _with_measured_aircraft(pilot, measured)
    aircraft, seen = partial(aircraft_response, run.scenario.plant, run.axis), measured.aircraft
    # A flight on the node graph may have had anyone's plant. A disturbance may act anywhere, and
    # then the measured aircraft is too unsure to overrule the scenario.
    hint = _degrees_hint(seen.response, aircraft(seen.frequencies))
    if hint or (not moves(run.disturbance) and differ(seen.response, aircraft(seen.frequencies))):
        warning = f"the aircraft in the run does NOT answer as that of the plant keys does{hint}"
        return _with_measured_aircraft(pilot, measured)._replace(warning=warning)
    at = np.geomspace(_KNOWN_FROM, _KNOWN_TO, _POINTS)
    found = _crossing(
        at, pilot_response(pilot, 1j * at) * aircraft(at), "the fit times the aircraft"
    )
    span, crossover = measured.frequencies, found.crossover_frequency
    if crossover and not (len(span) and span[0] <= crossover <= span[-1]):
        found = found._replace(remark=f"{found.remark}, beyond the frequencies that were measured")
    return found._replace(points=measured.pilot * aircraft(span))


def _degrees_hint(seen: Spectrum, known: Spectrum) -> str:
    """If they differ as a degree and a radian do."""
    for name, factor in (("error", math.degrees(1)), ("command", math.radians(1))):
        if len(seen) > 1 and not differ(abs(seen) + 0j, factor * abs(known) + 0j):
            return (
                f". It is about 57 times as {'strong' if factor > 1 else 'weak'}, as if only the "
                f"{name} were in DEGREES, or the plant keys mixed degrees and radians. Name each "
                f"column's unit, as in --column '{name}=NAME (deg)'"
            )
    return ""


def _with_measured_aircraft(pilot: PilotModel, measured: Measured) -> OpenLoop:
    remark, points, response = measured.aircraft
    if len(points) < 2:
        return OpenLoop("the aircraft stands out of the noise at too few frequencies")
    logarithm = np.log(abs(response)) + 1j * np.unwrap(np.angle(response))

    def aircraft(frequencies: Vector) -> Spectrum:
        between = np.interp(np.log(frequencies), np.log(points), logarithm, np.nan, np.nan)
        return np.asarray(np.exp(between))

    at = np.geomspace(points[0], points[-1], _POINTS)
    loop = pilot_response(pilot, 1j * at) * aircraft(at)
    found = _crossing(at, loop, "the fit times the measured aircraft")
    return found._replace(
        remark=". ".join(filter(None, (found.remark, remark.capitalize()))),
        points=measured.pilot * aircraft(measured.frequencies),
    )


def _crossing(frequencies: Vector, loop: Spectrum, name: str) -> OpenLoop:
    """Of several at which the gain falls through one, that with the least margin."""
    level = np.log(abs(loop))
    falls = np.flatnonzero((level[:-1] >= 0) & (level[1:] < 0))
    if not len(falls):
        low, high = (f"{each:.3g}" for each in frequencies[[0, -1]])
        side = "is still above 1 at" if level[-1] >= 0 else f"stays below 1 from {low} to"
        return OpenLoop(f"the gain of {name} {side} {high} rad/s", frequencies, loop)
    share = level[falls] / (level[falls] - level[falls + 1])
    crossovers, there = (
        each[falls] * (each[falls + 1] / each[falls]) ** share for each in (frequencies, loop)
    )
    margins = np.degrees(np.angle(-there))
    worst = abs(margins).argmin()
    remark = f"from {name}" + f", at the worst of {len(falls)} crossovers" * (len(falls) > 1)
    return OpenLoop(
        remark, frequencies, loop, None, float(crossovers[worst]), float(margins[worst])
    )
