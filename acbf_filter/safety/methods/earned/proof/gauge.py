"""A gauge: a small linear system that the filter runs, to predict one pilot's departure.

It is the pilot's loop, with a Pade approximation for the delay. The proof takes each gauge as it
is, so the approximation costs a little room and no rigour.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, schur, solve_sylvester

from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.earned.proof.spectra import is_rough
from acbf_filter.safety.model.blocks import Block, Spectrum, pade, ratio
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.effector import Effector
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.safety.model.pilot import lead_lag_block, limb_block
from acbf_filter.safety.model.plant import Assist, Plant
from acbf_filter.safety.model.round_off import AT_REST

MOST_ORDER = 3  # of the approximation
_PER_ORDER = 5.0  # rad of delay at the top frequency
_RANK_TOLERANCE = 1e-10
_REWEIGHTINGS = 6
_ROUNDING = 1e-9  # of the sizes of a row and a column, in their product
_FLOWN = np.geomspace(1e-3, 1e3, 301)  # rad/s


class Gauge(NamedTuple):
    """dz/dt = a z + b y_a, and the departure is c z + final times the integral of y_a."""

    pilot: Pilot
    block: Block  # the Y that it really has
    a: Matrix
    b: Vector
    c: Vector
    final: float = 0.0  # what a unit impulse leaves for good, as it does of a height
    changes: tuple[float, ...] = ()  # the p of its aircraft's variations
    of_trim: bool = False  # then y_a is a rate, even where nothing of it stays for good

    def whole(self) -> "Gauge":
        """With that integral as one more state, if it counts."""
        if not self.final:
            return self
        a, b, c = np.pad(self.a, (0, 1)), np.append(self.b, 1.0), np.append(self.c, self.final)
        return self._replace(a=a, b=b, c=c, final=0.0)

    def response(self, s: Spectrum) -> Spectrum:
        response = Block(self.a, self.b, self.c, 0.0).response(s)
        return response + self.final / s if self.final else response

    def ahead(self, times: Vector) -> Matrix:
        """For each time, the row that gives the departure then, if no more assistance comes."""
        rows: Matrix = self.c @ motions_of(self.a, times)
        return rows


def motions_of(a: Matrix, times: Vector) -> Matrix:
    """exp(a t) for each time. SciPy 1.11 overflows on a stiff 2 by 2, which then goes in parts."""
    with np.errstate(all="ignore"):
        motions: Matrix = expm(times[:, None, None] * a)
    for place in np.flatnonzero(~np.isfinite(motions).all(axis=(1, 2))):
        parts = math.ceil(times[place] * np.linalg.norm(a))
        motions[place] = np.linalg.matrix_power(expm(a * times[place] / parts), parts)
    return motions


def make_gauge(
    system: CoupledSystem,
    pilot: Pilot,
    top: float,
    row: Vector | None = None,
    changes: Sequence[float] = (),
    *,
    relief: bool = False,
) -> Gauge:
    """A short delay gets a low order, because fast poles would need many checkpoints.

    The plant's delay is counted with the pilot's. It only makes the departure come later. `row`
    takes the plant's state to what is gauged, if that is not the output. With `relief` it
    is what the departure takes off the pilot's command.
    """
    assist, system = system.plant.assist, system.bare
    row = None if row is None else row[: len(system.plant.a)]
    delay = pilot.delay + system.plant.delay
    order = min(math.ceil(delay * top / _PER_ORDER - 0.01), MOST_ORDER) if pilot.gain else 0
    # Where a command moves the output at once, none of it may come through a delay at once.
    zeros = order - 1 if is_rough(system) else order
    block = (
        lead_lag_block(*pilot[:3]).then(limb_block(system.pilot)).then(pade(delay, order, zeros))
    )
    drifts = row is not None and row[system.unsteadied.drifting()].any()
    plant = system.unsteadied if drifts else system.plant
    member = plant.member(changes) if any(changes) else plant
    a, b, command, _ = member.axis(0).then(block)
    c = command if relief else np.pad(plant.c if row is None else row, (0, len(block.b)))
    gauge = Gauge(pilot, block, a - np.outer(b, command), b, c, changes=tuple(changes))
    if assist:
        column = assist.multiple * member.airframe_input if assist.multiple else assist.column
        gauge = gauge._replace(b=np.pad(column, (0, len(block.b))))
    gauge = _split(gauge) if drifts else gauge
    return _behind(assist.effector, gauge) if assist else gauge


def through_effector(gauge: Gauge, assist: Assist) -> Gauge:
    """From a gauge of the bare plant, if the effector's column is a multiple of the airframe's.

    Its position then acts as a command would that undid the actuator's lag: as (s + pole) / drive.
    """
    plant, b, final = assist.bare, assist.multiple * gauge.b, assist.multiple * gauge.final
    if plant.added:
        pole, drive = -plant.a[-1, -1], plant.b[-1]
        b, final = (gauge.a @ b + pole * b) / drive, float(final * pole / drive)
    return _behind(assist.effector, gauge._replace(b=b, final=final))


def _behind(effector: Effector, gauge: Gauge) -> Gauge:
    """The gauge whose input is the assistance, from that whose input is the effector's position."""
    a, b, c, final = gauge.a, gauge.b, gauge.c, gauge.final
    if effector.integrates and final:
        raise DesignError(
            "state_corridors",
            "a standing trim moves that state further for ever, and the filter can only stop the "
            "trim where it is, so no corridor can hold it. Bound its rate instead, or give the "
            "model what makes it settle, as the air's density does for height",
        )
    if lag := effector.lag:
        a = np.block([[a, b[:, None]], [np.zeros(len(b)), -1 / lag]])
        b, c = np.append(0 * b, 1 / lag), np.append(c, -final * lag)
    if effector.integrates:  # T(s) / s is T(0) / s, and a part that fades
        c = dense(np.linalg.solve(a.T, c))
        final = -float(c @ b)
        final = final if abs(final) > _ROUNDING * peak_gain(gauge) else 0.0
    return gauge._replace(a=a, b=b, c=c, final=final, of_trim=effector.integrates)


