"""Parse the text that R's `dput` and `dump`, and ADMB2R, write. Only data are understood, and nothing is ever run."""

import math
import re
from collections.abc import Sequence

import numpy as np

from srfit._errors import InputError
from srfit.reading.formats._r_values import NULL, RValue
from srfit.reading.tables._cells import as_text

_GAP = r"(?:\s++|#[^\n]*+)*+"
_QUOTED = r""""(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'"""
_NAME = rf"(?:[A-Za-z.][\w.]*+|`[^`\n]*+`|{_QUOTED})\s*+"
_START = re.compile(
    rf"{_GAP}(?:(?:{_NAME}(?:<-|=){_GAP})?(?:structure|list|data\.frame|new)\s*+\(|{_NAME}<-{_GAP}(?:c\(|[-\d\"']))"
)
_TOKEN = re.compile(
    rf"{_GAP}(?:"
    # What C programs print for a value that is not finite.
    r"(?P<undefined>[+-]?(?:1\.#(?:IND|QNAN|SNAN)\d*(?:e\+\d+)?|nan(?:\(\w*\))?|NaN)(?![\w.]))"
    r"|(?P<infinite>[+-]?(?:1\.#INF\d*(?:e\+\d+)?|[Ii]nf)(?![\w.]))"
    r"|(?P<hexadecimal>[+-]?0x[0-9a-fA-F]{1,20}(?:\.[0-9a-fA-F]{0,20})?(?:p[+-]?\d{1,3})?)"
    r"|(?P<number>[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?)L?"
    rf"|(?P<text>{_QUOTED})|`(?P<quoted>[^`]*+)`|(?P<word>(?:[^\W\d_]|\.)[\w.]*+)"
    r"|(?P<opaque><(?:pointer|environment|bytecode)[^<>\n]{0,80}>)|(?P<mark><-|.|$))",
    re.DOTALL,
)
_ONLY_NUMBERS = re.compile(r"[-+\d\s.,eELNA]++\)", re.ASCII)
_HEX = "[0-9a-fA-F]"
_ESCAPE = re.compile(rf"\\(?:[xuU]\{{({_HEX}{{1,8}})\}}|x({_HEX}{{1,2}})|u({_HEX}{{1,4}})|U({_HEX}{{1,8}})|(.))")
_NA = RValue(np.array([math.nan]))
_CONSTANTS = {
    **dict.fromkeys(("TRUE", "T"), RValue(np.ones(1))),
    **dict.fromkeys(("FALSE", "F"), RValue(np.zeros(1))),
    **dict.fromkeys(("NA", "NA_real_", "NA_integer_", "NA_complex_"), _NA),
    "NA_character_": RValue([None]),
    "NULL": NULL,
}
_OLD_ATTRIBUTES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels", ".Tsp": "tsp"}
_EMPTY = ("numeric", "double", "integer", "logical", "character", "complex", "raw")
_UNCHANGED = ("as.numeric", "as.double", "as.integer", "as.raw", "I")
_CALLS = ("c", "list", "pairlist", "structure", "data.frame", "new", *_EMPTY, *_UNCHANGED)
_MAX_DEPTH, _MAX_MEMBERS, _MAX_TOKENS, _MAX_NUMBERS = 40, 50_000, 2_000_000, 10_000_000


def is_dput(text: str) -> bool:
    return _START.match(text) is not None


def parse_dput(text: str, source: str) -> RValue:
    """The file's one value, or a list of those to which it gives names."""
    return _Parser(text, source).whole()


