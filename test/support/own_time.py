"""A simulator that keeps its own time, and the links between it and an InlineFilter.

The deviation depends on the assistance alone, so it is integrated beside the flight, in fine steps
and from the continuous model. Nothing of the filter's own bookkeeping is used to judge it.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from processes import ROOT

from acbf_filter import Reason, load_scenario
from acbf_filter.from_scenario.design import make_system
from acbf_filter.from_scenario.inline import make_inline_filter, timing_of
from acbf_filter.safety.inline.filter import AxisSample, Sample
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import held_response
from acbf_filter.scenario.axes import each_axis
from acbf_filter.sim.reference import make_target, target_at

FINE = 10  # steps in a tick


TURN = ROOT / "examples/f16_turn.yaml"
# The rate and the angle in pitch, and then in roll. Either input moves both axes almost alike, so
# the assistance of one can cancel the other's.
COUPLED = {
    "plant.model": "linear",
    "plant.a": [[-3, -4, 0.8, 0], [1, 0, 0, 0], [-1.5, 0, -5, -6], [0, 0, 1, 0]],
    "plant.b": [4, 0, 5, 0],
    "plant.c": [0, 1, 0, 0],
    "plant.roll.b": [4, 0, 9, 0],
    "plant.roll.c": [0, 0, 0, 1],
    "plant.inner_loop": False,
}
# The earned method refuses those axes, but not these.
LOOSE = COUPLED | {"plant.b": [4, 0, 0.1, 0], "plant.roll.b": [0.1, 0, 9, 0]}
LOOSE |= {"plant.a": [[-3, -4, 0, 0], [1, 0, 0, 0], [0, 0, -5, -6], [0, 0, 1, 0]]}
STICK = {"filter.method": "earned", "filter.witness": "stick"}
STICK |= {"pilot.family.lead": 0.2, "pilot.family.lag": 0.6, "pilot.family.delay": 0}


def inline_scenario(keys=None, case="nominal"):
    """The paper's F-16 at 50 Hz, engaged from the start."""
    return load_scenario(case, {"step": 0.02, "automation.engage_time": 0, **(keys or {})})


def late_inwards(change, latency, _):
    """What pushes up comes at once, and what takes it back comes as late as it may."""
    return 0.0 if change > 0 else latency


def any_time(_, latency, random):
    return random.uniform(0, latency)


@dataclass
class Link:
    delay: object = any_time  # of a change of the answer. A tuple has one for each axis.
    lost_states: float = 0.0
    jitter: float = 0.0  # steps
    rate: float = 1.0  # states in a step
    speed: float = 1.0  # of the simulator's time, beside the wall clock
    pauses: tuple = ()  # each is (from, to), in s of the wall clock
    repeats: bool = False  # a paused simulator goes on sending its state
    resets: tuple = ()
    measure: object = list  # takes the state to what is sent
    stick: object = 1.0  # the factor on what is sent of it, or one for each axis


def fly(scenario, request, seconds, link=None, pilot=None, seed=0, filter_=None):
    """`request` takes the time, the stick and the deviation's output. It gives a dict of arrays.

    With several axes it may be a tuple, each axis's answer travels by itself, and the arrays have a
    column for each axis. The decisions are those of the first.
    """
    link, random, timing = link or Link(), np.random.default_rng(seed), timing_of(scenario)
    model, inline = make_system(scenario), filter_ or make_inline_filter(scenario)
    system = CoupledSystem(model.plant, pilot) if pilot else model
    fine, n, axes = scenario.step / FINE, len(system.plant.a), system.plant.axes
    motion = held_response(system.a, np.c_[system.inputs, system.references], fine * link.speed)
    energy = Tube(system, 1).gramian / scenario.filter.eta**2
    targets = [make_target(each) for each in each_axis(scenario)]
    requests, delays = (x if isinstance(x, tuple) else (x,) * axes for x in (request, link.delay))
    x = np.zeros((len(system.a) + 2 * axes, 2))  # the flight alone and the deviation, and inputs
    state, applied, r = x[: -2 * axes], x[-2 * axes : -axes, 1], x[-axes:, 0]
    on_the_way, flown, due, answered = [deque() for _ in range(axes)], 0.0, 0.0, math.inf
    rows, shared, decisions, resets = [], [], [], list(link.resets)

    def send(sample):
        before, answer = inline.sent, inline.answer(sample)
        decisions.append(inline.review()[0])
        for queue, delay, old, new in zip(on_the_way, delays, before, answer, strict=True):
            queue.append((sample.time + delay(new - old, timing.latency, random), new))

    for time in np.arange(0, seconds, fine).tolist():
        paused = any(first <= time < last for first, last in link.pauses)
        if resets and time >= resets[0]:
            state[:], flown, resets = 0.0, 0.0, resets[1:]
        r[:] = [target_at(target, flown)[0] for target in targets]
        if time >= due - fine / 2:
            due += scenario.step / link.rate * (1 + link.jitter * random.uniform(-1, 1))
            if random.random() >= link.lost_states and (link.repeats or not paused):
                whole, moved = state.sum(axis=1), system.outputs @ state[:, 1]
                sticks = system.s[::3] @ whole + system.d_h * r
                asked = [ask(time, sticks[i], moved[i]) for i, ask in enumerate(requests)]
                signals = np.c_[r, 0 * r, link.stick * sticks, asked].tolist()
                measured = link.measure((system.plant.to_user @ whole[:n]).tolist())
                send(Sample(time, None, False, [AxisSample(*each) for each in signals], measured))
                answered = time
        if time - answered > timing.hold - 1.5 * fine:
            send(Sample(time, Reason.NO_STATE))
            answered = time
        for axis, queue in enumerate(on_the_way):
            while queue and queue[0][0] <= time + fine / 2:
                applied[axis] = queue.popleft()[1]
        if not paused:
            state[:], flown = motion @ x, flown + fine * link.speed
        alone, moved = (system.outputs @ state).T
        rows.append((r - alone, moved, applied.copy()))
        shared.append((time, state[:, 1] @ energy @ state[:, 1], inline.margin.used))
    names = "error_alone", "moved", "applied", "time", "energy", "margin"
    columns = *np.array(rows).swapaxes(0, 1).squeeze(), *np.array(shared).T
    return dict(zip(names, columns, strict=True), decisions=decisions, filter=inline)


def change_in_error(flight):
    """In percent of the RMS error alone."""
    alone, moved = flight["error_alone"], flight["moved"]
    return 100 * (np.linalg.norm(alone - moved, axis=0) / np.linalg.norm(alone, axis=0) - 1)
