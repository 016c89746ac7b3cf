"""When frames are due, and how many were dropped. The caller gives the time, in seconds."""

from dataclasses import dataclass

FRAME = 1 / 60  # s
_LEAST_LISTENING = FRAME / 4  # s after each frame, however slowly frames are drawn


class FramePacer:
    def __init__(self, now: float) -> None:
        self.due = now

    def after_a_frame(self, now: float) -> float:
        """The time until which to listen before the next is drawn."""
        self.due = max(self.due + FRAME, now - FRAME)
        return max(self.due, now + _LEAST_LISTENING)


@dataclass
class FrameCount:
    """A frame is dropped for each whole period by which one comes late, to the nearest."""

    frames: int = 0
    dropped_frames: int = 0
    longest_frame: float = 0.0  # s

    def add(self, interval: float) -> None:
        self.frames += 1
        self.dropped_frames += max(round(interval / FRAME) - 1, 0)
        self.longest_frame = max(self.longest_frame, interval)