class _Parser:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.tokens_left, self.members_left = _MAX_TOKENS, _MAX_MEMBERS
        # A range such as 1:99999999 must not make more numbers than a file of this size could hold.
        self.numbers_left = min(_MAX_NUMBERS, len(text) + 100_000)
        self.move_to(0)

    def move_to(self, position: int) -> None:
        token = _TOKEN.match(self.text, position)
        assert token
        self.token, self.tokens_left = token, self.tokens_left - 1
        if min(self.tokens_left, self.members_left, self.numbers_left) < 0:
            raise self.too_many()

    def take(self) -> re.Match[str]:
        token = self.token
        self.move_to(token.end())
        return token

    def skip(self, mark: str) -> bool:
        return self.token["mark"] == mark and bool(self.take())

    def too_many(self) -> InputError:
        return InputError(f"{self.source}: this R text holds too many values. Save the stock's own table as CSV.")

    def refuse(self, token: re.Match[str]) -> InputError:
        found = token[token.lastgroup or 0][:40]
        if found in ("", '"', "'"):
            cause = "a quotation mark is not closed" if found else "the file is cut short"
        elif token["word"]:
            cause = f"{found!r} is not plain data, and R code is never run"
        else:
            cause = f"{found!r} is out of place in R data, and R code is never run"
        row = self.text.count("\n", 0, token.start(token.lastgroup or 0)) + 1
        return InputError(f"{self.source}, row {row}: {cause}. Write the file again, or save the table as CSV.")

    def whole(self) -> RValue:
        names: list[str] = []
        values: list[RValue] = []
        while self.token["mark"] != "":
            self.members_left -= 1
            token = first = self.take()
            names.append(_name(token) if self.skip("<-") or self.skip("=") else "")
            if values and not all(names[-2:]):
                raise self.refuse(first)
            values.append(self.value(self.take() if names[-1] else token, 0))
            self.skip(";")
        return values[0] if names == [""] else RValue(values, _named(names))

    def value(self, token: re.Match[str], depth: int) -> RValue:
        kind, word = token.lastgroup, token["word"]
        if kind == "number" and self.skip(":"):
            return self.sequence(token, self.take())
        if kind in ("number", "hexadecimal", "infinite", "undefined"):
            return RValue(np.array([_number(token)]))
        if kind == "text":
            return RValue([_name(token)])
        if kind == "opaque":
            return NULL
        if word in _CONSTANTS:
            return _CONSTANTS[word]
        if word == "function" and depth:
            return self.skip_function()
        if word not in _CALLS or self.token["mark"] != "(":
            raise self.refuse(token)
        if depth > _MAX_DEPTH:
            raise InputError(f"{self.source}: its lists are nested over {_MAX_DEPTH} deep. Save the table as CSV.")
        if word == "c" and (numbers := self.only_numbers()) is not None:
            return numbers
        self.take()
        built = _built(word, *self.arguments(depth + 1, in_list=word == "list"))
        if built is None:
            raise self.refuse(token)
        return built

    def only_numbers(self) -> RValue | None:
        """The quick way through a vector of plain numbers, which is nearly all of an assessment's file."""
        run = _ONLY_NUMBERS.match(self.text, self.token.end())
        if not run:
            return None
        count = self.text.count(",", *run.span()) + 1
        if count > self.numbers_left:
            raise self.too_many()
        words = run[0].replace("L)", ")").replace("L,", ",").replace("NA", "nan")[:-1].split(",")
        try:
            numbers = np.fromiter(map(float, words), float, count)
        except ValueError:
            return None
        self.numbers_left -= count
        self.move_to(run.end())
        return RValue(numbers)

    def sequence(self, first: re.Match[str], last: re.Match[str]) -> RValue:
        if not last["number"]:
            raise self.refuse(last)
        start, span = _number(first), _number(last) - _number(first)
        if not abs(span) < self.numbers_left:
            raise self.too_many()
        self.numbers_left -= int(abs(span)) + 1
        return RValue(start + math.copysign(1, span) * np.arange(int(abs(span)) + 1))

    def skip_function(self) -> RValue:
        """Pass over a function that is kept beside the data."""
        depth = 0
        while depth or self.token["mark"] not in (",", ")"):
            mark = self.take()["mark"]
            if mark == "":
                raise self.refuse(self.token)
            depth += (mark in ("(", "{", "[")) - (mark in (")", "}", "]"))
        return NULL

    def arguments(self, depth: int, *, in_list: bool) -> tuple[list[str], list[RValue]]:
        names, values = [], []
        while not self.skip(")"):
            if in_list and self.skip(","):  # ADMB2R leaves a comma for an item that it had nothing to write for.
                continue
            token, name = self.take(), ""
            if self.skip("="):
                name, token = _name(token), self.take()
            self.members_left -= in_list
            names.append(name)
            values.append(self.value(token, depth))
            if not self.skip(",") and self.token["mark"] != ")":
                raise self.refuse(self.token)
        return names, values


