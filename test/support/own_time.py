"""A simulator that keeps its own time, and the links between it and an InlineFilter.

The deviation depends on the assistance alone, so it is integrated beside the flight, in fine steps
and from the continuous model. Nothing of the filter's own bookkeeping is used to judge it.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from acbf_filter import Reason, load_scenario
from acbf_filter.from_scenario.design import make_system
from acbf_filter.from_scenario.inline import make_inline_filter, timing_of
from acbf_filter.safety.inline.filter import Heard
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import held_response
from acbf_filter.sim.reference import make_target, target_at

FINE = 10  # steps in a tick


def inline_scenario(keys=None):
    """The paper's F-16 at 50 Hz, engaged from the start."""
    return load_scenario("nominal", {"step": 0.02, "automation.engage_time": 0, **(keys or {})})


def late_inwards(change, latency, _):
    """What pushes up comes at once, and what takes it back comes as late as it may."""
    return 0.0 if change > 0 else latency


def any_time(_, latency, random):
    return random.uniform(0, latency)


@dataclass
class Link:
    delay: object = any_time  # of a change of the answer
    lost_states: float = 0.0
    jitter: float = 0.0  # steps
    rate: float = 1.0  # states in a step
    speed: float = 1.0  # of the simulator's time, beside the wall clock
    pauses: tuple = ()  # each is (from, to), in s of the wall clock
    repeats: bool = False  # a paused simulator goes on sending its state
    resets: tuple = ()
    measure: object = list  # takes the state to what is sent
    stick: float = 1.0  # the factor on what is sent of it


def fly(scenario, request, seconds, link=None, pilot=None, seed=0, filter_=None):
    """`request` takes the time, the stick and the deviation's output. It gives a dict of arrays."""
    link, random, timing = link or Link(), np.random.default_rng(seed), timing_of(scenario)
    model, inline = make_system(scenario), filter_ or make_inline_filter(scenario)
    system = CoupledSystem(model.plant, pilot) if pilot else model
    fine, n = scenario.step / FINE, len(system.plant.a)
    motion = held_response(system.a, np.c_[system.b, system.b_r], fine * link.speed)
    energy = Tube(system, 1).gramian / scenario.filter.eta**2
    target, x = (
        make_target(scenario),
        np.zeros((len(system.a), 2)),
    )  # the flight alone, the deviation
    on_the_way, applied, flown, due, answered = deque(), 0.0, 0.0, 0.0, math.inf
    rows, decisions, resets = [], [], list(link.resets)

    def send(heard):
        before, answer = inline.sent, inline.answer(heard)
        decisions.append(inline.review())
        on_the_way.append(
            (heard.time + link.delay(answer - before, timing.latency, random), answer)
        )

    for time in np.arange(0, seconds, fine).tolist():
        paused = any(first <= time < last for first, last in link.pauses)
        if resets and time >= resets[0]:
            x[:], flown, resets = 0.0, 0.0, resets[1:]
        r, whole = target_at(target, flown)[0], x.sum(axis=1)
        if time >= due - fine / 2:
            due += scenario.step / link.rate * (1 + link.jitter * random.uniform(-1, 1))
            if random.random() >= link.lost_states and (link.repeats or not paused):
                stick = float(system.s[0] @ whole + system.readout.d_h * r)
                asked = request(time, stick, float(system.outputs[0] @ x[:, 1]))
                state = link.measure((system.plant.to_user @ whole[:n]).tolist())
                send(Heard(time, None, False, r, 0.0, link.stick * stick, asked, state))
                answered = time
        if time - answered > timing.hold - 1.5 * fine:
            send(Heard(time, Reason.NO_STATE))
            answered = time
        while on_the_way and on_the_way[0][0] <= time + fine / 2:
            applied = on_the_way.popleft()[1]
        if not paused:
            x, flown = motion @ np.vstack((x, [[0, applied], [r, 0]])), flown + fine * link.speed
        alone, moved = system.outputs[0] @ x
        used = x[:, 1] @ energy @ x[:, 1]
        rows.append((time, r - alone, moved, used, applied, inline.margin.used))
    names = "time", "error_alone", "moved", "energy", "applied", "margin"
    return dict(zip(names, np.array(rows).T, strict=True), decisions=decisions, filter=inline)


def change_in_error(flight, since=0.0):
    """In percent of the RMS error alone."""
    alone, moved = (flight[name][flight["time"] >= since] for name in ("error_alone", "moved"))
    return 100 * (np.linalg.norm(alone - moved) / np.linalg.norm(alone) - 1)
