"""A table's cells set out whole, as text of a given width or as HTML. Nothing here depends on pandas' options."""

import html
import textwrap
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from srfit.results._wording import wrapped

_GAP = "  "
_LONGEST_BESIDE_NUMBERS = 30
_NEVER_A_FOOTNOTE = 12
_LEAST_FOR_SENTENCES = 24


class Column(NamedTuple):
    """Every column of a table has as many lines of `header`, and as many `cells`."""

    header: list[str]
    cells: list[str]
    is_text: bool

    @property
    def width(self) -> int:
        return max(map(_width, [*self.header, *self.cells]))

    def lines(self) -> list[str]:
        width = self.width
        padded = ((text, " " * (width - _width(text))) for text in [*self.header, *self.cells])
        return [text + space if self.is_text else space + text for text, space in padded]


def _width(text: str) -> int:
    """In a terminal, where a Chinese or Japanese character takes two places."""
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)


def _span(columns: list[Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _with_marks(columns: list[Column], longest: int, marks: dict[str, str]) -> list[Column]:
    """The columns with a mark in place of each longer text. `marks` gains the new ones."""

    def short(texts: list[str]) -> list[str]:
        return [text if _width(text) <= longest else marks.setdefault(text, f"[{len(marks) + 1}]") for text in texts]

    return [Column(short(column.header), short(column.cells), column.is_text) for column in columns]


def _footnoted(labels: list[Column], columns: list[Column], width: int) -> tuple[list[Column], list[Column], list[str]]:
    """Move sentences to footnotes, and labels too if they leave little room for numbers."""
    for longest in range(max(width, _NEVER_A_FOOTNOTE), _NEVER_A_FOOTNOTE - 1, -1):
        marks: dict[str, str] = {}
        short_labels = _with_marks(labels, longest, marks)
        short_columns = _with_marks(columns, min(longest, _LONGEST_BESIDE_NUMBERS), marks)
        room = max([width // 4, *(column.width for column in short_columns)])
        if _span(short_labels) + len(_GAP) + room <= width:
            break
    return short_labels, short_columns, [f"{mark} {text}" for text, mark in marks.items()]


def _blocks(labels: list[Column], columns: list[Column], width: int) -> Iterator[list[Column]]:
    """As many columns at a time as fit beside the labels."""
    block: list[Column] = []
    for column in columns:
        if block and _span([*labels, *block, column]) > width:
            yield [*labels, *block]
            block = []
        block.append(column)
    yield [*labels, *block]


def as_text(labels: list[Column], columns: list[Column], width: int) -> str:
    """Columns that do not fit go on in a block below, under the same labels, as in R."""
    footnotes: list[str] = []
    if _span([*labels, *columns]) > width:
        labels, columns, footnotes = _footnoted(labels, columns, width)
    blocks = [
        "\n".join(_GAP.join(line).rstrip() for line in zip(*(column.lines() for column in block), strict=True))
        for block in _blocks(labels, columns, width)
    ]
    return "\n\n".join(filter(None, [*blocks, wrapped(footnotes, width)]))


def with_last_column_wrapped(labels: list[Column], columns: list[Column], width: int) -> str:
    """For a table whose last column holds sentences that belong beside their numbers."""
    *others, last = [*labels, *columns]
    room = width - _span(others) - len(_GAP)
    if room < _LEAST_FOR_SENTENCES:
        return as_text(labels, columns, width)
    starts = (_GAP.join(line) + _GAP for line in zip(*(column.lines() for column in others), strict=True))
    return "\n".join(
        (start + f"\n{' ' * (width - room)}".join(textwrap.wrap(text, room, break_on_hyphens=False))).rstrip()
        for start, text in zip(starts, [*last.header, *last.cells], strict=True)
    )


def as_html(labels: list[Column], columns: list[Column]) -> str:
    """With the class that notebooks style a DataFrame by."""

    def tagged(tag: str, texts: list[str], is_text: bool) -> list[str]:
        return [f'<{tag} style="text-align: {"left" if is_text else "right"}">{html.escape(t)}</{tag}>' for t in texts]

    def rows(by_column: list[list[str]]) -> str:
        return "".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*by_column, strict=True))

    head = rows([tagged("th", each.header, each.is_text) for each in [*labels, *columns]])
    body = rows(
        [tagged("th", each.cells, each.is_text) for each in labels]
        + [tagged("td", each.cells, each.is_text) for each in columns]
    )
    return f'<table class="dataframe">\n<thead>\n{head}</thead>\n<tbody>\n{body}</tbody>\n</table>'
