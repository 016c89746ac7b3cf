"""The flight's attitude, on a path that is only scenery: level, and at a steady speed."""

import math

from acbf_filter.cockpit.flightgear.packet import Pose
from acbf_filter.cockpit.scale import Scale
from acbf_filter.protocol.signals import PlantState
from acbf_filter.scenario.sections.cockpit import FlightGearSettings

_GRAVITY = 32.174  # ft/s^2
_EARTH = 20_902_000.0  # ft, its mean radius
_STEEPEST = math.radians(80)  # of the bank that turns the path. No level turn has 90 degrees.
_FASTEST_TURN = 0.5  # rad/s, however slow the aircraft
_FASTEST = 1e6  # rad/s, of a diverging flight's rates, so that they fit in a packet
_LONGEST_STRIDE = 1.0  # s, so that one wild time does not carry the view off its scenery


class View:
    def __init__(self, settings: FlightGearSettings, scale: Scale) -> None:
        self._scale = scale
        self.pose = Pose(
            latitude=math.radians(settings.latitude),
            longitude=math.radians(settings.longitude),
            altitude=settings.altitude,
            heading=math.radians(settings.heading) % math.tau,
            speed=settings.speed,
        )
        self._time: float | None = None

    def show(self, axis: int, state: PlantState) -> bool:
        """Whether it could. A state that is not finite changes nothing."""
        angle, rate = map(self._scale.radians, (state.output, state.output_rate))
        if not all(map(math.isfinite, (state.time, angle, rate))):
            return False
        angle, rate = math.remainder(angle, math.tau), _within(rate, _FASTEST)
        if axis:
            turn = _turn_rate(angle, self.pose.speed)
            self.pose = self.pose._replace(bank=angle, bank_rate=rate, turn_rate=turn)
        else:
            # A plant that restarts goes back in time, and the path goes on from where it is.
            passed = 0.0 if self._time is None else state.time - self._time
            moved = _flown(self.pose, min(passed, _LONGEST_STRIDE)) if passed > 0 else self.pose
            self.pose, self._time = moved._replace(pitch=angle, pitch_rate=rate), state.time
        return True


def _within(value: float, most: float) -> float:
    return min(max(value, -most), most)


def _turn_rate(bank: float, speed: float) -> float:
    """Of a level, coordinated turn: g tan(bank) / V."""
    sideways = _GRAVITY * math.sin(bank) / max(abs(math.cos(bank)), math.cos(_STEEPEST))
    return _within(sideways / speed, _FASTEST_TURN) if speed else 0.0


def _flown(pose: Pose, seconds: float) -> Pose:
    """Along a great circle, which crosses a pole like any other place."""
    arc, half_turn = pose.speed * seconds / _EARTH, pose.turn_rate * seconds / 2
    north, east = math.cos(pose.heading + half_turn), math.sin(pose.heading + half_turn)
    sin, cos = math.sin(pose.latitude), math.cos(pose.latitude)
    # The new place on the unit sphere, with x through the old meridian and z through the pole.
    x = cos * math.cos(arc) - sin * north * math.sin(arc)
    y = east * math.sin(arc)
    z = sin * math.cos(arc) + cos * north * math.sin(arc)
    course = math.atan2(cos * east, cos * north * math.cos(arc) - sin * math.sin(arc))
    return pose._replace(
        latitude=math.atan2(z, math.hypot(x, y)),
        longitude=math.remainder(pose.longitude + math.atan2(y, x), math.tau),
        heading=(course + half_turn) % math.tau,
    )
