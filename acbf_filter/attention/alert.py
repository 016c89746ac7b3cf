"""The mode and the alert: what the pilot may be told of the filter. They change no decision.

The mode says what the filter does, from the share of the request that it withholds. That is no
sign of a fault: the tube withholds as much of a reversed automation as of a healthy one, and the
budget shuts a healthy one out now and then. So the alert judges the request itself, by its
correlation with the error that the pilot would have alone. Help pushes towards the target.
"""

import math
from collections.abc import Sequence

from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.protocol.signals import Alert
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.model.sign import wrong_way
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.keys import Scenario

OFF, ENGAGED, LIMITED, SHUT_OUT = "off", "engaged", "limited", "shut_out"
AT_REST = Alert(OFF, active=False)

# These were tuned on other pilots than those of benchmarks/alert.py.
SIZE_MEMORY, DIRECTION_MEMORY = 1.0, 2.0  # s, the time constants of the means
# The share withheld above which each mode begins, and below which it ends.
BEGINS, ENDS = {LIMITED: 0.4, SHUT_OUT: 0.9}, {LIMITED: 0.2, SHUT_OUT: 0.75}
AGAINST = -0.5  # the correlation below which a request pushes away from the target
USELESS = 0.1  # and below which one that is shut out would not have helped
SMALL_REQUEST = 0.01  # of filter.limit: a smaller one is hardly judged
SMALL_ERROR = 0.2  # of the largest RMS error so far, likewise
MODE_AFTER, ALERT_AFTER, CLEAR_AFTER = 2.0, 1.0, 10.0  # s for which a change must be called for

_NOT_ENGAGED = Reason.DISENGAGED, Reason.DISCONNECTED, Reason.RESTARTED
_NO_REQUEST = Reason.INVALID_COMMAND, Reason.STALE_COMMAND
# The assistance is zero through no fault of the automation, which may not even be engaged.
_NOT_JUDGED = {
    *(Reason.STICK_LOST, Reason.INVALID_OBSERVATION, Reason.STALE_OBSERVATION, Reason.STALE_TICK),
    *(Reason.REPEATED, Reason.OUT_OF_ORDER, Reason.TIME_JUMP, Reason.WRONG_STEP),
    *(Reason.NO_STATE, Reason.CLOCK_STOPPED),
}
_LARGEST = 10.0  # times filter.limit. One wild request must not fill the means for minutes.


class _Means:
    """Of one axis. They fade, and requests are in units of filter.limit, positive for up."""

    def __init__(self, step: float, scale: float) -> None:
        self._scale = scale
        self._quick, self._slow = (-math.expm1(-step / x) for x in (SIZE_MEMORY, DIRECTION_MEMORY))
        self._asked = self._withheld = self._missing = 0.0
        self._product = self._requests = self._errors = self._largest_errors = 0.0
        self._correlation = math.nan

    def add(self, decision: Decision, target: float) -> None:
        request, error = self._scale * decision.nominal, target - decision.output_baseline
        judged = decision.reason not in _NOT_JUDGED
        missing = judged and (decision.reason in _NO_REQUEST or not math.isfinite(request))
        self._missing += self._quick * (missing - self._missing)
        if judged and not missing:
            size = min(abs(request), _LARGEST)
            self._correlate(math.copysign(size, request), error)
        else:  # as if it had asked for the usual, and got nothing
            size, self._correlation = max(self._asked, 2 * SMALL_REQUEST), math.nan
        withheld = max(size - abs(self._scale * decision.assistance), 0.0)
        self._asked += self._quick * (size - self._asked)
        self._withheld += self._quick * (withheld - self._withheld)

    def _correlate(self, request: float, error: float) -> None:
        if not math.isfinite(error * error):
            self._correlation = math.nan
            return
        self._product += self._slow * (request * error - self._product)
        self._requests += self._slow * (request * request - self._requests)
        self._errors += self._slow * (error * error - self._errors)
        self._largest_errors = max(self._largest_errors, self._errors)
        errors = self._errors + SMALL_ERROR**2 * self._largest_errors
        norm = math.sqrt((self._requests + SMALL_REQUEST**2) * errors)
        self._correlation = self._product / norm if norm else 0.0

    @property
    def asks(self) -> bool:
        return self._asked > SMALL_REQUEST

    @property
    def withheld(self) -> float:
        return self._withheld / self._asked if self.asks else 0.0

    @property
    def suspect(self) -> bool:
        least = USELESS if self.withheld > BEGINS[SHUT_OUT] else AGAINST
        return self._correlation < least or self._asked > 1 or self._missing > 0.5


class Annunciator:
    """It hears one decision for each axis at each tick, and `alert` is what to tell."""

    def __init__(self, scenario: Scenario) -> None:
        self._step, self._filtered = scenario.step, scenario.filter.enabled
        self._scales = [_direction(x) / x.filter.limit for x in each_axis(scenario)]
        self._reset()

    def _reset(self) -> None:
        self.alert = AT_REST
        self._axes = [_Means(self._step, each) for each in self._scales]
        self._other_mode = self._other_alert = 0.0  # s for which each has been called for

    def hear(self, decisions: Sequence[Decision], targets: Sequence[float]) -> bool:
        """Whether `alert` has changed. A target that is not known is NaN."""
        before = self.alert
        if decisions[0].reason in _NOT_ENGAGED:
            if before != AT_REST:
                self._reset()
        elif before == AT_REST:
            if decisions[0].reason not in _NOT_JUDGED:
                self.alert = Alert(ENGAGED, active=False)
        elif self._filtered:
            for means, decision, target in zip(self._axes, decisions, targets, strict=True):
                means.add(decision, target)
            self.alert = Alert(self._mode(), self._active())
        return self.alert != before

    def _mode(self) -> str:
        """That of the axis on which most is withheld."""
        mode, withheld = self.alert.mode, max(each.withheld for each in self._axes)
        wanted = ENGAGED
        for each in LIMITED, SHUT_OUT:
            if withheld > (ENDS if mode in (each, SHUT_OUT) else BEGINS)[each]:
                wanted = each
        self._other_mode = self._other_mode + self._step if wanted != mode else 0.0
        asks = any(each.asks for each in self._axes)  # a trim pauses between its bursts
        if self._other_mode < (MODE_AFTER if asks else CLEAR_AFTER):
            return mode
        self._other_mode = 0.0
        return wanted

    def _active(self) -> bool:
        """It lasts while the automation is shut out, although a frozen one is right at times."""
        active, suspect = self.alert.active, any(each.suspect for each in self._axes)
        wanted = suspect or (active and self.alert.mode == SHUT_OUT)
        self._other_alert = self._other_alert + self._step if wanted != active else 0.0
        if self._other_alert < (CLEAR_AFTER if active else ALERT_AFTER):
            return active
        self._other_alert = 0.0
        return wanted


def _direction(axis: Scenario) -> float:
    """1 if a positive request raises the output. The pilot is known to push the right way."""
    if axis.plant.assist.b:
        return -1.0 if wrong_way(make_plant(axis.plant).assisted, 1.0, axis.axis) else 1.0
    return math.copysign(1.0, axis.pilot.gain)
