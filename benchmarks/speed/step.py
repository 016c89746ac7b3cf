"""One whole filter step, beside two other libraries on the same QP and the same states."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from itertools import cycle, islice, product
from pathlib import Path
from typing import Any

import numpy as np

from acbf_filter import Observation, PilotModel, SafetyFilter, load_scenario
from acbf_filter.flight_data.record import Record
from acbf_filter.from_scenario.design import make_filter, make_system
from acbf_filter.safety.methods.paper.qp import design_barriers
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.sim.simulator import fly
from benchmarks.speed.in_c import BUILDS, RUN, observed, times_in_c
from benchmarks.speed.turns import TURNS, take_turns

CASES = ("nominal", "case1", "case2", "case3", "case4")
PAPERS_QP = {"filter.sample_guard": False}
EARNED = {"filter.method": "earned"}
OTHERS: dict[str, tuple[str, dict[str, object]]] = {
    "two axes": (str(Path(__file__).parents[2] / "examples/f16_turn.yaml"), {"step": 0.01}),
    "a barrier of your own": ("case2", {"filter.barriers": ["0.01 - e3"]}),
}
FAMILY = str(Path(__file__).parents[2] / "examples/f16_family.yaml")
SHARES = {"median": 50, "p99": 99}


def engaged(case: str, **keys: object) -> list[Record]:
    return list(fly(load_scenario(case, {"duration": 30} | keys)))[1000:]


def our_times(flights: list[list[Record]], method: str = "pilot_anchored") -> Iterator[float]:
    """With the sample guard on, and the making of each Observation counted too."""
    plant = make_system(load_scenario()).plant
    for records in flights:
        safety_filter = SafetyFilter(plant, PilotModel(), sample_time=0.01, method=method)
        for state, reference, pilot, automation, *_ in records:
            began = time.perf_counter()
            seen = Observation(
                time=state.time,
                plant_state=state.state,
                reference=reference,
                pilot_command=pilot.command,
            )
            safety_filter.step(seen, automation.command)
            yield time.perf_counter() - began


def scenario_times(source: str, **keys: object) -> Iterator[float]:
    """The same for any scenario's filter, in a flight that is flown again and again."""
    records = engaged(source, **keys)
    safety_filter = make_filter(load_scenario(source, keys))
    while True:
        safety_filter.reset()
        for axes in (record.axes for record in records):
            began = time.perf_counter()
            seen = [observed(each, each.state.time) for each in axes]
            safety_filter.step(seen, [each.automation.command for each in axes], True)
            yield time.perf_counter() - began


def first_certify() -> float:
    """The s that it takes with nothing kept from an earlier run."""
    command = [sys.executable, "-c", "from acbf_filter.cli.entry import main; main()"]
    with tempfile.TemporaryDirectory() as empty:
        began, fresh = time.perf_counter(), os.environ | {"XDG_CACHE_HOME": empty}
        subprocess.run([*command, "certify", FAMILY], env=fresh, check=True, capture_output=True)
        return time.perf_counter() - began


def held_by_the_earned_filter(records: list[Record]) -> tuple[int, int]:
    """In bytes, early and late in a long flight. The proof is shared, and is not counted."""
    tracemalloc.start()
    safety_filter, held = make_filter(load_scenario("nominal", EARNED)), []
    for tick, record in enumerate(cycle(records)):
        safety_filter.step([observed(record, tick / 100)], [record.automation.command], True)
        if tick in (10_000, 200_000):
            held.append(tracemalloc.get_traced_memory()[0])
        if len(held) == 2:
            break
    tracemalloc.stop()
    return held[0], held[1]


def problem(flights: list[list[Record]]) -> dict[str, Any]:
    """The design, and each tick's augmented state (x, baseline, w_L, w_U, rho) and command."""
    scenario = load_scenario()
    system, tuning = make_system(scenario), scenario.filter
    made = design_barriers(system, Tube(system, tuning.eta), tuning.gamma, tuning.gamma3, 0.01)

    def x(record: Record) -> list[float]:
        error = record.reference.value - record.state.output
        return [*record.state.state, record.pilot.command - system.d_h[0] * error]

    alone = engaged("nominal", **PAPERS_QP, **{"automation.mode": "silent"})
    z = [
        [*x(now), *x(own), now.decision.workload_lower, now.decision.workload_upper, *now.reference]
        for records in flights
        for now, own in zip(records, alone, strict=True)
    ]
    return {
        "z": z,
        "nominal": [each.automation.command for records in flights for each in records],
        **{name: getattr(system, name) for name in ("a", "b", "b_r", "s")},
        **{name: getattr(tuning, name) for name in ("eta", "gamma", "gamma3", "limit")},
        **{"p_g": made.p_g, "rho_q": made.rho_q, "w": made.gramian},
        "feedthrough": system.feedthrough,
    }


