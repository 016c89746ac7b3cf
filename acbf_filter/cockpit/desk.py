"""The mouse and the keyboard, in place of a stick."""

import pygame

from acbf_filter.cockpit.devices import Reading
from acbf_filter.cockpit.stick import reading
from acbf_filter.scenario.sections.cockpit import JoystickSettings

_KEY_SPEED = 3.0  # of the stick's travel, a second
_MOUSE_TRAVEL = 0.4  # of the window's height, from its middle to full deflection
_PULLS = {pygame.K_DOWN: 1, pygame.K_UP: -1}


class Desk:
    """A click takes hold with the mouse, and Enter or an arrow with the keys. Down pulls back."""

    def __init__(self, settings: JoystickSettings) -> None:
        self._settings = settings
        self._hand: str | None = None
        self._down: set[int] = set()
        self._pull, self._tapped = 0.0, False

    def handle(self, event: pygame.event.Event, height: int) -> None:
        if event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT:
            self._hand = "mouse"
        if event.type in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEMOTION) and self._hand == "mouse":
            self._pull = _clip((event.pos[1] / height - 0.5) / _MOUSE_TRAVEL, 1.0)
        elif event.type == pygame.KEYDOWN:
            self._down.add(event.key)
            self._tapped |= event.key == pygame.K_SPACE
            if event.key in (*_PULLS, pygame.K_RETURN):
                self._hand = "keys"
        elif event.type == pygame.KEYUP:
            self._down.discard(event.key)

    def read(self, seconds: float) -> Reading | None:
        """As the scenario's stick would read, `seconds` later. None until taken hold of."""
        tapped, self._tapped = self._tapped, False
        if self._hand is None:
            return None
        if self._hand == "keys":
            wanted = sum(_PULLS.get(key, 0) for key in self._down)
            self._pull += _clip(wanted - self._pull, _KEY_SPEED * seconds)
        settings = self._settings
        return Reading(
            [0.0] * settings.axis + [reading(settings, self._pull)],
            [0] * settings.button + [int(tapped or pygame.K_SPACE in self._down)],
        )


def _clip(value: float, size: float) -> float:
    return min(max(value, -size), size)
