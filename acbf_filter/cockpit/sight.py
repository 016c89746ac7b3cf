"""What there is to show of a flight, gathered from its signals."""

import math
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from acbf_filter.cockpit.cues import Cues, CueWatch, Sample
from acbf_filter.cockpit.readouts import Readout, Readouts
from acbf_filter.cockpit.scale import Scale, scale_of
from acbf_filter.cockpit.sticks.stick import Stick
from acbf_filter.cockpit.stimuli import Stimuli, StimulusWatch
from acbf_filter.protocol.graph import (
    ALERT,
    CORRIDOR,
    PRESSED,
    REFERENCE,
    STATE,
    STATUS,
    STICK,
    Topic,
)
from acbf_filter.protocol.signals import PlantState, Reference
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, Decision
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.scenario.derived import engage_tick, has_stick, stick_buttons
from acbf_filter.scenario.keys import Scenario

HISTORY = 10.0  # s that the experimenter's panel looks back
_POINTS = 250  # in that time
_STALE = 0.5  # s of flight without word from the stick or the target
_UNPAIRED = 200  # ticks for which a signal waits for its partner

# Those on the instruments. A study may replace them.
LABELS = {
    "cue_off": "AUTOMATION OFF",
    "cue_engaged": "ENGAGED",
    "cue_limited": "LIMITED",
    "cue_shut_out": "SHUT OUT",
    "cue_alert": "CHECK AUTOMATION",
    "cue_asked": "Asked",
    "cue_passed": "Passed",
    "noticed": "Noted",
    "speed": "Speed change",
    "height": "Height change",
}

Value = TypeVar("Value")


class Score(NamedTuple):
    error: float  # RMS, from engagement on
    target: float  # RMS: the error of an aircraft that never moves


class Aim(NamedTuple):
    """Of one axis, in the output's unit."""

    output: float = 0.0
    target: float | None = None


class Sight(NamedTuple):
    """All that the participant's view is drawn from. Only `cues` tell of the automation."""

    aims: tuple[Aim, ...]  # pitch, and bank if roll is flown
    prompt: tuple[str, ...] = ()  # a heading, and lines under it
    countdown: int | None = None
    remaining: float | None = None
    warning: str = ""
    notice: str = ""
    scores: tuple[Score, ...] = ()  # by axis
    scale: Scale = Scale()
    cues: Cues = Cues()
    readouts: tuple[Readout, ...] = ()
    stimuli: Stimuli = Stimuli()
    words: Mapping[str, str] = LABELS


class Track:
    """One axis's signals, paired by their ticks."""

    def __init__(self, scenario: Scenario) -> None:
        self._step, self._engage_tick = scenario.step, engage_tick(scenario)
        self.history: deque[Sample] = deque(maxlen=_POINTS)
        self._output = 0.0
        self._pair: tuple[float, Aim] | None = None  # with its time
        self._outputs: dict[int, float] = {}
        self._targets: dict[int, float] = {}
        self._aims: dict[int, Aim] = {}
        self.samples: dict[int, Sample] = {}  # by tick, until those of the other axes have come
        self._decisions: dict[int, Decision] = {}
        self._applied: dict[int, float] = {}
        self._every = math.ceil(HISTORY / _POINTS / scenario.step)  # ticks between samples
        self._ticks, self._error_squares, self._target_squares = 0, 0.0, 0.0

    def hear_state(self, state: PlantState) -> None:
        self._output = state.output if math.isfinite(state.output) else 0.0
        _keep(self._outputs, state.tick, state.output)
        _keep(self._applied, state.tick - 1, state.applied_assistance)
        self._pair_up(state.tick)
        self._sample(state.tick - 1)

    def hear_reference(self, tick: int, reference: Reference) -> None:
        _keep(self._targets, tick, reference.value)
        self._pair_up(tick)

    def hear_decision(self, tick: int, decision: Decision) -> None:
        _keep(self._decisions, tick, decision)
        self._sample(tick)

    def aim(self, time: float) -> Aim:
        """Both are of one tick if they can be, so that the error does not flicker."""
        return self._pair[1] if self._pair and time - self._pair[0] <= _STALE else Aim(self._output)

    def score(self) -> Score | None:
        if not self._ticks:
            return None
        squares = self._error_squares, self._target_squares
        return Score(*(math.sqrt(each / self._ticks) for each in squares))

    def _pair_up(self, tick: int) -> None:
        if tick in self._outputs and tick in self._targets:
            output, target = self._outputs.pop(tick), self._targets.pop(tick)
            _keep(self._aims, tick, Aim(output, target))
            if not math.isfinite(target - output):
                return
            self._pair = tick * self._step, Aim(output, target)
            if tick >= self._engage_tick:
                self._ticks += 1
                self._error_squares += (target - output) * (target - output)
                self._target_squares += target * target

    def _sample(self, tick: int) -> None:
        if tick in self._decisions and tick in self._applied:
            decision, applied = self._decisions.pop(tick), self._applied.pop(tick)
            output, target = self._aims.pop(tick, Aim(self._outputs.get(tick, math.nan)))
            target = math.nan if target is None else target
            sample = Sample(tick * self._step, decision, applied, output, target)
            _keep(self.samples, tick, sample)
            if tick % self._every == 0:
                self.history.append(sample)


