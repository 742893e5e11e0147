"""The integers, doubles and bytes of which a saved R object is made, in R's binary and text encodings."""

import math
import re
import struct
from abc import ABC, abstractmethod

import numpy as np

NA_INTEGER = -(2**31)

_CUT_SHORT = "it ends in the middle of an object"
_WORD = re.compile(rb"\s*+(\S+)")


class DamagedError(Exception):
    """The content is not what R writes. The text says how, in words for a user."""


class Stream(ABC):
    def __init__(self, content: bytes, position: int) -> None:
        self.content, self.position = content, position

    def require(self, size: int) -> None:
        """Check a declared size before anything of that size is made."""
        if size < 0:
            raise DamagedError("it declares a negative length")
        if size > len(self.content) - self.position:
            raise DamagedError(_CUT_SHORT)

    @abstractmethod
    def integer(self) -> int: ...

    @abstractmethod
    def integers(self, count: int) -> np.ndarray: ...

    @abstractmethod
    def doubles(self, count: int) -> np.ndarray: ...

    @abstractmethod
    def text(self, size: int) -> bytes: ...

    @abstractmethod
    def skip_raw(self, size: int) -> None: ...


class BinaryStream(Stream):
    def __init__(self, content: bytes, position: int, byte_order: str) -> None:
        super().__init__(content, position)
        self.byte_order, self.unpack = byte_order, struct.Struct(f"{byte_order}i").unpack_from

    def _advance(self, size: int) -> int:
        self.require(size)
        self.position += size
        return self.position - size

    def integer(self) -> int:
        try:
            (value,) = self.unpack(self.content, self.position)
        except struct.error:
            raise DamagedError(_CUT_SHORT) from None
        self.position += 4
        return value

    def integers(self, count: int) -> np.ndarray:
        return np.frombuffer(self.content, f"{self.byte_order}i4", count, self._advance(4 * count))

    def doubles(self, count: int) -> np.ndarray:
        return np.frombuffer(self.content, f"{self.byte_order}f8", count, self._advance(8 * count))

    def text(self, size: int) -> bytes:
        start = self._advance(size)
        return self.content[start : self.position]

    def skip_raw(self, size: int) -> None:
        self._advance(size)


class TextStream(Stream):
    """What `ascii = TRUE` writes: one value on each line."""

    def _word(self) -> bytes:
        found = _WORD.match(self.content, self.position)
        if not found:
            raise DamagedError(_CUT_SHORT)
        self.position = found.end()
        return found[1]

    def _double(self) -> float:
        word = self._word()
        try:
            return math.nan if word == b"NA" else float.fromhex(word.decode()) if b"x" in word else float(word)
        except (ValueError, OverflowError):
            raise DamagedError("it has text where a number belongs") from None

    def integer(self) -> int:
        value = self._double()
        if not math.isnan(value) and not (value.is_integer() and abs(value) <= -NA_INTEGER):
            raise DamagedError("it has another number where a whole one belongs")
        return NA_INTEGER if math.isnan(value) else int(value)

    def integers(self, count: int) -> np.ndarray:
        self.require(count)
        return np.fromiter((self.integer() for _ in range(count)), np.int64)

    def doubles(self, count: int) -> np.ndarray:
        self.require(count)
        return np.fromiter((self._double() for _ in range(count)), float)

    def text(self, size: int) -> bytes:
        self.require(size)
        text = _ESCAPE.sub(_unescaped, self._word()) if size else b""
        if len(text) != size:
            raise DamagedError("a text is not of the length that it declares")
        return text

    def skip_raw(self, size: int) -> None:
        self.require(size)
        for _ in range(size):
            self._word()


_ESCAPE = re.compile(rb"\\(?:([0-3][0-7][0-7])|(.))")
_CONTROLS = dict(zip(b"abfnrtv", b"\a\b\f\n\r\t\v", strict=True))


def _unescaped(escape: re.Match[bytes]) -> bytes:
    return bytes([int(escape[1], 8) if escape[1] else _CONTROLS.get(escape[2][0], escape[2][0])])


def open_stream(content: bytes) -> Stream:
    """The stream that follows the marks at the start of an `.rds` or `.RData` file."""
    marks = re.match(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    if not marks:
        raise DamagedError("its first bytes name no encoding that R writes")
    if marks[1] == b"A":
        return TextStream(content, marks.end())
    # The format's version comes next. It is small, so its first byte shows the byte order.
    return BinaryStream(content, marks.end(), ">" if content.startswith(b"\0", marks.end()) else "<")
