"""The generated C, in the place of a SafetyFilter, and flights that try both on hostile inputs."""

import math
import warnings
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import control
import numpy as np
from any_plants import PITCH, other_coordinates
from systems import only, paper_design

from acbf_filter import Effector, Observation, PilotModel, PlantFamily, SafetyFilter
from acbf_filter.codegen.c_filter import CFilter
from acbf_filter.codegen.source import generate

BROKEN = math.nan, math.inf, -math.inf, 1e30, -1e200
ODD = 0.0, 5e-324, 1e-160, 3.0, -40.0, 1e9, -3e29
PILOT, SLOW_PILOT = PilotModel(1.5, 0.2, 0.5), PilotModel(1.0, 0.2, 0.5, 0.1, 12.0)
F16, GENTLE = paper_design().plant, PilotModel(0.8, 0.0, 0.5)
SKEWED = control.ss(*other_coordinates(PITCH.A, PITCH.B, PITCH.C, 1e5)[:3], 0)
FEEDTHROUGH = control.tf([0.2, 1, 3], [1, 3, 4])
QUICK = control.ss([[0, 1], [-1600, -12]], [[0], [1600]], [[1, 0]], 0)
CLIMBING = control.ss([[0, 1, 0], [-4, -2.8, 0], [50, 0, 0]], [[0], [4], [0]], [[1, 0, 0]], 0)
EARNED = {"method": "earned", "family": only(PILOT, gain=(0, 2))}
STICK = EARNED | {"witness": "stick", "least_gain": 1.0}
FAST = {"gamma3": 200, "corridor": 0.002}
RESTARTED = {"mid_flight": True, "unassisted_for": 0.4}
_DESIGNS = {
    "paper": (F16, PilotModel(), {}, "workload_lower workload_upper outside_safe_set"),
    "counterfactual": (F16, PilotModel(), {"baseline": "counterfactual"}, "deviation_tube"),
    "restart": (PITCH, PILOT, {"mid_flight": True, "eta": 0.02}, "deviation_tube"),
    "priority": (
        PITCH,
        PILOT,
        {"pilot_priority": True, "actuator_rate": 0.5, "limit": 0.05, "eta": 1},
        "pilot_priority actuator_rate limit",
    ),
    "delays": (PITCH, SLOW_PILOT, {"plant_delay": 0.07} | RESTARTED, "deviation_tube"),
    "feedthrough": (FEEDTHROUGH, PILOT, {}, "deviation_tube"),
    "coordinates": (SKEWED, PILOT, RESTARTED, "deviation_tube"),
    "effector": (PITCH, PILOT, {"effector": Effector(b=[0.5, 2], lag=0.3)}, "deviation_tube"),
    "earned": (PITCH, PILOT, EARNED | {"corridor": 0.01}, "corridor harm_budget"),
    "earned, restart": (PITCH, PILOT, EARNED | {"corridor": 0.002} | RESTARTED, "corridor"),
    "earned, wide": (PITCH, PILOT, EARNED | {"corridor": 1} | RESTARTED, "harm_budget"),
    "earned, quick": (QUICK, GENTLE, {"method": "earned", "family": only(GENTLE)} | FAST, ""),
    "earned, delay": (PITCH, PILOT, EARNED | {"plant_delay": 0.12}, "harm_budget"),
    "one account": (
        PITCH,
        PILOT,
        EARNED | {"plant_delay": 0.12, "harm_accounts": "model"},
        "harm_budget",
    ),
    "slow gauges": (
        PITCH,
        GENTLE,
        {"method": "earned", "family": only(GENTLE, gain=(0, 4.0))},
        "harm_budget",
    ),
    "aircraft": (
        PITCH,
        PILOT,
        {"method": "earned", "family": only(PILOT), "plant_family": PlantFamily(gain=(0.8, 1.2))},
        "harm_budget",
    ),
    "states": (PITCH, PILOT, EARNED | {"state_corridors": [0, 0.01]} | RESTARTED, "state_corridor"),
    "height": (CLIMBING, PILOT, EARNED | {"state_corridors": [0, 0, 0.3]}, "state_corridor"),
    "height, restart": (CLIMBING, PILOT, EARNED | {"state_corridors": [0, 0, 1]} | RESTARTED, ""),
    "trim": (PITCH, PILOT, EARNED | {"effector": Effector(integrates=True, limit=0.004)}, "limit"),
    "earned, feedthrough": (FEEDTHROUGH, PILOT, EARNED, "harm_budget"),
    "stick": (PITCH, PILOT, STICK, "harm_budget"),
    "stick, restart": (PITCH, PILOT, STICK | {"corridor": 1} | RESTARTED, "harm_budget"),
}


