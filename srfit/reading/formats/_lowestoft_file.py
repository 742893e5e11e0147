"""One ICES Lowestoft (VPA) file: two lines of free text, its years, its ages, a code for its layout, and numbers."""

import re
from dataclasses import dataclass

import numpy as np

from srfit._errors import InputError
from srfit.data._biology_table import MAX_AGES
from srfit.reading.formats._files import MAX_CELLS
from srfit.reading.tables._cells import MISSING_CODES, PLAIN_NUMBER, is_missing

HEADER_CHARACTERS = 10_000
_YEAR = r"(?:1[789]|2[01])\d\d"
_GAP, _ASIDES = r"[ \t,;]", r"(?:[ \t,;]*+(?:#[^\n]*+)?\n)*+"
_HEADER = re.compile(
    rf"(?:[^\n]*+\n){{1,8}}?[ \t]*+(?P<first_year>{_YEAR}){_GAP}++(?P<last_year>{_YEAR})(?!\.?\d)[^\n]*+\n{_ASIDES}"
    rf"[ \t]*+(?P<first_age>\d{{1,3}}){_GAP}++(?P<last_age>\d{{1,3}})(?!\.?\d)[^\n]*+\n{_ASIDES}"
    rf"[ \t]*+(?P<layout>[1235])(?:{_GAP}*+|(?:{_GAP}++[^\d\s.]|#)[^\n]*+)\n"
)
_YEARS, _AGES = rf"[ \t]*{_YEAR}[ \t]+{_YEAR}[ \t]*\n", r"[ \t]*\d\d?[ \t]+\d\d?[ \t]*\n"
_LINE = r"[^\n]*+\n"
_FLAWED_HEADER = re.compile(rf"{_LINE * 2}(?:{_YEARS}{_LINE}|{_LINE}{_AGES})[ \t]*\d[ \t]*\n")
_DECIMAL_COMMA = re.compile(r"-?\d+(?:,\d+)?")


@dataclass(frozen=True)
class LowestoftFile:
    years: range
    ages: range
    values: np.ndarray
    """Broadcasts to years x ages. NaN is a blank."""
    longer_rows: list[int]
    """Those with numbers past the last that the header promises."""
    further_rows: list[int]
    """Those with numbers after the last row that it promises."""


def is_lowestoft(text: str) -> bool:
    return _HEADER.match(text, 0, HEADER_CHARACTERS) is not None


def resembles_lowestoft(text: str) -> bool:
    """Whether it is one, or would be but for a slip in one line of its header."""
    return is_lowestoft(text) or _FLAWED_HEADER.match(text, 0, HEADER_CHARACTERS) is not None


def parse_lowestoft(text: str, source: str) -> LowestoftFile:
    header = _HEADER.match(text, 0, HEADER_CHARACTERS)
    if not header:
        raise InputError(
            f"{source}: its header cannot be read. After two lines of any text it needs a line with the first and last"
            " year, one with the first and last age, and one with the layout (1, 2, 3 or 5). Correct it, or move the"
            " file out of the folder."
        )
    first_year, last_year, first_age, last_age, layout = map(int, header.groups())
    years, ages = range(first_year, last_year + 1), range(first_age, last_age + 1)
    if not years or not 0 < len(ages) <= MAX_AGES:
        raise InputError(
            f"{source}: the header has years {first_year}-{last_year} and ages {first_age}-{last_age}. Give the first"
            f" and then the last of each, for at most {MAX_AGES} ages."
        )
    if len(text) > MAX_CELLS:
        raise InputError(f"{source}: the file is far longer than its header promises. Keep only its own table.")
    height, width = len(years) if layout in (1, 5) else 1, len(ages) if layout in (1, 2) else 1
    lines = enumerate(text[header.end() :].split("\n"), header[0].count("\n") + 1)
    rows = _unwrapped([(number, words) for number, line in lines if (words := _words(line, width))], width)
    rows, further = rows[:height], rows[height:]
    if [words[0] for _, words in rows] == list(map(str, years)) and all(len(words) > width for _, words in rows):
        rows = [(number, words[1:]) for number, words in rows]
    values = np.array([_numbers(words[:width], width, f"{source}, row {number}") for number, words in rows])
    if len(values) < height:
        raise InputError(
            f"{source}: there are {len(values)} rows for the years {first_year}-{last_year}. Correct the header."
        )
    return LowestoftFile(
        years,
        ages,
        np.where(np.isin(values, (-1.0, *MISSING_CODES)), np.nan, values),
        longer_rows=[number for number, words in rows if words[width:] and PLAIN_NUMBER.fullmatch(words[width])],
        further_rows=[number for number, words in further if PLAIN_NUMBER.fullmatch(words[0])],
    )


def _words(line: str, width: int) -> list[str]:
    line = line.partition("#")[0]
    spaced = line.replace(";", " ").split()
    if "," in line and len(spaced) == width and all(map(_DECIMAL_COMMA.fullmatch, spaced)):
        return [word.replace(",", ".") for word in spaced]
    # An empty cell between commas or semicolons is a blank, and must not shift those after it.
    return re.split(r"\s*[,;]\s*|\s+", line.rstrip(" \t,;").strip()) if line.strip(" \t,;\u00a0") else []


def _unwrapped(rows: list[tuple[int, list[str]]], width: int) -> list[tuple[int, list[str]]]:
    """Fortran carries a long row on to the next line. Lines are joined only where that gives a whole row."""
    joined, position = [], 0
    while position < len(rows):
        (number, words), end = rows[position], position + 1
        while len(words) < width and end < len(rows):
            words, end = words + rows[end][1], end + 1
        if len(words) != width and end > position + 1:
            return rows
        joined.append((number, words))
        position = end
    return joined


def _numbers(words: list[str], width: int, place: str) -> list[float]:
    if wrong := [word for word in words if not (PLAIN_NUMBER.fullmatch(word) or is_missing(word))]:
        raise InputError(f"{place}: {wrong[0][:40]!r} is not a number. Correct it, or write NA if it is missing.")
    if len(words) < width:
        raise InputError(
            f"{place}: the header promises {width} numbers in each row, and this has {len(words)}. Correct the row."
        )
    return [np.nan if is_missing(word) else float(word) for word in words]
