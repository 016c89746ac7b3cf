"""The loops of many pilots at once, as spectra, and the 1-norms of their impulse responses.

A pilot Y turns assistance into a departure by T = G / (1 + G Y). Each T is worked out from the
model pilot's, so a plant that is unstable by itself needs no special care. aircraft.py extends
this to a family of aircraft.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.model.blocks import Block, Spectrum, growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, ends
from acbf_filter.safety.model.families.plants import Variation
from acbf_filter.safety.model.pilot import limb_block

# A row for each: a pilot's gain, lead, lag and delay, and then the p of each of the variations.
Members = Matrix
PILOT = len(Pilot._fields)

NEGLIGIBLE = 2e-3  # the loop gain above the highest frequency that is looked at
NEGLIGIBLE_IF_ROUGH = 1e-2  # where it falls only as 1 / s, and so takes far longer to
NEGLIGIBLE_IF_VARIED = 8e-3  # a family of aircraft takes far more work, and has a larger allowance
NEGLIGIBLE_AROUND = 5e-2  # likewise, of the loop around its variations
MOST_SAMPLES = 2**16  # of an impulse response
_IF_TRIMMED, _SLOW = 4, 100.0  # times as many, if a trim moves a mode that takes over so many s
_LEAST_SAMPLES = 2**8
_UNSETTLED = 1e-2  # the share of a response's 1-norm that may lie in its third quarter
_LARGEST_TURN = 2.0  # rad from one frequency to the next, for the turns to be counted


class Unsettled(Exception):
    """A member's response outlasts the time that is looked at."""

    def __init__(self, pilot: Vector) -> None:
        self.pilot = pilot


def refusal(member: Vector, variations: Sequence[Variation], verb: str, cause: str) -> DesignError:
    pilot, changes = Pilot(*member[:PILOT].tolist()), zip(variations, member[PILOT:], strict=True)
    if factors := ", ".join(f"{x.name} times {1 + p:.4g}" for x, p in changes if p):
        text = f"the pilot with {pilot} {verb} its aircraft with {factors}: {cause}"
        return DesignError("plant_family", f"{text}. Narrow it, or the family of pilots")
    text = f"its pilot with {pilot} {verb} the plant: {cause}"
    return DesignError("family", f"{text}. Narrow the family")


def too_delicate(member: Vector, variations: Sequence[Variation] = ()) -> DesignError:
    cause = "their loop is so near to unstable, or so slow to settle, that no bound can be proved"
    cause += " for so wide a family" * bool(len(variations))
    return refusal(member, variations, "can barely fly", cause)


def lead_lag(pilots: Members, s: Spectrum) -> Spectrum:
    """Y without its delay."""
    gain = pilots[:, :1].astype(s.real.dtype)
    transfers: Spectrum = gain * leading(pilots, s) * lagging(pilots, s)
    return transfers


def leading(pilots: Members, s: Spectrum) -> Spectrum:
    return _each_value(lambda lead: lead * s + 1, pilots[:, 1], s)


def lagging(pilots: Members, s: Spectrum) -> Spectrum:
    return _each_value(lambda lag: 1 / (lag * s + 1), pilots[:, 2], s)


def _each_value(function: Callable[[Matrix], Spectrum], values: Vector, s: Spectrum) -> Spectrum:
    """A row for each value. Few of them differ, so each is worked out once."""
    distinct, places = np.unique(values, return_inverse=True)
    rows: Spectrum = function(distinct[:, None]).astype(s.dtype)[places]
    return rows


def model_pilot(system: CoupledSystem) -> Pilot:
    pilot = system.pilot
    return Pilot(float(pilot.gain), float(pilot.lead), float(pilot.lag), float(pilot.delay))


def is_rough(system: CoupledSystem) -> bool:
    """Whether the impulse response of a loop G Y may jump. Every pilot has the model's limb."""
    return system.degrees[0] == 1 and system.pilot.limb_frequency is None


