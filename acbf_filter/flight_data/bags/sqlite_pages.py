"""The rows that are left in an SQLite file, found page by page.

SQLite reaches a table's rows through pages that point to other pages. In a file that is cut off
those may be gone while the rows are not, and it then finds none. The layout is that of
https://www.sqlite.org/fileformat.html.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from mmap import mmap
from typing import NamedTuple

from acbf_filter.flight_data.bags.stored import LARGEST_RECORD

_TABLE_LEAF = 13
_INTEGER_SIZES = (0, 1, 2, 3, 4, 6, 8)  # by the column's type

Value = int | str | bytes | None


class Row(NamedTuple):
    number: int
    values: list[Value]  # as many as are whole


def page_size(header: bytes) -> int:
    size = int.from_bytes(header[16:18], "big")
    return 65536 if size == 1 else max(size, 512)


class Pages:
    def __init__(self, data: mmap) -> None:
        self._data, self._size = data, page_size(data[:100])
        self._usable = self._size - data[20]

    def leaves(self) -> Iterator[int]:
        """Where each page that holds rows begins, but for the first, which lists the tables."""
        starts = range(self._size, len(self._data) - 8, self._size)
        return (start for start in starts if self._data[start] == _TABLE_LEAF)

    def rows(self, start: int) -> Iterator[Row]:
        """Of one such page, even if it is itself cut off."""
        page = self._data[start : start + self._usable]
        for index in range(min(int.from_bytes(page[3:5], "big"), (len(page) - 8) // 2)):
            with suppress(IndexError, ValueError, struct.error):
                yield self._row(page, *struct.unpack_from(">H", page, 8 + 2 * index))

    def _row(self, page: bytes, at: int) -> Row:
        length, at = _varint(page, at)
        number, at = _varint(page, at)
        if length > LARGEST_RECORD:
            raise ValueError("this is no row")
        here = self._on_the_page(length)
        payload = bytearray(page[at : at + here])
        link = page[at + here : at + here + 4]
        # The rest is on a chain of pages, each of which begins with the number of the next.
        while len(payload) < length and len(link) == 4 and any(link):
            start = (int.from_bytes(link, "big") - 1) * self._size
            more = self._data[start : start + self._usable]
            payload += more[4 : 4 + length - len(payload)]
            link = more[:4] if len(more) == self._usable else b""
        return Row(number, _record(bytes(payload)))

    def _on_the_page(self, length: int) -> int:
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        filling = least + (length - least) % (self._usable - 4)
        return length if length <= most else filling if filling <= most else least


def _record(payload: bytes) -> list[Value]:
    end, at = _varint(payload, 0)
    kinds, values = [], list[Value]()
    while at < end:
        kind, at = _varint(payload, at)
        kinds.append(kind)
    for kind in kinds:
        size = (kind - 12) // 2 if kind >= 12 else 0 if kind in (8, 9) else _INTEGER_SIZES[kind]
        data, at = payload[at : at + size], at + size
        if len(data) < size:
            break
        if kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        else:
            values.append(int.from_bytes(data, "big", signed=True) + (kind == 9) if kind else None)
    return values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Its value, and where it ends."""
    value = 0
    for index in range(at, at + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[at + 8], at + 9
