"""The variables of a MATLAB or a NumPy file, each unpacked only if it is asked for.

MATLAB's formats 5 to 7 are read here and not by SciPy, whose reader ends the whole process on some
damaged files, and unpacks a struct of any size to tell its fields.
"""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MOST_UNPACKED = 16 * 1024 * 1024  # bytes of one matrix, or of the struct that holds it
_HEAD = 128 * 1024  # bytes, which hold a variable's name and the names of its fields
_TOO_LARGE = f"is larger than {MOST_UNPACKED >> 20} MiB when unpacked"

# The codes of MATLAB's "MAT-File Format": types of data, classes of array, and flags.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBERS |= {12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OLD_OBJECT, _TEXT, _SPARSE, _OBJECT = 1, 2, 3, 4, 5, 17
_WIDE = 4, 17  # the types of text with two bytes to a letter
_DENSE = range(6, 16)
_IS_COMPLEX, _IS_LOGICAL = 0x800, 0x200

Array = NDArray[Any]


class UnusableError(Exception):
    """Its text follows the name of the variable."""


class Variable(NamedTuple):
    name: str
    load: Callable[[], Array]  # raises UnusableError, or anything at all if the file is damaged
    owner: str = ""  # the struct whose field it is
    matlab_class: str = ""  # of an object
    line: int = 0
    texts: Callable[[], list[str]] = list  # if it holds any. It may raise as `load` does.

    def __str__(self) -> str:
        return f"{self.owner}.{self.name}" if self.owner else self.name


def npz_variables(data: bytes) -> Iterator[Variable]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.infolist():
        archive.open(member).close()  # compares the two copies of its name
        if member.comment:
            raise ValueError  # NumPy writes none, and a damaged length of one hides the next array
        load = partial(_npy, archive, member)
        yield Variable(member.filename.removesuffix(".npy"), load, texts=partial(_strings, load))


def _strings(load: Callable[[], Array]) -> list[str]:
    array = load()
    return [str(each) for each in array.astype(str).flat] if array.dtype.kind in "SU" else []


