"""The pilot and the plant as one linear system."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from acbf_filter.safety.datatypes.arrays import Matrix, dense
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.model.blocks import Block, growth_rate, pade
from acbf_filter.safety.model.pilot import PilotModel, realise, state_follows_from_stick
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.round_off import AT_REST, SETTLES
from acbf_filter.safety.model.sign import wrong_way, wrong_way_cause

# s. A delay gets a pole for each of these that it passes. More would need many checkpoints.
_DELAYS = (0.005, 0.03, 0.12, 0.4)
_FLOWN = np.exp(1.5j) * np.geomspace(0.1, 10, 5)  # the values of s at which a loop is closed
_NO_LOOP = 1e-3  # the gain around it
_STRONGER = 100.0  # times the pilot's gain, at which a mode that is still unsettled is stuck


class WrongWay(DesignError):
    """The sign of an axis's input, or of its pilot's gain, is the cause."""

    def __init__(self, axis: int, gain: float, effect: str = "") -> None:
        self.axis, self.gain, self.diagnosis = axis, gain, wrong_way_cause(gain) + effect
        cure = "the gain" if gain < 0 else "the plant's input"
        super().__init__("pilot and plant", f"{self.diagnosis}. Negate {cure}")

    def __reduce__(self) -> tuple[object, ...]:
        return DesignError, self.args


class StuckMode(DesignError):
    """A mode of the plant does not settle, and the pilot's loop has no hold on it."""

    def __init__(self, diagnosis: str, states: list[int]) -> None:
        self.diagnosis, self.states = diagnosis, states
        numbers = ", ".join(f"x{index + 1}" for index in states)
        cure = "Leave it out, or steady it in the model"
        super().__init__("pilot and plant", f"{diagnosis}. It lies mostly in {numbers}. {cure}")

    def __reduce__(self) -> tuple[object, ...]:
        return DesignError, self.args


def delay_model(delay: float) -> Block:
    """With fewer zeros than poles, since nothing comes through a delay at once."""
    poles = sum(delay > each for each in _DELAYS)
    return pade(delay, poles, poles - 1)


def side_by_side(blocks: Sequence[Block]) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """A, B, C and D, with an input and an output for each block."""
    a, b, c, d = zip(*blocks, strict=True)
    columns, rows = [each[:, None] for each in b], [each[None] for each in c]
    block_diag = scipy.linalg.block_diag
    return block_diag(*a), block_diag(*columns), block_diag(*rows), np.diag(d)


