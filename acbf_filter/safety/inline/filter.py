"""A filter for states that come at any time, and answers that take effect at any time.

Time is cut into ticks of one step, and a state belongs to the nearest. The filter within decides
every tick, afterwards if no state came in it. margin.py pays for what the aircraft gets besides.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.inline.fit import ModelFit
from acbf_filter.safety.inline.margin import Margin, Timing
from acbf_filter.safety.inline.slip import Slip
from acbf_filter.safety.kernel import Kernel

_ROUNDING = 1e-9


class Heard(NamedTuple):
    """The latest of each input. Without a state, it is a call to let go."""

    time: float
    hindrance: Reason | None  # why the answer must be zero
    engaged: bool = False  # by someone's word, whatever the schedule says
    target: float = math.nan
    target_rate: float = math.nan
    stick: float = math.nan
    request: float = math.nan
    state: Sequence[float] = ()


class _Standstill(NamedTuple):
    """What the filter knew when the state last changed, which still holds if that was a pause."""

    since: float
    margin: Margin
    deviation: Matrix
    most: float  # the largest answer that it could then afford to resume with


class InlineFilter:
    """Call `answer`, send what it returns, and then call `review`.

    Without a `slip` it trusts that the simulator's time is the clock's.
    """

    def __init__(
        self,
        within: Kernel,
        margin: Margin,
        fit: ModelFit,
        timing: Timing,
        engage_tick: int,
        slip: Slip | None,
    ) -> None:
        self._slip = slip
        self._within, self._ledger = within, within.ledgers[0]
        self._enabled = within.method.tuning.enabled
        self.margin, self.fit, self._timing, self._engage_tick = margin, fit, timing, engage_tick
        self.tick = -1  # of the clock
        self._steps = 0  # of the filter within, which knows of no pause
        self._origin = math.nan  # the time of tick 0
        self.sent = self._held = 0.0  # the last answer, and the last that was sent in `tick`
        self._zero_from = math.inf  # the later tick in which that was let go
        # The last call, the last with a state, and the last whose state was finite.
        self._heard = self._last = self._finite = Heard(math.nan, None)
        self._made = Decision(assistance=0.0, reason=Reason.NO_STATE, nominal=math.nan)
        self._cause: Reason | None = None  # in place of its reason
        self._affordable = -math.inf, math.inf
        self._flown: list[tuple[Sequence[float], float]] = []  # for the fit, which can wait
        self._standstill: _Standstill | None = None
        self._jumped = False
        self.restarts = 0
        self.overheld = False  # an answer once stood for so long that the margin did not cover it

    @property
    def _deviation(self) -> Matrix:
        return self._within.method.departure(self._within.memory.own, self._within.memory.flight)

    def answer(self, heard: Heard) -> float:
        self._heard, last, timing = heard, self._last, self._timing
        gap = heard.time - last.time
        if self.sent and gap > timing.timeout:
            self.overheld = True
        if not heard.state:
            self._cause = heard.hindrance
            return self._send(0.0, heard.time)
        if not (is_new := differ(heard.state, last.state)):
            self._standstill = self._standstill or self._stand_still(last.time)
        elif still := self._standstill:
            self._standstill = None
            if heard.time - still.since > timing.timeout:
                self._restart(heard, still)
        if self._last is last and (self._jumped or not 0 <= gap <= timing.timeout):
            self._restart(heard, None)

        place = (heard.time - self._origin) / timing.step
        tick = round(place)
        self._catch_up(heard, tick)
        if slip := self._slip:
            if is_new:
                slip.pay(self.margin, heard.time, self.fit.real_time_factor.value)
            if slip.too_fast and not heard.hindrance:
                heard = heard._replace(hindrance=Reason.WRONG_STEP)
        if tick > self.tick:
            self._decide(heard, abs(place - tick) * timing.step)
            answer = self._made.assistance
        else:
            answer = self._no_more_than_before(heard)
        self._last = heard
        if slip and is_new:
            slip.begin(heard.time, self._deviation, answer)
        return self._send(answer, heard.time)

    def _stand_still(self, since: float) -> _Standstill:
        lower, upper = self.margin.affordable(self.sent, self._timing.step / 2)
        return _Standstill(since, self.margin.copy(), self._deviation.copy(), min(-lower, upper))

    def _decide(self, heard: Heard, offset: float) -> None:
        self._flown.append((heard.state, (heard.stick + self._last.stick) / 2 + self._held))
        self.tick, self._zero_from, self._cause = self.tick + 1, math.inf, heard.hindrance
        self.margin.tick()
        nominal = heard.request
        if self._enabled:
            lower, upper = self._affordable = self.margin.affordable(self.sent, offset)
            if still := self._standstill:
                self._affordable = max(lower, -still.most), min(upper, still.most)
        if math.isfinite(nominal):
            lower, upper = self._affordable
            nominal = lower if nominal < lower else upper if nominal > upper else nominal
        scheduled = heard.engaged or self.tick >= self._engage_tick
        self._made = self._step(heard, nominal, engaged=scheduled and not heard.hindrance)
        if not scheduled:
            self._cause = Reason.DISENGAGED
        elif nominal != heard.request and self._made.reason is Reason.PASSED:
            self._cause = Reason.TIMING_MARGIN

    def _step(self, heard: Heard, nominal: float, *, engaged: bool) -> Decision:
        self._steps += 1
        needed = self.margin.reserved
        self._ledger.reserved = self._slip.reserve(needed) if self._slip else needed
        seen = Observation(
            time=self._steps * self._timing.step,
            plant_state=heard.state,
            reference=(heard.target, heard.target_rate, 0.0),
            pilot_command=heard.stick,
        )
        return self._within.step([seen], [nominal], engaged)[0]

    def _catch_up(self, heard: Heard, tick: int) -> None:
        """Decide the ticks in which no state came, on the answer that stood through them."""
        last, first = self._last, self.tick
        for missed in range(first + 1, tick):
            seen = between(last, heard, (missed - first) / (tick - first))
            self._flown.append((seen.state, seen.stick + self._held))
            self.tick, self._held = missed, self._held if missed < self._zero_from else 0.0
            self.margin.tick()
            made = self._step(seen, self._held, engaged=bool(self._held))
            self.margin.pulse(abs(self._held - made.assistance) * self._timing.step)
            if self._slip:
                self._slip.change(heard.time, 2 * (self._held - made.assistance))  # there and back

    def _no_more_than_before(self, heard: Heard) -> float:
        """For a further state of one tick. Anything nearer to zero is admissible too."""
        if not self.sent:
            return 0.0
        if heard.hindrance or not _is_whole(heard):
            self._cause = heard.hindrance or Reason.INVALID_OBSERVATION
            return 0.0
        if not math.isfinite(heard.request):
            self._cause = Reason.INVALID_COMMAND
            return 0.0
        return min(max(heard.request, min(self.sent, 0.0)), max(self.sent, 0.0))

    def _send(self, answer: float, time: float) -> float:
        if answer != self.sent:
            if self._slip:
                self._slip.change(time, answer - self.sent)
            place = (time - self._origin) / self._timing.step
            # After a clock is set back, nothing says where in a tick this is.
            place = place if place > self.tick - 1 else self.tick + 0.501
            self.margin.change(answer - self.sent, abs(place - round(place)) * self._timing.step)
            if round(place) > self.tick:
                self._zero_from = round(place)
            elif answer != self._made.assistance:
                self._ledger.allow(answer)
        if self._zero_from == math.inf:
            self._held = answer
        self.sent = answer
        return answer

    def _restart(self, heard: Heard, still: _Standstill | None) -> None:
        """After what may be a pause or a reset, the deviation may be as it was, or none."""
        timing, gap = self._timing, heard.time - self._last.time
        ticks = max(round(gap / timing.step), 1) if gap > 0 else 1
        held_for = max(min(ticks, self._zero_from - self.tick) * timing.step, timing.hold)
        pulse = abs(self._ledger.applied) * (held_for + timing.step + timing.latency)
        self.margin.leave(self._deviation, pulse)
        if still:
            still.margin.leave(still.deviation, pulse + self.margin.largest * timing.step)
            self.margin.cover(still.margin)
        self._within.method.clear_departure(self._within.memory.own, self._within.memory.flight)
        self._ledger.allow(0.0)
        self.fit.interrupt()
        if self._slip:
            self._slip.forget()
        self._finite = heard._replace(state=())
        self.restarts += self.tick >= 0
        self._origin = heard.time - (self.tick + ticks) * timing.step
        self.tick, self._last, self._jumped = self.tick + ticks - 1, heard, False

    def review(self) -> Decision:
        """The last answer, with its figures for the whole tube or corridor."""
        heard = self._heard
        if heard.state:
            self._check_motion(heard)
        self.overheld |= self.margin.used > 1 + _ROUNDING
        reason = self._cause or self._made.reason
        if not heard.state:
            return Decision(assistance=0.0, reason=reason, nominal=heard.request)
        made = self._within.method.in_wider_room(self._made, self.margin.within)
        lower, upper = self._affordable
        return replace(
            made,
            assistance=self.sent,
            reason=reason,
            nominal=heard.request,
            admissible_lower=max(made.admissible_lower, lower),
            admissible_upper=min(made.admissible_upper, upper),
        )

    def _check_motion(self, heard: Heard) -> None:
        before, flown, self._flown = self._finite, self._flown, []
        if math.hypot(*heard.state) < LARGEST_SIGNAL:
            self._finite = heard
            if before.state:
                sticks = (abs(x.stick) for x in (before, heard) if abs(x.stick) < LARGEST_SIGNAL)
                gap, push = heard.time - before.time, sum(sticks) + abs(self.sent)
                self._jumped = self.fit.jumps(before.state, heard.state, gap, push)
        if self._jumped or not (before.state and _are_whole(flown)):
            self.fit.interrupt()
            return
        for state, command in flown:
            self.fit.add(state, command)
        if self._finite is heard and not self._standstill:
            self.fit.real_time_factor.add(heard.time, heard.state)


def differ(state: Sequence[float], other: Sequence[float]) -> bool:
    """What is unknown in both is no sign that the simulator runs."""
    if len(state) != len(other):
        return True
    pairs = zip(state, other, strict=True)
    return any(a != b and not (math.isnan(a) and math.isnan(b)) for a, b in pairs)


def _is_whole(heard: Heard) -> bool:
    return math.hypot(heard.target, heard.stick, *heard.state) < LARGEST_SIGNAL


def _are_whole(flown: list[tuple[Sequence[float], float]]) -> bool:
    return all(math.hypot(command, *state) < LARGEST_SIGNAL for state, command in flown)


def between(first: Heard, second: Heard, share: float) -> Heard:
    ends = [(each.target, each.stick, *each.state) for each in (first, second)]
    target, stick, *state = (a + share * (b - a) for a, b in zip(*ends, strict=True))
    return second._replace(target=target, stick=stick, state=state)
