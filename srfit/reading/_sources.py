"""Turn any file or DataFrame into tables. The kind of a file is told from its content, not its name."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.reading._options import ReadOptions, Source
from srfit.reading.assessments._lowestoft import folder_table
from srfit.reading.assessments._standard_graphs import standard_graphs_table
from srfit.reading.assessments._stock_smart import stock_smart_table
from srfit.reading.formats._decoding import decode
from srfit.reading.formats._delimited import split_text
from srfit.reading.formats._dput import is_dput, parse_dput
from srfit.reading.formats._files import (
    MAX_REPORT_BYTES,
    File,
    find_file,
    first_bytes,
    is_compressed,
    read_bytes,
    refuse_if_it_expands_past,
    source_name,
)
from srfit.reading.formats._lowestoft_file import resembles_lowestoft
from srfit.reading.formats._streams import Stream
from srfit.reading.formats._xml import declared_code_page, is_xml, parse_xml
from srfit.reading.tables._cells import COMMA, POINT, SEPARATORS, Row
from srfit.reading.tables._choices import offer
from srfit.reading.tables._headers import squash
from srfit.reading.tables._layout import find_tables
from srfit.reading.tables._merged import with_labels_filled
from srfit.reading.tables._table import Table, frame_table, listing

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_R_DATA = re.compile(rb"RD[XAB][23]\n|[XB]\n\0\0\0[\2\3]|B\n[\2\3]\0|A\r?\n[23]\r?\n\d{6}")
_STOCK_SYNTHESIS = re.compile(rb"(?:\xef\xbb\xbf)?\s{0,80}(?:#V3\.\d|SS-V3\.\d|\S{0,120}_Stock_Synthesis_by_Richard)")


def read_tables(source: Source, options: ReadOptions) -> list[Table]:
    """Every table in a file, folder, DataFrame or mapping of columns; or those of one sheet or R object."""
    sheet, encoding = options.get("sheet"), options.get("encoding")
    decimal: str | None = options.get("decimal")
    if decimal is not None:
        decimal = {".": POINT, ",": COMMA}.get(decimal, decimal)
        require_choice("decimal", decimal, (POINT, COMMA))
    if isinstance(source, str | os.PathLike):
        tables = _from_file(find_file(source), Table(source_name(source), [], [], [], decimal=decimal), encoding)
    elif isinstance(source, Mapping) or hasattr(source, "columns"):
        tables = [frame_table(source, Table("DataFrame", [], [], [], decimal=decimal))]
    else:
        raise InputError(f"A {type(source).__name__} cannot be read. Give a file's name or a DataFrame.")
    if not any(map(len, tables)) and not any(table.fault for table in tables):
        name = source_name(source) if isinstance(source, str | os.PathLike) else "DataFrame"
        raise InputError(f"{name}: there are no rows of numbers. Give a table with a header row and data below it.")
    offer("sheet", lambda: (table.sheet or "" for table in tables))
    return list(map(with_labels_filled, tables if sheet is None else on_sheet(tables, str(sheet))))


def on_sheet(tables: list[Table], sheet: str) -> list[Table]:
    for spelling in (str, squash):
        if found := [table for table in tables if table.sheet and spelling(table.sheet) == spelling(sheet)]:
            return found
    if found := [table for table in tables if str(table.sheet_number) == sheet]:
        return found
    sheets = listing(dict.fromkeys(repr(table.sheet) for table in tables if table.sheet))
    remedy = f"Those with numbers are {sheets}." if sheets else "This file has no sheets, so leave the option out."
    raise InputError(f"{tables[0].source}: there is no table on a sheet or object {sheet!r}. {remedy}")


def _from_file(file: File, blank: Table, encoding: str | None) -> list[Table]:
    if isinstance(file, Path) and file.is_dir():
        return [folder_table(file, blank)]
    start = first_bytes(file)
    if is_compressed(start):  # An R file is compressed already when it is put in an archive.
        file = Stream(blank.source, read_bytes(file))
        start = first_bytes(file)
    if start.startswith(_WORKBOOKS):
        from srfit.reading.formats._workbook import workbook_sheets

        return [
            table
            for number, (name, rows) in enumerate(workbook_sheets(read_bytes(file), blank.source), 1)
            for table in _tables_among(rows, replace(blank, kind="workbook", sheet=name, sheet_number=number))
        ]
    if _R_DATA.match(start):
        from srfit.reading._r_tables import r_data_tables

        return r_data_tables(read_bytes(file), blank)
    if _STOCK_SYNTHESIS.match(start):
        from srfit.reading.assessments.stock_synthesis._tables import report_tables

        refuse_if_it_expands_past(file, MAX_REPORT_BYTES)
        return report_tables(file, blank)
    text, notices = decode(read_bytes(file), blank.source, encoding or declared_code_page(start))
    blank.ledger.notices += notices
    if is_dput(text):
        from srfit.reading._r_tables import r_tables

        return r_tables(parse_dput(text, blank.source), blank)
    if is_xml(text):
        return [standard_graphs_table(parse_xml(text, blank.source), blank)]
    if resembles_lowestoft(text):
        if not isinstance(file, Path):
            raise InputError(f"{blank.source}: this is one Lowestoft file, of one quantity. Give their folder's name.")
        return [folder_table(file.parent, blank, asked=file)]
    rows, blank.separator = split_text(text, blank.source)
    blank.kind = f"{SEPARATORS[blank.separator]}-separated text"
    return _tables_among(rows, blank)


def _tables_among(rows: list[Row], blank: Table) -> list[Table]:
    smart = stock_smart_table(rows, blank)
    return [smart] if smart else find_tables(rows, blank)
