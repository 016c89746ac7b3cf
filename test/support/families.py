"""Families of pilots on several aircraft, and their departures, worked out without our code."""

from dataclasses import dataclass
from functools import cache, cached_property

import control
import numpy as np
from hypothesis import strategies as st
from scipy.signal import fftconvolve
from systems import paper_design, random_design

from acbf_filter import PilotFamily, SafetyFilter
from acbf_filter._build.keeping import kept
from acbf_filter.safety.methods.earned.proof.bank import Bank
from acbf_filter.safety.methods.earned.proof.cells import Cutter
from acbf_filter.safety.methods.earned.proof.proof import prove
from acbf_filter.safety.methods.earned.proof.spectra import Spectra, sample_counts, top_frequency
from acbf_filter.safety.model.families.pilots import Pilot, ends

SMALL = PilotFamily(gain=(0, 3), lead=(0.2, 0.3), lag=(0.6, 0.8), delay=(0, 0.2))  # for the F-16


@dataclass
class Problem:
    design: object
    family: PilotFamily

    def __repr__(self):
        return f"Problem({self.family})"

    @cached_property
    def proof(self):
        return prove(self.design.system, self.family, kept)

    @cached_property
    def spectra(self):
        system = self.design.system
        top = top_frequency(system, self.family)
        return Spectra(system, top, sample_counts(system, self.family, top)[1])

    @cached_property
    def cutter(self):
        return Cutter(self.family, self.spectra)

    @cached_property
    def bank(self):
        bank = Bank(self.design.system, self.family, self.spectra)
        bank.grow(self.cutter.candidates())
        return bank

    def pilot(self, rng):
        """Often at an end of a range."""
        low, high = np.array(ends(self.family))
        return Pilot(*(low + (high - low) * rng.uniform(-0.2, 1.2, 4).clip(0, 1)).tolist())

    @cached_property
    def plant(self):
        plant = self.design.system.plant
        return control.ss(plant.a, plant.b[:, None], plant.c[None], 0)

    def loop(self, pilot):
        return loop_of(self.plant, pilot)

    def make_filter(self, step, **options):
        options = {"method": "earned", "family": self.family, "limit": 1e6} | options
        return SafetyFilter(self.design.plant, self.design.pilot, sample_time=step, **options)


@cache
def problem(number=0):
    """The first is the F-16's."""
    if number == 0:
        return Problem(paper_design(), SMALL)
    design = random_design(*{1: (2, 3, 1), 2: (2, 2, 0), 3: (3, 4, 0)}[number])
    gain, lead, lag = design.pilot.gain, design.pilot.lead, design.pilot.lag
    ranges = sorted((0, gain)), (0.8 * lead, lead), (lag, 1.3 * lag), (0, 0.1)
    return Problem(design, PilotFamily(*ranges))


problems = st.integers(0, 3).map(problem)
rngs = st.integers(0, 2**32).map(np.random.default_rng)


def loop_of(plant, pilot):
    """From the assistance to the departure."""
    return control.feedback(plant, transfer_of(pilot))


def relief_loop(plant, pilot):
    """From the assistance to what it takes off the stick."""
    return control.feedback(transfer_of(pilot) * plant)


def transfer_of(pilot):
    """The delay is far more exact than any gauge's."""
    gain, lead, lag, delay = pilot
    transfer = control.ss(control.tf([gain * lead, gain], [lag, 1]))
    if delay > 1e-4:
        piece = control.ss(control.tf(*control.pade(1, 2)))
        rate = 8 / delay
        for _ in range(8):
            transfer = control.ss(piece.A * rate, piece.B * rate, piece.C, piece.D) * transfer
    return transfer


def gauge_loop(gauge):
    return control.ss(gauge.a, gauge.b[:, None], gauge.c[None], 0)


def pulse_response(loop, step, ticks):
    """At the end of each tick, after a unit of assistance in the first."""
    sampled = loop.sample(step)
    states, power = sampled.B, sampled.A
    while states.shape[1] < ticks:
        states, power = np.hstack((states, power @ states)), power @ power
    return (sampled.C @ states)[0, :ticks]


def departure(loop, assistance, step, parts=1, then=0.0):
    """At `parts` times in each tick, and for `then` seconds more without assistance."""
    held = np.append(np.repeat(assistance, parts), np.zeros(round(then / step * parts)))
    return fftconvolve(held, pulse_response(loop, step / parts, len(held)))[: len(held)]


def signal(rng, ticks):
    """Steps of any size and length."""
    longest = round(10 ** rng.uniform(0, np.log10(ticks)))
    return np.repeat(rng.normal(size=ticks), rng.integers(1, longest + 1, ticks))[:ticks]
