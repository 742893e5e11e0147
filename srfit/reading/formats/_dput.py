"""Parse the text that R's `dput` and ADMB2R write. Only data are understood, and nothing is ever run."""

import math
import re
from typing import NamedTuple, TypeAlias

from srfit._errors import InputError

_TOKEN = re.compile(
    r"""(?:\s|#[^\n]*)*+(?:(?P<number>[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)L?|"(?P<text>(?:[^"\\]|\\.)*+)"|"""
    r"""`(?P<quoted>[^`]*)`|(?P<word>-?[A-Za-z.][\w.]*)|(?P<mark>.|$))""",
    re.DOTALL,
)
_CONSTANTS = {"TRUE": 1.0, "FALSE": 0.0, "NULL": None, "Inf": math.inf, "-Inf": -math.inf}
_MISSING = re.compile(r"-?(NA(_\w+)?|nan|NaN)")
_ATTRIBUTES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}
_MAX_DEPTH, _MAX_RANGE = 40, 100_000

RValue: TypeAlias = "float | str | Vector | None"
"""None is R's NULL, and NaN its NA."""


class Vector(NamedTuple):
    """An R vector or list."""

    items: list[RValue]
    attributes: dict[str, RValue]

    def named(self) -> dict[str, RValue]:
        return dict(zip(map(str, as_list(self.attributes.get("names"))), self.items, strict=False))


def as_list(value: RValue) -> list[RValue]:
    return value.items if isinstance(value, Vector) else [] if value is None else [value]


def as_vector(value: RValue) -> Vector:
    if not isinstance(value, Vector):
        raise TypeError("a single value stands where a list belongs")
    return value


def as_single(value: RValue) -> float | str:
    if value is None or isinstance(value, Vector):
        raise TypeError("a list or NULL stands where a single value belongs")
    return value


class _Parser:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source, self.tokens = text, source, _TOKEN.finditer(text)
        self.token, self.expanded = next(self.tokens), 0.0

    def take(self) -> re.Match[str]:
        token, self.token = self.token, next(self.tokens, self.token)
        return token

    def skip(self, mark: str) -> bool:
        return self.token["mark"] == mark and bool(self.take())

    def refuse(self, token: re.Match[str]) -> InputError:
        found = token[token.lastgroup or 0][:40]
        cause = f"{found!r} is not plain data, and R code is never run" if found else "the file is cut short"
        row = self.text.count("\n", 0, token.end()) + 1
        return InputError(f"{self.source}, row {row}: {cause}. Write the file again, or save the table as CSV.")

    def value(self, token: re.Match[str], depth: int) -> RValue:
        if token["number"]:
            if not self.skip(":"):
                return float(token["number"])
            last = self.take()
            ends = [float(token["number"]), float(last["number"] or math.inf)]
            self.expanded += abs(ends[1] - ends[0])
            if not self.expanded < _MAX_RANGE:
                raise self.refuse(last)
            first, end = map(int, ends)
            step = 1 if end >= first else -1
            return Vector([float(each) for each in range(first, end + step, step)], {})
        if token["text"] is not None:
            return token["text"]
        word = token["word"] or ""
        if word in _CONSTANTS or _MISSING.fullmatch(word):
            return _CONSTANTS.get(word, math.nan)
        if (
            word not in ("c", "list", "structure", "numeric", "integer", "character")
            or depth > _MAX_DEPTH
            or not self.skip("(")
        ):
            raise self.refuse(token)
        names, values = self.arguments(depth + 1)
        if word == "structure" and values:
            attributes = {_ATTRIBUTES.get(name, name): value for name, value in zip(names[1:], values[1:], strict=True)}
            own = values[0].attributes if isinstance(values[0], Vector) else {}
            return Vector(
                as_list(values[0]), own | {name: value for name, value in attributes.items() if value is not None}
            )
        items = (
            values if word == "list" else [item for value in values for item in as_list(value)] if word == "c" else []
        )
        return Vector(items, {"names": Vector(list(names), {})} if any(names) else {})

    def arguments(self, depth: int) -> tuple[list[str], list[RValue]]:
        names, values = [], []
        while not self.skip(")"):
            token, name = self.take(), ""
            if self.skip("="):
                name, token = token[token.lastgroup or 0], self.take()
            names.append(name)
            values.append(self.value(token, depth))
            if not self.skip(",") and self.token["mark"] != ")":
                raise self.refuse(self.token)
        return names, values


def parse_dput(text: str, source: str) -> RValue:
    parser = _Parser(text, source)
    value = parser.value(parser.take(), 0)
    if parser.token["mark"] != "":
        raise parser.refuse(parser.token)
    return value
