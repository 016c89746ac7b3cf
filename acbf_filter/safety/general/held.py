"""The sample guard for barriers of the user's own, whose shape is not known."""

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.general.system import BarrierSystem
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import loop_tick, ramp_response

LEAST_CHECKPOINTS = 16  # in a step
_SHARES = np.linspace(0, 1, 17)  # of the assistance that is still in question
_ROUNDS = 5  # which find the edge to a millionth


class HeldStep:
    """Where the coming step leads. Its checkpoints are affine in the assistance.

    As in the paper's guard each is predicted twice, for the continuous and the sampled pilot.
    """

    def __init__(self, system: CoupledSystem, barriers: BarrierSystem, times: Vector) -> None:
        self._barriers, n = barriers, len(system.b)
        maps = []
        for t in times.tolist():
            task = np.array([[1, t, t * t / 2], [0, 1, t], [0, 0, 1]])  # from rho to rho at t
            held, ramped = (ramp_response(system.a, each, t) for each in (system.b, system.b_r))
            sampled = loop_tick(system, t)
            for path, by_task in (
                (held, ramped[:, n:] @ [[1, 0, 0], [0, 1, t / 3]]),
                (sampled, sampled[:, n + 1 :] @ [[1, 0, 0], [0, 1, 0], task[0]]),
            ):
                free, push, none = path[:, :n], path[:, n : n + 1], np.zeros((n, n))
                x = np.hstack((free, none, by_task, push))
                e = np.hstack((none, free, np.zeros((n, 3)), push))
                rho = np.hstack((np.zeros((3, 2 * n)), task, np.zeros((3, 1))))
                maps.append(np.vstack((x, e, rho)))
        self._maps = np.array(maps).transpose(1, 0, 2)  # by variable, checkpoint and (point, y_a)

    def furthest(self, point: Vector, assistance: float) -> float:
        """The most of this assistance, out from zero, that keeps each barrier at each checkpoint.

        A barrier's higher levels are kept too. Where zero itself does not keep one, the assistance
        must do no worse than zero.
        """
        free, push = self._maps[..., :-1] @ point, self._maps[..., -1]
        safe, unsafe, floor = 0.0, assistance, None
        for _ in range(_ROUNDS if assistance else 0):
            tried = safe + (unsafe - safe) * _SHARES
            points = free[..., None] + push[..., None] * tried
            values = self._barriers.values(points.reshape(len(free), -1))
            values = values.reshape(-1, len(tried))
            floor = np.minimum(values[:, :1], 0) if floor is None else floor
            kept = (values >= floor).all(axis=0)  # which NaN is not
            if kept.all():
                return unsafe
            first = int(kept.argmin())
            safe, unsafe = float(tried[max(first - 1, 0)]), float(tried[first])
        return safe
