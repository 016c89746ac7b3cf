"""Pages of instructions, and the pictures on them."""

import hashlib
from typing import NamedTuple

from acbf_filter.study.parts.document import Part, Prose
from acbf_filter.user_io.text_file import read_bytes

MOST_PAGES, LONGEST_PAGE = 50, 1500
MOST_PICTURES, LARGEST_PICTURE = 50, 4 * 1024 * 1024  # and its bytes
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpg"}


class Page(NamedTuple):
    text: str  # of several lines, the first is a heading
    picture: str = ""  # its name among the Pictures


class Picture(NamedTuple):
    data: bytes
    file: str


class Pictures(dict[str, Picture]):
    """Each is named by its digest, so a protocol whose picture has changed is another protocol."""

    def read(self, part: Part | None) -> str:
        if part is None:
            return ""
        path = part.file()
        data = read_bytes(path, LARGEST_PICTURE)
        kind = next((x for start, x in _SIGNATURES.items() if data.startswith(start)), None)
        if kind is None:
            raise part.error(f"{path} is neither PNG nor JPEG")
        name = f"{hashlib.sha256(data).hexdigest()[:16]}.{kind}"
        self[name] = Picture(data, str(path))
        if len(self) > MOST_PICTURES:
            raise part.error(f"a protocol may have {MOST_PICTURES} pictures")
        return name


def read_pages(part: Part, pictures: Pictures) -> tuple[Page, ...]:
    return tuple(_page(each, pictures) for each in part.items(MOST_PAGES))


def _page(item: Part, pictures: Pictures) -> Page:
    if item.is_text or item.is_empty:
        return Page(item.read(Prose(LONGEST_PAGE)))
    given = item.entries(Page._fields)
    if "text" not in given:
        raise item.error("a page needs a text")
    return Page(given["text"].read(Prose(LONGEST_PAGE)), pictures.read(given.get("picture")))
