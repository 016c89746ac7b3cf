"""The keys of the inline node."""

from dataclasses import dataclass

from acbf_filter.scenario.sections.declaring import NOT_NEGATIVE, key
from acbf_filter.user_io.values import Number, Numbers, Switch, Text, Texts

_MOST_STATES = 64
_SECONDS = Number(positive=True, most=10)


@dataclass(frozen=True)
class StateSettings:
    topic: tuple[str, ...] = key(
        ("state",),
        Texts(_MOST_STATES),
        "The topic of the state, or one for each state. Each message of the first is answered.",
    )
    type: tuple[str, ...] = key(
        ("std_msgs/Float64MultiArray",),
        Texts(_MOST_STATES),
        "The type of that topic's messages, or one for each state.",
    )
    field: tuple[str, ...] = key(
        ("data",),
        Texts(_MOST_STATES),
        "The array that holds the state, or a field for each state. none is a state that is not "
        "measured.",
    )
    scale: tuple[float, ...] = key(
        (1.0,),
        Numbers(_MOST_STATES),
        "The factor on the field less its trim, or one for each state.",
    )
    trim: tuple[float, ...] = key(
        (0.0,), Numbers(_MOST_STATES), "What the field holds at trim, or one for each state."
    )


@dataclass(frozen=True)
class SignalSettings:
    what: str  # no key: what it carries
    topic: str = key("", Text(), "The topic of {0.what}.")
    type: str = key("std_msgs/Float64", Text(), "The type of its messages.")
    field: str = key("data", Text(), "The field that holds it, as in axes[1] or orientation.pitch.")
    scale: float = key(1.0, Number(), "The factor that takes the field, less its trim, to rad.")
    trim: float = key(0.0, Number(), "What the field holds at trim.")
    timeout: float | None = key(
        None,
        NOT_NEGATIVE,
        "The age at which it is stale, in s. Unset, it is inline.timeout, and 0 is never.",
    )


@dataclass(frozen=True)
class AllowedSettings:
    what: str  # no key either
    topic: str = key("", Text(), "The topic of {0.what}.")
    scale: float = key(1.0, Number(), "The factor on the assistance, in rad, before it is sent.")


@dataclass(frozen=True)
class InlineRollSettings:
    target: SignalSettings = SignalSettings("the target in roll", "roll/target")
    stick: SignalSettings = SignalSettings("the pilot's command in roll", "roll/stick")
    request: SignalSettings = SignalSettings("the automation's command in roll", "roll/request")
    allowed: AllowedSettings = AllowedSettings("the assistance in roll", "roll/allowed")


@dataclass(frozen=True)
class InlineSettings:
    latency: float | None = key(
        None,
        Number(least=0, most=10),
        "The longest that a change of the assistance may take to reach the aircraft, lost messages "
        "included, in s. Unset, it is two steps, and at least 0.04.",
    )
    hold: float | None = key(
        None,
        _SECONDS,
        "The longest that an answer stands before the node sends zero, in s. Unset, it is three "
        "steps, and at least 0.06.",
    )
    timeout: float | None = key(
        None,
        _SECONDS,
        "The age at which an input is stale, and the gap in the states that may be a pause, in s. "
        "Unset, it is twice the hold, and at least 0.25.",
    )
    margin: float | None = key(
        None,
        Number(least=0.01, most=0.95),
        "The share of the tube or corridor that is kept for the latency and the hold. The bound "
        "holds for any. Unset, it follows from those two and from the aircraft.",
    )
    trust_clock: bool = key(
        False,
        Switch(),
        "Set it if the aircraft's time surely is the node's, so that a missing or an extra state "
        "says nothing about time. No room is then left for a slip. On /clock it is always set.",
    )
    use_stamps: bool = key(
        True, Switch(), "If false, a message's age counts from when it came, whatever its stamp."
    )
    mid_flight: bool = key(
        False,
        Switch(),
        "Set it if another filter has just been assisting the flight. The node then leaves room "
        "for the deviation that may be left.",
    )
    autostart: bool = key(
        True, Switch(), "If false, the node waits to be configured and activated by someone else."
    )
    state: StateSettings = StateSettings()
    target: SignalSettings = SignalSettings("the target", "target")
    stick: SignalSettings = SignalSettings("the pilot's command", "stick")
    request: SignalSettings = SignalSettings("the automation's command", "request")
    allowed: AllowedSettings = AllowedSettings("the assistance", "allowed")
    roll: InlineRollSettings = InlineRollSettings()
