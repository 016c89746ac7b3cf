"""The most help that assistance can give if it knows the future, and must keep hands off bounded.

It is a QP over the assistance of the whole flight, which is held for a tenth of a second at a time.
It lies between zero and the healthy automation's request, whose sign is taken from the pilot's own
flight. It takes nothing from the filter.
"""

import daqp
import numpy as np
from scipy.linalg import toeplitz

from acbf_filter import load_scenario
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.scenario.derived import engage_tick, total_ticks
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.continuous_loop import FINE, ContinuousLoop
from acbf_filter.sim.pilot import follow
from benchmarks.earned.flights import OFF, Keys

HOLD = 0.1  # s


def best_change(name: str, keys: Keys, bound: float, *, may_stop: bool) -> float:
    """In the RMS error, in percent. If it `may_stop`, the bound also holds after any stop."""
    keys = keys | OFF | {"step": HOLD}
    scenario = load_scenario(name, keys)
    ticks, first = total_ticks(scenario) or 0, engage_tick(scenario)
    loop = ContinuousLoop(scenario, ticks)
    target = loop.target()
    alone = (target[:, 0] - loop.stepper(target).base @ loop.outputs[0])[:-1:FINE]
    moved = _acting(_pulse_response(loop), ticks)[:ticks, first:]
    let_go = ContinuousLoop(load_scenario(name, keys | {"pilot.actual.gain": 0}), 2 * ticks)
    hands_off = _acting(_pulse_response(let_go), ticks)[:, first:]

    def requests(errors: Vector) -> Vector:
        replica = make_automation(scenario).replica
        return np.array([follow(replica, x, 0.0)[0] for x in errors.tolist()])

    asks = _acting(requests(np.eye(ticks)[1])[1:], ticks - first)[: ticks - first]
    request = requests(alone)[first:]
    sign, count = np.sign(request), ticks - first
    rows = sign[:, None] * (np.eye(count) + asks @ moved[first:])
    limits = np.r_[np.zeros(count), np.full(count, -np.inf)]
    limits = np.c_[limits, np.r_[scenario.filter.limit * abs(sign), abs(request)]]
    cost = moved.T @ moved + 1e-6 * np.eye(count)
    while True:  # only those of the bounds that are broken join the QP
        problem = cost * np.outer(sign, sign) + np.diag(1 - abs(sign)), -sign * (moved.T @ alone)
        sizes, _, status, _ = daqp.solve(*problem, rows * sign, *limits.T[::-1].copy())
        assert status == 1, status
        assistance = sign * sizes
        stopped = np.cumsum(hands_off * assistance, axis=1)  # a column for each tick's stop
        worst = abs(stopped).argmax(axis=0)
        cuts = [(x, k) for k, x in enumerate(worst) if may_stop]
        cuts += [(x, count - 1) for x in range(ticks)]
        cuts = [each for each in cuts if abs(stopped[each]) > 1.001 * bound]
        if not cuts:
            error = (alone - moved @ assistance)[first:]
            return float(100 * (np.linalg.norm(error) / np.linalg.norm(alone[first:]) - 1))
        rows = np.vstack((rows, *(hands_off[x] * (np.arange(count) <= k) for x, k in cuts[::2])))
        limits = np.vstack((limits, [(-bound, bound)] * len(cuts[::2])))


def _pulse_response(loop: ContinuousLoop) -> Vector:
    """Of the output at each tick, to a unit of assistance in the first."""
    pulse = np.zeros((len(loop.times), 1))
    pulse[:FINE] = 1.0
    return dense(loop.response(pulse) @ loop.outputs[0])[::FINE]


def _acting(response: Vector, count: int) -> Matrix:
    return dense(toeplitz(response, np.zeros(count)))
