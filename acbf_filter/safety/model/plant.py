"""The linear plant, and its stabilisation by LQR."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.datatypes.errors import DesignError, require_not_negative, require_positive
from acbf_filter.safety.model.blocks import Block, growth_rate
from acbf_filter.safety.model.effector import Effector, motion_of, multiple_of
from acbf_filter.safety.model.families.plants import PlantFamily, Variation, variations_of
from acbf_filter.safety.model.frame import Mask, good_frame, leading_to
from acbf_filter.safety.model.round_off import AT_REST, SETTLES, drift_frame
from acbf_filter.safety.model.systems import matrices_of

if TYPE_CHECKING:
    from control import LTI, StateSpace

# rad/s. An output that follows its input at once is flown behind a lag of 20 ms, about a frame of
# a display. Without one the pilot's command would be its own cause.
FEEDTHROUGH_BANDWIDTH = 50.0
_ROUND_OFF = 1e-14  # of the largest entry beside it
_NEGLIGIBLE = 1e-4  # of a later term of the impulse response's series


class Assist(NamedTuple):
    """How an effector of the automation's own is joined to a plant. Its states come last."""

    effector: Effector
    bare: Plant  # without it
    column: Vector  # through which its position acts on that
    multiple: float  # of the airframe's B that this is, or zero if it is none


