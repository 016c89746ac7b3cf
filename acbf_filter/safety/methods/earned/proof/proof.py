"""All that is proved of a plant and a family. It depends on neither the step nor the corridor."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.methods.earned.proof.aircraft import FamilySpectra
from acbf_filter.safety.methods.earned.proof.bank import Bank
from acbf_filter.safety.methods.earned.proof.cells import Cutter
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, Reach, make_gauge, through_effector
from acbf_filter.safety.methods.earned.proof.spectra import (
    Spectra,
    Unsettled,
    most_samples,
    sample_counts,
    too_delicate,
    top_frequency,
)
from acbf_filter.safety.methods.method import Keep
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import PilotFamily

ALLOWANCE = 0.003  # is added to the cover, for the error of the grid on which norms are computed
ALLOWANCE_IF_VARIED = 0.01  # a remainder may jump, though only a little
ALLOWANCE_IF_ROUGH = 0.05  # that grid is coarser, and a jump rings on it


class Mixture(NamedTuple):
    """Of the gauges, by which any member departs but for a remainder."""

    remainder: float  # as a share of the furthest gauge
    least_weight: float  # in all
    most_weight: float


_EXACT = Mixture(0.0, 1.0, 1.0)
_STRAIGHT = 1e-9  # a curvature that needs no checkpoint


class Covered(NamedTuple):
    gauges: list[Gauge]
    cover: float
    cells: int
    mixture: Mixture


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
    mixture: Mixture
    floors: int = 0  # of the last gauges, which stand for no member

    @property
    def drifts(self) -> bool:
        """Then a departure stays for good, and `fading` is only of the part that does not."""
        return any(gauge.final for gauge in self.gauges)

    def left_after(self, seconds: float) -> float:
        """`fading` at any time. What holds over the last time holds over it again and again."""
        rounds, rest = divmod(seconds, self.times[-1])
        fading = self.fading[np.searchsorted(self.times, rest, side="right") - 1]
        return float(fading * self.fading[-1] ** rounds)

    def lasting(self) -> float:
        """The integral of the square of `left_after`, in s."""
        once = float(self.fading[:-1] ** 2 @ np.diff(self.times))
        return once / (1 - float(self.fading[-1]) ** 2)


def prove(
    system: CoupledSystem, family: PilotFamily, keep: Keep, row: Vector | None = None
) -> Proof:
    """For a system with one axis. `row` gives what is bounded, if that is not its output.

    It takes seconds, so it is kept.
    """
    return keep(
        repr((identity(system), family, None if row is None else row.tolist())),
        "Proving the corridor, once for this aircraft and family...",
        lambda: _proved(system, family, keep, row),
    )


def identity(system: CoupledSystem) -> tuple[object, ...]:
    """All that a proof takes from the plant and the pilot."""
    plant = system.plant
    varied = [(*x[:3], np.concatenate(x[3:]).tolist()) for x in plant.variations]
    found = plant.a.tolist(), plant.b.tolist(), plant.c.tolist(), plant.delay, system.pilot, varied
    return *found, plant.assist_inputs.tolist() if plant.assist else most_samples(system)


def _proved(system: CoupledSystem, family: PilotFamily, keep: Keep, row: Vector | None) -> Proof:
    bare, assist, varied = system.bare, system.plant.assist, bool(system.plant.variations)
    if not assist and (row is None or varied):
        return _with_reach(_covered(system, family, row), floors=varied)
    if assist and varied:  # the effector filters every member's departure alike
        own = prove(bare, family, keep, None if row is None else row[: len(bare.plant.a)])
        gauges = [through_effector(gauge, assist) for gauge in own.gauges]
    else:
        # On one aircraft every state is a fixed multiple of the output, and so is the output's
        # answer to any effector. So the same mixtures serve.
        own, top = prove(bare, family, keep), top_frequency(bare, family)
        gauges = [make_gauge(system, gauge.pilot, top, row) for gauge in own.gauges]
    return _with_reach(Covered(gauges, own.cover, own.cells, own.mixture), own.floors)


def proof_of_one(gauge: Gauge) -> Proof:
    """For what is the same whoever flies."""
    if gauge.c.any():
        return _with_reach(Covered([gauge], 1.0, 0, _EXACT))
    times, nothing = np.array([0.0, 1.0]), np.zeros(2)  # a plain integral has nothing that fades
    return Proof((gauge,), 1.0, 0, times, nothing, nothing + _STRAIGHT, 0.0, _EXACT)


def _covered(system: CoupledSystem, family: PilotFamily, row: Vector | None = None) -> Covered:
    top, varied = top_frequency(system, family), system.plant.variations
    for samples in sample_counts(system, family, top):
        try:
            spectra = (
                FamilySpectra(system, top, samples, row)
                if varied
                else Spectra(system, top, samples)
            )
            cutter, bank = Cutter(family, spectra), Bank(system, family, spectra, row)
            bank.grow(cutter.candidates())
            cover, remainder, least, most = cutter.cover(bank)
        except Unsettled as unsettled:
            member = unsettled.pilot
            continue
        allowance = (
            ALLOWANCE_IF_ROUGH if spectra.rough else ALLOWANCE_IF_VARIED if varied else ALLOWANCE
        )
        mixture = Mixture(_up(remainder + allowance), -_up(-least), _up(most))
        floors = [spectra.floor_gauge] if isinstance(spectra, FamilySpectra) else []
        return Covered(bank.gauges + floors, _up(cover + allowance), len(cutter.cells.low), mixture)
    raise too_delicate(member, varied)


def _up(figure: float) -> float:
    """Rounded, so that another machine's last digits change no flight."""
    return math.ceil(1000 * figure) / 1000


def _with_reach(covered: Covered, floors: int = 0) -> Proof:
    gauges, cover, cells, mixture = covered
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
    # The part that fades is a departure less its final value, and so up to twice as large.
    twice = 1 + any(gauge.final for gauge in gauges)
    speed = twice * float(worst[-1])
    return Proof(
        tuple(gauges), cover, cells, times, fading, twice * curvature, speed, mixture, floors
    )
