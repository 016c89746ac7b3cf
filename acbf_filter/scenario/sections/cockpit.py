"""The keys of the stick, of the window and of the view in FlightGear."""

from dataclasses import dataclass

from acbf_filter.scenario.sections.declaring import AXIS, NOT_NEGATIVE, POSITIVE, key
from acbf_filter.user_io.values import Angle, Choice, Host, Number, Switch, Text, WholeNumber


@dataclass(frozen=True)
class JoystickSettings:
    device: str = key(
        "",
        Text(),
        "The stick's name, or a part of it. Unset, the first stick that is found is used.",
    )
    axis: int = key(1, WholeNumber(255), "The axis that flies pitch, counted from 0.")
    back: float = key(-1.0, AXIS, "What that axis reads with the stick pulled right back.")
    centre: float = key(0.0, AXIS, "What that axis reads with the stick let go.")
    forward: float = key(1.0, AXIS, "What that axis reads with the stick pushed right forward.")
    invert: bool = key(False, Switch(), "If true, pushing forward raises the nose.")
    dead_zone: float = key(
        0.05, Number(least=0, most=0.9), "The share of the stick's travel that counts as centre."
    )
    gain: float = key(0.436, Angle(), "The pilot's command at full deflection, in rad.")
    button: int = key(0, WholeNumber(255), "The button that disconnects the automation.")
    timeout: float = key(
        0.3, POSITIVE, "How long the stick may be silent before it counts as lost, in s."
    )


@dataclass(frozen=True)
class DisplaySettings:
    enabled: bool | None = key(
        None, Switch(), "Whether the window opens. Unset, it opens only for a joystick flight."
    )
    form: str = key(
        "pursuit",
        Choice(("pursuit", "compensatory")),
        "What the window shows. pursuit shows the horizon and the target, and compensatory shows "
        "only the error.",
    )
    panel: bool = key(
        False, Switch(), "If true, the window starts with the experimenter's panel open."
    )
    fullscreen: bool = key(False, Switch(), "If true, the window fills the screen.")
    score_time: float = key(10.0, NOT_NEGATIVE, "How long the score is shown at the end, in s.")


@dataclass(frozen=True)
class FlightGearSettings:
    enabled: bool = key(False, Switch(), "If true, the flight is streamed to FlightGear.")
    host: str = key("127.0.0.1", Host(), "The name or IPv4 address of FlightGear's machine.")
    port: int = key(5500, WholeNumber(65535, 1), "The UDP port on which FlightGear listens.")
    rate: int = key(60, WholeNumber(1000, 1), "The number of packets a second.")
    latitude: float = key(
        64.0, Number(least=-90, most=90), "Where the view starts, in degrees north."
    )
    longitude: float = key(
        -22.6, Number(least=-180, most=180), "Where the view starts, in degrees east."
    )
    altitude: float = key(
        7000.0, Number(least=-2000, most=300_000), "The view's height above the sea, in ft."
    )
    heading: float = key(
        80.0, Number(least=0, most=360), "The view's first heading, in degrees from true north."
    )
    speed: float = key(
        600.0, Number(least=0, most=30_000), "The view's speed over the ground, in ft/s."
    )
