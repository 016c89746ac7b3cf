"""`Core`, made fast. It holds no mathematics, and only carries numbers to `take_step` and back.

That takes longer than the mathematics does, so each is carried in the quickest way.
"""

import struct
from typing import Any

import numpy as np

from acbf_filter._build.compiling import compiled_on_box
from acbf_filter.safety.anchor import Anchor, States
from acbf_filter.safety.basics.arrays import Triple
from acbf_filter.safety.basics.decision import Decision
from acbf_filter.safety.basics.reasons import REASONS
from acbf_filter.safety.design import Design
from acbf_filter.safety.sampling.intake import Tick
from acbf_filter.safety.step import take_step

# Any values will do: they tell the compiler the types of `filter_tick`'s arguments.
_ARGUMENTS = (0.0, 0.0, (0.0, 0.0, 0.0), 0.0, 0.0, 1.0, 0.0, False)


class _Unfrozen:
    """A Decision while it is filled in. Its own constructor would take as long as a whole step."""


class CompiledCore:
    def __init__(self, design: Design, states: States) -> None:
        x_p = np.empty_like(design.readout.c)
        self._x_p, self._pack = x_p.data.cast("B"), struct.Struct(f"{x_p.size}d").pack
        self._tick, self._box = compiled_on_box(
            filter_tick, "filter", (design, states, x_p), Anchor(), *_ARGUMENTS
        )

    def decide(self, tick: Tick, nominal: float, engaged: bool) -> Decision:
        time, pilot_command, rho, x_p, elapsed, applied, room = tick
        self._x_p[:] = self._pack(*x_p)
        verdict = self._tick(
            self._box, time, pilot_command, rho, elapsed, applied, room, nominal, engaged
        )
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
    rho: Triple,
    elapsed: int,
    applied: float,
    room: float,
    nominal: float,
    engaged: bool,
) -> tuple[Any, ...]:
    """What is compiled, with `elapsed` as a float, which no gap overflows. It gives a Verdict."""
    design, states, x_p = boxed.design
    tick = Tick(time, pilot_command, rho, x_p, elapsed, applied, room)
    boxed.memory, verdict = take_step(design, states, boxed.memory, tick, nominal, engaged)
    return verdict[:]
