"""The pilot's command that the plant flies on."""

import math

from acbf_filter.protocol.signals import PilotCommand

_LONGEST_HOLD = 0.5  # s
_NEUTRAL = PilotCommand(0.0, 0.0)


class HeldPilot:
    """The newest finite command. A late one is held for a moment, and then let go."""

    def __init__(self, step: float) -> None:
        self._step = step
        self.tick, self._command = 0, _NEUTRAL

    def hear(self, tick: int, command: PilotCommand) -> None:
        if tick >= self.tick and all(map(math.isfinite, command)):
            self.tick, self._command = tick, command

    def at(self, tick: int) -> PilotCommand:
        if tick == self.tick:
            return self._command
        if (tick - self.tick) * self._step <= _LONGEST_HOLD:
            return self._command._replace(rate=0.0)
        return _NEUTRAL
