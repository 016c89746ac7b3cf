"""What there is to show of a flight, gathered from its signals."""

import math
from collections import deque
from typing import NamedTuple, TypeVar

from acbf_filter.cockpit.stick import Stick
from acbf_filter.protocol.signals import PlantState, Reference
from acbf_filter.safety.basics.decision import CORRIDOR_FIGURES, Decision
from acbf_filter.safety.basics.reasons import Reason
from acbf_filter.scenario.derived import engage_tick
from acbf_filter.scenario.keys import Scenario

HISTORY = 10.0  # s that the experimenter's panel looks back
_POINTS = 250  # in that time
_STALE = 0.5  # s of flight without word from the stick or the target
_UNPAIRED = 200  # ticks for which a signal waits for its partner

Value = TypeVar("Value")


class Score(NamedTuple):
    error: float  # rad RMS, from engagement on
    target: float  # rad RMS: the error of an aircraft that never moves


class Sight(NamedTuple):
    """All that the participant's view is drawn from. Nothing of the automation is in it."""

    pitch: float = 0.0
    target: float | None = None
    prompt: tuple[str, ...] = ()  # a heading, and lines under it
    countdown: int | None = None
    remaining: float | None = None
    warning: str = ""
    notice: str = ""
    score: Score | None = None


class Sample(NamedTuple):
    time: float
    decision: Decision
    applied: float


class Watch:
    """Signals may come in any order, and some not at all."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._engage_tick = scenario, engage_tick(scenario)
        self.history: deque[Sample] = deque(maxlen=_POINTS)
        self.missed = 0
        self.corridor = dict.fromkeys(CORRIDOR_FIGURES, math.nan)  # the earned method's latest
        self.stick, self._stick_time = Stick.MISSING, 0.0
        self._state: PlantState | None = None
        self._pair: tuple[float, float, float] | None = None  # time, pitch and target
        self._outputs: dict[int, float] = {}
        self._targets: dict[int, float] = {}
        self._decisions: dict[int, Decision] = {}
        self._applied: dict[int, float] = {}
        self._every = math.ceil(HISTORY / _POINTS / scenario.step)  # ticks between samples
        self._ticks, self._error_squares, self._target_squares = 0, 0.0, 0.0
        self._disconnected = False

    def hear_state(self, state: PlantState) -> None:
        self._state = state
        self.missed += state.deadline_missed and state.tick > self._engage_tick
        _keep(self._outputs, state.tick, state.output)
        _keep(self._applied, state.tick - 1, state.applied_assistance)
        self._pair_up(state.tick)
        self._sample(state.tick - 1)

    def hear_reference(self, tick: int, reference: Reference) -> None:
        _keep(self._targets, tick, reference.value)
        self._pair_up(tick)

    def hear_decision(self, tick: int, decision: Decision) -> None:
        if decision.reason != Reason.STICK_LOST:
            self._disconnected = decision.reason == Reason.DISCONNECTED
        _keep(self._decisions, tick, decision)
        self._sample(tick)

    def hear_stick(self, stick: Stick) -> None:
        self.stick, self._stick_time = stick, self._state.time if self._state else 0.0

    def sight(self, *, desk: bool) -> Sight:
        """`desk` says that there is no stick, so the mouse or the keys fly."""
        state, scenario = self._state, self.scenario
        if state is None or (state.tick == 0 and not state.finished):
            return Sight(prompt=self._prompt(desk))
        pitch, target = state.output if math.isfinite(state.output) else 0.0, None
        if self._pair and state.time - self._pair[0] <= _STALE:
            _, pitch, target = self._pair  # of one tick, so that the error does not flicker
        if state.finished:
            score = self._score()
            return Sight(pitch, prompt=() if score else ("The flight is over",), score=score)
        unheard = self.stick is not Stick.READY or state.time - self._stick_time > _STALE
        waiting = scenario.reference.countdown - state.time
        return Sight(
            pitch,
            target,
            countdown=math.ceil(waiting) if waiting > 0 else None,
            remaining=scenario.duration - state.time if scenario.duration else None,
            warning="STICK LOST" if unheard and scenario.pilot.source == "joystick" else "",
            notice="Automation disconnected" if self._disconnected else "",
        )

    def _prompt(self, desk: bool) -> tuple[str, ...]:
        if self.scenario.pilot.source != "joystick" or self.stick is Stick.READY:
            return ("Getting ready",)
        if self.stick is Stick.OFF_CENTRE:
            return ("Move the mouse to the aircraft" if desk else "Centre the stick",)
        if not desk:
            return ("Waiting for the stick",)
        way = "up" if self.scenario.joystick.invert else "down"
        return (
            "No stick is plugged in",
            "Click the aircraft to fly with the mouse, or press Enter for the arrow keys.",
            f"Keep it on the magenta target: {way} raises the nose.",
            "Space disconnects the automation.",
        )

    def _score(self) -> Score | None:
        if not self._ticks:
            return None
        squares = self._error_squares, self._target_squares
        return Score(*(math.sqrt(each / self._ticks) for each in squares))

    def _pair_up(self, tick: int) -> None:
        if tick in self._outputs and tick in self._targets:
            pitch, target = self._outputs.pop(tick), self._targets.pop(tick)
            if not math.isfinite(target - pitch):
                return
            self._pair = tick * self.scenario.step, pitch, target
            if tick >= self._engage_tick:
                self._ticks += 1
                self._error_squares += (target - pitch) * (target - pitch)
                self._target_squares += target * target

    def _sample(self, tick: int) -> None:
        if tick in self._decisions and tick in self._applied:
            decision, applied = self._decisions.pop(tick), self._applied.pop(tick)
            if tick % self._every == 0:
                self.history.append(Sample(tick * self.scenario.step, decision, applied))


def _keep(waiting: dict[int, Value], tick: int, value: Value) -> None:
    waiting[tick] = value
    if len(waiting) > _UNPAIRED:
        del waiting[next(iter(waiting))]
