"""Parse R's `.rds` and `.RData` files, after "Serialization Formats" in the R Internals manual. Nothing is run.

The format gives no object's size, so code and pointers must be read through to reach what follows them.
"""

from __future__ import annotations

import re
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from srfit._errors import InputError
from srfit.reading.formats._r_compact import UNREAD, Expander
from srfit.reading.formats._r_stream import NA_INTEGER, DamagedError, Stream, open_stream
from srfit.reading.formats._r_values import NULL, RValue

MAX_OBJECTS, MAX_DEPTH = 3_000_000, 50_000

_SYMBOL, _PAIRLIST, _FUNCTION, _ENVIRONMENT, _PROMISE, _CALL, _SPECIAL, _BUILTIN, _TEXT, _LOGICAL = range(1, 11)
_INTEGER, _DOUBLE, _COMPLEX, _TEXTS, _DOTS = range(13, 18)
_LIST, _EXPRESSION, _BYTECODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4 = range(19, 26)
_ALTREP, _PAIRLIST_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES = range(238, 241)
_REPEAT, _TO_BE_REPEATED, _NULL, _REFERENCE = 243, 244, 254, 255
_BUILT_IN_VALUES = (241, 242, 250, 251, 252, 253)
_NAMED_ENVIRONMENTS = (247, 248, 249)
_PAIRS = (_PAIRLIST, _FUNCTION, _PROMISE, _CALL, _DOTS)
_COMPILED_PAIRS = (_PAIRLIST, _CALL, _PAIRLIST_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES, _TO_BE_REPEATED)
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1 = 1 << 9, 1 << 10, 1 << 14
_NULL_SLOT = "\1NULL\1"
_CODE = RValue([], form="code")

_Steps: TypeAlias = "Generator[_Steps | RValue, RValue, RValue]"
"""Reading one object. It yields what `start` gives for each part and is sent that part, so nesting needs no stack."""


class _LimitError(Exception):
    """The text names the limit."""


def _named(members: Sequence[tuple[str, RValue]]) -> RValue:
    return RValue([value for _, value in members], {"names": RValue([name for name, _ in members])})


def _tagged(pairs: RValue) -> dict[str, RValue]:
    # Only an environment can be shared, and no file that R wrote has one here.
    return {} if pairs.form == "environment" else dict(pairs.members())