@dataclass(frozen=True)
class Plant:
    """dx_p/dt = A_p x_p + B_p u_p(t - delay) and y_p = C_p x_p, with an output for each input.

    The assistance is a part of u_p, unless it has an effector. It is then delayed just as long.
    """

    a: Matrix
    b: Matrix  # with one axis, a vector
    c: Matrix  # likewise
    delay: float = 0.0
    frame: Matrix | None = None  # takes this state to the user's, if they differ
    given: Plant | None = None  # and then the same plant in the user's state, with its exact zeros
    unmeasured: int = 0  # of the last states, which the user's system does not have
    variations: tuple[Variation, ...] = ()  # by which the aircraft of its family differ from it
    added: int = 0  # of the last states, which are those of an actuator and an effector
    assist: Assist | None = None
    trimmed: bool = False  # by an effector that integrates, here or in the whole of a bare plant

    @classmethod
    def of(
        cls, system: LTI | Plant, delay: float = 0.0, family: PlantFamily | None = None
    ) -> Plant:
        if isinstance(system, Plant):
            return system
        require_not_negative(plant_delay=delay)
        a, b, c, d = matrices_of(system)
        plant = replace(cls.from_matrices(a, b, c, as_flown=True), delay=float(delay))
        plant = plant.with_family(family or PlantFamily())
        if not d.any():
            return plant
        return replace(plant.behind_lag(FEEDTHROUGH_BANDWIDTH, d), unmeasured=len(d))

    @classmethod
    def from_matrices(cls, a: Matrix, b: Matrix, c: Matrix, *, as_flown: bool = False) -> Plant:
        """In good coordinates. `b` has a column for each axis, and `c` a row.

        `as_flown` says that no inner loop will be closed, so that whatever drifts will go on so.
        """
        plant = given = cls(a, *_by_axes(b, c))
        for search in (drift_frame, good_frame)[not as_flown :]:
            if found := search(a, b, c):
                frame, (a, b, c) = found
                plant = cls(a, *_by_axes(b, c), frame=plant.to_user @ frame, given=given)
        return plant

    @property
    def inputs(self) -> Matrix:
        return self.b if self.b.ndim == 2 else self.b[:, None]

    @property
    def assist_inputs(self) -> Matrix:
        """The columns of the assistance."""
        if not self.assist:
            return self.inputs
        _, b, _, d = motion_of(self.assist.effector)
        return np.append(d * self.assist.column, b)[:, None]

    @property
    def effector(self) -> Effector | None:
        return self.assist.effector if self.assist else None

    @property
    def bare(self) -> Plant:
        """Without any effector."""
        return self.assist.bare if self.assist else self

    @property
    def assisted(self) -> Plant:
        """As the automation flies it."""
        return replace(self, b=self.assist_inputs[:, 0], assist=None) if self.assist else self

    @property
    def airframe_input(self) -> Vector:
        """Of a bare plant with one axis, the column of the surface behind any actuator."""
        return np.append(self.a[:-1, -1], 0.0) if self.added else self.b

    @property
    def outputs(self) -> Matrix:
        return np.atleast_2d(self.c)

    @property
    def axes(self) -> int:
        return len(self.outputs)

    @property
    def measured(self) -> int:
        """How many states an observation has."""
        return len(self.a) - self.unmeasured

    @property
    def to_user(self) -> Matrix:
        return np.eye(len(self.a)) if self.frame is None else self.frame

    def axis(self, index: int) -> Block:
        """From one input to its own output, without the delay."""
        return Block(self.a, self.inputs[:, index], self.outputs[index], 0.0)

    def as_given(self) -> Plant:
        """In the user's coordinates, and without entries that are only round-off.

        Those would hide the relative degree of a barrier.
        """
        plant = self.given or self
        a, b = (
            x * (abs(x) > _ROUND_OFF * abs(x).max(-1, keepdims=True)) for x in (plant.a, plant.b)
        )
        return Plant(a, b, plant.c)

    def with_family(self, family: PlantFamily) -> Plant:
        """Of the matrices as they were given, so before an actuator or an inner loop is added."""
        given, frame = self.given or self, self.to_user
        variations = tuple(
            x._replace(into=dense(np.linalg.solve(frame, x.into)), of_state=x.of_state @ frame)
            for x in variations_of(family, given.a, given.inputs)
        )
        return replace(self, variations=variations)

    def member(self, changes: ArrayLike) -> Plant:
        """The aircraft of its family that has such a p for each of the `variations`."""
        a, b = self.a, self.inputs
        for p, x in zip(np.asarray(changes), self.variations, strict=True):
            a, b = a + p * np.outer(x.into, x.of_state), b + p * np.outer(x.into, x.of_input)
        return replace(self, a=a, b=b.reshape(self.b.shape), given=None)

    def behind_lag(self, bandwidth: float, d: Matrix) -> Plant:
        """With a first-order actuator on each input. Their positions are the last states."""
        (n, m), fast = self.inputs.shape, bandwidth * np.eye(self.axes)
        a = np.block([[self.a, self.inputs], [np.zeros((m, n)), -fast]])
        b, c = np.vstack((np.zeros((n, m)), fast)), np.hstack((self.outputs, d))
        frame = None if self.frame is None else scipy.linalg.block_diag(self.frame, np.eye(m))
        given = self.given and self.given.behind_lag(bandwidth, d)
        variations = tuple(
            Variation(
                *x[:3], np.pad(x.into, (0, m)), np.append(x.of_state, x.of_input), np.zeros(m)
            )
            for x in self.variations
        )
        return Plant(a, *_by_axes(b, c), self.delay, frame, given, variations=variations, added=m)

    def with_effector(self, effector: Effector | None) -> Plant:
        """It passes neither the actuator nor the inner loop, so it is joined on after those."""
        if effector is None:
            return self
        column, multiple = self._column_of(effector)
        a_e, _, c_e, _ = motion_of(effector)
        bare = replace(self, trimmed=effector.integrates)
        more, a = (0, len(a_e)), scipy.linalg.block_diag(self.a, a_e)
        a[: len(self.a), len(self.a) :] = np.outer(column, c_e)
        frame = self.frame
        return replace(
            bare,
            a=a,
            b=np.pad(self.b, more),
            c=np.pad(self.c, more),
            frame=None if frame is None else scipy.linalg.block_diag(frame, np.eye(len(a_e))),
            given=self.given and self.given.with_effector(effector),
            added=self.added + len(a_e),
            assist=Assist(effector, bare, column, multiple),
        )

    def _column_of(self, effector: Effector) -> tuple[Vector, float]:
        if self.axes > 1:
            raise DesignError("effector", "an automation with its own effector has only one axis")
        if self.added and self.c[-1]:
            cause = "an automation with its own effector cannot have a plant with a feedthrough"
            raise DesignError("effector", cause)
        if len(effector.b) not in (0, states := len(self.a) - self.added):
            cause = f"has {len(effector.b)} numbers, but the plant has {states} states"
            raise DesignError("effector.b", cause)
        given = np.pad(effector.b, (0, self.added))
        multiple = multiple_of(given, (self.given or self).airframe_input) if effector.b else 1.0
        if multiple:
            return multiple * self.airframe_input, multiple
        return dense(np.linalg.solve(self.to_user, given)), 0.0

    def relative_degree(self, axis: int = 0) -> int:
        """The first k for which C A^(k-1) B is more than rounding, or 0 if there is none."""
        a, pushed, c, _ = self.axis(axis)
        fastest, terms = max(float(abs(np.linalg.eigvals(a)).max()), 1.0), []
        for _ in range(len(a)):
            terms.append(abs(c @ pushed))
            pushed = a @ pushed / fastest
        return int(np.argmax(np.array(terms) > _NEGLIGIBLE * max(terms))) + 1 if any(terms) else 0

    def direct(self) -> Vector:
        """C B of each axis: the output's rate for a unit of its input, where that acts at once."""
        at_once = [not self.delay and self.relative_degree(i) == 1 for i in range(self.axes)]
        return np.where(at_once, np.diag(self.outputs @ self.inputs), 0.0)

    def drifting(self, needed: ArrayLike = False) -> Mask:
        """The states that nothing depends on, if one of them never settles, as height does not."""
        idle = ~leading_to(self.a, np.logical_or(self.outputs.any(axis=0), needed))
        return idle & (SETTLES < growth_rate(self.a[np.ix_(idle, idle)]) < AT_REST)

    def steadied(self) -> Plant:
        """With those states made to settle, which changes neither the output nor any other."""
        assist = self.assist and self.assist._replace(bare=self.bare.steadied())
        drifting = np.pad(self.bare.drifting(), (0, len(self.a) - len(self.bare.a)))
        return replace(self, a=self.a - np.diag(drifting), assist=assist)

    def with_gain(self, gain: Matrix) -> Plant:
        given = self.given and self.given.with_gain(gain @ np.linalg.inv(self.to_user))
        variations = (x._replace(of_state=x.of_state - x.of_input @ gain) for x in self.variations)
        return replace(self, a=self.a - self.inputs @ gain, given=given, variations=(*variations,))

    def lqr_gain(self, q: ArrayLike, r: float) -> Matrix:
        """K_p, with a row for each axis. The weights are of the user's states."""
        weights, (n, m) = np.asarray(q, dtype=float), self.inputs.shape
        if weights.shape != (n,):
            raise DesignError("q", f"needs a weight for each of the {n} states")
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise DesignError("q", "the weights must be finite and not negative")
        require_positive(r=r)
        if not weights.any() and growth_rate(self.a) < AT_REST:
            return np.zeros((m, n))
        cost_of_state = (self.to_user.T * weights) @ self.to_user
        kept = ~self.drifting(needed=cost_of_state.any(axis=0))
        inner, gain = np.ix_(kept, kept), np.zeros((m, n))
        symmetric = (cost_of_state + cost_of_state.T)[inner] / 2
        try:
            with np.errstate(all="ignore"):
                cost = scipy.linalg.solve_continuous_are(
                    self.a[inner], self.inputs[kept], symmetric, r * np.eye(m)
                )
        except (ValueError, ArithmeticError) as error:
            raise DesignError("plant", f"no LQR gain stabilises it ({error})") from error
        gain[:, kept] = self.b[kept].T @ cost / r
        return gain