def _npy(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    if member.file_size > MOST_UNPACKED:
        raise UnusableError(_TOO_LARGE)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UnusableError("is not compressed as numpy.savez_compressed does it")
    with archive.open(member) as packed:
        file = io.BytesIO(packed.read(MOST_UNPACKED + 1))
    npy: Any = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise UnusableError(
            "is a pickled Python object, which is never loaded. Save a plain array of numbers, "
            "from numpy.asarray(x, float) or a sparse x.toarray(), and leave out what is None"
        )
    return np.frombuffer(file.read(), dtype).reshape(shape, order="F" if fortran else "C")


def mat4_variables(data: bytes) -> Iterator[Variable]:
    order = "<" if int.from_bytes(data[:4], "little") < 1000 else ">"
    start = 0
    while start < len(data):
        kind, rows, columns, imaginary, letters = struct.unpack_from(order + "5I", data, start)
        parts = 2 if imaginary and kind % 10 != 2 else 1  # a sparse one has a column for it
        name_end = start + 20 + letters
        end = name_end + rows * columns * parts * (8, 4, 4, 2, 2, 1)[kind // 10 % 10]
        if end > len(data) or kind >= 2000 or not letters:
            raise ValueError
        name = data[start + 20 : name_end].strip(b"\0").decode("latin-1")
        yield Variable(name, partial(_mat4_array, memoryview(data)[start:end], name))
        start = end


def _mat4_array(data: memoryview, name: str) -> Array:
    import scipy.io

    if len(data) > MOST_UNPACKED:
        del data  # or the error keeps it, for as long as anything keeps the error
        raise UnusableError(_TOO_LARGE)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        value = scipy.io.loadmat(io.BytesIO(data))[name]
    _require_small(value.shape)
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value)


def _require_small(shape: tuple[int, ...]) -> None:
    if 8 * math.prod(max(size, 1) for size in shape) > MOST_UNPACKED:
        raise UnusableError(_TOO_LARGE)


def mat5_variables(data: bytes) -> Iterator[Variable]:
    """The fields of each struct, too."""
    order = "<" if data[126:128] == b"IM" else ">"
    file = _Elements(memoryview(data)[128:], order)
    while file.rest:
        kind, body = file.take()
        if kind not in (_MATRIX, _COMPRESSED):
            raise ValueError
        unpack = partial(_unpack, body, kind == _COMPRESSED, order)
        head = _Mat5Array(unpack(_HEAD), order)
        if not head.name:
            continue  # the contents of MATLAB's objects
        whole = partial(_whole, unpack, order)
        yield _variable(head.name, whole)._replace(matlab_class=head.matlab_class)
        if head.kind == _STRUCT:
            fields = cache(partial(_fields, whole))
            for index, name in enumerate(head.field_names()):
                yield _variable(name, partial(_field, fields, index, order), head.name)


class _Elements:
    """A row of tagged elements."""

    def __init__(self, data: memoryview, order: str) -> None:
        self.rest, self.order = data, order

    def take(self) -> tuple[int, memoryview]:
        kind, size = struct.unpack_from(self.order + "II", self.rest)
        if kind >> 16:  # up to four bytes stand in the tag itself
            kind, size, body, end = kind & 0xFFFF, kind >> 16, self.rest[4:8], 8
        else:
            body, end = self.rest[8:], 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if size > len(body):
            raise ValueError
        self.rest = self.rest[end:]
        return kind, body[:size]

    def numbers(self) -> Array:
        kind, body = self.take()
        return np.frombuffer(body, self.order + _NUMBERS[kind])

    def text(self) -> str:
        return bytes(self.take()[1]).decode("latin-1")


class _Mat5Array(_Elements):
    """An array whose header has been read."""

    def __init__(self, data: memoryview, order: str) -> None:
        super().__init__(data, order)
        self.flags = int(self.numbers()[0])
        self.kind = self.flags & 0xFF
        self.shape = () if self.kind == _OBJECT else tuple(self.numbers().tolist())
        self.name = self.text()
        if self.kind == _OBJECT:
            self.text()  # the system of types, "MCOS"
        self.matlab_class = self.text() if self.kind in (_OBJECT, _OLD_OBJECT) else ""

    def field_names(self) -> Iterator[str]:
        width, names = max(int(self.numbers()[0]), 1), self.text()
        return (names[at : at + width].partition("\0")[0] for at in range(0, len(names), width))

    def texts(self) -> list[str]:
        """The rows of a character array, or the cells of a cell array of text."""
        if self.kind == _CELL:
            cells = [self.take()[1] for _ in range(math.prod(self.shape))]
            return ["".join(_Mat5Array(x, self.order)._rows()) if x else "" for x in cells]
        return self._rows()

    def _rows(self) -> list[str]:
        if self.kind != _TEXT or not math.prod(self.shape):
            return []
        kind, body = self.take()
        wide = "utf-16-le" if self.order == "<" else "utf-16-be"
        letters, rows = bytes(body).decode(wide if kind in _WIDE else "utf-8"), self.shape[0]
        return [letters[row::rows] for row in range(min(rows, len(letters)))]

    def matrix(self) -> Array:
        if self.kind != _SPARSE and self.kind not in _DENSE:
            kinds = {_CELL: "a cell array", _STRUCT: "a struct", _TEXT: "text"}
            raise UnusableError(f"is {kinds.get(self.kind, 'an object')}, not a matrix of numbers")
        if self.flags & _IS_COMPLEX:
            raise UnusableError("holds complex numbers")
        if min(self.shape) < 0:
            raise ValueError
        _require_small(self.shape)
        if self.kind in _DENSE:
            return self.numbers().reshape(self.shape, order="F")
        rows, starts = self.numbers(), self.numbers().astype(np.int64)
        count = int(starts[-1])
        if starts[0] or count > len(rows) or (np.diff(starts) < 0).any():
            raise ValueError
        values = np.ones(count) if self.flags & _IS_LOGICAL else self.numbers()[:count]
        if len(values) != count or (rows[:count] < 0).any():
            raise ValueError
        dense = np.zeros(self.shape)
        dense[rows[:count], np.repeat(np.arange(self.shape[1]), np.diff(starts))] = values
        return dense


def _unpack(body: memoryview, compressed: bool, order: str, most: int) -> memoryview:
    """At most so many bytes of an array."""
    if not compressed:
        return body[:most]
    stream = zlib.decompressobj()
    data = stream.decompress(body, 8 + most)
    ended_early = len(data) < 8 + most and not stream.eof  # so that no checksum was compared
    if ended_early or struct.unpack_from(order + "I", data)[0] != _MATRIX:
        raise ValueError
    return memoryview(data)[8:]


def _whole(unpack: Callable[[int], memoryview], order: str) -> _Mat5Array:
    data = unpack(MOST_UNPACKED + 1)
    if len(data) > MOST_UNPACKED:
        del data  # or the error keeps it, for as long as anything keeps the error
        raise UnusableError(f"{_TOO_LARGE}, or the struct that holds it is")
    return _Mat5Array(data, order)


def _variable(name: str, array: Callable[[], _Mat5Array | None], owner: str = "") -> Variable:
    def load() -> Array:
        return found.matrix() if (found := array()) else np.zeros((0, 0))

    def texts() -> list[str]:
        return found.texts() if (found := array()) else []

    return Variable(name, load, owner, texts=texts)


def _fields(whole: Callable[[], _Mat5Array]) -> list[memoryview]:
    array = whole()
    if (count := math.prod(array.shape)) != 1:
        raise UnusableError(f"is in an array of {count} structs. Save only the one that you mean")
    return [array.take()[1] for _ in array.field_names()]


def _field(fields: Callable[[], list[memoryview]], index: int, order: str) -> _Mat5Array | None:
    body = fields()[index]
    return _Mat5Array(body, order) if body else None
