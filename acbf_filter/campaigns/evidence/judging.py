"""How near a flight came to each bound that is certified for it. Above 1 is beyond.

It looks at every fine step, and reads nothing that the filter worked out. So the paper's tube and
envelope are written out again here, for the continuous loop's own matrices.
"""

import math

import numpy as np
from scipy.linalg import matrix_balance, solve_continuous_lyapunov

from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.methods.certificate import Certificate, HarmBound
from acbf_filter.scenario.derived import actual_pilot, chosen_baseline, engage_tick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.continuous_flight import ContinuousFlight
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
    # At a step these are only measured. The second is that of the counterfactual baseline.
    "envelope": ("the workload's envelope", math.inf),
    "estimated_envelope": ("an estimated envelope", math.inf),
}
CERTIFIED = [name for name, (_, most) in BOUNDS.items() if math.isfinite(most)]
DIVERGED = 1e30  # the share of a flight that did, since JSON has no infinity


def violated(shares: Shares) -> Shares:
    return {name: share for name, share in shares.items() if share > BOUNDS[name][1]}


class Judge:
    """Of the flights of one pilot and task."""

    def __init__(
        self, scenario: Scenario, certificate: Certificate, flight: ContinuousFlight
    ) -> None:
        self._certificate, self._flight, loop = certificate, flight, flight.loop
        self._engaged, self._output = engage_tick(scenario), np.append(loop.output, 0)
        self._paper: _Paper | None = None
        self._sigma: float | None = None
        self._name, self._most = "output", certificate.max_output_deviation
        pilot = scenario.pilot
        model = pilot.gain, pilot.lead, pilot.lag, pilot.delay
        if certificate.states and pilot.actual.gain == 0:
            self._name, self._most = "hands_off", certificate.axes[0].max_hands_off_deviation
        elif certificate.states:
            most = [each or math.inf for each in certificate.states]
            states = make_plant(scenario.plant).to_user / np.array(most)[:, None]
            self._states = np.pad(states, ((0, 0), (0, len(self._output) - loop.states)))
            plain = not (pilot.delay or pilot.limb.frequency or scenario.plant.delay)
            # Otherwise the tube is not the paper's.
            if plain and certificate.axes[0].relative_degree <= 3:
                self._paper = _Paper(scenario, flight)
        elif certificate.harm and actual_pilot(scenario) == model:
            at_ticks = flight.error_alone[FINE * self._engaged :: FINE]
            self._sigma = _largest_running_rms(at_ticks, certificate.harm.kept)

    def shares(self, deviation: Matrix, fault: int, *, steady: bool) -> Shares:
        """Of a flight with this path of its deviation, whose fault began at that tick."""
        with np.errstate(all="ignore"):
            certificate, departure = self._certificate, deviation @ self._output
            found = {self._name: abs(departure).max() / self._most}
            if not found[self._name] < DIVERGED:
                return {self._name: DIVERGED}
            if certificate.states:
                found |= self._of_the_tube(deviation) if "output" in found else {}
            elif certificate.harm and self._sigma is not None and steady:
                found["harm"] = max(
                    self._harm(certificate.harm, self._sigma, departure, FINE * first)
                    for first in (self._engaged, fault)
                )
        return {name: float(x) if x < DIVERGED else DIVERGED for name, x in found.items()}

    def _of_the_tube(self, deviation: Matrix) -> Shares:
        found, command = {"state": abs(deviation @ self._states.T).max()}, deviation[:, -1]
        (axis,) = self._certificate.axes
        if most := axis.max_pilot_command_deviation:
            found["command"] = abs(command).max() / most
        if most := axis.max_pilot_rate_deviation:  # its mean over a fine step is no larger
            found["rate"] = abs(np.diff(command)).max() / self._flight.loop.fine_step / most
        return found | self._paper.shares(deviation[:, :-1]) if self._paper else found

    def _harm(self, bound: HarmBound, sigma: float, departure: Vector, first: int) -> float:
        """The rise in RMS error from that fine step on, as a share of the rise that is allowed."""
        own = self._flight.error_alone[first:]
        flown, alone = (math.sqrt(np.mean(x**2)) for x in (own - departure[first:], own))
        most = bound.most_rms_error(alone, sigma, len(own) * self._flight.loop.fine_step)
        return max(flown - alone, 0.0) / (most - alone)


class _Paper:
    """The paper's tube and, in a flight with no disturbance, its envelope."""

    def __init__(self, scenario: Scenario, flight: ContinuousFlight) -> None:
        loop, self._eta = flight.loop, scenario.filter.eta
        self._s = np.array([loop.h, loop.h @ loop.a, loop.h @ loop.a @ loop.a])
        a, (scale, _) = matrix_balance(loop.a, permute=False, separate=True)
        s = self._s * scale
        w = solve_continuous_lyapunov(a.T, -s.T @ s)
        self._w = w / np.outer(scale, scale)
        self._first, self._alone = FINE * engage_tick(scenario), np.empty((0, 3))
        self._name = "envelope" if chosen_baseline(scenario) == "model" else "estimated_envelope"
        if scenario.disturbance.kind == "none":
            hb, hab = self._s[:2] @ loop.b_r
            by_target = np.array([[loop.d, 0, 0], [hb, loop.d, 0], [hab, hb, loop.d]])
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
    weights = kept ** -np.arange(len(error), dtype=float)
    return math.sqrt((np.cumsum(weights * error**2) / np.cumsum(weights)).max())
