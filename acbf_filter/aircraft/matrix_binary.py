"""The variables of a MATLAB or a NumPy file.

SciPy and NumPy read the matrices. A MATLAB file of v5 to v7 is first split into its variables and
fields here, because `loadmat` has no limit on size, unpacks a whole struct to tell its fields, and
loses all of them for one that it cannot read, and `whosmat` fails on an object such as an ss.
SciPy may crash, so call this as `saved_model.py` does.
"""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from acbf_filter.aircraft.variable import Array, UnusableError, Variable

MOST_UNPACKED = 16 * 1024 * 1024  # bytes of one matrix, or of the struct that holds it
_HEAD = 128 * 1024  # bytes, which hold a variable's name and the names of its fields
_TOO_LARGE = f"is larger than {MOST_UNPACKED >> 20} MiB when unpacked"

# The codes of MATLAB's "MAT-File Format": types of data, and classes of array.
_MATRIX, _COMPRESSED = 14, 15
_WIDE = 4, 17  # the types of text with two bytes to a letter
_CELL, _STRUCT, _OLD_OBJECT, _TEXT, _OBJECT = 1, 2, 3, 4, 17
_NUMERIC = range(5, 16)


def npz_variables(data: bytes) -> Iterator[Variable]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.infolist():
        archive.open(member).close()  # compares the two copies of its name
        if member.comment:
            raise ValueError  # NumPy writes none, and a damaged length of one hides the next array
        yield Variable(member.filename.removesuffix(".npy"), partial(_npy, archive, member))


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


def mat4_variables(data: bytes) -> Iterator[Variable]:
    """It has no compression and no structs, so it is read whole."""
    import scipy.io  # slow to import

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # that the numbers may be corrupt
        is_v4 = scipy.io.matlab.matfile_version(file := io.BytesIO(data))[0] == 0
        if not is_v4 or "" in (values := scipy.io.loadmat(file)):  # zeros pass for a variable
            raise ValueError
    for name, *_ in scipy.io.whosmat(file):  # which also tells of a name that is given twice
        yield Variable(name, partial(_dense, values[name]))


def _dense(value: Any) -> Array:
    _require_small(value.shape)
    if hasattr(value, "check_format"):  # or a damaged index would write outside the matrix
        value.check_format()
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value)


def _require_small(shape: tuple[int, ...]) -> None:
    if 8 * math.prod(max(size, 1) for size in shape) > MOST_UNPACKED:
        raise UnusableError(_TOO_LARGE)


def mat5_variables(data: bytes) -> Iterator[Variable]:
    """The fields of each struct, too."""
    order = "<" if data[126:128] == b"IM" else ">"
    for kind, body in _elements(memoryview(data)[128:], order):
        packed = _Packed(kind, body, order)
        head = _Mat5Array(packed.unpack(_HEAD), order)
        if head.name:  # the contents of MATLAB's objects have none
            yield Variable(head.name, packed.value, matlab_class=head.matlab_class)
            for index, name in enumerate(head.field_names() if head.kind == _STRUCT else ()):
                yield Variable(name, partial(packed.field, index), head.name)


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

    def _rows(self) -> list[str]:
        """SciPy refuses text beyond ASCII whose size counts bytes, and not letters."""
        if self.kind != _TEXT or not math.prod(self.shape):
            return []
        kind, body = next(self.rest)
        wide = "utf-16-le" if self._order == "<" else "utf-16-be"
        letters, rows = bytes(body).decode(wide if kind in _WIDE else "utf-8"), self.shape[0]
        return [letters[row::rows] for row in range(min(rows, len(letters)))]

    def value(self) -> Array:
        """Text is an array of its rows. Of a cell array only the texts are read."""
        import scipy.io  # slow to import

        if self.kind == _TEXT:
            return np.array(self._rows(), str)
        if self.kind == _CELL:
            cells = [next(self.rest)[1] for _ in range(math.prod(self.shape))]
            texts = ["".join(_Mat5Array(x, self._order)._rows()) if x else "" for x in cells]
            return np.array(texts, object)
        if self.kind not in _NUMERIC:
            kind = "a struct" if self.kind == _STRUCT else "an object"
            raise UnusableError(f"is {kind}, not a matrix of numbers")
        if min(self.shape) < 0:
            raise ValueError
        _require_small(self.shape)
        # A file's header ends with its version and its byte order. The array's tag follows.
        start = struct.pack(self._order + "HHII", 0x100, 0x4D49, _MATRIX, len(self._data))
        *_, value = scipy.io.loadmat(io.BytesIO(b"MATLAB".ljust(124) + start + self._data)).values()
        return _dense(value)


class _Packed:
    """A variable as the file holds it."""

    def __init__(self, kind: int, body: memoryview, order: str) -> None:
        self._kind, self._body, self._order = kind, body, order

    def unpack(self, most: int) -> memoryview:
        """At most so many bytes of its array."""
        if self._kind == _MATRIX:
            return self._body[:most]
        stream = zlib.decompressobj()
        data = stream.decompress(self._body, 8 + most)
        ended_early = len(data) < 8 + most and not stream.eof  # so that no checksum was compared
        (inner,) = struct.unpack_from(self._order + "I", data)
        if ended_early or (self._kind, inner) != (_COMPRESSED, _MATRIX):
            raise ValueError
        return memoryview(data)[8:]

    def value(self) -> Array:
        return self._whole().value()

    def field(self, index: int) -> Array:
        body = self._fields[index]
        return _Mat5Array(body, self._order).value() if body else np.zeros((0, 0))

    def _whole(self) -> _Mat5Array:
        data = self.unpack(MOST_UNPACKED + 1)
        if len(data) > MOST_UNPACKED:
            del data  # or the error keeps it, for as long as anything keeps the error
            raise UnusableError(f"{_TOO_LARGE}, or the struct that holds it is")
        return _Mat5Array(data, self._order)

    @cached_property
    def _fields(self) -> list[memoryview]:
        array = self._whole()
        if (count := math.prod(array.shape)) != 1:
            cause = f"is in an array of {count} structs. Save only the one that you mean"
            raise UnusableError(cause)
        return [next(array.rest)[1] for _ in array.field_names()]
