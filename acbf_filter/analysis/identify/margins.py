"""The open loop of pilot and aircraft: its crossover frequency and its phase margin."""

from typing import NamedTuple

import numpy as np

from acbf_filter.analysis.identify.run import Run, moves
from acbf_filter.analysis.identify.spectra import Measured, differ
from acbf_filter.safety.basics.arrays import Vector
from acbf_filter.safety.family.spectra import Spectrum
from acbf_filter.safety.model.pilot import PilotModel, pilot_response
from acbf_filter.scenario.design import make_plant
from acbf_filter.scenario.keys import Scenario

_FREQUENCIES = np.geomspace(0.02, 100, 800)  # rad/s


class OpenLoop(NamedTuple):
    frequencies: Vector
    response: Spectrum
    modelled: bool  # it is the fit times a known aircraft, and not measured
    crossover_frequency: float | None  # rad/s
    phase_margin_degrees: float | None
    remark: str  # where they come from, or why they cannot be told
    warning: str = ""


def aircraft_response(scenario: Scenario, axis: int, frequencies: Vector) -> Spectrum:
    """With two axes, nobody flies the other one."""
    plant, s = make_plant(scenario.plant), 1j * frequencies
    response: Spectrum = plant.axis(axis).response(s) * np.exp(-plant.delay * s)
    return response


def open_loop(run: Run, pilot: PilotModel, measured: Measured) -> OpenLoop:
    if run.scenario is None:
        return _as_measured(measured)
    # A flight on the node graph may have had anyone's plant. A disturbance may act anywhere, and
    # then the measured aircraft is too unsure to overrule the scenario.
    if (
        measured.aircraft is not None
        and not moves(run.disturbance)
        and differ(
            measured.aircraft, aircraft_response(run.scenario, run.axis, measured.frequencies)
        )
    ):
        warning = "the aircraft in the run does NOT answer as that of the plant keys does"
        return _as_measured(measured)._replace(warning=warning)
    loop = pilot_response(pilot, 1j * _FREQUENCIES) * aircraft_response(
        run.scenario, run.axis, _FREQUENCIES
    )
    found = _crossing(_FREQUENCIES, loop, "the fit times the aircraft", modelled=True)
    span, crossover = measured.frequencies, found.crossover_frequency
    if crossover and not (len(span) and span[0] <= crossover <= span[-1]):
        return found._replace(remark=f"{found.remark}, beyond the frequencies that were measured")
    return found


def _as_measured(measured: Measured) -> OpenLoop:
    nothing = OpenLoop(np.empty(0), np.empty(0, complex), False, None, None, measured.remark)
    if measured.aircraft is None:
        return nothing
    loop = measured.pilot * measured.aircraft
    known = np.isfinite(loop) & (loop != 0)
    if known.sum() < 2:
        return nothing._replace(remark="the open loop stands out of the noise at too few points")
    found = _crossing(measured.frequencies[known], loop[known], "the measured open loop")
    return found._replace(remark=", and ".join(filter(None, (found.remark, measured.remark))))


def _crossing(frequencies: Vector, loop: Spectrum, name: str, modelled: bool = False) -> OpenLoop:
    """Of several at which the gain falls through one, that with the least margin."""
    level = np.log(abs(loop))
    falls = np.flatnonzero((level[:-1] >= 0) & (level[1:] < 0))
    if not len(falls):
        side = "is still above 1 at" if level[-1] >= 0 else "stays below 1 from"
        span = f"{frequencies[0]:.2g} to " * bool(level[-1] < 0) + f"{frequencies[-1]:.3g} rad/s"
        return OpenLoop(
            frequencies, loop, modelled, None, None, f"the gain of {name} {side} {span}"
        )
    share = level[falls] / (level[falls] - level[falls + 1])
    crossovers, there = (
        each[falls] * (each[falls + 1] / each[falls]) ** share for each in (frequencies, loop)
    )
    margins = np.degrees(np.angle(-there))
    worst = abs(margins).argmin()
    remark = f"from {name}" + f", at the worst of {len(falls)} crossovers" * (len(falls) > 1)
    figures = float(crossovers[worst]), float(margins[worst])
    return OpenLoop(frequencies, loop, modelled, *figures, remark)
