"""The units that a column's header may name."""

import math
import re
import unicodedata

from acbf_filter.user_io.values import plain, shown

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


def name_and_unit(heading: str) -> tuple[str, str]:
    """Of `Time (ms)`, `time [ms]`, `time_ms` or `time/ms`. No unit, or a dash, is empty."""
    text = plain(unicodedata.normalize("NFKC", heading))
    found = _IN_BRACKETS.fullmatch(text) or _AS_A_WORD.fullmatch(text)
    return (found[1].strip(), found[2].strip(" -")) if found else (text, "")


def is_a_unit(text: str) -> bool:
    return any(text in each for each in _FACTORS.values())


def factor(unit: str, ours: str) -> float:
    """What takes a number in this unit to ours."""
    if unit not in _FACTORS[ours]:
        others = "s, ms, us, ns or min" if ours == "s" else "rad, deg or mrad"
        raise ValueError(f"must be in {others}, not {shown(unit)}")
    return _FACTORS[ours][unit]