def compare() -> Iterator[list[str]]:
    flights = [engaged(case, **PAPERS_QP) for case in CASES]
    list(our_times(flights[:1]))  # warms up, as the peers do
    earned_flights, count = [engaged(x, **EARNED) for x in CASES], sum(map(len, flights)) // TURNS
    steps, times = our_times(flights), list[float]()
    earned_steps, earned_times = our_times(earned_flights, "earned"), list[float]()
    proving = first_certify()
    family_steps, family_times = scenario_times(FAMILY), list[float]()
    others = {name: scenario_times(source, **keys) for name, (source, keys) in OTHERS.items()}
    other_times: dict[str, list[float]] = {name: [] for name in others}
    generated = {
        (what, flags, target): (times_in_c(flown, flags, **keys), list[float]())
        for what, flown, keys, target in (
            ("The paper's step", [engaged(case) for case in CASES], {}, "200"),
            ("The earned step", earned_flights, EARNED, "10"),
        )
        for flags in BUILDS
    }

    def our_turn() -> None:
        for runs, found in generated.values():
            found.extend(islice(runs, count // RUN))
        for name, each in others.items():
            other_times[name].extend(islice(each, count))
        family_times.extend(islice(family_steps, count))
        times.extend(islice(steps, count))
        earned_times.extend(islice(earned_steps, count))

    theirs = take_turns("peers.py", problem(flights), our_turn)
    ours = np.array([times, [r.decision.assistance for f in flights for r in f]])

    exact = theirs.pop("exact")
    methods: Any = (
        ("A filter step", times, {50: "10", 99: "10"}),
        ("An earned step", earned_times, {}),
    )
    for (what, each_time, targets), (label, share) in product(methods, SHARES.items()):
        us = np.percentile(each_time, share) * 1e6
        them = {name: np.percentile(each[0], share) * 1e6 for name, each in theirs.items()}
        beside = ", ".join(f"`{name}` {each:.0f} µs" for name, each in them.items())
        ratio = f"{min(them.values()) / us:.1f} times faster"
        yield [f"{what}, {label}", f"{us:.1f} µs", beside, ratio, targets.get(share, "1")]
    us, peer = np.median(family_times) * 1e6, np.median(theirs["cbfpy"][0]) * 1e6
    beside, ratio = f"`cbfpy` {peer:.0f} µs", f"{us / peer:.2f} times as long"
    yield ["A step for a family of aircraft, median", f"{us:.0f} µs", beside, ratio, "2.5"]
    yield ["Its first `certify`", f"{proving:.0f} s", "", "", "120 s"]
    for (what, flags, target), (_, found) in generated.items():
        us = np.median(found) * 1e6
        ratio = f"{peer / us:.1f} times faster"
        yield [f"{what} in C, `{flags}`, median", f"{us:.3g} µs", beside, ratio, target]
    earned = np.median(earned_times) * 1e6
    for name, each_time in other_times.items():
        us = np.median(each_time) * 1e6
        beside, ratio = f"an earned step {earned:.1f} µs", f"{us / earned:.1f} times as long"
        yield [f"A step with {name}, median", f"{us:.0f} µs", beside, ratio, "10"]
    early, late = held_by_the_earned_filter(earned_flights[0])
    beside, ratio = f"{early / 1024:.0f} KiB after 10,000", f"{late / early:.2f} times as much"
    yield ["Its memory after 200,000 steps", f"{late / 1024:.0f} KiB", beside, ratio, "1"]
    errors = {name: abs(each[1] - exact).max() for name, each in theirs.items()}
    beside = ", ".join(f"`{name}` {each:.0e}" for name, each in errors.items())
    yield [
        "A filter step's largest error, rad",
        f"{abs(ours[1] - exact).max():.0e}",
        beside,
        "",
        "",
    ]
