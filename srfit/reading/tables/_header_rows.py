"""Tell a header from the text above it and the numbers below it, and join a header of several rows."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from srfit.reading.tables import _vocabulary
from srfit.reading.tables._cells import POINT, Cell, as_text, is_date, is_missing, is_number, is_text, to_number
from srfit.reading.tables._headers import axis_span, parse_header, word_set, words_of
from srfit.reading.tables._row_kinds import Block, filled_count, is_value, starts_as_note

_MAX_HEADER_ROWS = 4
_QUANTILES = (0.01, 0.025, 0.05, 0.1, 0.2, 0.25, 0.5, 0.75, 0.8, 0.9, 0.95, 0.975, 0.99)
_NOT_RETURNS = word_set("catch harvest escapement spawners")
_SHARES = word_set("percent percentage proportion proportions")
_RETURNS = word_set("return returns recruits recruitment run total and plus")
_YEAR = re.compile(r"(?:1[89]|2[01])\d\d")


def known_names(cells: Sequence[Cell]) -> int:
    return sum(parse_header(cell).is_one_of(_vocabulary.ALL) for cell in cells[:200] if cell and is_text(cell))


def quantile_labels(cells: Sequence[Cell], above: Sequence[Cell]) -> list[str] | None:
    """The row as text, if it only splits the names above it into quantiles such as 5%, 50% and 95%."""
    levels = {i: to_number(as_text(cell).replace(",", "."), POINT) for i, cell in enumerate(cells) if is_value(cell)}
    shown = {round(level or 0, 6) for level in levels.values()}
    paired = any(level < 0.5 and round(1 - level, 6) in shown for level in shown)
    merged = any(i >= len(above) or above[i] in ("", above[i - 1]) for i in levels)
    merged = merged or (all(as_text(cells[i]).endswith("%") for i in levels) and _blank_under_names(cells, above) > 0)
    corner = cells[0] == "" or (is_text(cells[0]) and parse_header(cells[0]).mentions(_vocabulary.YEAR.usual))
    if not (paired and merged and corner and shown.issubset(_QUANTILES)):
        return None
    return [f"{100 * (levels[i] or 0):g}%" if i in levels else as_text(cell) for i, cell in enumerate(cells)]


def _blank_under_names(cells: Sequence[Cell], above: Sequence[Cell]) -> int:
    return known_names([name for name, cell in zip(above, cells, strict=False) if cell == ""])


def lists_ages(cells: Sequence[Cell], above: Sequence[Cell], below: Sequence[Cell]) -> bool:
    """Whether a row only adds ages to the header above it, and leaves blank the columns that are named already."""
    ages = [as_text(cell) for cell in cells if is_value(cell)]
    if len(set(ages)) < max(2, len(ages)) or not all(re.fullmatch(r"\d(?:[.,]?\d)?", age) for age in ages):
        return False
    return cells[0] == "" and bool(below) and is_value(below[0]) and _blank_under_names(cells, above) > 1


def heads_numbers(cells: Sequence[Cell], below: Sequence[Cell]) -> bool:
    """Whether a row that holds numbers has a column's name, or years or dates alone, over a row of data."""
    over_numbers = [cell for cell, lower in zip(cells, below, strict=False) if is_text(cell) and _is_datum(lower)]
    values = [cell for cell in cells if is_value(cell)]
    if not over_numbers and len(values) < 2:
        return False
    if known_names(over_numbers):
        return len(set(values)) > len(values) / 2 or len(values) < 3 or known_names(cells) > 1
    times = [as_text(cell) for cell in values]
    rising = all(map(_is_time, values)) and all(first < second for first, second in pairwise(times))
    under = [lower for cell, lower in zip(cells, below, strict=False) if is_value(cell)]
    return rising and any(map(is_number, under)) and not _is_time(under[0])


def _is_datum(cell: Cell) -> bool:
    """A number, or a class or season such as <20, 20-25 or 1998/99."""
    return is_value(cell) or bool(re.match(r"[<>\u2264\u2265(\[= ]*\d", as_text(cell)))


def _is_time(cell: Cell) -> bool:
    return is_date(cell) or bool(_YEAR.fullmatch(as_text(cell)))


def even_labels(cells: Sequence[Cell]) -> range:
    """The run of evenly rising ages, years or lengths in a row that holds no other number."""
    span = axis_span(cells)
    return range(0) if any(is_number(cell) for i, cell in enumerate(cells) if i not in span) else span


def numbered_header(cells: Sequence[Cell], lines: list[list[str]]) -> Block:
    """The block under a header that holds numbers. The line above lends the names that it lacks or begins."""
    over = lines[-1][: len(cells)] if lines and filled_count(lines[-1]) > 1 else []
    names = []
    for cell, upper in zip_longest(cells, over, fillvalue=""):
        name = as_text(cell).removesuffix(" 00:00:00") if is_date(cell) else as_text(cell)
        joined = f"{upper} {name}".strip()
        names.append(joined if not name or (is_text(cell) and known_names([joined])) else name)
    if lines and any(parse_header(name).mentions(_vocabulary.BROOD_YEAR.usual) for name in names):
        names = _under_headings(names, lines[-1])
    return Block(names, " ".join(filter(None, lines[-1])) if lines else "", across=True)


def _under_headings(names: list[str], above: Sequence[str]) -> list[str]:
    """A brood table's ages keep the heading over them, if it says that they are not the numbers that returned."""
    joined, heading = [], ""
    for name, upper in zip_longest(names, above[: len(names)], fillvalue=""):
        heading = (upper or heading) if is_number(name) else ""
        words = set(words_of(heading))
        is_other = (words & _NOT_RETURNS and not words & _RETURNS) or words & _SHARES or "%" in heading
        joined.append(f"{heading} {name}" if is_other else name)
    return joined


def text_header(lines: list[list[str]], data: Sequence[Cell]) -> Block | None:
    """Choose the header among the lines of text above the data, and join those below it to its names."""
    least = min(2, filled_count(data))
    options = [i for i, line in enumerate(lines) if filled_count(line) >= least and any(map(is_text, line))]
    if not options:
        return None
    numeric = [i for i, cell in enumerate(data) if is_value(cell)]

    def score(i: int) -> tuple[int, ...]:
        line = lines[i]
        covers = sum(j < len(line) and line[j] != "" for j in numeric)
        return known_names(line) * (covers > 0), not starts_as_note(line), covers, i

    best = max(options[-_MAX_HEADER_ROWS:], key=score)
    names = [name.lstrip("# ") for name in lines[best]]
    for line in lines[best + 1 :]:
        if starts_as_note(line) or (filled_count(line) == 1 and line[0] and names[0]):
            continue
        group = ""
        names += [""] * (len(line) - len(names))
        for i, part in enumerate(line):
            # An empty cell in the upper row continues a merged cell to its left.
            group = names[i] or group
            if not is_missing(part) and part != names[i]:
                names[i] = f"{group} {part}".strip()
    title = " ".join(filter(None, lines[best - 1])) if best else ""
    return Block([" ".join(name.split()) for name in names], title)
