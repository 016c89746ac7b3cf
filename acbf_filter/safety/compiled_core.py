"""`Core`, made fast. It holds no mathematics, and only carries numbers to `take_step` and back.

That takes longer than the mathematics does, so each is carried in the quickest way.
"""

import math
from typing import Any

import numpy as np

from acbf_filter._build.compiling import compilable, compiled_on_box
from acbf_filter._build.reading import AnyObject, read_floats
from acbf_filter.safety.anchor import Anchor, States
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL, NOT_A_NUMBER
from acbf_filter.safety.datatypes.reasons import REASONS
from acbf_filter.safety.design import Design
from acbf_filter.safety.step import take_step
from acbf_filter.safety.timing.intake import Tick
from acbf_filter.safety.timing.ledger import Ledger
from acbf_filter.safety.timing.timekeeper import Timekeeper, is_next

# Any values will do: they tell the compiler the types of `filter_tick`'s arguments.
_ARGUMENTS = (0.0, 0.0, AnyObject(), AnyObject(), 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, False, 0.0, 0.0)


class _Unfrozen:
    """A Decision while it is filled in. Its own constructor would take as long as a whole step."""


class CompiledCore:
    def __init__(
        self, design: Design, states: States, step: float, clock: Timekeeper, ledger: Ledger
    ) -> None:
        self._clock, self._ledger = clock, ledger
        fixed = design, states, step, np.empty(3), np.empty_like(design.readout.c)
        self._tick, self._box = compiled_on_box(filter_tick, "filter", fixed, Anchor(), *_ARGUMENTS)

    def decide(self, tick: Tick, nominal: float, engaged: bool) -> Decision:
        time, pilot_command, rho, x_p, elapsed, applied, room, held, idle = tick
        given = time, pilot_command, rho, [*map(float, x_p)], elapsed, applied, room, held, idle
        return _decision(self._tick(self._box, *given, nominal, engaged, math.nan, math.nan))

    def step_if_ordinary(self, seen: Observation, nominal: float, engaged: bool) -> Decision | None:
        """A whole step, if the numbers are floats, the tick is the next and nothing is in doubt.

        Nearly every tick is like that, and the Intake would take longer to find it out than all the
        rest takes. For any other tick it gives None, and changes nothing.
        """
        clock, ledger = self._clock, self._ledger
        if clock.beat is None:
            return None
        try:
            time = float(seen.time)
            verdict = self._tick(
                self._box,
                time,
                seen.pilot_command,
                seen.reference,
                seen.plant_state,
                1.0,
                ledger.beyond_doubt(seen.applied),
                1.0,
                1.0,
                0.0,
                nominal,
                engaged,
                clock.t0,
                clock.beat,
            )
        except NOT_A_NUMBER:
            return None
        if verdict is None:
            return None
        clock.admit_next(time)
        ledger.allow(verdict[0])
        return _decision(verdict)


def _decision(verdict: Any) -> Decision:
    decision: Any = _Unfrozen()
    (
        decision.assistance,
        code,
        decision.nominal,
        decision.admissible_lower,
        decision.admissible_upper,
        decision.workload,
        decision.workload_baseline,
        decision.workload_lower,
        decision.workload_upper,
        decision.output_baseline,
        decision.b1,
        decision.b2,
        decision.b3,
        decision.corridor_used,
        decision.corridor_open,
        decision.budget_used,
    ) = verdict
    decision.reason, decision.barriers = REASONS[code], {}
    decision.__class__ = Decision
    return decision  # type: ignore[no-any-return]


def filter_tick(
    boxed: Any,
    time: float,
    pilot_command: float,
    reference: Any,
    plant_state: Any,
    elapsed: Any,
    applied: float,
    room: float,
    held: float,
    idle: float,
    nominal: float,
    engaged: bool,
    t0: Any,
    beat: float,
) -> tuple[Any, ...] | None:
    """What is compiled, with `elapsed` as a float, which no gap overflows. It gives a Verdict.

    The clock's `beat` is NaN for a tick that the Intake has admitted. Any other must be ordinary.
    """
    design, states, step, rho, x_p = boxed.design
    if not (read_floats(reference, rho) and read_floats(plant_state, x_p)):
        return None
    y_h, applied, nominal = float(pilot_command), float(applied), float(nominal)
    if not math.isnan(beat):
        size = abs(time) + abs(y_h) + abs(applied) + _size(rho) + _size(x_p)
        # Well within what the Intake admits. NaN fails this too.
        if not (size < LARGEST_SIGNAL / 2 and is_next(t0, beat, time, step)):
            return None
        held = (time - beat) / step
    target = float(rho[0]), float(rho[1]), float(rho[2])
    tick = Tick(time, y_h, target, x_p, elapsed, applied, room, held, idle)
    boxed.memory, verdict = take_step(design, states, boxed.memory, tick, nominal, bool(engaged))
    return verdict[:]


@compilable
def _size(values: Vector) -> float:
    total = 0.0
    for index in range(len(values)):
        total += abs(float(values[index]))
    return total
