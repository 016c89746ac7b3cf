"""Turning signals into a flag, so that a flight ends between two ticks and not inside one."""

import signal
from contextlib import AbstractContextManager

STOPPED = 130  # the exit status when a signal ends a command early
# Windows has the last in place of SIGHUP.
SIGNALS = [x for x in signal.Signals if x.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]


class StopRequest(AbstractContextManager["StopRequest"]):
    def __init__(self) -> None:
        self.requested = False
        self._before = {
            number: signal.getsignal(number)
            for number in SIGNALS
            if (number.name, signal.getsignal(number)) != ("SIGHUP", signal.SIG_IGN)  # under nohup
        }
        for number in self._before:
            signal.signal(number, self._request)

    def _request(self, *_: object) -> None:
        self.requested = True

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)
