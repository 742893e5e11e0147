"""NOAA Stock SMART exports, which give each stock, assessment and quantity a column under several header rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from srfit.reading.tables._cells import Cell, Row, as_text, is_missing, is_number
from srfit.reading.tables._headers import parse_header, squash
from srfit.reading.tables._table import Table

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
    for column in range(year + 1, len(headers["parameter"])):
        if quantity := _QUANTITIES.get(squash(header("parameter", column))):
            assessments[header("stockname", column), header("assessmentyear", column)][quantity] = column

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
        for number, cells in data:
            values = {name: at(cells, found[name]) if name in found else "" for name in _QUANTITIES.values()}
            if not (is_missing(values["ssb"]) and is_missing(values["recruits"])):
                numbers.append(number)
                for name, value in {"year": cells[year], **values, "f": values["f"] if is_f else "", **stated}.items():
                    table[name].append(value)
    return replace(blank.filled(table, "NOAA Stock SMART export"), rows=numbers)
