"""All that is proved of a plant and a family. It depends on neither the step nor the corridor."""

import math
from dataclasses import dataclass

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.methods.earned.proof.bank import Bank
from acbf_filter.safety.methods.earned.proof.cells import Cutter
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, Reach
from acbf_filter.safety.methods.earned.proof.spectra import (
    Spectra,
    Unsettled,
    sample_counts,
    too_delicate,
    top_frequency,
)
from acbf_filter.safety.methods.method import Keep
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import PilotFamily

ALLOWANCE = 0.003  # is added to the cover, for the error of the grid on which norms are computed
ALLOWANCE_IF_ROUGH = 0.05  # that grid is coarser, and a jump rings on it


@dataclass(frozen=True, eq=False)
class Proof:
    """Each figure holds while no gauge's departure passes 1, now or if no more assistance comes."""

    gauges: tuple[Gauge, ...]  # the model pilot's is the first
    cover: float  # the most by which any pilot of the family departs
    cells: int
    times: Vector  # s from now, rising from 0
    fading: Vector  # the most by which a gauge departs, from each time on
    curvature: Vector  # the largest second derivative of that, from each time on
    speed: float  # and the largest first derivative

    def left_after(self, seconds: float) -> float:
        """`fading` at any time. What holds over the last time holds over it again and again."""
        rounds, rest = divmod(seconds, self.times[-1])
        fading = self.fading[np.searchsorted(self.times, rest, side="right") - 1]
        return float(fading * self.fading[-1] ** rounds)

    def lasting(self) -> float:
        """The integral of the square of `left_after`, in s."""
        once = float(self.fading[:-1] ** 2 @ np.diff(self.times))
        return once / (1 - float(self.fading[-1]) ** 2)


def prove(system: CoupledSystem, family: PilotFamily, keep: Keep) -> Proof:
    """It takes seconds, so it is kept."""
    return keep(
        repr((identity(system), family)),
        "Proving the corridor, once for this aircraft and family...",
        lambda: _with_reach(*_covered(system, family)),
    )


def identity(system: CoupledSystem) -> tuple[object, ...]:
    """All that a proof takes from the plant and the pilot."""
    plant = system.plant
    return plant.a.tolist(), plant.b.tolist(), plant.c.tolist(), plant.delay, system.pilot


def _covered(system: CoupledSystem, family: PilotFamily) -> tuple[list[Gauge], float, int]:
    """The gauges, their cover, and the number of cells."""
    top = top_frequency(system, family)
    for samples in sample_counts(system, family, top):
        try:
            spectra = Spectra(system, top, samples)
            cutter, bank = Cutter(family, spectra), Bank(system, family, spectra)
            bank.grow(cutter.candidates())
            # Rounded, so that another machine's last digits change no flight.
            allowance = ALLOWANCE_IF_ROUGH if spectra.rough else ALLOWANCE
            cover = math.ceil(1000 * (cutter.cover(bank) + allowance)) / 1000
            return bank.gauges, cover, len(cutter.cells.low)
        except Unsettled as unsettled:
            pilot = unsettled.pilot
    raise too_delicate(pilot)


def _with_reach(gauges: list[Gauge], cover: float, cells: int) -> Proof:
    poles = np.concatenate([np.linalg.eigvals(gauge.a) for gauge in gauges])
    count = 100 + 2 * max(len(gauge.b) for gauge in gauges)
    times = np.append(0.0, np.geomspace(0.1 / np.abs(poles).max(), 16 / -poles.real.max(), count))
    reaches = [Reach(gauge, times) for gauge in gauges]
    found = [
        reach(np.vstack((reach.ahead, reach.ahead @ gauge.a @ gauge.a, gauge.c @ gauge.a)))
        for gauge, reach in zip(gauges, reaches, strict=True)
    ]
    worst = np.max(found, axis=0)
    fading, curvature = np.minimum.accumulate(worst[:-1].reshape(2, -1), axis=1)
    fading = fading.clip(max=1)
    return Proof(tuple(gauges), cover, cells, times, fading, curvature, float(worst[-1]))