class _Parser:
    def __init__(self, stream: Stream) -> None:
        self.stream, self.code_page, self.objects = stream, "cp1252", 0
        self.references: list[RValue] = []
        self.compact = Expander(1_000_000 + len(stream.content) // 4)

    def parse(self) -> RValue:
        version, _, _ = self.stream.integers(3)
        if version not in (2, 3):
            raise DamagedError("its format is of no version that R writes")
        if version == 3:
            native = self.stream.text(self.stream.integer())
            if re.fullmatch(rb"CP\d+|ISO-?8859-\d+|EUC-?\w\w|GBK|BIG5", native, re.IGNORECASE):
                self.code_page = native.decode()
        stack: list[_Steps] = []
        part = self.start()
        while stack or not isinstance(part, RValue):
            try:
                if isinstance(part, RValue):
                    part = stack[-1].send(part)
                    continue
                stack.append(part)
                if len(stack) > MAX_DEPTH:
                    raise _LimitError(f"its objects are nested more than {MAX_DEPTH:,} deep")
                part = next(part)
            except StopIteration as finished:
                stack.pop()
                part = finished.value
        return part

    def counted(self, objects: int) -> range:
        self.objects += objects
        if self.objects > MAX_OBJECTS:
            raise _LimitError(f"it holds more than {MAX_OBJECTS:,} objects")
        return range(objects)

    def length(self) -> int:
        length = self.stream.integer()
        if length == -1:
            length = (self.stream.integer() << 32) + self.stream.integer() % 2**32
        self.stream.require(length)
        return length

    def text(self) -> str | None:
        flags = self.stream.integer()
        if flags & 255 != _TEXT:
            raise DamagedError("it has another object where a text belongs")
        size = self.stream.integer()
        if size == -1:
            return None
        content = self.stream.text(size)
        for encoding in () if flags & _IS_LATIN1 else ("utf-8", self.code_page):
            with suppress(UnicodeError, LookupError):
                return content.decode(encoding)
        return content.decode("cp1252", errors="replace")

    def texts(self) -> RValue:
        return RValue([self.text() for _ in range(self.length())])

    def remember(self, value: RValue) -> RValue:
        self.references.append(value)
        return value

    def start(self, flags: int | None = None) -> _Steps | RValue:
        """The next object if it has no parts, as most in code have none, or else the steps that read it."""
        flags = self.stream.integer() if flags is None else flags
        kind = flags & 255
        if kind == _NULL:
            return NULL
        if kind == _REFERENCE:
            number = flags >> 8 or self.stream.integer()
            if not 0 < number <= len(self.references):
                raise DamagedError("it refers to an object that it does not hold")
            return self.references[number - 1]
        if kind == _SYMBOL:
            name = self.text()
            return self.remember(NULL if name == _NULL_SLOT else RValue([name]))
        if kind in _PAIRS:
            return self.pairs(flags)
        if kind in _BUILT_IN_VALUES:
            return _CODE
        if kind in _NAMED_ENVIRONMENTS:
            self.stream.integer()
            self.texts()
            return self.remember(_CODE)
        return self.environment() if kind == _ENVIRONMENT else self.with_attributes(flags)

    def with_attributes(self, flags: int) -> _Steps:
        kind = flags & 255
        if kind == _ALTREP:
            about, state = (yield self.start()), (yield self.start())
            value, attributes = self.compact.expand(about, state), _tagged((yield self.start()))
        else:
            value = yield from self.content(kind)
            attributes = _tagged((yield self.start())) if flags & _HAS_ATTRIBUTES else {}
        if "class" in attributes and attributes["class"].text() == "integer64" and kind == _DOUBLE:
            whole = value.numbers().view(np.int64)  # Large whole numbers, which package bit64 keeps in doubles' bits.
            value = RValue(np.where(whole == -(2**63), np.nan, whole))
        return RValue(value.items, attributes, value.form) if attributes else value

    def content(self, kind: int) -> _Steps:
        """An object that its attributes follow."""
        stream = self.stream
        if kind == _DOUBLE:
            return RValue(stream.doubles(self.length()).astype(float))
        if kind in (_INTEGER, _LOGICAL):
            whole = stream.integers(self.length())
            return RValue(np.where(whole == NA_INTEGER, np.nan, whole), form="logical" if kind == _LOGICAL else "plain")
        if kind == _TEXTS:
            return self.texts()
        if kind in (_LIST, _EXPRESSION):
            members = []
            for _ in self.counted(self.length()):
                members.append((yield self.start()))
            return RValue(members) if kind == _LIST else _CODE
        if kind == _S4:
            return UNREAD
        if kind == _COMPLEX:
            stream.doubles(2 * self.length())
            return UNREAD
        if kind == _RAW:
            stream.skip_raw(self.length())
            return UNREAD
        if kind in (_SPECIAL, _BUILTIN):
            stream.text(stream.integer())
        elif kind == _BYTECODE:
            stream.integer()
            yield self.bytecode()
        elif kind in (_POINTER, _WEAK_REFERENCE):
            self.remember(_CODE)
            for _ in range(2 * (kind == _POINTER)):
                yield self.start()
        else:
            raise DamagedError("it has an object of no type that R writes")
        return _CODE

    def pairs(self, flags: int) -> _Steps:
        """A chain of tagged values: attributes, the objects of a workspace, or code."""
        kind, members = flags & 255, []
        while flags & 255 in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                yield self.start()
            tag = (yield self.start()) if flags & _HAS_TAG else NULL
            name = tag.text() if len(tag) == 1 else None
            self.counted(1)
            members.append((name or "", (yield self.start())))
            flags = self.stream.integer()
        yield self.start(flags)
        if kind == _PROMISE:  # Its value, if R had worked it out before saving.
            return members[0][1]
        return _named(members) if kind == _PAIRLIST else _CODE

    def environment(self) -> _Steps:
        # Until it is whole, a reference to it gets a stand-in, so that no value holds itself.
        place = len(self.references)
        self.remember(_CODE)
        self.stream.integer()
        yield self.start()  # The enclosing environment.
        members = _tagged((yield self.start()))
        hashed = yield self.start()
        yield self.start()  # Attributes.
        for _, bucket in hashed.members() if hashed.form == "plain" else ():
            members |= _tagged(bucket)
        self.references[place] = replace(
            _named([(name, members[name]) for name in sorted(members)]), form="environment"
        )
        return self.references[place]

    def bytecode(self) -> _Steps:
        yield self.start()
        for _ in self.counted(self.length()):
            kind = self.stream.integer()
            yield self.bytecode() if kind == _BYTECODE else self.compiled_constant(kind)
        return _CODE

    def compiled_constant(self, kind: int) -> _Steps | RValue:
        if kind == _REPEAT:
            self.stream.integer()
            return _CODE
        return self.compiled_pairs(kind) if kind in _COMPILED_PAIRS else self.start()

    def compiled_pairs(self, kind: int) -> _Steps:
        while kind in _COMPILED_PAIRS:
            if kind == _TO_BE_REPEATED:
                _, kind = self.stream.integer(), self.stream.integer()
            if kind in (_PAIRLIST_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES):
                yield self.start()
            yield self.start()  # The tag.
            yield self.compiled_constant(self.stream.integer())
            kind = self.stream.integer()
        yield self.compiled_constant(kind)
        return _CODE


def parse_r_data(content: bytes, source: str) -> RValue:
    """The object in an `.rds` file, or a named list of those in an `.RData` file."""
    try:
        return _Parser(open_stream(content)).parse()
    except DamagedError as cause:
        raise InputError(
            f"{source}: the R file cannot be read, as it is damaged or cut short: {cause}. Get a new copy, or save it"
            " again in R."
        ) from None
    except _LimitError as cause:
        raise InputError(
            f"{source}: the R file is past a limit: {cause}. Save the one object that is needed with saveRDS."
        ) from None
