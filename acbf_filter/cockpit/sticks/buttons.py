"""The presses of those buttons that have a use."""

from collections.abc import Sequence

from acbf_filter.attention.events import DISCONNECT, NOTICED, RESPONSE
from acbf_filter.scenario.derived import stick_buttons
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError

_EVENTS = {"button": DISCONNECT, "noticed_button": NOTICED, "secondary_button": RESPONSE}
_LATEST = 1.0  # s by which a reading's stamp may be behind its arrival


class Buttons:
    def __init__(self, scenario: Scenario) -> None:
        self._numbers, self._held = stick_buttons(scenario), set[str]()

    def require(self, count: int) -> None:
        """A stick may lack the disconnect button, but not one whose presses are to be measured."""
        for key, number in self._numbers.items():
            if key != "button" and number >= count:
                cause = f"is {number}, but the stick has only {count}, which are counted from 0"
                raise ScenarioError(f"joystick.{key}", cause)

    def pressed(self, buttons: Sequence[int]) -> list[str]:
        """The events of those that have gone down since the last reading."""
        held = {key for key, x in self._numbers.items() if x < len(buttons) and buttons[x]}
        before, self._held = self._held, held
        return [event for key, event in _EVENTS.items() if key in held - before]


def time_of_reading(stamp: float, now: float) -> float:
    """The reading's stamp, unless that is not of this wall clock, as a simulated time is not."""
    return stamp if 0 <= now - stamp <= _LATEST else now