class Watch:
    """Signals may come in any order, and some not at all. What all axes share is pitch's."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._engage_tick = scenario, engage_tick(scenario)
        self.tracks = [Track(scenario) for _ in range(scenario.plant.axes)]
        self.missed, self._scale = 0, scale_of(scenario)
        # The earned method's latest, on each axis.
        self.corridors = [dict.fromkeys(CORRIDOR_FIGURES, math.nan) for _ in self.tracks]
        self.stick, self._stick_time = Stick.MISSING, 0.0
        self.state: PlantState | None = None
        self._disconnected = False
        self._cues, self._stimuli = CueWatch(scenario), StimulusWatch(scenario)
        self._readouts = Readouts(scenario)

    def hear(self, topic: Topic, tick: int, value: Any) -> None:
        """Ticks and times count from the flight's start."""
        track = self.tracks[topic.axis]
        if topic.kind == STATE:
            track.hear_state(value)
        elif topic.kind == REFERENCE:
            track.hear_reference(tick, value)
        elif topic.kind == STATUS:
            track.hear_decision(tick, value)
        for whole in [x for x in (tick - 1, tick) if all(x in y.samples for y in self.tracks)]:
            self._cues.hear([each.samples.pop(whole) for each in self.tracks])

        if topic == STATE:
            self.state = value
            self.missed += value.deadline_missed and value.tick > self._engage_tick
        elif topic == STATUS and value.reason != Reason.STICK_LOST:
            self._disconnected = value.reason == Reason.DISCONNECTED
        elif topic.kind == CORRIDOR:
            self.corridors[topic.axis] = value
        elif topic == ALERT:
            self._cues.told = value
        elif topic == PRESSED:
            self._stimuli.hear(value.name, self.state.time if self.state else 0.0)
        elif topic == STICK:
            with suppress(ValueError):
                self.stick = Stick(value.status)
                self._stick_time = self.state.time if self.state else 0.0

    def sight(self, *, desk: bool) -> Sight:
        """`desk` says that there is no stick, so the mouse or the keys fly."""
        sight, state = self._sight(desk)._replace(scale=self._scale), self.state
        if state is None or state.tick == 0 or state.finished:
            return sight._replace(stimuli=self._stimuli.at(None))
        return sight._replace(
            cues=self._cues.cues(since=state.time - _STALE),
            readouts=self._readouts.of(state.state),
            stimuli=self._stimuli.at(state.time),
        )

    def _sight(self, desk: bool) -> Sight:
        state, scenario = self.state, self.scenario
        if state is None or (state.tick == 0 and not state.finished):
            return Sight((Aim(),) * len(self.tracks), prompt=self._prompt(desk))
        aims = tuple(track.aim(state.time) for track in self.tracks)
        if state.finished:
            aims = tuple(Aim(each.output) for each in aims)
            scores = tuple(filter(None, (track.score() for track in self.tracks)))
            if len(scores) < len(aims):
                return Sight(aims, prompt=("The flight is over",))
            return Sight(aims, scores=scores)
        unheard = self.stick is not Stick.READY or state.time - self._stick_time > _STALE
        waiting = scenario.reference.countdown - state.time
        timed = scenario.duration and scenario.display.clock
        return Sight(
            aims,
            countdown=math.ceil(waiting) if waiting > 0 else None,
            remaining=scenario.duration - state.time if timed else None,
            warning="STICK LOST" if unheard and has_stick(scenario) else "",
            notice="Automation disconnected" if self._disconnected else "",
        )

    def _prompt(self, desk: bool) -> tuple[str, ...]:
        if not has_stick(self.scenario) or self.stick is Stick.READY:
            return ("Getting ready",)
        if self.stick is Stick.OFF_CENTRE:
            return ("Move the mouse to the aircraft" if desk else "Centre the stick",)
        if not desk:
            return ("Waiting for the stick",)
        buttons = stick_buttons(self.scenario)
        way = "up" if self.scenario.joystick.invert else "down"
        return (
            "No stick is plugged in",
            "Click the aircraft to fly with the mouse, or press Enter for the arrow keys.",
            f"Keep it on the magenta target: {way} raises the nose.",
            *["Roll left or right until the wings lie along the target."] * (len(self.tracks) > 1),
            "Space disconnects the automation.",
            *["Press N when you notice a fault."] * ("noticed_button" in buttons),
            *["Press X whenever the red light comes on."] * ("secondary_button" in buttons),
        )


def _keep(waiting: dict[int, Value], tick: int, value: Value) -> None:
    waiting[tick] = value
    if len(waiting) > _UNPAIRED:
        del waiting[next(iter(waiting))]
