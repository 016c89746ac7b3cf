"""How near a flight came to each bound that is certified for it. Above 1 is beyond.

It looks at every fine step, and reads nothing that the filter worked out. So the paper's tube and
envelope are written out again here, for the continuous loop's own matrices.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import matrix_balance, solve_continuous_lyapunov

from acbf_filter.certificate.people import varying_gains
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.methods.certificate import Certificate, HarmBound
from acbf_filter.scenario.derived import actual_pilot, can_saturate, chosen_baseline, engage_tick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import FILTER
from acbf_filter.scenario.sections.plant_matrices import unlike_its_model
from acbf_filter.sim.continuous_flight import ContinuousFlight
from acbf_filter.sim.continuous_links import Flown
from acbf_filter.sim.continuous_loop import FINE

Shares = dict[str, float]

BETWEEN_TICKS = 1.0005  # the share of its figures that the tube's certificate allows there
# Each bound's name in words, and the share from which it counts as violated.
BOUNDS = {
    "output": ("the output", 1.0),
    "state": ("the plant's states", BETWEEN_TICKS),
    "command": ("the pilot's command", BETWEEN_TICKS),
    "rate": ("that command's rate", BETWEEN_TICKS),
    "tube": ("the tube", BETWEEN_TICKS**2),
    "harm": ("the harm", 1.0),
    "hands_off": ("the output, hands off", 1.0),
    "state_corridor": ("a bounded state", 1.0),
    "family_harm": ("the family's harm", 1.0),
    "varying_gain": ("the output, gain varying", 1.0),
    "assistance": ("the assistance", 1.0),  # of the limit, or of the request if that is less
    # At a step these are only measured. The second is that of the counterfactual baseline.
    "envelope": ("the workload's envelope", math.inf),
    "estimated_envelope": ("an estimated envelope", math.inf),
    "saturated": ("the output, saturated", math.inf),
}
CERTIFIED = [name for name, (_, most) in BOUNDS.items() if math.isfinite(most)]
# Those that say how near a flight came. The filter rides on the tube's wall and on the request.
TELLING = [
    "output",
    "hands_off",
    "varying_gain",
    "state_corridor",
    "harm",
    "family_harm",
    "saturated",
]
DIVERGED = 1e30  # the share of a flight that did, since JSON has no infinity


def violated(shares: Shares) -> Shares:
    return {name: share for name, share in shares.items() if share > BOUNDS[name][1]}


class Judge:
    """Of the flights of one aircraft, pilot and task."""

    def __init__(
        self, scenario: Scenario, certificate: Certificate, flight: ContinuousFlight
    ) -> None:
        self._certificate, self._flight, loop = certificate, flight, flight.loop
        self._engaged, self._limit = engage_tick(scenario), scenario.filter.limit
        self._name, self._most = "output", [x.max_output_deviation for x in certificate.axes]
        self._hands_off = [each.max_hands_off_deviation for each in certificate.axes]
        most = [each or math.inf for each in certificate.states]
        self._states = loop.report[: len(most)] / np.array(most)[:, None]
        self._paper: _Paper | None = None
        self._harms: list[tuple[str, int, HarmBound, float]] = []
        pilot = scenario.pilot
        plain = not (pilot.delay or pilot.limb.frequency or scenario.plant.delay)
        if not loop.pilot_is_linear:
            found = [x for x in varying_gains(certificate, scenario) if x.pilot == "simulated"]
            self._name, self._most = "varying_gain", [x.max_output_deviation for x in found]
        elif certificate.family:
            self._harms = [] if scenario.sensors.errors(FILTER) else self._harm_bounds(scenario)
        elif pilot.actual.gain == 0:
            self._name, self._most = "hands_off", self._hands_off
        elif plain and certificate.axes[0].relative_degree <= 3:  # or the tube is not the paper's
            self._paper = _Paper(scenario, flight)

    def _harm_bounds(self, scenario: Scenario) -> list[tuple[str, int, HarmBound, float]]:
        """Each with its name, its axis and its sigma."""
        found, by_axis = [], self._certificate.harms
        for axis, (own, bounds) in enumerate(zip(self._flight.loop.axes, by_axis, strict=False)):
            model = own.pilot.gain, own.pilot.lead, own.pilot.lag, own.pilot.delay
            is_model = actual_pilot(own) == model and not unlike_its_model(scenario.plant)
            at_ticks = self._flight.error_alone[FINE * self._engaged :: FINE, axis]
            for name in ("harm", "family_harm")[not is_model :]:
                if bound := getattr(bounds, name):
                    found.append((name, axis, bound, _largest_running_rms(at_ticks, bound.kept)))
        return found

    def shares(self, flown: Flown, fault: int, *, steady: bool, whole: bool = True) -> Shares:
        """Of a flight whose fault began at that tick.

        It is `steady` if every tick came on time, and `whole` if the filter had no outage.
        """
        with np.errstate(all="ignore"):
            found = self._of_the_motion(flown, fault, steady=steady)
            found["assistance"] = self._of_the_answers(flown)
        if not whole:  # the filter then keeps to the envelope of another baseline
            found = {name: x for name, x in found.items() if not name.endswith("envelope")}
        return {name: float(x) if x < DIVERGED else DIVERGED for name, x in found.items()}

    def _of_the_motion(self, flown: Flown, fault: int, *, steady: bool) -> Shares:
        loop, deviation = self._flight.loop, flown.deviation
        departure = deviation @ loop.outputs.T
        found = _furthest("saturated" if flown.saturated else self._name, departure, self._most)
        if flown.saturated or not all(each < DIVERGED for each in found.values()):
            return found
        if not loop.pilot_is_linear:  # whose linear loop has hands off
            moved = loop.response(flown.assistance) @ loop.outputs.T
            return found | _furthest("hands_off", moved, self._hands_off)
        if not self._certificate.family:
            return found | self._of_the_tube(deviation) if "output" in found else found
        if len(self._states):
            found["state_corridor"] = abs(deviation @ self._states.T).max()
        for name, axis, bound, sigma in self._harms * steady:
            for first in (self._engaged, fault) if name == "harm" else (self._engaged,):
                alone, moved = (
                    x[FINE * first :, axis] for x in (self._flight.error_alone, departure)
                )
                found[name] = max(found.get(name, 0.0), self._harm(bound, sigma, alone, moved))
        return found

    def _of_the_answers(self, flown: Flown) -> float:
        """An answer against the request, or to one that is not finite, has an infinite share."""
        answers, asked = flown.answers, np.nan_to_num(flown.requests, posinf=0.0, neginf=0.0)
        most = (np.sign(answers) * asked).clip(0, self._limit) + 0.0
        return float(np.where(answers == 0, 0.0, abs(answers) / most).max())

    def _of_the_tube(self, deviation: Matrix) -> Shares:
        found, command = {"state": abs(deviation @ self._states.T).max()}, deviation[:, -1]
        (axis,) = self._certificate.axes
        if most := axis.max_pilot_command_deviation:
            found["command"] = abs(command).max() / most
        if most := axis.max_pilot_rate_deviation:  # its mean over a fine step is no larger
            found["rate"] = abs(np.diff(command)).max() / self._flight.loop.fine_step / most
        return found | self._paper.shares(deviation[:, :-1]) if self._paper else found

    def _harm(self, bound: HarmBound, sigma: float, own: Vector, departure: Vector) -> float:
        """The rise in RMS error over the `own` error, as a share of the rise that is allowed."""
        flown, alone = (math.sqrt(np.mean(x**2)) for x in (own - departure, own))
        most = bound.most_rms_error(alone, sigma, len(own) * self._flight.loop.fine_step)
        return max(flown - alone, 0.0) / (most - alone)


def _furthest(name: str, departure: Matrix, bounds: Sequence[float | None]) -> Shares:
    """On the worst axis, if each has a bound."""
    if not (bounds and all(bounds)):
        return {}
    return {name: (abs(departure).max(axis=0) / np.array(bounds)).max()}


class _Paper:
    """The paper's tube, and its envelope if nothing disturbs, misleads, limits or delays it."""

    def __init__(self, scenario: Scenario, flight: ContinuousFlight) -> None:
        loop, self._eta = flight.loop, scenario.filter.eta
        (h,), (d,) = loop.h, loop.d
        self._s = np.array([h, h @ loop.a, h @ loop.a @ loop.a])
        a, (scale, _) = matrix_balance(loop.a, permute=False, separate=True)
        s = self._s * scale
        w = solve_continuous_lyapunov(a.T, -s.T @ s)
        self._w = w / np.outer(scale, scale)
        self._first, self._alone = FINE * engage_tick(scenario), np.empty((0, 3))
        self._name = "envelope" if chosen_baseline(scenario) == "model" else "estimated_envelope"
        others = scenario.sensors.errors(FILTER) or can_saturate(scenario) or scenario.inline.hold
        if scenario.disturbance.kind == "none" and not others:
            hb, hab = self._s[:2] @ loop.b_r[:, 0]
            by_target = np.array([[d, 0, 0], [hb, d, 0], [hab, hb, d]])
            y = flight.alone[:, :-1] @ self._s.T + flight.target @ by_target.T
            self._alone, gamma = y[self._first :], scenario.filter.gamma
            reach = s @ np.linalg.pinv(w, 1e-12, hermitian=True) @ s.T
            self._half_width = self._envelope(reach, gamma, loop.fine_step)

    def _envelope(self, reach: Matrix, gamma: float, fine_step: float) -> Vector:
        """m, with dm/dt = M - gamma m. `reach` is S W^+ S'."""
        from scipy.signal import lfilter  # slow to import

        form = np.array([[gamma, 1, 0], [1, gamma, 1], [0, 1, 0]])
        linear = np.einsum("ti,ij,tj->t", self._alone, form @ reach @ form, self._alone)
        rho_q = abs(np.linalg.eigvals(form @ reach)).max()
        heading = (2 * self._eta * np.sqrt(linear.clip(min=0)) + self._eta**2 * rho_q) / gamma
        kept = math.exp(-gamma * fine_step)
        return dense(heading[0] + lfilter([(1 - kept) / 2] * 2, [1, -kept], heading - heading[0]))

    def shares(self, e: Matrix) -> Shares:
        found = {"tube": np.einsum("ti,ti->t", e @ self._w, e).max() / self._eta**2}
        if len(self._alone):
            felt = e[self._first :] @ self._s[:2].T
            excess = np.einsum("ti,ti->t", felt, felt + 2 * self._alone[:, :2])
            found[self._name] = abs(excess / self._half_width).max()
        return found


def _largest_running_rms(error: Vector, kept: float) -> float:
    """The sigma of the bound on harm. Its weights fade by `kept` in a tick."""
    from scipy.signal import lfilter  # slow to import

    squares, ticks = lfilter([1], [1, -kept], [error**2, np.ones(len(error))])
    return math.sqrt((squares / ticks).max())