def _by_axes(b: Matrix, c: Matrix) -> tuple[Matrix, Matrix]:
    return (b[:, 0].copy(), c[0].copy()) if len(c) == 1 else (b, c)


def stabilise(open_loop: LTI, q: ArrayLike, r: float) -> StateSpace:
    r"""Close an LQR loop around a plant, as the paper does before the pilot flies it.

    .. math:: A_p = A - B K_p, \quad K_p \text{ minimising } \int x^T Q x + r u^2 \, dt

    Parameters
    ----------
    open_loop : control.StateSpace or control.TransferFunction with n states
        The plant, with an output for each input. A transfer function has the states of
        `control.ss`.
    q : array_like, shape (n,)
        The diagonal of Q. Each weight is one over the square of its state's unit. Zeros leave a
        stable plant as it is.
    r : float
        Each input's weight, in one over the square of its unit. It must be above zero.

    Returns
    -------
    control.StateSpace
        The closed loop, in continuous time, with the same states.

    Raises
    ------
    DesignError
        If the plant is not of that form, a weight is out of range, or no gain stabilises it.

    Examples
    --------
    >>> import control
    >>> from acbf_filter import stabilise
    >>> double_integrator = control.ss([[0, 1], [0, 0]], [[0], [1]], [[1, 0]], 0)
    >>> stabilise(double_integrator, q=[1, 2], r=1).A.round(6).tolist()
    [[0.0, 1.0], [-1.0, -2.0]]
    """
    import control  # takes two seconds, which the commands and the nodes are spared

    a, b, c, d = matrices_of(open_loop)
    plant = Plant.from_matrices(a, b, c)
    gain = plant.lqr_gain(q, r) @ np.linalg.inv(plant.to_user)
    return control.ss(a - b @ gain, b, c - d @ gain, d)
