"""A plant without the round-off that would change what kind of plant it is.

A numerical linearisation leaves 1e-14 where there should be 0. That makes a feedthrough, a pole
at 1e10 rad/s, a lower relative degree, or a height that the pilot must hold. Each is judged by its
effect on a transfer function, which no state's unit changes. A plant with none of them is left as
it is, to the digit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.model.blocks import Block, Spectrum, growth_rate
from acbf_filter.safety.model.frame import Mask, Matrices, leading_to

AT_REST = 1e-7  # 1/s: a double pole at zero is split by about so much
SETTLES = -1e-9  # 1/s: a pole nearer to zero would give a meaningless, huge W
HORIZON = 1000.0  # s, over which the effect of a drifting state is weighed
FASTEST = 1e6  # rad/s. No step that a scenario takes can follow a mode beyond it.
_NEGLIGIBLE = 1e-4  # of the response
_DECAY = 2.0**-10  # 1/s: about one over the horizon, and no pole that anyone would type
_BAND = np.array([0.3, 1.0, 3.0]) * np.exp(1.5j)  # where a pilot closes the loop
_TOP = 100.0  # rad/s, beyond anything that a pilot does
_SLIGHT = 1e-6  # of the response in that band, or of a numerator at that frequency
_NO_PART = 1e-12  # of a blend of states, in balanced units
# These three are in the states' own units. They decide only what the transfer function cannot.
_NOISE, _UNREACHED, _PLAIN = 1e-9, 1e-15, 1e-6


class Cleaned(NamedTuple):
    a: Matrix
    b: Matrix
    c: Matrix
    d: Matrix
    loosed: tuple[int, ...] = ()  # the states whose slight effect on the others was taken out
    change: float = 0.0  # the share by which that changes the response
    shortcuts: int = 0  # the entries that were taken out because they lowered a relative degree


def significant(numerator: ArrayLike, denominator: ArrayLike) -> tuple[Vector, Vector]:
    """Without those of their highest powers that are round-off.

    The denominator loses only whole poles. To cut it anywhere else could make it unstable.
    """
    above, below = (np.asarray(each, float) for each in (numerator, denominator))
    top, bottom = (abs(x) * s ** -np.arange(len(x)) for x, s in ((above, _TOP), (below, FASTEST)))
    slight = np.count_nonzero(top.cumsum() < _SLIGHT * top.max())
    return above[slight:], below[bottom.argmax() :]


def fastest_pole(a: Matrix) -> float:
    return float(abs(np.linalg.eigvals(a)).max(initial=0)) if np.isfinite(a).all() else np.inf


def responses(a: Matrix, b: Matrix, c: Matrix, s: Spectrum) -> Spectrum:
    """C (sI - A)^-1 B at each s. It is NaN, and so near to nothing, if rounding hides it."""
    try:
        each = [[Block(a, column, row, 0.0).response(s) for column in b.T] for row in c]
    except np.linalg.LinAlgError:
        return np.full((len(s), len(c), b.shape[1]), np.nan, complex)
    return np.moveaxis(np.array(each), -1, 0)


def without_round_off(a: Matrix, b: Matrix, c: Matrix, d: Matrix) -> Cleaned:
    with np.errstate(all="ignore"):
        if (size := _size(a, b, c)) is None:
            return Cleaned(a, b, c, d)
        given = Cleaned(a, b, c, d * (abs(d) > _SLIGHT * size))
        return _without_shortcuts(_with_drift_set_free(given, size), size)


def drift_frame(a: Matrix, b: Matrix, c: Matrix) -> tuple[Matrix, Matrices] | None:
    """T, with x = T z, and the matrices in z, if a blend of states drifts unseen by the output.

    One is a gain in both height and speed that leaves the dynamic pressure as it was. In z each
    such blend is a state that nothing depends on. No pilot could fly the plant without that, so
    this changes no design.
    """
    frame, given = np.eye(len(a)), (a, b, c)
    with np.errstate(all="ignore"):
        size = _size(a, b, c)
        while size is not None and (found := _unseen_blend(a, c)):
            state, seen, turn = found
            back = 2 * np.eye(len(a)) - turn
            freed, shown = back @ a @ turn, c @ turn
            rate, freed[seen, state], shown[:, state] = freed[state, state], 0, 0
            gap = _gaps(*given, size)(freed, back @ b, shown)
            at_rest = abs(rate) < -SETTLES and gap < -SETTLES * HORIZON
            if not (at_rest and _reached(a, b)[state]):
                break
            a, b, c, frame = freed, back @ b, shown, frame @ turn
    return None if a is given[0] else (frame, (a, b, c))


def _unseen_blend(a: Matrix, c: Matrix) -> tuple[int, Mask, Matrix] | None:
    """The state that it replaces, those that the output depends on, and the change to it."""
    seen = leading_to(a, c.any(axis=0))
    core, (scale, _) = scipy.linalg.matrix_balance(
        a[np.ix_(seen, seen)], permute=False, separate=True
    )
    shown = c[:, seen] * scale
    _, sizes, blends = np.linalg.svd(np.vstack((core, shown / abs(shown).max())))
    if sizes[-1] > _NOISE * sizes[0]:
        return None
    blend, turn = blends[-1] * (abs(blends[-1]) > _NO_PART) * scale, np.eye(len(a))
    most = abs(blends[-1]).argmax()
    state = int(np.flatnonzero(seen)[most])
    turn[seen, state] = blend / blend[most]
    return state, seen, turn


def _size(a: Matrix, b: Matrix, c: Matrix) -> Matrix | None:
    """Of each response where a pilot closes the loop. None if there is nothing to judge by."""
    gains = np.median(abs(responses(a, b, c, _BAND)), axis=0).diagonal()
    size: Matrix = np.sqrt(np.outer(gains, gains))
    return size if (np.isfinite(size) & (size > 0)).all() else None


def _gaps(a: Matrix, b: Matrix, c: Matrix, size: Matrix) -> Callable[..., float]:
    """What tells how far another A, B and C are from these, over the horizon."""
    resonances = np.linalg.eigvals(a).imag
    s = _DECAY + 1j * np.concatenate(([0], np.geomspace(_DECAY, _TOP, 11), resonances))
    graph = _graph(responses(a, b, c, s) / size)

    def gap(a: Matrix, b: Matrix, c: Matrix) -> float:
        other = _graph(responses(a, b, c, s) / size)
        return float(np.linalg.norm(other - graph, axis=(1, 2)).max())

    return gap


def _with_drift_set_free(given: Cleaned, size: Matrix) -> Cleaned:
    """A state such as height, which all but nothing depends on, becomes one that nothing does."""
    a, b, c = given[:3]
    if abs(np.linalg.eigvals(a)).min() > 1 / HORIZON:
        return given
    gap = _gaps(a, b, c, size)

    def change(states: Mask) -> float:
        return gap(a * ~np.outer(~states, states), b, c * ~states)

    idle = ~leading_to(a, c.any(axis=0))
    loose = np.array([change(state) < _NEGLIGIBLE for state in np.eye(len(a), dtype=bool)])
    loose &= ~_feeding_unreached(a, b, c, ~loose)
    tied = loose & ~idle
    if not (abs(np.linalg.eigvals(a[np.ix_(tied, tied)])) < 1 / HORIZON).any():
        loose = idle
    inner = np.ix_(loose, loose)
    resting = _at_rest(a[inner])
    if resting is None or not (share := change(loose)) < _NEGLIGIBLE:
        return given
    freed, seen = a * ~np.outer(~loose, loose), c * ~loose
    freed[inner] = resting
    loosed = np.flatnonzero((freed != a).any(axis=0) | (seen != c).any(axis=0))
    return given._replace(a=freed, c=seen, loosed=tuple(loosed.tolist()), change=share)


def _without_shortcuts(given: Cleaned, size: Matrix) -> Cleaned:
    """A barrier on pitch would count on a 1e-12 in B to stop the aircraft at once.

    Only a plant with one axis can have barriers. An entry is judged by its share in its own row.
    """
    (a, b, c), n = given[:3], len(given.a)
    if len(c) > 1:
        return given
    # Each row makes a state's rate or the output, of the states and the input.
    both = np.block([[a, b], [c, np.zeros((1, 1))]])
    signals = np.hstack((responses(a, b, np.eye(n), _BAND)[:, :, 0], np.ones((len(_BAND), 1))))
    terms, sums = abs(both * signals[:, None]), abs(signals @ both.T)[:, :, None]
    counts = (terms > _SLIGHT * sums).any(axis=0)
    degrees = np.full(n + 1, np.inf)
    for _ in both:
        through = np.append(degrees[:n], 0) + 1
        degrees = np.where(counts, through, np.inf).min(axis=1)
    shortcuts = (both != 0) & (through < degrees[:, None]) & np.isfinite(degrees)[:, None]
    both[shortcuts] = 0
    freed = dense(both[:n, :n]), dense(both[:n, n:]), dense(both[n:, :n])
    if not (shortcuts.any() and _gaps(a, b, c, size)(*freed) < _NEGLIGIBLE):
        return given
    return given._replace(a=freed[0], b=freed[1], c=freed[2], shortcuts=int(shortcuts.sum()))


def _graph(response: Spectrum) -> Spectrum:
    """The projection on the pairs (u, G u). Two plants whose graphs are near fly alike in a loop.

    That is Vinnicombe's gap, at each frequency. Unlike a plain difference it is small between
    two integrators, whose poles are only nearly at zero.
    """
    inputs = np.broadcast_to(np.eye(response.shape[1]), response.shape)
    basis = np.linalg.qr(np.concatenate((inputs, response), axis=1))[0]
    projection: Spectrum = basis @ basis.conj().swapaxes(1, 2)
    return projection


def _reached(a: Matrix, b: Matrix) -> Mask:
    return leading_to(abs(a.T) > _UNREACHED, (abs(b) > _UNREACHED).any(axis=1))


def _feeding_unreached(a: Matrix, b: Matrix, c: Matrix, kept: Mask) -> Mask:
    """Such as a gust. It is no part of the transfer function, yet it plainly moves the aircraft."""
    unreached = ~_reached(a, b)
    shown = unreached & (abs(c) > _PLAIN).any(axis=0)
    return leading_to((abs(a) > _PLAIN) & unreached, kept | shown)


def _at_rest(a: Matrix) -> Matrix | None:
    """With its slowest poles at zero, if only round-off has moved them from there."""
    if not abs(growth_rate(a)) < 1 / HORIZON:
        return None
    # A chain of integrators, as from heading to position, takes a root of its round-off.
    noise = (abs(a) < _NOISE * abs(a).max(axis=1, keepdims=True)) & ~np.eye(len(a), dtype=bool)
    for each in (a, a * ~noise):
        if abs(rate := growth_rate(each)) < AT_REST:
            return each if rate > SETTLES else each - rate * np.eye(len(a))
    return None
