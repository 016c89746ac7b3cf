"""The generated code in the place of the kernel, for a recorded flight."""

import math
from collections.abc import Sequence
from dataclasses import replace

from acbf_filter.codegen.c_filter import CFilter
from acbf_filter.codegen.source import generate
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.timing.decay import FOR_EVER

_STEADY = 1e-6  # of a step
_MOST_LOST = 100_000  # ticks in a row, each of which takes a call
_LOST = Observation(time=math.nan, pilot_command=math.nan)


class NoSuchInput(Exception):
    """The filter was told something for which the generated code has no input."""


class KernelInC:
    """It calls the code as the header asks. It is its own ledger, since the code keeps that."""

    def __init__(self, method: Method) -> None:
        self.ledgers, self._filter = [self], CFilter(method, generate(method))
        self._step, self._applied = method.tuning.sample_time, math.nan
        self._first, self._calls = math.nan, 0

    def inherit(self, ticks_ago: float) -> None:
        self._filter.restart((math.floor(min(ticks_ago, FOR_EVER)) + 0.5) * self._step)

    def clear_inherited_departure(self) -> None:
        raise NoSuchInput("the plant showed only then that it had never been assisted")

    def settle(self, applied: float, doubt: float = 0.0) -> None:
        if doubt:
            raise NoSuchInput("the plant's report of what it had applied was in doubt")
        self._applied = applied

    def step(
        self, seen: Sequence[Observation], nominal: Sequence[float], engaged: bool
    ) -> list[Decision]:
        (now,), (request,) = seen, nominal
        if math.isnan(now.time):  # the next one's time will tell how many ticks were lost
            return [Decision(assistance=0.0, reason=Reason.INVALID_OBSERVATION, nominal=request)]
        self._first = self._first if self._calls else now.time
        lost = (now.time - self._first) / self._step - self._calls
        if not (-_STEADY < lost < _MOST_LOST and abs(lost - round(lost)) < _STEADY):
            raise NoSuchInput("the plant's time did not keep to its steps")
        for each in (*[_LOST] * round(lost), now):
            made = self._filter.step(replace(each, applied=self._applied), request, engaged=engaged)
            self._applied, self._calls = math.nan, self._calls + 1
        return [made]
