"""Hostile flights with an effector of the automation's own: python -m benchmarks.effector [DESIGNS]

It gives each design of an evidence campaign a random effector, and flies that campaign's tactics
in continuous time. Then it flies a trim on the runaway's twin, and on a 737 whose height
settles in ten minutes.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import count, cycle

import numpy as np

from acbf_filter.campaigns.evidence import plan
from acbf_filter.campaigns.evidence.designs import Drawn, draw_design
from acbf_filter.campaigns.evidence.flying import fly_flights
from acbf_filter.campaigns.evidence.judging import CERTIFIED, violated
from acbf_filter.campaigns.evidence.kinds import Keys
from acbf_filter.campaigns.evidence.plan import Batch, Campaign, Rng, short
from acbf_filter.certificate.certify import certify
from acbf_filter.loading.loader import load
from acbf_filter.scenario.keys import Scenario, changed_keys
from acbf_filter.scenario.sections.plant_matrices import model_matrices
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.continuous_links import Flown
from acbf_filter.sim.continuous_loop import FINE, ContinuousLoop
from acbf_filter.user_io.errors import ScenarioError

CAMPAIGN, FLIGHTS = Campaign(seed=30), 20
EARNED, PAPERS = "earned", "pilot_anchored"
KINDS = [(x, EARNED) for x in (plan.STATES, plan.OUTAGES, plan.PLAIN, plan.PERSON, plan.STATES)]
KINDS += [(plan.PLAIN, PAPERS), (plan.AIRCRAFT, EARNED), (plan.LATENCY, EARNED)]
KINDS += [(plan.OUTAGES, PAPERS), (plan.SATURATION, EARNED)]
_OF_A_DESIGN = "plant.", "pilot.", "filter."
# JSBSim's 737 at 20,000 ft, with about what the air's density adds in the last column.
SLOW_HEIGHT = {
    "plant.model": "linear",
    "plant.a": [
        [-0.009958, 13.48, 0, -32.03, -1e-5],
        [-0.0001771, -0.5868, 1, 0, 1.8e-6],
        [-5.47e-6, -2.296, -0.9421, 0, 0],
        [0, 0, 1, 0, 0],
        [0, -600, 0, 600, 0],
    ],
    "plant.b": [-4.19, 0.02677, 2.091, 0, 0],
    "plant.c": [0, 0, 0, 1, 0],
    "plant.lqr_q": [1e-4, 10, 10, 20, 0],
    "plant.lqr_r": 10,
    "plant.assist.integrates": True,
    "step": 0.08,
    "filter.method": EARNED,
    "filter.state_corridors": [0, 0, 0, 0, 300],
    **{"pilot.gain": 2, "pilot.lead": 0.3, "pilot.lag": 0.5, "pilot.family.gain": [0, 2.5]},
    **{"pilot.family.lead": [0.2, 0.4], "pilot.family.lag": [0.4, 0.8]},
    "pilot.family.delay": [0, 0.25],
}


def effector(rng: Rng, design: Drawn) -> Keys:
    """Its limits are about what the corridor would let it reach."""
    plant, is_earned = scenario_of(design.keys).plant, bool(design.certificate.family)
    b, size = model_matrices(plant).b[:, 0], design.certificate.max_output_deviation or 0.0
    keys: Keys = {"integrates": is_earned and design.kind != plan.LATENCY and rng.chance(0.7)}
    keys["lag"] = rng.scale(0.05, 2) * rng.chance(0.5 if keys["integrates"] else 0.8)
    if not plant.den and rng.chance(0.8):
        shares = [rng.between(-1, 2) for _ in b] if rng.chance(0.6) else rng.between(-2, 2)
        keys["b"] = (b * shares).tolist()
    if rng.chance(0.4):
        keys["limit"] = short(size * rng.scale(0.3, 10))
    if (keys["integrates"] or keys["lag"]) and rng.chance(0.4):
        keys["rate_limit"] = short(size * rng.scale(0.3, 30))
    return {f"plant.assist.{name}": value for name, value in keys.items()}


def with_keys(design: Drawn, keys: Keys) -> Drawn:
    certificate = certify(scenario_of(keys), inline=design.kind == plan.LATENCY)
    return design._replace(keys=keys, certificate=certificate)


def designs(refused: Counter[str]) -> Iterator[Drawn]:
    for number, (kind, method) in zip(count(), cycle(KINDS)):
        plain = draw_design(CAMPAIGN, Batch(number, method, range(0), kind))
        try:
            found = with_keys(plain, plain.keys | effector(CAMPAIGN.rng("effector", number), plain))
        except ScenarioError as error:
            refused[error.cause[:60]] += 1
            continue
        if found.certificate.max_output_deviation and scenario_of(found.keys).plant.assist_keys:
            yield found


def of_its_limits(scenario: Scenario, flown: Flown) -> dict[str, float]:
    """The shares that an effector with no stops would have used."""
    given, loop = scenario.plant.assist, ContinuousLoop(scenario, len(flown.rows))
    position = flown.assistance[:, 0]
    if given.has_state:
        position = loop.response(flown.assistance) @ loop.report[-1]
    rate = abs(np.diff(position)).max() * FINE / scenario.step
    used = {"travel": (abs(position).max(), given.limit), "its rate": (rate, given.rate_limit)}
    return {name: round(x / most, 9) for name, (x, most) in used.items() if most}


def attack(design: Drawn, numbers: range, worst: dict[str, float]) -> int:
    """How many flights passed a bound."""
    failed = 0
    for each in fly_flights(CAMPAIGN, design, numbers):
        assert each.flown
        limits = of_its_limits(each.scenario, each.flown) if limited(each.scenario) else {}
        if violated(each.shares) or max(limits.values(), default=0) > 1:
            failed += 1
            print("VIOLATED", each.number, each.tactic, each.shares | limits, design.keys)
        for name, share in ({x: each.shares.get(x, 0) for x in CERTIFIED} | limits).items():
            worst[name] = max(worst.get(name, 0.0), share)
    return failed


def limited(scenario: Scenario) -> bool:
    return bool(scenario.plant.assist.limit or scenario.plant.assist.rate_limit)


def report(title: str, failed: int, worst: dict[str, float]) -> None:
    shares = ", ".join(f"{name} {share:.3f}" for name, share in worst.items() if share)
    print(f"{title}: {failed} passed a bound. The nearest: {shares}", flush=True)


def main(wanted: int = 40) -> None:
    refused, failed, worst = Counter[str](), 0, dict[str, float]()
    for number, design in zip(range(wanted), designs(refused), strict=False):
        failed += attack(design, range(number * FLIGHTS, (number + 1) * FLIGHTS), worst)
    report(f"{wanted * FLIGHTS} flights of {wanted} designs", failed, worst)
    print("Refused:", dict(refused))
    twin = changed_keys(load("runaway_linear", []))
    twin = {key: x for key, x in twin.items() if key.startswith(_OF_A_DESIGN)} | {"step": 0.08}
    del twin["pilot.actual.stop"]
    for name, keys in (("the runaway's twin", twin), ("a slow height", SLOW_HEIGHT)):
        design, worst = Drawn("737", keys, certify(scenario_of(keys)), [], plan.HARM), {}
        failed = attack(design, range(FLIGHTS), worst)
        report(f"{FLIGHTS} flights of 150 to 2,000 s with {name}", failed, worst)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
