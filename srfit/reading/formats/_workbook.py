"""Excel and OpenDocument workbooks. Formulas are not run: their saved values are read."""

import io
import re
import zipfile
from dataclasses import replace

from srfit._errors import InputError
from srfit.reading.assessments._stock_smart import stock_smart_table
from srfit.reading.formats._files import MAX_CELLS, MAX_WORKBOOK_BYTES, too_large
from srfit.reading.tables._cells import tidy
from srfit.reading.tables._layout import find_tables
from srfit.reading.tables._table import Table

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


def workbook_tables(content: bytes, blank: Table) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    tables = []
    try:
        if content.startswith(b"PK"):
            _refuse_oversized(content, blank.source)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for number, name in enumerate(workbook.sheet_names, 1):
            sheet = workbook.get_sheet_by_name(name)
            cells = sheet.to_python(skip_empty_area=False) if sheet.height else []
            rows = [(row, [tidy(cell) for cell in values]) for row, values in enumerate(cells, 1)]
            own = replace(blank, kind="workbook", sheet=name, sheet_number=number)
            smart = stock_smart_table(rows, own)
            tables += [smart] if smart else find_tables(rows, own)
    except (CalamineError, zipfile.BadZipFile, OSError, RuntimeError) as error:
        raise InputError(
            f"{blank.source}: the workbook cannot be read ({error}). If it has a password or is damaged, save it again"
            " as .xlsx or CSV."
        ) from None
    return tables
