"""A user's text file, however it was saved."""

import codecs
import hashlib
from pathlib import Path

from acbf_filter.user_io.errors import ScenarioError, reading

_MOST_DIGESTED = 16 * 1024 * 1024  # bytes, of a file whose change is noticed


def digest_of(file: str) -> str:
    with reading(file), Path(file).open("rb") as opened:
        return f"sha256:{hashlib.sha256(opened.read(_MOST_DIGESTED)).hexdigest()[:16]}"


def read_bytes(path: Path, most_bytes: int) -> bytes:
    with reading(path), path.open("rb") as file:
        data = file.read(most_bytes + 1)
    if len(data) > most_bytes:
        size = f"{most_bytes >> 20} MiB" if most_bytes >> 20 else f"{most_bytes >> 10} KiB"
        raise ScenarioError("", f"is larger than {size}", str(path))
    return data


def read_text_file(path: Path, most_bytes: int) -> str:
    return with_plain_spaces(read_as_typed(path, most_bytes))


def read_as_typed(path: Path, most_bytes: int) -> str:
    return _decode(read_bytes(path, most_bytes)).lstrip("\N{BYTE ORDER MARK}").rstrip("\x1a")


def with_plain_spaces(text: str) -> str:
    """What is copied from a web page often has no-break spaces for ordinary ones."""
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Keys and numbers are ASCII. The wrong code page can only garble a remark, or the name
        # of a file, which is then not found.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def is_unicode(path: Path) -> bool:
    """Or else its letters beyond ASCII are a guess. The file has been read before."""
    data = path.read_bytes()
    text = _decode(data)
    return 0 in data or text.encode() == data