def _number(token: re.Match[str]) -> float:
    if token["infinite"]:
        return -math.inf if token["infinite"].startswith("-") else math.inf
    return float.fromhex(token["hexadecimal"]) if token["hexadecimal"] else float(token["number"] or math.nan)


def _name(token: re.Match[str]) -> str:
    return _ESCAPE.sub(_unescaped, token["text"][1:-1]) if token["text"] else token[token.lastgroup or 0]


def _unescaped(escape: re.Match[str]) -> str:
    if escape[5]:
        return {"n": "\n", "t": "\t", "r": "\r"}.get(escape[5], escape[5])
    code = int(escape[escape.lastindex or 0], 16)
    return chr(code) if 0 < code < 0xD800 or 0xE000 <= code < 0x110000 else "\ufffd"


def _named(names: Sequence[str]) -> dict[str, RValue]:
    return {"names": RValue(list(names))} if any(names) else {}


def _built(call: str, names: list[str], values: list[RValue]) -> RValue | None:
    """What a call that only builds data gives. None if its arguments ask for more than that."""
    if call == "c":
        return _joined(names, values)
    given = {_OLD_ATTRIBUTES.get(name, name): value for name, value in zip(names, values, strict=True) if name}
    bare = [value for name, value in zip(names, values, strict=True) if name in ("", ".Data")]
    if call in ("list", "pairlist"):
        return RValue(values, _named(names))
    if call == "data.frame" and not bare:
        columns = {name: value for name, value in given.items() if name not in ("stringsAsFactors", "check.names")}
        rows = {"row.names": columns.pop("row.names")} if "row.names" in columns else {}
        return RValue(list(columns.values()), _named(list(columns)) | rows | {"class": RValue(["data.frame"])})
    attributes = {name: value for name, value in given.items() if name != ".Data" and value is not NULL}
    if call == "structure" and len(bare) == 1:
        return RValue(bare[0].items, {**bare[0].attributes, **attributes})
    if call == "new" and len(bare) in (1, 2):
        core = bare[1] if len(bare) > 1 else NULL
        return RValue(core.items, {**core.attributes, **attributes, "class": bare[0]})
    if call in _UNCHANGED and len(values) == 1 and (call == "I" or isinstance(values[0].items, np.ndarray)):
        return RValue(np.trunc(values[0].numbers().ravel("F"))) if call == "as.integer" else values[0]
    if call in _EMPTY and all(value.number() == 0 for value in values):
        return RValue([] if call == "character" else np.empty(0))
    return None


def _joined(names: list[str], values: list[RValue]) -> RValue | None:
    """R's `c`, of vectors only. Numbers among texts become texts."""
    labels = [label for name, value in zip(names, values, strict=True) for label in value.names or [name] * len(value)]
    parts = [value for value in values if len(value)]
    if all(isinstance(part.items, np.ndarray) for part in parts):
        return RValue(np.concatenate([part.numbers().ravel("F") for part in parts]), _named(labels)) if parts else NULL
    if any(isinstance(part.items[0], RValue) for part in parts):
        return None
    texts: list[str | None] = []
    for part in parts:
        texts += part.texts() or [None if math.isnan(each) else as_text(each) for each in part.numbers().ravel("F")]
    return RValue(texts, _named(labels))
