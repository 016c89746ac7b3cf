"""The participant's view."""

import math

from acbf_filter.cockpit.canvas import BLACK, GREY, WHITE, Canvas
from acbf_filter.cockpit.sight import Sight

PER_DEGREE = 30  # units, so that the view spans 12 degrees either way
SKY, GROUND, NIGHT = (38, 104, 168), (104, 72, 44), (26, 30, 38)
TARGET, AIRCRAFT, ERROR = (255, 110, 245), (255, 214, 10), (255, 200, 250)
WARNING, NOTICE = (200, 30, 30), (255, 176, 0)
_RUNG = 2  # degrees between the ladder's rungs
_FAR = 1e4  # degrees, beyond which a diverging flight is drawn as if it stood still


def draw_flight(canvas: Canvas, sight: Sight, form: str) -> None:
    if form == "pursuit":
        _horizon(canvas, _degrees(sight.pitch))
    else:
        _error_scale(canvas)
    if sight.target is not None:
        _target(canvas, _degrees(sight.target - sight.pitch))
    _aircraft(canvas)
    _words(canvas, sight)


def _degrees(angle: float) -> float:
    return min(max(math.degrees(angle), -_FAR), _FAR)


def _horizon(canvas: Canvas, pitch: float) -> None:
    top, width = canvas.top, 2 * canvas.right + 2
    horizon = min(max(-pitch * PER_DEGREE, -top - 4), top + 4)
    canvas.box(SKY, 0, (top + horizon) / 2, width, top - horizon + 2)
    canvas.box(GROUND, 0, (horizon - top) / 2, width, top + horizon + 2)
    canvas.box(WHITE, 0, horizon, width, 3)
    nearest = round(pitch / _RUNG)
    for rung in range(nearest - 6, nearest + 7):
        angle, major = rung * _RUNG, rung % 2 == 0
        y, length = (angle - pitch) * PER_DEGREE, 110 if major else 50
        for side in (-1, 1) if rung else ():
            canvas.box(WHITE, side * (40 + length / 2), y, length, 2)
            if major:
                canvas.box(WHITE, side * (39 + length), y - math.copysign(5, angle), 2, 10)
                canvas.text(str(angle), side * (66 + length), y, 26)


def _error_scale(canvas: Canvas) -> None:
    canvas.surface.fill(NIGHT)
    for angle in range(-10, 11, _RUNG):
        for side in (-1, 1):
            canvas.box(GREY, side * 300, angle * PER_DEGREE, 12 if angle % 4 else 28, 2)
            if angle % 4 == 0:
                canvas.text(str(angle), side * 340, angle * PER_DEGREE, 26, GREY)


def _target(canvas: Canvas, error: float) -> None:
    y = min(max(error * PER_DEGREE, 12 - canvas.top), canvas.top - 12)  # it never leaves the view
    canvas.box(ERROR, 0, y / 2, 6, abs(y))
    canvas.box(BLACK, 0, y, 484, 11, 5)
    canvas.box(TARGET, 0, y, 480, 7, 3)


def _aircraft(canvas: Canvas) -> None:
    for colour, edge in ((BLACK, 4), (AIRCRAFT, 0)):
        canvas.box(colour, 0, 0, 12 + edge, 12 + edge)
        for side in (-1, 1):
            canvas.box(colour, side * 120, 0, 130 + edge, 7 + edge)
            canvas.box(colour, side * 58, -9, 7 + edge, 24 + edge)


def _words(canvas: Canvas, sight: Sight) -> None:
    if sight.remaining is not None:
        minutes, seconds = divmod(math.ceil(sight.remaining), 60)
        canvas.box(BLACK, 70 - canvas.right, 320, 104, 44, 8)
        canvas.text(f"{minutes}:{seconds:02}", 70 - canvas.right, 319, 38)
    if sight.countdown is not None:
        canvas.box(BLACK, 0, 170, 150, 150, 75)
        canvas.text(str(sight.countdown), 0, 165, 130)
    if sight.prompt:
        _card(canvas, *sight.prompt)
    if sight.score:
        error, target = (f"{math.degrees(each):.2f}\N{DEGREE SIGN}" for each in sight.score)
        _card(
            canvas,
            f"Your score: {error} RMS error",
            f"Lower is better. An aircraft that never moved would score {target}.",
        )
    if sight.warning:
        canvas.box(WARNING, 0, -250, 420, 76, 10)
        canvas.text(sight.warning, 0, -252, 64)
    if sight.notice:
        canvas.box(BLACK, 0, -324, 340, 40, 8)
        canvas.text(sight.notice, 0, -325, 32, NOTICE)


def _card(canvas: Canvas, heading: str, *lines: str) -> None:
    height = 84 + 34 * len(lines)
    canvas.box(BLACK, 0, 70 + height / 2, 760, height, 12)
    canvas.text(heading, 0, 28 + height, 52)
    for number, line in enumerate(lines):
        canvas.text(line, 0, height - 18 - 34 * number, 27, GREY)
