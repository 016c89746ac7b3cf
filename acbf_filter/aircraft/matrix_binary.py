"""The variables of a MATLAB or a NumPy file, each unpacked only if it is asked for.

SciPy and NumPy read the matrices. A MATLAB file is first split into its variables and fields here,
because `loadmat` has no limit on size, unpacks a whole struct to tell its fields, and loses all
of them for one that it cannot read. SciPy may crash, so call this as `saved_model.py` does.
"""

import io
import math
import struct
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

# The codes of MATLAB's "MAT-File Format": types of data, and classes of array.
_MATRIX, _COMPRESSED = 14, 15
_WIDE = 4, 17  # the types of text with two bytes to a letter
_CELL, _STRUCT, _OLD_OBJECT, _TEXT, _OBJECT = 1, 2, 3, 4, 17
_NUMERIC = range(5, 16)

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
    is_text = array.dtype.kind in "SU" and array.nbytes
    return [str(each) for each in array.astype(str).flat] if is_text else []


def _npy(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    if member.file_size > MOST_UNPACKED:
        raise UnusableError(_TOO_LARGE)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UnusableError("is not compressed as numpy.savez_compressed does it")
    with archive.open(member) as packed:
        file = io.BytesIO(packed.read(MOST_UNPACKED + 1))  # to its end, where the checksum is
    try:
        return np.asarray(np.lib.format.read_array(file, allow_pickle=False))
    except ValueError as error:
        if "allow_pickle=False" not in str(error):
            raise
        raise UnusableError(
            "is a pickled Python object, which is never loaded. Save a plain array of numbers, "
            "from numpy.asarray(x, float) or a sparse x.toarray(), and leave out what is None"
        ) from None


def _loadmat(data: bytes | memoryview) -> Array:
    """Of a file with one variable."""
    import scipy.io  # slow to import

    *_, value = scipy.io.loadmat(io.BytesIO(data)).values()
    _require_small(value.shape)
    if hasattr(value, "check_format"):  # or a damaged index would write outside the matrix
        value.check_format()
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value)


def _require_small(shape: tuple[int, ...]) -> None:
    if 8 * math.prod(max(size, 1) for size in shape) > MOST_UNPACKED:
        raise UnusableError(_TOO_LARGE)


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
        yield Variable(name, partial(_mat4_array, memoryview(data)[start:end]))
        start = end


def _mat4_array(data: memoryview) -> Array:
    if len(data) > MOST_UNPACKED:
        del data  # or the error keeps it, for as long as anything keeps the error
        raise UnusableError(_TOO_LARGE)
    return _loadmat(data)


def mat5_variables(data: bytes) -> Iterator[Variable]:
    """The fields of each struct, too."""
    order = "<" if data[126:128] == b"IM" else ">"
    for kind, body in _elements(memoryview(data)[128:], order):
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


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the body of each."""
    while data:
        kind, size = struct.unpack_from(order + "II", data)
        if kind >> 16:  # up to four bytes stand in the tag itself
            kind, size, body, end = kind & 0xFFFF, kind >> 16, data[4:8], 8
        else:
            body, end = data[8:], 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if size > len(body):
            raise ValueError
        yield kind, body[:size]
        data = data[end:]


class _Mat5Array:
    """An array whose header has been read."""

    def __init__(self, data: memoryview, order: str) -> None:
        self._data, self._order, self.rest = data, order, _elements(data, order)
        self.kind = self._integers()[0] & 0xFF
        self.shape = () if self.kind == _OBJECT else self._integers()
        self.name = self._word()
        if self.kind == _OBJECT:
            self._word()  # the system of types, "MCOS"
        self.matlab_class = self._word() if self.kind in (_OBJECT, _OLD_OBJECT) else ""

    def _integers(self) -> tuple[int, ...]:
        return tuple(np.frombuffer(next(self.rest)[1], self._order + "i4").tolist())

    def _word(self) -> str:
        return bytes(next(self.rest)[1]).decode("latin-1")

    def field_names(self) -> Iterator[str]:
        width, names = max(self._integers()[0], 1), self._word()
        return (names[at : at + width].partition("\0")[0] for at in range(0, len(names), width))

    def texts(self) -> list[str]:
        """The rows of a character array, or the cells of a cell array of text."""
        if self.kind == _CELL:
            cells = [next(self.rest)[1] for _ in range(math.prod(self.shape))]
            return ["".join(_Mat5Array(x, self._order)._rows()) if x else "" for x in cells]
        return self._rows()

    def _rows(self) -> list[str]:
        """SciPy refuses text beyond ASCII whose size counts bytes, and not letters."""
        if self.kind != _TEXT or not math.prod(self.shape):
            return []
        kind, body = next(self.rest)
        wide = "utf-16-le" if self._order == "<" else "utf-16-be"
        letters, rows = bytes(body).decode(wide if kind in _WIDE else "utf-8"), self.shape[0]
        return [letters[row::rows] for row in range(min(rows, len(letters)))]

    def matrix(self) -> Array:
        if self.kind not in _NUMERIC:
            kinds = {_CELL: "a cell array", _STRUCT: "a struct", _TEXT: "text"}
            raise UnusableError(f"is {kinds.get(self.kind, 'an object')}, not a matrix of numbers")
        if min(self.shape) < 0:
            raise ValueError
        _require_small(self.shape)
        # A file's header ends with its version and its byte order. The array's tag follows.
        start = struct.pack(self._order + "HHII", 0x100, 0x4D49, _MATRIX, len(self._data))
        return _loadmat(b"MATLAB".ljust(124) + start + self._data)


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
    return [next(array.rest)[1] for _ in array.field_names()]


def _field(fields: Callable[[], list[memoryview]], index: int, order: str) -> _Mat5Array | None:
    body = fields()[index]
    return _Mat5Array(body, order) if body else None
