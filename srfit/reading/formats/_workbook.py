"""Excel and OpenDocument workbooks. Formulas are not run: their saved values are read."""

import io
import re
import zipfile
from collections.abc import Iterator

from srfit._errors import InputError
from srfit.reading.formats._files import MAX_CELLS, MAX_WORKBOOK_BYTES, too_large
from srfit.reading.tables._cells import Row, tidy

_LAST_CELL = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d+)"')


def _refuse_oversized(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise too_large(source, MAX_WORKBOOK_BYTES, expanded=True)
        for name in archive.namelist():
            with archive.open(name) as member:
                last = _LAST_CELL.search(member.read(4000)) if name.startswith("xl/worksheets/") else None
            if last and sum(26**i * (letter - 64) for i, letter in enumerate(last[1][::-1])) * int(last[2]) > MAX_CELLS:
                raise InputError(
                    f"{source}: a sheet reaches to cell {(last[1] + last[2]).decode()}, more than {MAX_CELLS:,} cells."
                    " Copy the table to a new workbook."
                )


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
    except (CalamineError, zipfile.BadZipFile, OSError, RuntimeError) as error:
        raise InputError(
            f"{source}: the workbook cannot be read ({error}). If it has a password or is damaged, save it again"
            " as .xlsx or CSV."
        ) from None
