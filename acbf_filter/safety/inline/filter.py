"""A filter for states that come at any time, and answers that take effect at any time.

Time is cut into ticks of one step, and a state belongs to the nearest. The inner filter decides
every tick, afterwards if no state came in it. margin.py pays for what the aircraft gets besides.
An answer has a number for each axis.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.inline.fit import ModelFit
from acbf_filter.safety.inline.margin import Margin, Timing
from acbf_filter.safety.inline.slip import Slip
from acbf_filter.safety.kernel import Kernel

_ROUNDING = 1e-9

Send = Callable[[PerAxis], None]


class AxisSample(NamedTuple):
    target: float = math.nan
    target_rate: float = math.nan
    stick: float = math.nan
    request: float = math.nan


class Sample(NamedTuple):
    """The latest of each input. A state may be unknown, but with none it is a call to send zero."""

    time: float
    veto: Reason | None  # why the answer must be zero on all axes
    engaged: bool = False  # by the service, whatever the schedule says
    axes: Sequence[AxisSample] = ()
    state: Sequence[float] = ()


class _Standstill(NamedTuple):
    """What the filter knew when the state last changed, which still holds if that was a pause."""

    since: float
    margin: Margin
    deviation: Matrix
    most: list[float]  # the largest answer that it could then afford to resume with


def send_nowhere(answer: PerAxis) -> None:
    """For a caller who is in no hurry, and takes what is returned."""


class InlineFilter:
    """Call `answer`, and then `review`.

    Without a `slip` it trusts that the simulator's time is the clock's. Without a `fit` it reads
    neither the state nor the target. Every sample then counts as a new state, since a stick that
    stands still is no sign of a pause.
    """

    def __init__(
        self,
        inner: Kernel,
        margin: Margin,
        fit: ModelFit | None,
        timing: Timing,
        engage_tick: int,
        slip: Slip | None,
    ) -> None:
        self._inner, self._slip, axes = inner, slip, len(inner.ledgers)
        self.margin, self.fit, self._timing, self._engage_tick = margin, fit, timing, engage_tick
        self.tick = -1  # of the clock
        self._steps = 0  # of the inner filter, which knows of no pause
        self._origin = math.nan  # the time of tick 0
        self._zero: PerAxis = (0.0,) * axes
        self.sent = self._held = self._zero  # the last answer, and the last that was sent in `tick`
        self._zero_from = math.inf  # the later tick in which that dropped to zero
        # The last call, the last with a state, and the last whose state was finite.
        self._sample = self._last = self._finite = Sample(math.nan, None)
        self._made = [Decision(assistance=0.0, reason=Reason.NO_STATE, nominal=math.nan)] * axes
        self._cause: Reason | None = None  # in place of every axis's reason
        self._affordable = [(-math.inf, math.inf)] * axes
        self._flown: list[tuple[Sequence[float], list[float]]] = []  # for the fit, which can wait
        self._standstill: _Standstill | None = None
        self._jumped = False
        self.restarts = 0
        self.held_too_long = False  # an answer once stood for longer than the margin covered

    @property
    def _deviation(self) -> Matrix:
        return self._inner.method.departure(self._inner.memory.own, self._inner.memory.flight)

    @property
    def real_time_factor(self) -> float:
        """As far as the motion shows it."""
        return self.fit.real_time_factor.value if self.fit else 1.0

    def answer(self, sample: Sample, send: Send = send_nowhere) -> PerAxis:
        """`send` gets the answer as soon as it is known, before any bookkeeping that can wait."""
        self._sample, last, timing = sample, self._last, self._timing
        gap = sample.time - last.time
        if gap > timing.timeout and any(self.sent):
            self.held_too_long = True
        if not sample.state:
            self._cause = sample.veto
            send(self._zero)
            return self._account(self._zero, sample.time)
        if not (is_new := not self.fit or differ(sample.state, last.state)):
            self._standstill = self._standstill or self._stand_still(last.time)
        elif still := self._standstill:
            self._standstill = None
            if sample.time - still.since > timing.timeout:
                self._restart(sample, still)
        if self._last is last and (self._jumped or not 0 <= gap <= timing.timeout):
            self._restart(sample, None)

        place = (sample.time - self._origin) / timing.step
        tick = round(place)
        self._catch_up(sample, tick)
        if slip := self._slip:
            if is_new:
                slip.pay(self.margin, sample.time, self.real_time_factor)
            if slip.too_fast and not sample.veto:
                sample = sample._replace(veto=Reason.WRONG_STEP)
        if tick > self.tick:
            answer = self._decide(sample, abs(place - tick) * timing.step, send)
        else:
            answer = self._scaled_down(sample)
            send(answer)
        self._last = sample
        if slip and is_new:
            slip.begin(sample.time, self._deviation, answer)
        return self._account(answer, sample.time)

    def _stand_still(self, since: float) -> _Standstill:
        any_request = [math.inf] * len(self.sent)
        ranges = self.margin.affordable(self.sent, any_request, self._timing.step / 2)
        most = [min(-lower, upper) for lower, upper in ranges]
        return _Standstill(since, self.margin.copy(), self._deviation.copy(), most)

    def _decide(self, sample: Sample, offset: float, send: Send) -> PerAxis:
        self.tick, self._zero_from = self.tick + 1, math.inf
        self.margin.tick()
        nominal = [each.request for each in sample.axes]
        if self._inner.method.tuning.enabled:
            self._affordable = self.margin.affordable(self.sent, nominal, offset)
            if still := self._standstill:
                both = zip(self._affordable, still.most, strict=True)
                self._affordable = [(max(low, -most), min(up, most)) for (low, up), most in both]
        if all(map(math.isfinite, nominal)):
            ranges = zip(nominal, self._affordable, strict=True)
            nominal = [min(max(each, lower), upper) for each, (lower, upper) in ranges]
        else:  # an automation that is broken on one axis gets none
            nominal = [math.nan if math.isfinite(each) else each for each in nominal]
        scheduled = sample.engaged or self.tick >= self._engage_tick
        self._cause = sample.veto if scheduled else Reason.DISENGAGED
        self._made = self._step(sample, nominal, engaged=not self._cause)
        answer = tuple([each.assistance for each in self._made])
        send(answer)

        ends = zip(self._last.axes, sample.axes, strict=True)
        self._note_flown(sample.state, [(a.stick + b.stick) / 2 for a, b in ends])
        for axis, made in enumerate(self._made):
            if made.reason is Reason.PASSED and nominal[axis] != sample.axes[axis].request:
                self._made[axis] = replace(made, reason=Reason.TIMING_MARGIN)
        return answer

    def _step(self, sample: Sample, nominal: Sequence[float], *, engaged: bool) -> list[Decision]:
        self._steps += 1
        needed, time, state = self.margin.reserved, self._steps * self._timing.step, sample.state
        # All axes share one room, so one ledger keeps it.
        self._inner.ledgers[0].reserved = self._slip.reserve(needed) if self._slip else needed
        seen = [
            Observation(time=time, plant_state=state, reference=(r, rate, 0.0), pilot_command=stick)
            for r, rate, stick, _ in sample.axes
        ]
        return self._inner.step(seen, nominal, engaged)

    def _note_flown(self, state: Sequence[float], sticks: list[float]) -> None:
        if self._inner.method.system.plant.assist:
            self._flown.append((state, [*sticks, *self._held]))
        else:
            self._flown.append((state, [a + b for a, b in zip(sticks, self._held, strict=True)]))

    def _catch_up(self, sample: Sample, tick: int) -> None:
        """Decide the ticks in which no state came, on the answer that stood through them."""
        last, first = self._last, self.tick
        for missed in range(first + 1, tick):
            seen = between(last, sample, (missed - first) / (tick - first))
            self._note_flown(seen.state, [each.stick for each in seen.axes])
            self.tick, self._held = missed, self._held if missed < self._zero_from else self._zero
            self.margin.tick()
            for axis, made in enumerate(self._step(seen, self._held, engaged=any(self._held))):
                excess = self._held[axis] - made.assistance
                self.margin.pulse(axis, abs(excess) * self._timing.step)
                if self._slip:
                    self._slip.change(sample.time, axis, 2 * excess)  # there and back

    def _scaled_down(self, sample: Sample) -> PerAxis:
        """For a further state of one tick: the largest share of the answer within every request.

        The admissible answers are convex and include zero, but one axis may be safe only with
        another's help. So a share of the whole is admissible, and less on one axis may not be.
        """
        if not any(self.sent):
            return self._zero
        sensed = [*(each.target for each in sample.axes), *sample.state] if self.fit else []
        if sample.veto or not math.hypot(*(x.stick for x in sample.axes), *sensed) < LARGEST_SIGNAL:
            self._cause = sample.veto or Reason.INVALID_OBSERVATION
            return self._zero
        if not all(math.isfinite(each.request) for each in sample.axes):
            self._cause = Reason.INVALID_COMMAND
            return self._zero
        pairs = [(u, each.request) for u, each in zip(self.sent, sample.axes, strict=True)]
        if (share := min(1.0, *(request / u for u, request in pairs if u))) <= 0:
            return self._zero
        # The product could be rounded to more than the request that set the share.
        return tuple(request if u and request / u == share else share * u for u, request in pairs)

    def _account(self, answer: PerAxis, time: float) -> PerAxis:
        if answer != self.sent:
            place = (time - self._origin) / self._timing.step
            # After a clock is set back, nothing says where in a tick this is.
            place = place if place > self.tick - 1 else self.tick + 0.501
            if is_later := round(place) > self.tick:
                self._zero_from = round(place)
            for axis, ledger in enumerate(self._inner.ledgers):
                by = answer[axis] - self.sent[axis]
                self.margin.change(axis, by, abs(place - round(place)) * self._timing.step)
                if self._slip:
                    self._slip.change(time, axis, by)
                if not is_later and answer[axis] != self._made[axis].assistance:
                    ledger.allow(answer[axis])
        if self._zero_from == math.inf:
            self._held = answer
        self.sent = answer
        return answer

    def _restart(self, sample: Sample, still: _Standstill | None) -> None:
        """After what may be a pause or a reset, the deviation may be as it was, or none."""
        inner, (step, latency, hold, _) = self._inner, self._timing
        gap = sample.time - self._last.time
        ticks = max(round(gap / step), 1) if gap > 0 else 1
        held_for = max(min(ticks, self._zero_from - self.tick) * step, hold)
        pulses = [abs(ledger.applied) * (held_for + step + latency) for ledger in inner.ledgers]
        self.margin.add_left_over(self._deviation, pulses)
        if still:
            pulses = [x + most * step for x, most in zip(pulses, self.margin.limits, strict=True)]
            still.margin.add_left_over(still.deviation, pulses)
            self.margin.take_worse(still.margin)
        inner.method.clear_departure(inner.memory.own, inner.memory.flight)
        for ledger in inner.ledgers:
            ledger.allow(0.0)
        if self.fit:
            self.fit.interrupt()
        if self._slip:
            self._slip.forget()
        self._finite = sample._replace(state=())
        self.restarts += self.tick >= 0
        self._origin = sample.time - (self.tick + ticks) * step
        self.tick, self._last, self._jumped = self.tick + ticks - 1, sample, False

    def review(self) -> list[Decision]:
        """The last answer on each axis, with its figures for the whole tube or corridor."""
        self.held_too_long |= self.margin.used > 1 + _ROUNDING
        sample, reasons = self._sample, [self._cause or each.reason for each in self._made]
        if not sample.state:
            return [Decision(assistance=0.0, reason=why, nominal=math.nan) for why in reasons]
        self._check_motion(sample)
        return [
            replace(
                self._inner.method.in_wider_room(made, self.margin.within),
                assistance=self.sent[axis],
                reason=reasons[axis],
                nominal=sample.axes[axis].request,
                admissible_lower=max(made.admissible_lower, self._affordable[axis][0]),
                admissible_upper=min(made.admissible_upper, self._affordable[axis][1]),
            )
            for axis, made in enumerate(self._made)
        ]

    def _check_motion(self, sample: Sample) -> None:
        before, flown, self._flown = self._finite, self._flown, []
        if not self.fit:
            return
        if math.hypot(*sample.state) < LARGEST_SIGNAL:
            self._finite = sample
            if before.state:
                pushes = [
                    sum(abs(x.stick) for x in ends if abs(x.stick) < LARGEST_SIGNAL) + abs(sent)
                    for sent, *ends in zip(self.sent, before.axes, sample.axes, strict=True)
                ]
                gap = sample.time - before.time
                self._jumped = self.fit.jumps(before.state, sample.state, gap, pushes)
        is_finite = all(math.hypot(*state, *commands) < LARGEST_SIGNAL for state, commands in flown)
        if self._jumped or not (before.state and is_finite):
            self.fit.interrupt()
            return
        for state, commands in flown:
            self.fit.add(state, commands)
        if self._finite is sample and not self._standstill:
            self.fit.real_time_factor.add(sample.time, sample.state)


def differ(state: Sequence[float], other: Sequence[float]) -> bool:
    """What is unknown in both is no sign that the simulator runs."""
    if len(state) != len(other):
        return True
    pairs = zip(state, other, strict=True)
    return any(a != b and not (math.isnan(a) and math.isnan(b)) for a, b in pairs)


def between(first: Sample, second: Sample, share: float) -> Sample:
    def line(a: float, b: float) -> float:
        return a + share * (b - a)

    axes = [
        b._replace(target=line(a.target, b.target), stick=line(a.stick, b.stick))
        for a, b in zip(first.axes, second.axes, strict=True)
    ]
    return second._replace(axes=axes, state=[*map(line, first.state, second.state)])
