"""One whole filter step, beside two other libraries on the same QP and the same states."""

import time
import tracemalloc
from collections.abc import Iterator
from itertools import cycle, islice, product
from typing import Any

import numpy as np

from acbf_filter import Observation, PilotModel, load_scenario
from acbf_filter.flight_data.record import Record
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import filter_design, make_filter
from acbf_filter.safety.anchor import new_states
from acbf_filter.safety.model.coupled import CoupledSystem, recover_state
from acbf_filter.sim.simulator import fly
from benchmarks.speed.turns import TURNS, take_turns

CASES = ("nominal", "case1", "case2", "case3", "case4")
PAPERS_QP = {"filter.sample_guard": False}
EARNED = {"filter.method": "earned"}
SHARES = {"median": 50, "p99": 99}


def engaged(case: str, **keys: object) -> list[Record]:
    return list(fly(load_scenario(case, {"duration": 30} | keys)))[1000:]


def our_times(flights: list[list[Record]], **keys: object) -> Iterator[float]:
    """With the sample guard on, and the making of each Observation counted too."""
    for records in flights:
        safety_filter = make_filter(load_scenario("nominal", keys))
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


def held_by_the_earned_filter(records: list[Record]) -> tuple[int, int]:
    """In bytes, early and late in a long flight. The proof is shared, and is not counted."""
    tracemalloc.start()
    safety_filter, held = make_filter(load_scenario("nominal", EARNED)), []
    for tick, (state, reference, pilot, automation, *_) in enumerate(cycle(records)):
        seen = Observation(
            time=tick / 100,
            plant_state=state.state,
            reference=reference,
            pilot_command=pilot.command,
        )
        safety_filter.step(seen, automation.command)
        if tick in (10_000, 200_000):
            held.append(tracemalloc.get_traced_memory()[0])
        if len(held) == 2:
            break
    tracemalloc.stop()
    return held[0], held[1]


def problem(flights: list[list[Record]]) -> dict[str, Any]:
    """The design, and each tick's augmented state (x, baseline, w_L, w_U, rho) and command."""
    scenario = load_scenario()
    system, design = (
        CoupledSystem(make_plant(scenario.plant), PilotModel()),
        filter_design(scenario),
    )

    def x(record: Record) -> list[float]:
        whole, state = new_states(design).x, np.array(record.state.state)
        recover_state(system.readout, state, record.reference.value, record.pilot.command, whole)
        return list(whole)

    alone = engaged("nominal", **PAPERS_QP, **{"automation.mode": "silent"})
    z = [
        [*x(now), *x(own), now.decision.workload_lower, now.decision.workload_upper, *now.reference]
        for records in flights
        for now, own in zip(records, alone, strict=True)
    ]
    mismatch, tuning = design.barriers.mismatch, scenario.filter
    return {
        "z": z,
        "nominal": [each.automation.command for records in flights for each in records],
        **{name: getattr(system, name) for name in ("a", "b", "b_r", "s")},
        **{name: getattr(tuning, name) for name in ("eta", "gamma", "gamma3", "limit")},
        **{"p_g": mismatch.p_g, "rho_q": mismatch.rho_q, "w": design.barriers.tube.gramian},
        "feedthrough": system.readout.feedthrough,
    }


def compare() -> Iterator[list[str]]:
    flights = [engaged(case, **PAPERS_QP) for case in CASES]
    list(our_times(flights[:1]))  # warms up, as the peers do
    earned_flights, count = [engaged(x, **EARNED) for x in CASES], sum(map(len, flights)) // TURNS
    steps, times = our_times(flights), list[float]()
    earned_steps, earned_times = our_times(earned_flights, **EARNED), list[float]()

    def our_turn() -> None:
        times.extend(islice(steps, count))
        earned_times.extend(islice(earned_steps, count))

    theirs = take_turns("peers.py", problem(flights), our_turn)
    ours = np.array([times, [r.decision.assistance for f in flights for r in f]])

    exact = theirs.pop("exact")
    methods: Any = (
        ("A filter step", times, {50: "20", 99: "10"}),
        ("An earned step", earned_times, {}),
    )
    for (what, each_time, targets), (label, share) in product(methods, SHARES.items()):
        us = np.percentile(each_time, share) * 1e6
        them = {name: np.percentile(each[0], share) * 1e6 for name, each in theirs.items()}
        beside = ", ".join(f"`{name}` {each:.0f} µs" for name, each in them.items())
        ratio = f"{min(them.values()) / us:.1f} times faster"
        yield [f"{what}, {label}", f"{us:.1f} µs", beside, ratio, targets.get(share, "1")]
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
