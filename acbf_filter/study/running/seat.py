"""The participant's seat: the window, the stick and the node, kept alive while anything waits."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from acbf_filter.cockpit.booth.screens import Form, Ladder, Page
from acbf_filter.cockpit.booth.window import BoothWindow
from acbf_filter.cockpit.frames import FramePacer
from acbf_filter.nodes.booth import BoothNode
from acbf_filter.study.design.protocol import Protocol
from acbf_filter.study.design.questions import Question
from acbf_filter.user_io.stop_request import StopRequest

Result = TypeVar("Result")


class Seat:
    def __init__(
        self, protocol: Protocol, window: BoothWindow, node: BoothNode, stop: StopRequest
    ) -> None:
        self.say, self.window, self.node, self._stop = protocol.say, window, node, stop
        self.needs_stick = False
        self.doing = "starting"  # for the experimenter
        self.callbacks: list[Callable[[], object]] = []  # done after every frame
        self._pacer = FramePacer(time.monotonic())

    @property
    def has_stick(self) -> bool:
        return self.window.controls.is_there(time.monotonic())

    @property
    def stick_lost(self) -> bool:
        return self.needs_stick and not self.has_stick

    @property
    def left(self) -> bool:
        """Whether the window was closed, or a signal has asked to stop."""
        return self.window.closed or self._stop.requested

    def listen(self) -> None:
        """Until the next frame is due."""
        for callback in self.callbacks:
            callback()
        self.node.spin_until(self._pacer.after_a_frame(time.monotonic()))

    def show(self, page: Page, until: Callable[[], object] = bool) -> bool:
        """Until it is done, which is returned, or `until`. Raises KeyboardInterrupt once `left`."""
        while not (page.done or until()):
            if self.left:
                raise KeyboardInterrupt
            warning = self.say("stick_lost") if self.stick_lost else ""
            self.window.show(page, time.monotonic(), warning)
            self.listen()
        return page.done

    def read(self, text: str, corner: str = "") -> None:
        self.show(Page(text, self.say("go_on"), corner))

    def ask(self, question: Question, corner: str) -> int | str:
        if question.kind == "text":
            self.show(form := Form(question.text, self.say("type"), corner))
            return form.typed.strip()
        numbers = [*map(str, question.values)] if question.kind == "scale" else []
        hint = self.say("choose")
        ladder = Ladder(question.text, hint, corner, labels=question.labels, numbers=numbers)
        self.show(ladder)
        assert ladder.chosen is not None
        return question.values[ladder.chosen]

    def wait_for(self, work: Callable[[], Result]) -> Result:
        """It is done to its end whatever happens, and the window goes on answering."""
        page = Page(self.say("saving"))
        with ThreadPoolExecutor(1) as thread:
            pending = thread.submit(work)
            while not pending.done():
                self.window.show(page, time.monotonic())
                self.listen()
            return pending.result()
