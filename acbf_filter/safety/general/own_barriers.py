"""Barriers of the user's own, beside a method's constraints."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy

from acbf_filter.safety.datatypes.arrays import PerAxis
from acbf_filter.safety.datatypes.constraint import Constraints, Interval, add_row, leave_safe_set
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.reasons import BARRIER, RESTORING
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.general.formula import parse_formula
from acbf_filter.safety.general.held import HeldStep
from acbf_filter.safety.general.loop import Loop
from acbf_filter.safety.general.symbols import Symbol, as_expression
from acbf_filter.safety.general.system import Barrier, BarrierSystem
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.model.baseline import FlightState
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import LONGEST_HOLD

LEAST_CHECKPOINTS = 16  # in a step
_DERIVATIVES = ("", "_rate", "_acceleration")


class OwnBarriers:
    """They are written in x1 ... xn and xh, the deviations e1 ... en and eh, r and r_rate.

    A second axis has xh2, eh2, r2 and r2_rate, and so on. Symbols go by their names, and a
    barrier's function may be a formula in text. Each tick calls `observe` first.
    """

    def __init__(self, method: Method, barriers: Sequence[Barrier]) -> None:
        tuning, step = method.tuning, method.tuning.sample_time
        if method.system.plant.assist:
            raise DesignError("effector", "cannot go with barriers of your own")
        if method.system.plant.unmeasured:
            raise DesignError("barriers", "need the whole state, so they cannot have a feedthrough")
        loop = self._loop = Loop(method.system, step)
        x, e, signals = _symbols(loop)
        y_a = [sympy.Dummy() for _ in loop.system.pilots]
        point = [*x, *e, *(each for chain in signals for each in chain)]
        rates = sympy.Matrix(loop.rates()) * sympy.Matrix(point + y_a)
        read = [_by_names(each, point, method.system) for each in barriers]
        self._system = BarrierSystem(dict(zip(x + e, rates, strict=True)), y_a, signals, read)
        self.names, self._held = self._system.names, None
        if tuning.sample_guard:
            steps = LONGEST_HOLD if tuning.true_time else 1
            count = steps * max(method.checkpoints, LEAST_CHECKPOINTS)
            times = np.linspace(0, steps * step, count + 1)[1:].tolist()
            maps = np.stack([each for t in times for each in loop.ahead(t)], axis=1)
            self._held = HeldStep(maps[self._system.watched], self._system.levels, len(y_a))

    def reset(self) -> None:
        self._loop.reset()

    def observe(self, flight: FlightState, tick: Tick) -> dict[str, float]:
        """Their values now."""
        now, self._point = self._loop.observe(flight, tick)
        self._rows = self._system.rows(self._point)
        self._broken = self._system.broken(self._rows)
        values = (self._rows if now is self._point else self._system.rows(now)).values
        return dict(zip(self.names, values.tolist(), strict=True))

    def constrain(self, qp: Constraints, nominal: Sequence[float]) -> None:
        """Only zero is left if one cannot be computed, or is broken and not being restored."""
        kept = self._rows.way_back(self._broken, np.array(nominal)) if self._rows.finite() else None
        if kept is None:
            leave_safe_set(qp)
            return
        for offset, slopes in zip(kept.offsets.tolist(), kept.slopes, strict=True):
            qp.slopes[add_row(qp, offset, BARRIER)] = slopes

    def guard(self, line: Interval, direction: PerAxis, asked: float) -> Interval:
        """The part of the line that keeps them while it is held. What is asked is tried as well."""
        if self._held is None:
            return line
        lower, upper = self._held.furthest(self._point, direction, line[:2])
        if lower < asked < upper:
            (most,) = self._held.furthest(self._point, direction, [asked])
            if most != asked:
                lower, upper = (lower, most) if asked > 0 else (most, upper)
        return Interval(
            lower,
            upper,
            line.lower_reason if lower == line.lower else BARRIER,
            line.upper_reason if upper == line.upper else BARRIER,
        )

    def explained(self, answers: list[tuple[float, int]]) -> list[tuple[float, int]]:
        """A Decision shows only b, so its reason also tells of an approach that is too fast."""
        rows, assistance = self._rows, [each for each, _ in answers]
        if not (rows.falls_short(self._broken, np.array(assistance)) or rows.too_fast.any()):
            return answers
        return [(each, RESTORING if each else code) for each, code in answers]


def _symbols(loop: Loop) -> tuple[list[Symbol], list[Symbol], list[list[Symbol]]]:
    """Of x, of e and of each signal. What a formula cannot use has no name."""
    system, (n_x, n, signals) = loop.system, loop.sizes
    n_p, axes = len(system.plant.a), ["", *map(str, range(2, system.plant.axes + 1))]
    firsts = np.cumsum([n_p, *(len(block.b) for block in system.blocks)]).tolist()
    names = {index: str(index + 1) for index in range(n_p)}
    names |= {first: f"h{axis}" for first, axis in zip(firsts, axes, strict=False)}
    x, e = (
        [sympy.Symbol(letter + names[i]) if i in names else sympy.Dummy() for i in range(size)]
        for letter, size in (("x", n_x), ("e", n))
    )
    targets = [[sympy.Symbol(f"r{axis}{each}") for each in _DERIVATIVES] for axis in axes]
    sticks = [[sympy.Dummy() for _ in _DERIVATIVES] for _ in range(signals // 3 - len(axes))]
    return x, e, targets + sticks


def _by_names(barrier: Barrier, point: list[Symbol], system: CoupledSystem) -> Barrier:
    subject, given = f"barrier {barrier.name}", barrier.function
    function = (parse_formula if isinstance(given, str) else as_expression)(given, subject)
    known = [each.name for each in point if not each.is_Dummy]
    drifting = [f"e{index + 1}" for index in np.flatnonzero(system.drifting)]
    used = sorted(each.name for each in function.free_symbols)
    if name := next((each for each in used if each in drifting), None):
        cause = f"cannot use {name}, because that state drifts, and its deviation is not followed"
        raise DesignError(subject, cause)
    if unknown := [each for each in used if each not in known]:
        hidden = ". A delay or a limb hides xh" * any(each.startswith("xh") for each in unknown)
        cause = f"uses {', '.join(unknown)}, but may use only {', '.join(known)}"
        raise DesignError(subject, cause + hidden * (not system.has_papers_pilot))
    plain = {each: sympy.Symbol(each.name) for each in function.free_symbols}
    return replace(barrier, function=function.xreplace(plain))
