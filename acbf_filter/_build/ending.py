"""Leaving DDS, which is the last thing that a process does because it may never return.

Fast DDS 2.14 spins for ever, with Python's lock held, if it is telling of another node's arrival
or departure at the moment when a process's last node is destroyed.
"""

import ctypes
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress

PATIENCE = 10  # s
_STEPS: list[Callable[[], object]] = []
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


def at_the_end(step: Callable[[], object]) -> None:
    """The step that is given last is taken first."""
    _STEPS.append(step)


def run_to_the_end(work: Callable[[], int]) -> int:
    """A process's whole work, and then the steps. Returns the exit status, which `work` gives."""
    status = 1
    try:
        status = work()
    finally:
        if _STEPS:
            with suppress(OSError, AttributeError):  # nobody reads it
                sys.stdout.flush()
            _exit_at_the_latest(status)
        with ExitStack() as steps:
            while _STEPS:
                steps.callback(_STEPS.pop(0))
    return status


def _exit_at_the_latest(status: int) -> None:
    """End this process with `status`, unless it has ended by itself within PATIENCE.

    No Python thread or handler can run while the middleware hangs, and a signal would change the
    status. So one of the C library's timers calls `_exit`.
    """
    with suppress(OSError, AttributeError):  # not Linux
        timers, timer = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
        function = ctypes.cast(ctypes.CDLL(None)._exit, ctypes.c_void_p)
        event = _Event(value=status, how=_SIGEV_THREAD, function=function)
        if not timers.timer_create(_CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)):
            timers.timer_settime(timer, 0, (ctypes.c_long * 4)(0, 0, PATIENCE, 0), None)
