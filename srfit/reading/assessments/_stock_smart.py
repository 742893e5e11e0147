"""NOAA Stock SMART exports, which give each stock, assessment and quantity a column under several header rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from srfit.reading.tables._cells import Cell, Row, as_text, is_missing, is_number
from srfit.reading.tables._headers import parse_header, squash
from srfit.reading.tables._table import Table, listing, row_list

_QUANTITIES = {"abundance": "ssb", "recruitment": "recruits", "fmort": "f"}


def stock_smart_table(rows: list[Row], blank: Table) -> Table | None:
    """The export as one long table, or None if these rows are not one."""
    headers = {squash(as_text(cells[0])): cells for _, cells in rows[:15] if cells and cells[0] != ""}
    if not {"stockname", "assessmentyear", "parameter"} <= headers.keys():
        return None

    def at(cells: Sequence[Cell], column: int) -> Cell:
        return cells[column] if column < len(cells) else ""

    def header(name: str, column: int | None) -> str:
        return "" if column is None else as_text(at(headers.get(name, []), column))

    year = next((i for i in range(2) if any(squash(header(name, i)) == "year" for name in headers)), 1)
    data = [(number, cells) for number, cells in rows if is_number(at(cells, year)) and not any(cells[:year])]
    assessments: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    unused: dict[str, None] = {}
    for column in range(year + 1, max(len(cells) for _, cells in rows)):
        stock, vintage, parameter = (header(name, column) for name in ("stockname", "assessmentyear", "parameter"))
        if (quantity := _QUANTITIES.get(squash(parameter))) is None:
            if any(is_number(cells[column]) for _, cells in data if column < len(cells)):
                unused[repr(parameter) if parameter else f"column {column + 1}"] = None
            continue
        if (earlier := assessments[stock, vintage].get(quantity)) is not None:
            text = f"the {parameter} of {stock!r} in {vintage} is given twice. Column {column + 1} is used"
            blank.warn("columns_left_out", f"{text}; delete it to use column {earlier + 1}.")
        assessments[stock, vintage][quantity] = column

    table: dict[str, list[Cell]] = defaultdict(list)
    numbers = []
    for (stock, vintage), found in assessments.items():
        described = {name: header("description", found.get(name)) for name in _QUANTITIES.values()}
        age = parse_header(described["recruits"]).age
        stated: dict[str, Cell] = {
            "stock": stock,
            "assessment year": vintage,
            "recruitment age": "" if age is None else age,
            "ssb description": described["ssb"],
            "recruitment description": described["recruits"],
            "ssb unit": header("unit", found.get("ssb")),
            "recruit unit": header("unit", found.get("recruits")),
        }
        is_f = re.search(r"\bF\b", described["f"]) and "/" not in described["f"]
        if "f" in found and not is_f:
            unused["any 'Fmort' that is not described as an F"] = None
        for number, cells in data:
            values = {name: at(cells, found[name]) if name in found else "" for name in _QUANTITIES.values()}
            if not (is_missing(values["ssb"]) and is_missing(values["recruits"])):
                numbers.append(number)
                for name, value in {"year": cells[year], **values, "f": values["f"] if is_f else "", **stated}.items():
                    table[name].append(value)
    export = replace(blank.filled(table, "NOAA Stock SMART export"), rows=numbers)
    if unused:
        export.notes.append(f"Not used: {listing(unused, 12)}.")
    if yearless := _rows_without_year(rows, data):
        export.warn("rows_left_out", f"left out {row_list(yearless)}, with numbers but no year in its place.")
    return export


def _rows_without_year(rows: list[Row], data: list[Row]) -> list[int]:
    read = {number for number, _ in data}
    first = min(read, default=0)
    return [number for number, cells in rows if number > first and number not in read and any(map(is_number, cells))]
