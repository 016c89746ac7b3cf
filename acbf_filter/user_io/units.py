"""The units that a column's header or a scenario may name, and amounts that are shown in them."""

import math
import re
import unicodedata
from decimal import ROUND_CEILING, Context, Decimal

from acbf_filter.user_io.values import Text, plain, shown

_DEGREE = math.pi / 180
# For each of our units, how many of it another one is.
_FACTORS = {
    "s": {
        **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
        **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
        **dict.fromkeys(("us", "\N{MICRO SIGN}s", "\N{GREEK SMALL LETTER MU}s", "usec"), 1e-6),
        "ns": 1e-9,
        "min": 60.0,
    },
    "rad": {
        **dict.fromkeys(("rad", "rads", "radian", "radians"), 1.0),
        **dict.fromkeys(("deg", "degs", "degree", "degrees", "\N{DEGREE SIGN}"), _DEGREE),
        "mrad": 1e-3,
    },
}
_KNOWN = "|".join(re.escape(name) for each in _FACTORS.values() for name in each)
_IN_BRACKETS = re.compile(r"(.*?)[ _]?[(\[](.*)[)\]]")
_AS_A_WORD = re.compile(rf"(.+?)(?: in |[ _]| ?/ ?)({_KNOWN})")
_RADIANS = re.compile(r"rad(/s(?:\^?2|\N{SUPERSCRIPT TWO})?)?")
_LONGEST_UNIT = 24


class Unit:
    """Any short text. Radians and degrees have one spelling each, by which they are known."""

    def read(self, raw: object) -> str:
        if isinstance(raw, bool):
            raise ValueError("expected a unit, but ROS took it for true or false. Put it in quotes")
        if len(text := Text().read(raw)) > _LONGEST_UNIT:
            raise ValueError(f"a unit has at most {_LONGEST_UNIT} characters, not {shown(raw)}")
        angle, stroke, below = (part.strip() for part in plain(text).partition("/"))
        name = {1.0: "rad", _DEGREE: "deg"}.get(_FACTORS["rad"].get(angle, 0.0))
        if name is None:
            return text
        return name + stroke + ("s" if is_seconds(below) else below)


def shown_unit(unit: str) -> str:
    """A dash or a 1 says that there is none."""
    return "" if unit in ("-", "1") else unit


def degrees_of(unit: str) -> str:
    """deg for rad, and deg/s for rad/s. Empty for whatever is not known to be in radians."""
    return "deg" + unit.removeprefix("rad") if _RADIANS.fullmatch(unit) else ""


def per_second(unit: str) -> str:
    """The rate of something whose unit is unknown has none either."""
    return unit and (f"{unit}^2" if unit.endswith("/s") else f"{unit}/s")


def rounded_up(bound: float, form: str) -> float:
    """For a format such as ".4f" or ".3g", so that it shows no bound as less than it is.

    Noise in the last digits does not count, or 0.07 would be shown as 0.0701.
    """
    if not math.isfinite(bound):
        return bound
    exact, digits = Decimal(f"{bound:.11g}"), int(form[1:-1])
    if form.endswith("f"):
        return math.ceil(exact.scaleb(digits)) / int(10**digits)
    return float(Context(digits, ROUND_CEILING).create_decimal(exact))


def number_text(value: float, form: str, *, is_bound: bool = False) -> str:
    return format(rounded_up(value, form) if is_bound else value, form)


def degrees_text(angle: float, form: str, *, is_bound: bool = False) -> str:
    """Of a bound, three millionths do not count, or the default 0.02618 rad would be 1.51 deg."""
    return number_text(math.degrees(angle) * (1 - 3e-6 * is_bound), form, is_bound=is_bound)


def amount(value: float, unit: str, digits: int = 3, *, is_bound: bool = False) -> str:
    """As "0.035 rad (2.01 deg)", as "1.96 m", or as "1.96" if the unit is unknown."""
    form, degrees = f".{digits}g", degrees_of(unit)
    text = f"{number_text(value, form, is_bound=is_bound)} {unit}".rstrip()
    return f"{text} ({degrees_text(value, form, is_bound=is_bound)} {degrees})" if degrees else text


def name_and_unit(heading: str) -> tuple[str, str]:
    """Of `Time (ms)`, `time [ms]`, `time_ms` or `time/ms`. No unit, or a dash, is empty."""
    text = plain(unicodedata.normalize("NFKC", heading))
    found = _IN_BRACKETS.fullmatch(text) or _AS_A_WORD.fullmatch(text)
    return (found[1].strip(), found[2].strip(" -")) if found else (text, "")


def is_a_unit(text: str) -> bool:
    return any(text in each for each in _FACTORS.values())


def is_seconds(unit: str) -> bool:
    return _FACTORS["s"].get(plain(unit)) == 1


def factor(unit: str, ours: str) -> float:
    """What takes a number in this unit to ours."""
    if unit not in _FACTORS[ours]:
        others = "s, ms, us, ns or min" if ours == "s" else "rad, deg or mrad"
        raise ValueError(f"must be in {others}, not {shown(unit)}")
    return _FACTORS[ours][unit]
