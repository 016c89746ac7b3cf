"""Small families of aircraft, and their members' loops, worked out without our code."""

from dataclasses import dataclass
from functools import cache, cached_property

import control
import numpy as np
from any_plants import true_delay
from families import departure

from acbf_filter import PilotFamily, PilotModel, PlantFamily
from acbf_filter._build.keeping import kept
from acbf_filter.safety.methods.earned.proof.aircraft import FamilySpectra
from acbf_filter.safety.methods.earned.proof.proof import prove
from acbf_filter.safety.methods.earned.proof.spectra import sample_counts, top_frequency
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import ends
from acbf_filter.safety.model.plant import Plant

# Angle of attack, pitch rate, pitch and height, with a loop around pitch.
A = np.array([[-1, 1, 0, 0], [-2, -2.5, -3, 0], [0, 1, 0, 0], [-50, 0, 50, 0]], float)
B, C = np.array([0.1, 3, 0, 0]), np.eye(4)[2]
MODEL = PilotModel(1, 0.2, 0.6)
PILOTS = PilotFamily(gain=(0, 1.2), lead=(0.2, 0.3), lag=(0.5, 0.6), delay=(0, 0.1))
SPREAD = np.array([[0, 0, 0, 0], [0.2, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]])


@dataclass(eq=False)
class Fleet:
    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    gain: tuple
    spread: np.ndarray
    row: np.ndarray | None = None
    pilots: PilotFamily = PILOTS

    def __repr__(self):
        return f"Fleet({self.gain}, {self.spread.ravel()}, {self.row})"

    @cached_property
    def system(self):
        given = control.ss(self.a, self.b[:, None], self.c[None], 0)
        return CoupledSystem(Plant.of(given, 0, PlantFamily(self.gain, self.spread)), MODEL)

    @cached_property
    def our_row(self):
        return None if self.row is None else self.row @ self.system.plant.to_user

    @cached_property
    def proof(self):
        return prove(self.system, self.pilots, kept, self.our_row)

    @cached_property
    def spectra(self):
        top = top_frequency(self.system, self.pilots)
        samples = sample_counts(self.system, self.pilots, top)[1]
        return FamilySpectra(self.system, top, samples, self.our_row)

    @cached_property
    def ends(self):
        shares = self.spread[(self.spread * self.a) != 0]
        gain = [np.subtract(self.gain, 1)] * (self.gain != (1, 1))
        return np.c_[ends(self.pilots), np.array([*gain, *([-x, x] for x in shares)]).T]

    def member(self, rng):
        """Often at an end of a range."""
        low, high = self.ends
        return low + (high - low) * rng.uniform(-0.3, 1.3, len(low)).clip(0, 1)

    def loop(self, member):
        """From the assistance to what is bounded."""
        (gain, lead, lag, delay), changes, a = member[:4], [*member[4:]], self.a.copy()
        b = self.b * (1 + changes.pop(0) if self.gain != (1, 1) else 1)
        a[(self.spread * a) != 0] *= 1 + np.array(changes)
        rows = [self.c, self.c if self.row is None else self.row]
        pilot = true_delay(delay * (delay > 1e-4), 4) * control.tf([gain * lead, gain], [lag, 1])
        fed = control.ss(pilot) * control.ss([], [], [], [[1, 0]])
        return control.feedback(control.ss(a, b[:, None], rows, 0), fed)[1, 0]


@cache
def fleet(number=0):
    """Of pitch, height, pitch rate, a plant with a slow zero on the right, and many entries."""
    if number == 3:
        a = np.array([[-0.2, 0, -0.5], [0.4, -3, -2], [0, 1, 0]])
        return Fleet(a, np.array([-1.52, 3, 0]), np.eye(3)[2], (0.9, 1.1), np.diag([0.1, 0, 0]))
    if number == 4:
        pilots = PilotFamily((0.5, 1), (0.2, 0.2), (0.6, 0.6), (0, 0))
        return Fleet(
            A, B, C, (0.95, 1.05), 0.03 * (np.arange(4) < 2)[:, None] * np.ones(4), None, pilots
        )
    return Fleet(A, B, C, (0.85, 1.2), SPREAD, [None, np.eye(4)[3], np.eye(4)[1]][number])


def furthest_gauge(proof, assistance, step):
    gauges = [each.whole() for each in proof.gauges]
    loops = [control.ss(x.a, x.b[:, None], x.c[None], 0) for x in gauges]
    return max(abs(departure(loop, assistance, step, then=30)).max() for loop in loops)
