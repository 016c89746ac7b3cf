"""The sizes of the paper's flight, which the default scenario and every shipped one share.

The compiler is asked for the simulated loop twice: once where these tests hold, and once for any
other flight. Where it knows every length it writes each product out, with no loop. That is all
that the tests are for, and no result depends on them.
"""

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.linear import LinearAircraft
from acbf_filter.safety.anchor import States
from acbf_filter.safety.design import Design
from acbf_filter.sim.pilot import Tracker

_N = 4  # states of the aircraft


@compilable
def usual_aircraft(aircraft: LinearAircraft) -> bool:
    """With one input, and with no delay, actuator or disturbance."""
    return (
        len(aircraft.x_p) == len(aircraft.spare) == _N
        and len(aircraft.z) == aircraft.outputs.shape[1] == aircraft.responses.shape[1] == _N + 2
        and len(aircraft.pieces) == len(aircraft.past) == len(aircraft.surfaces) == 1
        and aircraft.past.shape[1] == 2
        and len(aircraft.gain) == len(aircraft.sines) == 0
    )


@compilable
def usual_tracker(tracker: Tracker) -> bool:
    """A lead-lag with no limb."""
    return len(tracker.spare) == 1 and len(tracker.memory) == tracker.rows.shape[1] == 3


@compilable
def usual_filter(design: Design, states: States) -> bool:
    """For that aircraft and such a pilot, with the paper's method."""
    n, readout, guard, mismatch = _N + 1, design.readout, design.guard, design.barriers.mismatch
    return (
        not (design.earned or design.prior)
        and len(states.x) == len(states.baseline) == len(states.deviation) == len(states.spare) == n
        and len(states.true_deviation) == guard.gramian.shape[1] == n
        and design.parts.shape[1:] == (n, n + 1)
        and readout.s.shape[1] == design.barriers.s.shape[1] == n
        and design.barriers.tube.gramian.shape[1] == n
        and design.loop.shape[1] == n + 4
        and (guard.energy.shape[1], guard.terms.shape[1]) == (n, n + 1)
        and mismatch.form.shape[1] == mismatch.p_g.shape[1] == readout.feedthrough.shape[1] == 3
        and len(readout.c) == _N
        and len(readout.in_transit) == 0
    )
