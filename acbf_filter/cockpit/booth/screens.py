"""What the window shows between flights. Each screen takes presses until it is `done`."""

from collections.abc import Sequence
from dataclasses import dataclass

import pygame

from acbf_filter.cockpit.booth.controls import Press
from acbf_filter.cockpit.booth.lettering import Lettering
from acbf_filter.cockpit.canvas import BLACK, GREY, WHITE, Canvas, Colour
from acbf_filter.cockpit.flight_view import AIRCRAFT, NIGHT

Box = tuple[float, float]  # a width and a height

LONGEST_ANSWER = 1000  # characters
_WIDEST = 1100  # units, of the text
_LONGEST_HEADING, _SHORT = 50, 200  # characters. A short text is centred.
_RAIL = (70, 78, 92)


class Sheet(Canvas):
    """A canvas for text in any script."""

    def __init__(self, surface: pygame.Surface, lettering: Lettering) -> None:
        super().__init__(surface)
        self._lettering = lettering
        self.width = min(_WIDEST, 2 * self.right - 60)

    def set(
        self, text: str, size: int, box: Box, colour: Colour, centred: bool = False
    ) -> pygame.Surface:
        size, width, height = map(self.pixels, (size, *box))
        return self._lettering.block(text, size, (width, height), colour, centred=centred)

    def prose(self, text: str, x: float, y: float, box: Box) -> None:
        """By its middle. Of several lines, the first is a heading if it is short."""
        heading, _, body = text.partition("\n")
        if not body or len(heading) > _LONGEST_HEADING:
            short = len(text) < _SHORT
            self.put(self.set(text, 34 if short else 28, box, WHITE, centred=short), x, y)
            return
        top = self.set(heading, 42, (box[0], box[1] / 3), AIRCRAFT, centred=True)
        above = top.get_height() / self._scale + 24
        rest = self.set(
            body.strip(), 28, (box[0], box[1] - above), WHITE, centred=len(body) < _SHORT
        )
        y += (above + rest.get_height() / self._scale) / 2
        self.put(top, x, y, "midtop")
        self.put(rest, x, y - above, "midtop")

    def banner(self, text: str, y: float, ground: Colour = BLACK, colour: Colour = WHITE) -> None:
        image = self.set(text, 28, (self.width, 80), colour, centred=True)
        width, height = (each / self._scale for each in image.get_size())
        self.box(ground, 0, y, width + 48, height + 16, 10)
        self.put(image, 0, y)


@dataclass
class Page:
    """Text to read. With no `hint` it takes no press, and is never done."""

    text: str
    hint: str = ""
    corner: str = ""  # such as 2 / 6
    pulls: Sequence[float] = ()  # the stick's, if it is being checked, and so presses nothing
    done: bool = False

    def press(self, press: Press) -> None:
        self.done |= press is Press.CONFIRM and bool(self.hint)

    def draw(self, sheet: Sheet) -> None:
        sheet.surface.fill(NIGHT)
        sheet.text(self.corner, sheet.right - 30, 330, 28, GREY, "midright")
        if self.hint:
            sheet.put(sheet.set(self.hint, 21, (sheet.width, 60), GREY, centred=True), 0, -320)
        self._middle(sheet)

    def _middle(self, sheet: Sheet) -> None:
        if not self.pulls:
            sheet.prose(self.text, 0, 15, (sheet.width, 570))
            return
        sheet.prose(self.text, 0, 170, (sheet.width, 260))
        back, right = (*self.pulls, 0.0)[:2]
        sheet.box(_RAIL, 0, -120, 240 if len(self.pulls) > 1 else 40, 240, 20)
        sheet.box(GREY, 0, -120, 60, 2)
        sheet.box(AIRCRAFT, 100 * right, -120 - 100 * back, 32, 32, 16)


@dataclass
class Ladder(Page):
    """A scale or a choice. It stands upright, since every stick has an axis that moves that way.

    Nothing is marked until the participant moves, so that no answer is suggested.
    """

    labels: Sequence[str] = ()  # of each rung, from the top down
    numbers: Sequence[str] = ()  # likewise, if it is a scale
    chosen: int | None = None

    def press(self, press: Press) -> None:
        count = len(self.labels)
        if press is Press.CONFIRM:
            self.done |= self.chosen is not None
        elif self.chosen is None:
            self.chosen = (count - 1) // 2 if press is Press.UP else count // 2
        else:
            self.chosen = min(max(self.chosen + (-1 if press is Press.UP else 1), 0), count - 1)

    def _middle(self, sheet: Sheet) -> None:
        count, half = len(self.labels), sheet.width / 2
        sheet.prose(self.text, -half / 2, 15, (half - 30, 540))
        gap, x = min(520 / (count - 1), 84), half * 0.3
        room = min(gap * (count - 1) / max(sum(map(bool, self.labels)) - 1, 1), 90)
        if self.numbers:
            sheet.box(_RAIL, x, 15, 6, gap * (count - 1))
        for rung, label in enumerate(self.labels):
            y, chosen = 15 + gap * ((count - 1) / 2 - rung), rung == self.chosen
            if self.numbers:
                sheet.box(GREY, x, y, 36 if label else 22, 2)
                if chosen or gap > 40 or (self.chosen is None and rung in (0, count - 1)):
                    colour = AIRCRAFT if chosen else GREY
                    sheet.text(self.numbers[rung], x - 36, y, 32, colour, "midright")
            else:
                sheet.box(_RAIL, x, y, 30, 30, 15)
            if label:
                image = sheet.set(label, 26, (half * 0.7 - 40, room), AIRCRAFT if chosen else WHITE)
                sheet.put(image, x + 40, y, "midleft")
        if self.chosen is not None:
            sheet.box(AIRCRAFT, x, 15 + gap * ((count - 1) / 2 - self.chosen), 26, 26, 13)


@dataclass
class Form(Page):
    """An answer to type. It may stay empty, so that a stick alone is enough."""

    typed: str = ""

    def type(self, event: pygame.event.Event) -> None:
        if event.type == pygame.TEXTINPUT:
            self.typed = (self.typed + event.text)[:LONGEST_ANSWER]
        elif event.type == pygame.KEYDOWN and event.key == pygame.K_BACKSPACE:
            self.typed = self.typed[:-1]

    def _middle(self, sheet: Sheet) -> None:
        sheet.prose(self.text, 0, 180, (sheet.width, 240))
        sheet.box(BLACK, 0, -115, sheet.width, 300, 10)
        image = sheet.set(f"{self.typed}_", 26, (sheet.width - 40, 270), WHITE)
        sheet.put(image, 20 - sheet.width / 2, 20, "topleft")
