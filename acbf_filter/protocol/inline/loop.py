"""All that the inline node does, but for ROS. It is told the time, and how to send."""

import math
from collections.abc import Callable
from typing import Any

from acbf_filter.from_scenario.inline import answered, make_inline_filter, timing_of
from acbf_filter.protocol.health import Health, Level, Report, Trouble, describe
from acbf_filter.protocol.inline.cadence import Cadence
from acbf_filter.protocol.inline.concerns import concerns, time_concerns
from acbf_filter.protocol.inline.journal import Entry
from acbf_filter.protocol.inline.latest import Latest
from acbf_filter.safety.datatypes.arrays import PerAxis
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.inline.filter import Sample, Send, send_nowhere
from acbf_filter.scenario.keys import Scenario

_QUIET_PERIODS = 3  # periods, before it logs that no state has come at all
_DISCOVERY = 1.0  # s from the first state, in which DDS may still be finding the other topics
_ON_A_CHANGE = "{} has stopped. If it is sent only on a change, set inline.stick.timeout to 0"


class InlineLoop:
    """Each `answer` or `release` passes the assistance to `send`. Call `conclude` afterwards."""

    def __init__(
        self,
        scenario: Scenario,
        warn: Callable[[object, str], None],
        send: Send = send_nowhere,
        *,
        sim_time: bool = False,
    ) -> None:
        self._scenario, self._warn, self.timing = scenario, warn, timing_of(scenario)
        self.latest, self.filter = Latest(scenario), make_inline_filter(scenario)
        self._source, self._send = self.latest.sources[0], send
        self.health = Health()
        self.engaged: bool | None = None  # by the service, which overrides the schedule
        self.last: list[Decision] = []  # on each axis
        self.wiring: dict[str, Trouble] = {}  # what is wrong with the topics' publishers
        self.entries = self._periods = 0
        self._sample = Sample(math.nan, None)
        self._doubts = frozenset[str]()
        self._cadence, self._sim_time = Cadence(self.timing), sim_time

    def answer(
        self, message: Any, time: float, ros_time: float = math.nan, *, active: bool = True
    ) -> PerAxis:
        self.latest.take(self._source, message, time, ros_time)
        self._sample = self.latest.sample(time, self.engaged if active else False)
        return self.filter.answer(self._sample, self._send)

    def release(self, time: float, reason: Reason) -> PerAxis:
        self._sample = Sample(time, reason)
        return self.filter.answer(self._sample, self._send)

    def conclude(self) -> tuple[Entry | None, bool]:
        """The journal's entry, unless zero was only repeated, and whether there is new trouble."""
        sample, before, entry, news = self._sample, self.last, None, False
        self.last = self.filter.review()
        pairs = zip(before, self.last, strict=False)
        changed = any(was.assistance or was.reason is not now.reason for was, now in pairs)
        if sample.state or (changed and self.entries):
            entry = Entry(self.entries, self.filter.tick, sample, self.last, self._doubts)
            self.entries += 1
        if sample.state:
            self._cadence.note(sample.time, sample.state if self.filter.fit else None)
        for axis, decision in enumerate(self.last):
            if self.health.note(reason := decision.reason, axis):
                news = True
                if self.entries or reason is not Reason.NO_STATE:
                    self._warn(reason, describe(reason))
        return entry, news

    def report(self) -> Report:
        found = dict(concerns(self._scenario, self.filter, self.latest))
        factor = self.filter.real_time_factor
        found |= time_concerns(self._scenario, self._cadence, factor, sim_time=self._sim_time)
        found |= self.wiring
        is_silent = self.last and self.last[0].reason is Reason.NO_STATE
        if is_silent and answered(self._scenario) == "stick" and self.entries:
            found["on a change"] = Trouble(Level.WARN, _ON_A_CHANGE.format(self._source.topic))
        flying = self.filter.tick * self.timing.step > _DISCOVERY
        for subject, trouble in (found if flying else self.wiring).items():
            self._warn(subject, trouble.text)
            if flying and trouble.doubt:
                self._doubts |= {trouble.doubt}
        return self.health.report(found.values())

    def end_period(self) -> None:
        self._cadence.end_period()
        self._periods += 1
        waiting = not self.entries and self.last and self.last[0].reason is Reason.NO_STATE
        if waiting and self._periods >= _QUIET_PERIODS:
            self._warn("no state", f"no_state: nothing has come on {self._source.topic}")
        self.health.end_period()
