"""Stream a report, and keep only the sections that are needed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.formats._files import MAX_BYTES, MAX_REPORT_BYTES, MB, File, chunks

_NAMES = (
    "DEFINITIONS",
    "PARAMETERS",
    "EXPLOITATION",
    "TIME_SERIES",
    "SPAWN_RECRUIT",
    "AGE_SELEX",
    "NUMBERS_AT_AGE",
    "F_AT_AGE",
    "CATCH_AT_AGE",
    "DISCARD_AT_AGE",
    "Natural_Mortality",
    "Natural_Mortality_endyr",
    "Biology_at_age_in_endyr",
    "MEAN_BODY_WT(Begin)",
    "SPR/YPR_Profile",
    "Z_AT_AGE_Annual_1",
    "Z_AT_AGE_Annual_2",
)
_SPELLING = {name.lower().encode(): name for name in _NAMES}
_WANTED = rb"[ \t]{0,8}(?=[a-z])(" + b"|".join(map(re.escape, _SPELLING)) + rb")(?:_with_CV\S*)?(?=\s)"
_START = re.compile(rb"\n" + _WANTED, re.IGNORECASE)
_NEXT_HEADING = rb"\n(?:" + _WANTED + rb"|[ \t]{0,8}[A-Za-z]\S{0,80} report:\d)"
# Before 3.30.15 headings have no number, and only a blank line shows that an unknown one follows.
_END = {True: re.compile(_NEXT_HEADING, re.IGNORECASE), False: re.compile(_NEXT_HEADING + rb"|\n[ \t\r]*\n", re.I)}
_NUMBERED = re.compile(rb" report:\d")
MAX_LINES = 1_000_000
_LONGEST_LINE = 1_000_000
_OPENING = 100_000


@dataclass
class Section:
    """A heading and the lines below it."""

    name: str
    first_row: int
    text: bytearray = field(default_factory=bytearray)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line, with its row in the file."""
        for row, line in enumerate(re.finditer(rb"[^\n]*\n?", self.text), self.first_row):
            yield row, line[0].decode("latin-1").strip()


@dataclass
class Sections:
    by_name: dict[str, Section] = field(default_factory=dict)
    opening: bytes = b""
    """The start of the file, which shows what it is."""
    last: str | None = None
    """The section in which the file ends, if it is one that is kept."""
    too_large: str | None = None
    """Why later sections were not kept."""


def read_sections(path: File) -> Sections:
    found = Sections()
    size, lines = 0, 0
    for section, piece in _pieces(path, found):
        size, lines = size + len(piece), lines + piece.count(b"\n") + 1
        if size > MAX_BYTES or lines > MAX_LINES:
            found.too_large = (
                f"its tables of stock and catch pass the limit of {MAX_BYTES // MB} MB or {MAX_LINES:,} lines"
            )
            # The series comes before the large tables, and is still given.
            if found.by_name.get("SPAWN_RECRUIT", section) is section:
                raise UnreadableError(found.too_large)
            continue
        section.text += piece
        # A name may also stand alone, in a list of contents.
        if len(section.text) > len(found.by_name.setdefault(section.name, section).text):
            found.by_name[section.name] = section
    return found


def _pieces(path: File, found: Sections) -> Iterator[tuple[Section, bytes]]:
    """The text of the wanted sections, as it arrives. It also notes how the file opens and ends."""
    current, end_of_current, row = None, _END[False], 0
    for text in _whole_lines(path):
        found.opening += text[: _OPENING - len(found.opening)]
        position = 0
        while True:
            if current is None:
                if found.too_large or not (start := _START.search(text, position)):
                    break
                row += text.count(b"\n", position, start.end())
                position = start.end()
                current = Section(_SPELLING[start[1].lower()], row)
                end_of_current = _END[bool(_NUMBERED.match(text, position))]
            end = end_of_current.search(text, position)
            piece = text[position : end.start() if end else -1]
            row, position = row + piece.count(b"\n"), position + len(piece)
            yield current, piece
            if not end and not found.too_large:
                break
            current = None
        row += text.count(b"\n", position, -1)
    found.last = current.name if current else None


def _whole_lines(path: File) -> Iterator[bytes]:
    """Pieces of the file, each with the newline before its first line and the one after its last."""
    pending, old_mac = b"\n", None
    for chunk in chunks(path, MAX_REPORT_BYTES):
        old_mac = chunk.count(b"\r") > 2 and b"\n" not in chunk if old_mac is None else old_mac
        text, newline, rest = (pending + (chunk.replace(b"\r", b"\n") if old_mac else chunk)).rpartition(b"\n")
        pending = newline + rest[:_LONGEST_LINE]
        if text:
            yield text + newline
    if pending.strip():
        yield pending + b"\n"