def model_loop(system: CoupledSystem, s: Spectrum) -> Spectrum:
    """T of the model pilot, as the filter has it."""
    return Block(system.a, system.b, system.outputs[0], 0.0).response(s)


def varied_loop(system: CoupledSystem, s: Spectrum, row: Vector | None = None) -> Spectrum:
    """The model's loop at each s: from y_a and each w, to the output, the `row` and each v."""
    system = CoupledSystem(system.unsteadied, system.pilot, as_it_is=True)
    plant, variations, n = system.plant, system.plant.variations, len(system.a)

    def widened(rows: list[Vector]) -> Matrix:
        return np.pad(rows, ((0, 0), (0, n - len(plant.a))))

    direct = np.array([0, 0, *(x.of_input[0] for x in variations)])
    seen = widened([plant.c, plant.c if row is None else row, *(x.of_state for x in variations)])
    pushes = widened([plant.b, *(x.into for x in variations)]).T
    parts = np.array_split(s, len(s) // 1024 + 1)
    moved = (np.linalg.solve(x[:, None, None] * np.eye(n) - system.a, pushes[None]) for x in parts)
    loop = np.concatenate([(seen + np.outer(direct, system.s[0])) @ each for each in moved])
    loop[:, :, 0] += direct
    return loop


def top_frequency(system: CoupledSystem, family: PilotFamily) -> float:
    """Above it, in rad/s, no pilot of the family changes the loop by more than NEGLIGIBLE."""
    (low, high), poles = ends(family), abs(np.linalg.eigvals(system.a))
    frequencies = np.sort([*np.geomspace(poles.min(), 1e4 * poles.max(), 400), *poles])
    strongest = Pilot(max(-low.gain, high.gain), high.lead, low.lag, 0.0)
    s = 1j * frequencies
    pilots = abs(lead_lag(np.array([strongest, model_pilot(system)]), s)).max(axis=0)
    gains = abs(model_loop(system, s) * limb_block(system.pilot).response(s)) * pilots
    most = [max(-x.low, x.high) for x in system.plant.variations]
    smooth = NEGLIGIBLE_IF_VARIED if most else NEGLIGIBLE
    felt = gains > (NEGLIGIBLE_IF_ROUGH if is_rough(system) else smooth)
    if most:
        around = np.linalg.eigvals(abs(varied_loop(system, s)[:, 2:, 1:]) * most)
        felt |= abs(around).max(axis=1) > NEGLIGIBLE_AROUND
    return float(frequencies[felt].max(initial=4 * poles.min()))


class Spectra:
    """At evenly spaced frequencies up to `top`, which are those of so many `samples` in time."""

    def __init__(self, system: CoupledSystem, top: float, samples: int) -> None:
        self.top, self.samples = top, samples
        self.times = np.arange(samples) * math.pi / top
        s = 1j * np.linspace(0, top, samples // 2 + 1)
        model = model_loop(system, s)
        without_pilot = 1 - model * system.blocks[0].response(s)
        shared = limb_block(system.pilot).response(s) * np.exp(-system.plant.delay * s)
        self.rough, self.variations = is_rough(system), system.plant.variations
        self.interpolated = np.ones(PILOT + len(self.variations), bool)  # between a cell's corners
        self.effort = 1.0  # of measuring a cell
        self.floor: Spectrum | float = 0.0
        # Single precision is twice as quick, and its error is far below that of the grid.
        self.s, self.model, self._without_pilot, self._shared, self.limb = (
            each.astype(np.complex64)
            for each in (s, model, without_pilot, shared, limb_block(system.pilot).response(s))
        )

    def fractions(self, members: Members) -> tuple[Spectrum | float, Spectrum, Spectrum]:
        """N, D_0 and D_1, where a loop is N / D and D = D_0 + D_1 Y = 1 + T_model (Y - Y_model)."""
        return 1.0, self._without_pilot, self.model

    def transfers(self, members: Members) -> Spectrum:
        """Y of each, with the true delay."""
        delays = _each_value(lambda delay: np.exp(-delay * self.s), members[:, 3], self.s)
        transfers: Spectrum = lead_lag(members, self.s) * delays * self._shared
        return transfers

    def loops(self, members: Members, transfers: Spectrum | None = None) -> Spectrum:
        """T / T_model of each, once it is known to be stable and to settle in time.

        A gauge gives its own `transfers`, and is known to be stable.
        """
        above, without_pilot, with_pilot = self.fractions(members)
        given = self.transfers(members) if transfers is None else transfers
        differences = without_pilot + with_pilot * given
        if transfers is None:
            self._require_stable(members, differences)
        loops: Spectrum = (1 / differences).astype(np.complex64, copy=False)
        self.require_settled(members, self.impulse_responses(loops))
        return loops * above

    def scales(self, members: Members) -> Vector:
        """The factor on the departure of each, if it becomes a gauge."""
        return np.ones(len(members))

    def over(self, spectra: Spectrum, loop: Spectrum) -> Matrix:
        """The impulse responses of what makes each of the `spectra` out of that loop."""
        return self.impulse_responses(spectra * (1 / loop))

    def _require_stable(self, pilots: Members, differences: Spectrum) -> None:
        """By Nyquist's criterion: D is stable, so T is stable if D does not circle zero."""
        suspects = (differences.real <= 0).any(axis=1)
        for pilot, difference in zip(pilots[suspects], differences[suspects], strict=True):
            turns = np.angle(difference[1:] * difference[:-1].conj())
            if difference[0].real > 0 and abs(turns).max() > _LARGEST_TURN:
                raise Unsettled(pilot)
            if difference[0].real <= 0 or abs(turns.sum()) > math.pi:
                cause = "their loop is unstable with no assistance at all, so no bound can hold"
                raise refusal(pilot, self.variations, "cannot fly", cause)

    def impulse_responses(self, spectra: Spectrum) -> Matrix:
        """Each sample is the response's integral over its stretch of time."""
        responses: Matrix = irfft(spectra.astype(np.complex64, copy=False))
        return responses

    def require_settled(self, pilots: Members, responses: Matrix) -> None:
        """Their impulse responses must have died away long before their end."""
        late = norm(responses[:, self.samples // 2 : 3 * self.samples // 4])
        if (unsettled := late > _UNSETTLED * norm(responses)).any():
            raise Unsettled(pilots[unsettled.argmax()])


def norm(responses: NDArray[Any]) -> Vector:
    """The 1-norm: the most by which a system multiplies the peak of any signal."""
    norms: Vector = abs(responses).sum(axis=-1).astype(float)
    return norms


def most_samples(system: CoupledSystem) -> int:
    """A trim's harm is slow, so its model cannot leave out a mode such as that of height."""
    is_slow = system.plant.trimmed and growth_rate(system.a) > -1 / _SLOW
    return MOST_SAMPLES * (_IF_TRIMMED if is_slow else 1)


def sample_counts(system: CoupledSystem, family: PilotFamily, top: float) -> list[int]:
    """To try in turn, from the least in which the model pilot's modes settle, if they matter."""
    poles, modes = np.linalg.eig(system.a)
    residues = (system.outputs[0] @ modes) * (np.linalg.pinv(modes) @ system.b)
    matter = abs(residues / poles.real) > 1e-4 * abs(model_loop(system, 1j * abs(poles))).max()
    slowest = max(1 / -poles.real[matter].max(), family.delay[1] + system.plant.delay)
    least = max(8 * slowest * top / math.pi, _LEAST_SAMPLES)
    if least > (most := most_samples(system)):
        raise DesignError(
            "pilot and plant",
            f"their loop takes {slowest:.3g} s to fade, yet the family's pilots act on it up to "
            f"{top:.3g} rad/s. The corridor can be proved only while the product of those is below "
            f"{most * math.pi / 8:,.0f}",
        )
    return [2**power for power in range(math.ceil(math.log2(least)), most.bit_length())]
