"""Flights whose decisions are pinned in test/data/decisions/, which is never made again.

Each is a simulated flight under a request that keeps changing. The filter is then shown it again:
first as it was, then on a clock that jitters, and last with ticks that are lost, broken, repeated
or doubted. `record` made the files, and makes one for a flight that is added here.
"""

import math
from dataclasses import fields

import numpy as np
from processes import ROOT

from acbf_filter import Decision, Observation, Reason, load_scenario
from acbf_filter.from_scenario.design import make_filter
from acbf_filter.from_scenario.inline import make_inline_filter
from acbf_filter.protocol.signals import AutomationCommand
from acbf_filter.safety.inline.filter import AxisSample, Sample
from acbf_filter.sim.simulator import fly

FOLDER = ROOT / "test/data/decisions"
STEP, TICKS, ENGAGED = 0.02, 150, 5
FIGURES = [x.name for x in fields(Decision) if x.name not in ("reason", "barriers")]
TURN = {"roll.automation.mode": "reversed"}
ESTIMATED = {"filter.baseline": "counterfactual"}
EARNED = {"filter.method": "earned", "filter.harm_accounts": "model"}  # the rule that they had
SLOW_PILOT = {"pilot.delay": 0.15, "pilot.limb.frequency": 12, "pilot.gain": 2}
BARRIERS = {"filter.barriers": ["0.004 - e3", "0.002 + e4"]}
FEEDTHROUGH = {"plant.model": "linear", "plant.num": [0.2, 1, 3], "plant.den": [1, 3, 4]}
FLIGHTS = {
    "paper": {},
    "counterfactual": ESTIMATED,
    "no_guard": ESTIMATED | {"filter.sample_guard": False},
    "osqp": ESTIMATED | {"filter.solver": "osqp"},
    "priority": ESTIMATED | {"filter.pilot_priority": True, "plant.actuator.rate": 2},
    "off": {"filter.enabled": False},
    "sampled_time": ESTIMATED | {"filter.true_time": False},
    "delay": SLOW_PILOT | {"plant.delay": 0.04},
    "feedthrough": FEEDTHROUGH,
    "barriers": ESTIMATED | BARRIERS,
    "barriers_osqp": BARRIERS | {"filter.solver": "osqp"},
    "prior": {"filter.method": "state_anchored"},
    "earned": EARNED,
    "earned_sampled_time": EARNED | ESTIMATED | {"filter.true_time": False},
    "earned_barriers": EARNED | ESTIMATED | BARRIERS,
    "two_axes": TURN,
    "two_axes_osqp": TURN | {"filter.solver": "osqp", "filter.sample_guard": False},
    "two_axes_priority": TURN | {"filter.pilot_priority": True, "plant.actuator.rate": 2},
    "two_axes_delay": TURN | {"pilot.delay": 0.1, "plant.delay": 0.02},
    "inline": ESTIMATED,
    "inline_earned": ESTIMATED | EARNED,
}


def scenario_of(name):
    case = ROOT / "examples/f16_turn.yaml" if name.startswith("two_axes") else "nominal"
    times = {"step": STEP, "duration": TICKS * STEP, "automation.engage_time": ENGAGED * STEP}
    return load_scenario(case, times | FLIGHTS[name])


def decide(name, times, states, axes):
    """The reasons, and the figures. `axes` has rho, the stick, the request and what was applied."""
    scenario, found = scenario_of(name), []
    if name.startswith("inline"):
        inline = make_inline_filter(scenario)
        for time, state, ((r, rate, _, stick, request, _),) in zip(
            times, states, axes, strict=True
        ):
            inline.answer(Sample(time, None, False, [AxisSample(r, rate, stick, request)], state))
            found.append(inline.review())
    else:
        safety_filter = make_filter(scenario)
        for tick, (time, state, signals) in enumerate(zip(times, states, axes, strict=True)):
            seen = [
                Observation(
                    time=time, plant_state=state, reference=x[:3], pilot_command=x[3], applied=x[5]
                )
                for x in signals
            ]
            found.append(safety_filter.step(seen, [x[4] for x in signals], tick >= ENGAGED))
    figures = [
        [[*(getattr(x, name) for name in FIGURES), *_barriers(x, scenario)] for x in tick]
        for tick in found
    ]
    return [[Reason(x.reason).value for x in tick] for tick in found], figures


def _barriers(decision, scenario):
    return [*decision.barriers.values()] or [math.nan] * len(scenario.filter.barriers)


class Changing:
    def answer(self, state, reference):
        size = (0.5, -0.003, 0.02, -0.5, 0.001, -0.05)[state.tick // 14 % 6]
        return AutomationCommand(size)


def record(name):
    records, dice = [*fly(scenario_of(name), Changing())], np.random.default_rng(0)
    states = np.float32([x.state.state for x in records])
    axes = np.float32(
        [
            [
                [*x.reference, x.pilot.command, x.automation.command, x.state.applied_assistance]
                for x in each.axes
            ]
            for each in records
        ]
    )
    times = STEP * np.arange(TICKS)
    times[70:95] += STEP * dice.uniform(-0.3, 0.3, 25)
    states[104, 0] = axes[112, 0, 4] = axes[118, -1, 3] = np.nan
    axes[105, :, 5], times[124] = 0.0, times[123]
    kept = np.delete(np.arange(TICKS), [99, 130, 131, 132])
    if name.startswith("inline"):
        times[138:] += 1.0  # a pause
    given = times[kept], states[kept], axes[kept]
    reasons, figures = decide(name, *(each.tolist() for each in given))
    FOLDER.mkdir(exist_ok=True)
    inputs = dict(zip(("times", "states", "axes"), given, strict=True))
    np.savez_compressed(FOLDER / name, **inputs, reasons=reasons, figures=np.float32(figures))