class Kind(NamedTuple):
    plant: control.LTI
    pilot: PilotModel
    options: dict
    reasons: str  # that its hostile flights must give


DESIGNS = {name: Kind(*each) for name, each in _DESIGNS.items()}


def designed(name):
    plant, pilot, options, _ = DESIGNS[name]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the plant has a feedthrough")
        return SafetyFilter(plant, pilot, sample_time=0.05, **options)


class InC(CFilter):
    def __init__(self, safety_filter):
        kernel = safety_filter._kernel
        super().__init__(kernel.method, _sources(_Design(kernel.method)))
        if kernel._unassisted_for is not None:
            self.restart(kernel._unassisted_for)


class _Design:
    """Two methods of one design have the same code, which takes a second to write."""

    def __init__(self, method):
        system, self.method = method.system, method
        self.key = type(method), method.tuning, system.a.tobytes(), system.b.tobytes()

    def __hash__(self):
        return hash(self.key)

    def __eq__(self, other):
        return self.key == other.key


@cache
def _sources(design):
    return generate(design.method)


def hostile_flight(kernel, seed, ticks):
    """Each tick's observation, request and engagement, with the kernel's decision.

    The flight follows the model, so that it stays in the safe set for long enough to meet every
    wall. Its automation changes between help and harm, and later the inputs break as well.
    """
    method, dice = kernel.method, np.random.default_rng(seed)
    model, plant, step = method.model, method.system.plant, method.tuning.sample_time
    size, rate, x = dice.uniform(0.02, 0.2), dice.uniform(0.5, 2), np.zeros(len(model.loop))
    engaged_at, lost, answer, applied, was_good = dice.integers(6), 0, 0.0, None, False
    for tick in range(ticks):
        angle, is_hostile = rate * tick * step + 1, tick > ticks // 2
        rho = size * np.array([np.sin(angle), rate * np.cos(angle), -rate * rate * np.sin(angle)])
        stick = model.s[0] @ x + model.feedthrough[0] @ rho
        if tick % 12 == 0:
            gain, offset = dice.choice([1, 1, 1, -1, 0, 20]), dice.choice([0, 0, 0, 0, -9, 9])
        signals = [*(plant.to_user @ x[: len(plant.a)])[: plant.measured], *rho, stick]
        signals.append(gain * stick + offset)
        if seed % 3 == 1 and tick > ticks // 3:  # the target's rate fades, or else the stick
            signals[-4 if method.reads_state else -2] *= 1 - min(tick / ticks - 1 / 3, 0.1) * 9.99
        if seed % 3 == 0 and tick == ticks // 3:  # which leaves the envelope, and not the tube
            signals[-4] += 30
        if dice.random() < 0.05 and (is_hostile or tick < engaged_at):
            lost = dice.choice([1, 1, 2, 3, 12])
        if lost:
            signals[-2], lost = math.nan, lost - 1
        elif dice.random() < 0.1 and is_hostile:
            values = BROKEN + ODD * (tick > 0.85 * ticks)
            signals[dice.integers(len(signals))] = dice.choice(values)
        *state, r, r_rate, r_acceleration, stick, request = map(float, signals)
        seen = Observation(
            time=tick * step,
            plant_state=state,
            reference=[r, r_rate, r_acceleration],
            pilot_command=stick,
            applied=applied,
        )
        engaged = bool(tick >= engaged_at and dice.random() > 0.03)
        if was_good and applied is not None and math.isfinite(applied):
            kernel.ledgers[0].settle(applied)  # as the node does with its plant's report
        (decision,) = kernel.step([replace(seen, applied=None)], [request], engaged)
        yield seen, request, engaged, decision
        answer, was_good = decision.assistance, not math.isnan(decision.admissible_lower)
        share = dice.choice([1, 0, 0.5, math.nan], p=[0.88, 0.06, 0.03, 0.03])
        share *= 6 if seed % 3 == 2 and 0.3 < tick / ticks < 0.35 else 1  # which passes the wall
        applied = None if share == 1 else float(share * answer)
        task = rho[0], rho[1], size * np.sin(angle + rate * step)
        inputs = np.append(x, [applied if share != 1 and share >= 0 else answer, *task])
        x = model.loop @ inputs[: model.loop.shape[1]]
