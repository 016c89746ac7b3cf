"""How near a flight came to each bound that is certified for it. Above 1 is beyond."""

import math

import numpy as np

from acbf_filter.analysis.certificate import Certificate
from acbf_filter.analysis.corridor_certificate import CorridorCertificate, HarmBound
from acbf_filter.assembly.design import filter_design
from acbf_filter.flight_data.record import FULL_ROW
from acbf_filter.safety.basics.arrays import Matrix, Vector
from acbf_filter.safety.qp import TOLERANCE
from acbf_filter.scenario.derived import (
    actual_pilot,
    baseline_is_exact,
    engage_tick,
    fault_tick,
)
from acbf_filter.scenario.keys import Scenario

Shares = dict[str, float]

COLUMN = {name: index for index, name in enumerate(FULL_ROW)}
# Each bound's name in words, and the share from which it counts as violated.
BOUNDS = {
    "output": ("the output", 1.0),
    "state": ("the plant's states", 1.0),
    "command": ("the pilot's command", 1.0),
    "rate": ("that command's rate", 1.0),
    "tube": ("the tube", 1 + TOLERANCE),
    "envelope": ("the workload's envelope", 1 + TOLERANCE),
    "harm": ("the harm", 1.0),
}
DIVERGED = 1e30  # the share of a flight that did, since JSON has no infinity


def violated(shares: Shares) -> Shares:
    return {name: share for name, share in shares.items() if share > BOUNDS[name][1]}


class Judge:
    """Of the flights of one pilot and task. Its tables are those of `simulator.tabulate`."""

    def __init__(
        self, scenario: Scenario, certificate: Certificate | CorridorCertificate, alone: Matrix
    ) -> None:
        self.alone, self._certificate, self._step = alone, certificate, scenario.step
        self.error_alone = _error(alone)
        self._engaged, self._exact = engage_tick(scenario), baseline_is_exact(scenario)
        self._sigma: float | None = None
        model = scenario.pilot.gain, scenario.pilot.lead, scenario.pilot.lag, scenario.pilot.delay
        if isinstance(certificate, Certificate):
            states = certificate.max_state_deviations.values()
            self._states = np.array([each or math.inf for each in states])
        elif actual_pilot(scenario) == model:
            kept = filter_design(scenario).tariff.kept
            self._sigma = _largest_running_rms(self.error_alone[self._engaged :], kept)

    def shares(self, table: Matrix, flown: Scenario) -> Shares:
        certificate, apart = self._certificate, table - self.alone
        sizes = abs(apart).max(axis=0)
        found = {"output": sizes[COLUMN["output"]] / certificate.max_output_deviation}
        if isinstance(certificate, Certificate):
            found |= self._of_the_tube(certificate, table[self._engaged :], apart, sizes)
        elif certificate.harm and self._sigma is not None:
            found["harm"] = max(
                self._harm(certificate.harm, self._sigma, _error(table), first)
                for first in (self._engaged, fault_tick(flown))
            )
        return {name: float(x) if x < DIVERGED else DIVERGED for name, x in found.items()}

    def _of_the_tube(
        self, certificate: Certificate, engaged: Matrix, apart: Matrix, sizes: Vector
    ) -> Shares:
        found, command = {}, apart[:, COLUMN["pilot_command"]]
        found["state"] = (sizes[len(FULL_ROW) :] / self._states).max()
        if most := certificate.max_pilot_command_deviation:
            found["command"] = sizes[COLUMN["pilot_command"]] / most
        if most := certificate.max_pilot_rate_deviation:  # its mean over a step is no larger
            found["rate"] = abs(command[1:] - command[:-1]).max() / self._step / most
        found["tube"] = 1 - engaged[:, COLUMN["b3"]].min() / certificate.eta**2
        if self._exact:  # otherwise the filter only estimates the workloads
            b1, b2 = engaged[:, COLUMN["b1"]], engaged[:, COLUMN["b2"]]
            found["envelope"] = (abs(b1 - b2) / (b1 + b2)).max()
        return found

    def _harm(self, bound: HarmBound, sigma: float, error: Vector, first: int) -> float:
        """The rise in RMS error from that tick on, as a share of the rise that is allowed."""
        flown, alone = (math.sqrt(np.mean(x[first:] ** 2)) for x in (error, self.error_alone))
        most = bound.most_rms_error(alone, sigma, (len(error) - first) * self._step)
        return max(flown - alone, 0.0) / (most - alone)


def _error(table: Matrix) -> Vector:
    return table[:, COLUMN["reference"]] - table[:, COLUMN["output"]]


def _largest_running_rms(error: Vector, kept: float) -> float:
    """The sigma of the bound on harm. Its weights fade by `kept` in a tick."""
    weights = kept ** -np.arange(len(error), dtype=float)
    return math.sqrt((np.cumsum(weights * error**2) / np.cumsum(weights)).max())
