"""Ending a process that hangs as it leaves DDS."""

import ctypes
from contextlib import suppress

PATIENCE = 10  # s
_CLOCK_MONOTONIC, _SIGEV_THREAD = 1, 2


class _Event(ctypes.Structure):
    """Linux's sigevent."""

    _fields_ = (
        ("value", ctypes.c_long),
        ("signal", ctypes.c_int),
        ("how", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_byte * 64),
    )


def exit_at_the_latest(status: int) -> None:
    """End this process with `status`, unless it has ended by itself within PATIENCE.

    Now and then the middleware spins for ever as a node is destroyed, with Python's lock held.
    No Python thread or handler can run then, and a signal would change the status. So one of the
    C library's timers calls `_exit`.
    """
    with suppress(OSError, AttributeError):  # not Linux
        timers, timer = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
        function = ctypes.cast(ctypes.CDLL(None)._exit, ctypes.c_void_p)
        event = _Event(value=status, how=_SIGEV_THREAD, function=function)
        if not timers.timer_create(_CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)):
            timers.timer_settime(timer, 0, (ctypes.c_long * 4)(0, 0, PATIENCE, 0), None)
