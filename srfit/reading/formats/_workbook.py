"""Excel and OpenDocument workbooks. Formulas are not run: their saved values are read."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from srfit._errors import InputError
from srfit.reading.formats._files import MAX_CELLS, MAX_WORKBOOK_BYTES, too_large
from srfit.reading.tables._cells import Row, tidy

_FILLED_CELL = re.compile(rb"""[<:]c [^<>]{0,80}?\br=["']([A-Z]{1,3})(\d{1,9})["'][^<>/]{0,200}>""")
_PIECE = 1 << 20


def _refuse_oversized(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise too_large(source, MAX_WORKBOOK_BYTES, expanded=True)
        cells = 0
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as sheet:
                    cells += _cells_in(sheet, source)
        if cells > MAX_CELLS:
            raise InputError(f"{source}: its sheets span over {MAX_CELLS:,} cells. Copy the table to a new workbook.")


def _cells_in(sheet: IO[bytes], source: str) -> int:
    """A sheet is held as a full rectangle, so one stray cell far away can take all the memory there is."""
    column, row, text = b"", 0, b""
    while piece := sheet.read(_PIECE):
        text = text[-300:] + piece
        found = _FILLED_CELL.findall(text)
        column = max({column, *(letters for letters, _ in found)}, key=_column_number)
        row = max([row, *map(int, {digits for _, digits in found})])
        if _column_number(column) * row > MAX_CELLS:
            raise InputError(
                f"{source}: a sheet reaches to cell {column.decode()}{row}, more than {MAX_CELLS:,} cells. Copy the"
                " table to a new workbook."
            )
    return _column_number(column) * row


def _column_number(letters: bytes) -> int:
    return sum(26**i * (letter - 64) for i, letter in enumerate(letters[::-1]))


def workbook_sheets(content: bytes, source: str) -> Iterator[tuple[str, list[Row]]]:
    """Each sheet's name and rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _refuse_oversized(content, source)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            cells = sheet.to_python(skip_empty_area=False) if sheet.height else []
            yield name, [(row, [tidy(cell) for cell in values]) for row, values in enumerate(cells, 1)]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        raise InputError(
            f"{source}: the workbook cannot be read. If it has a password or is damaged, save it again as .xlsx or CSV."
        ) from None