class CoupledSystem:
    """dx/dt = A x + B y_a + B_r r, with x = (x_p, x_h), and a pilot for each axis.

    Its outputs y = (y_0, y_1, y_2), for one axis after another, are the pilot's command, and the
    rate and the acceleration that it would have without assistance.

    The plant's delay goes around the same loop as the pilot's, so it is counted with that. The
    deviation of x_p is then the one that the plant will have once its delay has passed.

    A drifting state, such as height, has no bound. It is steadied, unless `as_it_is`. An effector
    that integrates is the one mode that never fades.
    """

    def __init__(self, plant: Plant, *pilots: PilotModel, as_it_is: bool = False) -> None:
        # The pilots' loops are those of the plant without an effector.
        self.bare = CoupledSystem(plant.bare, *pilots, as_it_is=as_it_is) if plant.assist else self
        self.drifting = abs(plant.to_user) @ plant.drifting() > 0  # of the user's states
        self.unsteadied, plant = plant, plant if as_it_is else plant.steadied()
        self.plant, self.pilots, self.pilot = plant, pilots, pilots[0]
        self.delays = [plant.delay + pilot.delay for pilot in pilots]
        self.blocks = [
            realise(pilot).then(delay_model(delay))
            for pilot, delay in zip(pilots, self.delays, strict=True)
        ]
        self.degrees = [plant.relative_degree(axis) for axis in range(plant.axes)]
        if not all(self.degrees):
            raise DesignError("plant", "its input never reaches its output")
        self.assist_degrees = [plant.assisted.relative_degree(axis) for axis in range(plant.axes)]
        if not all(self.assist_degrees):
            raise DesignError("effector.b", "the effector never reaches the plant's output")
        # Only then does the pilot's state follow from the stick, as in the paper.
        self.has_papers_pilot = state_follows_from_stick(
            max(self.delays), self.pilot.limb_frequency
        )
        self.is_papers = self.has_papers_pilot and self.degrees == [2] and self.pilot.lead > 0
        self.is_papers &= not plant.assist

        a_h, b_h, c_h, d_h = side_by_side(self.blocks)
        a_d, b_d, c_d, d_d = side_by_side([delay_model(plant.delay)] * plant.axes)
        b_p, c_p, n_p = plant.inputs, plant.outputs, len(plant.a)
        with np.errstate(all="ignore"):
            loop = np.block([[plant.a - b_p @ d_h @ c_p, b_p @ c_h], [-b_h @ c_p, a_h]])
        if not (as_it_is or plant.assist):
            self._require_hurwitz(loop)
        # The last states only delay the output, to tell how far it has been moved by now.
        self.a, n = scipy.linalg.block_diag(loop, a_d), len(loop) + len(a_d)
        self.a[len(loop) :, :n_p] = b_d @ c_p
        self.inputs, self.outputs = _widened(plant.assist_inputs.T, n).T, _widened(c_p, n)
        self.sticks = _widened(b_p.T, n).T  # the columns of the pilots' commands
        self.moved = d_d @ self.outputs + _widened(c_d, n, len(loop))
        references = self.references = _widened(np.vstack((b_p @ d_h, b_h)).T, n).T
        self.b, self.b_r = (
            each[:, 0].copy() if plant.axes == 1 else each for each in (self.inputs, references)
        )

        commands = _widened(np.hstack((-d_h @ c_p, c_h)), n)
        self.s = np.array([row for h in commands for row in (h, h @ self.a, h @ self.a @ self.a)])
        self.intentions = self._intentions()
        self.d_h = np.diag(d_h).copy()
        hb_r, hab_r = self.s[:2] @ references[:, 0]
        d = self.d_h[0]
        self.feedthrough = dense([[d, 0, 0], [hb_r, d, 0], [hab_r, hb_r, d]])  # axis 0: rho to y
        # It takes e to each output's deviation that the plant's delay still holds back.
        self.in_transit = dense((self.outputs - self.moved)[:, : n if plant.delay else 0])

    def felt(self) -> Matrix:
        """The rows whose squares W sums up: the paper's S.

        With a limb, a delay, a second axis or a high degree, errors can cancel so that S sees
        little of them. The tube would then bound them poorly, so it watches the error and the
        coming command as well.
        """
        if self.has_papers_pilot and max(self.degrees, self.assist_degrees) in ([1], [2], [3]):
            return self.s
        gains = np.array([[pilot.gain] for pilot in self.pilots])
        watched = np.vstack((gains * self.outputs, self.intentions))
        return np.vstack((self.s, watched, watched @ self.a))

    def wrong_way(self) -> WrongWay | None:
        """A weak pilot may push the wrong way, and still leave the loop stable."""
        return next((WrongWay(axis, self.pilots[axis].gain) for axis in self._wrong_axes), None)

    @cached_property
    def _wrong_axes(self) -> list[int]:
        """Kept, because each flight of a sweep asks."""
        gains = enumerate(pilot.gain for pilot in self.pilots)
        return [axis for axis, gain in gains if wrong_way(self.plant.bare, gain, axis)]

    def _intentions(self) -> Matrix:
        """The rows that give each pilot's command before its delay."""
        rows, first = [], len(self.plant.a)
        for pilot, block, output in zip(self.pilots, self.blocks, self.outputs, strict=True):
            prompt = realise(pilot)
            rows.append(_widened(prompt.c[None], len(self.a), first)[0] - prompt.d * output)
            first += len(block.b)
        return np.array(rows)

    def _require_hurwitz(self, loop: Matrix) -> None:
        rate = growth_rate(loop) if np.isfinite(loop).all() else np.inf
        if rate <= SETTLES:
            return
        cause = f"their coupled matrix A is not Hurwitz (a pole has real part {rate:+.3g})"
        for axis, pilot in enumerate(self.pilots):
            with np.errstate(all="ignore"):
                reach = np.median(abs(pilot.gain * self.plant.axis(axis).response(_FLOWN)))
            if reach < _NO_LOOP:
                raise DesignError(
                    "plant",
                    f"its input hardly reaches its output: the gain around the loop is about "
                    f"{reach:.1g}. So {cause}. Check the input, the output and their units",
                )
            if wrong_way(self.plant, pilot.gain, axis) or self._flies_reversed(axis):
                raise WrongWay(axis, pilot.gain, f". So {cause}")
        if rate < np.inf and (stuck := _stuck_mode(self.plant, loop, cause)):
            raise stuck
        raise DesignError(
            "pilot and plant", f"{cause}: the pilot must be able to fly the plant alone"
        )

    def _flies_reversed(self, axis: int) -> bool:
        """Whether the other sign steadies a plant that is unstable by itself."""
        plant = self.plant.axis(axis)
        with np.errstate(all="ignore"):
            a, b, c, _ = self.blocks[axis].then(plant)
            reverse = a + np.outer(b, c)
        return bool(np.isfinite(reverse).all()) and growth_rate(reverse) < 0 < growth_rate(plant.a)


def _stuck_mode(plant: Plant, loop: Matrix, cause: str) -> StuckMode | None:
    """If the loop's worst pole stays near, and unsettled, under a far stronger pilot."""
    poles, left, right = scipy.linalg.eig(loop, left=True)
    worst, n = poles.real.argmax(), len(plant.a)
    stronger, pole = loop.copy(), poles[worst]
    stronger[:n] += _STRONGER * (loop[:n] - np.pad(plant.a, ((0, 0), (0, len(loop) - n))))
    if abs(np.linalg.eigvals(stronger) - pole).min() > 0.9 * abs(pole.real) + AT_REST:
        return None
    # Participation factors, which no unit changes. In a chain of integrators they are all zero.
    shape = abs(plant.to_user @ right[:n, worst])
    shares = shape * (abs(left[:n, worst] @ np.linalg.inv(plant.to_user)) + 1e-20)
    return StuckMode(
        f"{cause}. The pilot has no hold on that mode of the plant, because the input hardly moves "
        "it or the output hardly shows it",
        np.flatnonzero(shares >= shares.max() / 4).tolist(),
    )


def _widened(rows: Matrix, width: int, first: int = 0) -> Matrix:
    """With columns of zeros around them."""
    return np.pad(rows, ((0, 0), (first, width - first - rows.shape[1])))