def _split(gauge: Gauge) -> Gauge:
    """Into a part that fades, and a final value."""
    form, turn, count = schur(gauge.a, sort=lambda x, y: math.hypot(x, y) < AT_REST)
    at_rest, rest = slice(count), slice(count, None)
    shift = solve_sylvester(form[at_rest, at_rest], -form[rest, rest], form[at_rest, rest])
    kept = turn[:, at_rest] @ (turn[:, at_rest].T + shift @ turn[:, rest].T)  # for good
    final, rate = (float(gauge.c @ kept @ each) for each in (gauge.b, gauge.a @ gauge.b))
    noise = _ROUNDING * np.linalg.norm(gauge.c) * np.linalg.norm(gauge.b)
    if abs(rate) > noise * np.linalg.norm(gauge.a):
        raise DesignError(
            "state_corridors",
            "a pulse of assistance moves that state further for ever, so no corridor can hold "
            "it. Bound its rate instead",
        )
    final = final if abs(final) > noise else 0.0
    return gauge._replace(a=gauge.a - kept, c=gauge.c - gauge.c @ kept, final=final)


def peak_gain(gauge: Gauge) -> float:
    return float(abs(gauge.response(1j * _FLOWN)).max())


def floor_gauge(model: Gauge) -> Gauge:
    """A low-pass with the model's mean gain and half its bandwidth, but with no zero.

    Of what drifts, it is the integral of such a low-pass for the rate. Of what is itself a rate,
    and so ends at zero on every aircraft, it is a band-pass.
    """
    whole, gains = model.whole(), abs(model.response(1j * _FLOWN)) * (_FLOWN if model.final else 1)
    band = slice(np.flatnonzero(gains >= gains.max() / 2)[-1] + 1)
    level, time = float(np.average(gains[band], weights=_FLOWN[band])), 2 / _FLOWN[band][-1]
    degree = max(Plant(whole.a, whole.b, whole.c).relative_degree() - bool(model.final), 1)
    steady = abs(model.c @ np.linalg.solve(model.a, model.b))
    is_rate = int(not model.final and steady < _ROUNDING * level)
    block = ratio([level, *[0.0] * is_rate], np.poly([-1] * (degree + is_rate)), time)
    if not model.final:
        return Gauge(model.pilot, block, *block[:3])
    return Gauge(
        model.pilot, block, block.a, block.b, dense(np.linalg.solve(block.a.T, block.c)), level
    )


class Reach:
    """How large other things can be, if a gauge's departure stays within 1 from now on.

    A row that is a weighted sum of the rows of `ahead` is at most the sum of the weights' sizes.
    The same sum holds at every later time too. Any weights give a true bound, and these are
    chosen to make it small.
    """

    def __init__(self, gauge: Gauge, times: Vector) -> None:
        motions = motions_of(gauge.a, times)
        self.ahead: Matrix = gauge.c @ motions
        # Only states that assistance can cause matter. In their terms no unit weighs in the rank.
        caused = np.linalg.qr(motions @ gauge.b)[1].T
        left, sizes, right = np.linalg.svd(self.ahead @ caused, full_matrices=False)
        kept = sizes > sizes[0] * _RANK_TOLERANCE
        self._basis, self._into_basis = left[:, kept], caused @ right[kept].T / sizes[kept]

    def __call__(self, rows: Matrix) -> Vector:
        basis, wanted = self._basis, rows @ self._into_basis
        squares = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        weights = wanted @ basis.T
        for _ in range(_REWEIGHTINGS):
            sizes = abs(weights) + 1e-300
            trust = sizes / sizes.max(axis=1, keepdims=True) + 1e-4
            normal = (trust @ squares).reshape(len(rows), *(basis.shape[1],) * 2)
            weights = trust * (np.linalg.solve(normal, wanted[:, :, None])[:, :, 0] @ basis.T)
        reach: Vector = abs(weights).sum(axis=1)
        return reach
