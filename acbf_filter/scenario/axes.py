"""A scenario as each of its axes sees it."""

from dataclasses import replace

from acbf_filter.scenario.keys import Scenario

AXES = ("pitch", "roll")
KEY_PREFIXES, COLUMN_PREFIXES = ("", "roll."), ("", "roll_")  # of each axis's own
# Each axis's names for the stick's readings at a positive command, at rest and at a negative one.
STICK_POSITIONS = ("back", "centre", "forward"), ("right", "centre", "left")


def on_every_axis(key: str) -> tuple[str, ...]:
    return tuple(prefix + key for prefix in KEY_PREFIXES)


def on_first_axis(key: str) -> str:
    """The key without the section of a further axis, if it lies in one."""
    return ".".join(part for part in key.split(".") if part not in AXES[1:])


def each_axis(scenario: Scenario) -> list[Scenario]:
    """Pitch, and roll if it is flown. So a target, a pilot or a stick need know only its own."""
    return [scenario, _roll(scenario)] if scenario.plant.axes == 2 else [scenario]


def _roll(scenario: Scenario) -> Scenario:
    """The same person flies it, with the same delay, limb, stick and size of remnant.

    Their gain changes at the same times, and in proportion to each axis's model.
    """
    roll, pilot, stick = scenario.roll, scenario.pilot, scenario.roll.joystick
    own = {name: value for name, value in vars(roll.pilot).items() if value is not None}
    scale = own.get("gain", pilot.gain) / pilot.gain if pilot.gain else 1.0
    gains = tuple(scale * each for each in pilot.actual.gains)
    actual = replace(pilot.actual, gain=None, lead=None, lag=None, gains=gains)
    return replace(
        scenario,
        axis=1,
        reference=replace(scenario.reference, **vars(roll.reference)),
        pilot=replace(pilot, **own, actual=actual),
        joystick=replace(
            scenario.joystick,
            axis=stick.axis,
            back=stick.right,  # which gives a positive command
            centre=stick.centre,
            forward=stick.left,
            invert=False,
            gain=stick.gain,
        ),
        automation=replace(scenario.automation, mode=roll.automation.mode),
    )
