"""Split text into rows of cells, finding the separator from the numbers it leaves whole."""

import csv
import io
import re
from collections.abc import Iterator

from srfit._errors import InputError
from srfit.reading.formats._files import MAX_CELLS
from srfit.reading.tables._cells import SEPARATORS, Row, is_number, tidy

_SAMPLE_LINES = 400
_RUN_TOGETHER = re.compile(r"[\d.,;|\s]+")
# Brackets stay with the word before them, as in 'R(age 1)' and 'SSB (t)'.
_WORD = re.compile(r'"([^"]*)"|((?:[^\s(\[]+|[(\[][^()\[\]]{0,80}[)\]]|[(\[]| (?=[(\[][^\d]))+)')


def split_text(text: str, source: str) -> tuple[list[Row], str]:
    """The rows, and the separator that was used."""
    if sum(text.count(mark) for mark in ",;\t\n") > MAX_CELLS:
        raise InputError(f"{source}: there are more than {MAX_CELLS:,} cells. Save a smaller table.")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared and declared[1] in SEPARATORS:
        return list(_split(text, declared[1], source))[1:], declared[1]
    lines = [line[:20_000] for line in text[:2_000_000].split("\n") if line.strip()]
    separator = _separator(lines[:_SAMPLE_LINES])
    return list(_split(text, separator, source)), separator


def _separator(lines: list[str]) -> str:
    samples = {mark: [_split_line(line, mark) for line in lines] for mark in SEPARATORS}
    numeric = {
        mark: [cells for cells in rows if len(cells) > 1 and any(map(is_number, cells))]
        for mark, rows in samples.items()
    }
    clean = {mark: sum(not any(map(_is_run_together, c)) for c in rows) for mark, rows in numeric.items()}
    scores = clean if any(clean.values()) else {mark: len(rows) for mark, rows in numeric.items()}
    if not any(scores.values()):
        return max(",;\t", key=lambda mark: sum(mark in line for line in lines))
    # Titles and footnotes hold numbers between spaces, so spaces must win by a margin.
    if marks := [mark for mark in SEPARATORS if mark != " " and _is_consistent(numeric[mark], clean[mark])]:
        scores[" "] = min(scores[" "], max(scores[mark] for mark in marks))
    best = next(mark for mark in SEPARATORS if scores[mark] >= 0.7 * max(scores.values()))
    # Tabs that only line the columns up come in uneven runs.
    widths = {mark: {len(cells) for cells in samples[mark]} for mark in "\t "}
    return " " if best == "\t" and len(widths["\t"]) > 1 and len(widths[" "]) == 1 else best


def _is_consistent(rows: list[list[str]], clean: int) -> bool:
    return clean >= 3 and clean == len(rows) and len({len(cells) for cells in rows}) == 1


def _is_run_together(cell: str) -> bool:
    return bool(_RUN_TOGETHER.fullmatch(cell)) and bool(cell.strip(".")) and not is_number(cell)


def _split_line(line: str, separator: str) -> list[str]:
    if separator != " ":
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    if '"' in line or "(" in line or "[" in line:
        return [(quoted or bare).strip() for quoted, bare in _WORD.findall(line)]
    # A no-break space separates thousands, not cells.
    return [cell for cell in line.replace("\t", " ").split(" ") if cell.strip()]


def _split(text: str, separator: str, source: str) -> Iterator[Row]:
    if separator == " ":
        yield from _split_on_spaces(text.split("\n"))
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, separator):
                raise csv.Error
            yield number, [cell.strip() if cell.isascii() else tidy(cell) for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, row {number}: a quotation mark is not closed, or a cell is far too long. Correct the row."
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(sum(is_number(part.strip()) for part in line.split(separator)) > 1 for line in lines)


def _split_on_spaces(lines: list[str]) -> Iterator[Row]:
    rows = [_split_line(line, " ") for line in lines]
    widths = [len(cells) for cells in rows[:_SAMPLE_LINES] if cells and is_number(cells[-1])]
    usual = max(set(widths), key=widths.count, default=0)
    for number, (line, cells) in enumerate(zip(lines, rows, strict=True), 1):
        if len(cells) == usual + 1 and cells[0] == "#" and not any(map(is_number, cells)):
            cells = cells[1:]
        elif len(cells) > usual and len(wide := re.split(r"[ \t]{2,}|\t", line.strip())) == usual:
            # Aligned columns whose names hold single spaces.
            cells = wide
        yield number, cells
