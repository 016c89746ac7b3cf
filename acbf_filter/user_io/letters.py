"""Which characters a user's text may hold, in any script."""

import re
import unicodedata
from collections.abc import Callable

# They show letters in another order or shape than they are stored in, so that a text can pass for
# another: the two bidirectional overrides, and the deprecated and the interlinear controls.
_DECEPTIVE = re.compile("[\u202d\u202e\u206a-\u206f\ufff9-\ufffb]")
_CLOSERS = dict.fromkeys("\u202a\u202b", "\u202c") | dict.fromkeys("\u2066\u2067\u2068", "\u2069")
_SELECTOR = re.compile("[\u034f\u180b-\u180f\ufe00-\ufe0f\U000e0100-\U000e01ef]")


def is_allowed(letter: str) -> bool:
    """Wider than `str.isprintable`, which refuses joiners, direction marks and most spaces."""
    is_control = unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")
    return not (is_control or _DECEPTIVE.match(letter))


def printable(text: str, keeps: Callable[[str], bool] = str.isprintable) -> str:
    """With a question mark for each character that it does not keep."""
    return "".join(letter if keeps(letter) else "?" for letter in text)


def is_invisible(letter: str) -> bool:
    """It only steers how its neighbours are drawn."""
    return unicodedata.category(letter) == "Cf" or bool(_SELECTOR.match(letter))


def is_right_to_left(text: str) -> bool:
    """Whether any of it is."""
    return any(unicodedata.bidirectional(letter) in ("R", "AL", "RLE", "RLI") for letter in text)


def as_seen(text: str) -> str:
    """The same for two texts that a reader could hardly tell apart."""
    visible = "".join(letter for letter in text if not is_invisible(letter))
    return " ".join(unicodedata.normalize("NFC", visible).split())


def require_allowed(text: str) -> None:
    for letter in text:
        if not is_allowed(letter):
            raise ValueError(f"holds {_named(letter)}, which is no letter. Delete it")


def require_closed(text: str) -> None:
    """A name stands among other words, which a change of direction must not reach."""
    opened: list[str] = []
    for letter in text:
        if opened and letter == _CLOSERS.get(opened[-1]):
            opened.pop()
        elif letter in _CLOSERS or letter in _CLOSERS.values():
            opened.append(letter)
    if opened:
        raise ValueError(f"holds {_named(opened[-1])} without its partner. Delete it")


def _named(letter: str) -> str:
    return f"U+{ord(letter):04X} ({unicodedata.name(letter, 'a control character').lower()})"
