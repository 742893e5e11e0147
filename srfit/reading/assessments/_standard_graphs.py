"""The XML of ICES' Stock Assessment Graphs (SAG): the file that is uploaded, and the web service's downloads."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

from srfit._errors import InputError
from srfit.reading.formats._xml import Element
from srfit.reading.tables._cells import POINT, is_number
from srfit.reading.tables._headers import squash
from srfit.reading.tables._table import Table, listing

_KIND = "ICES SAG XML"
_MAX_FIELDS = 300
_YEARLY = ("stocksize", "ssb", "recruitment", "catches", "landings")
_STATED = {
    **dict.fromkeys(("stockkeylabel", "stockcode", "fishstock"), "stock"),
    "assessmentyear": "assessment year",
    "assessmentcomponent": "AssessmentComponent",
    "purpose": "Purpose",
    "recruitmentage": "recruitment age",
    "stocksizedescription": "ssb description",
    "stocksizeunits": "ssb unit",
    "recruitmentdescription": "recruitment description",
    **dict.fromkeys(("recruitmentunits", "unitofrecruitment", "unitsrecruits"), "recruit unit"),
    "fishingpressuredescription": "fishing pressure description",
}
"""What is said of a whole assessment, by each name that SAG has had for it."""
_LOOK_ALIKE = re.compile(r"yield.*ssb|(fishingpressure|f)(landings|discards|ibc|unallocated).*|recruitmentlength")
"""Fields whose names could be taken for those of the spawners, F or the recruits."""
_UNIT_CODES = {"N": "individuals", "NE3": "thousands", "NE6": "millions", "NE9": "billions", "t": "tonnes"}

_key = lru_cache(maxsize=1024)(squash)


def standard_graphs_table(root: Element, blank: Table) -> Table:
    """One row for each year's element, with what the elements around it say of its assessment."""
    groups = list(_groups(root, {}))
    yearly = {element.name for element, _ in groups if _is_yearly(element)}
    if not yearly:
        raise InputError(
            f"{blank.source}: this is XML (its root is <{root.name[:60]}>), but not that of ICES SAG, where each year"
            " has a Year with its StockSize and Recruitment. Save the table as CSV or .xlsx."
        )
    records = [(element, stated) for element, stated in groups if element.name in yearly]
    rows = [_row(element, stated, blank.source) for element, stated in records]
    given = dict.fromkeys(name for row in rows for name in row)
    names = [name for name in given if not _LOOK_ALIKE.fullmatch(_key(name))]
    if len(names) > _MAX_FIELDS:
        raise InputError(f"{blank.source}: its years have over {_MAX_FIELDS} kinds of field. Save the table as CSV.")
    has_commas = any("," in cell and is_number(cell) for row in rows for cell in row.values())
    table = replace(
        blank.filled({name: [row.get(name, "") for row in rows] for name in names}, _KIND),
        rows=[element.row for element, _ in records],
        decimal=blank.decimal or (None if has_commas else POINT),
    )
    others = [name for name in given if _LOOK_ALIKE.fullmatch(_key(name))]
    others += [
        field.name
        for element, _ in groups
        if element.name not in yearly
        for field in element.children
        if is_number(field.text) and _key(field.name) not in _STATED
    ]
    if others:
        table.notes.append(f"Other numbers, not read: {listing(map(repr, dict.fromkeys(others)), 12)}.")
    return table


def _groups(element: Element, around: Mapping[str, str]) -> Iterator[tuple[Element, Mapping[str, str]]]:
    """Every element that holds others, with what it and those around it state."""
    own = {
        _STATED[_key(field.name)]: field.text
        for field in element.children
        if field.text and _key(field.name) in _STATED
    }
    stated = {**around, **own} if own else around
    yield element, stated
    for child in element.children:
        if child.children:
            yield from _groups(child, stated)


def _is_yearly(element: Element) -> bool:
    keys = {_key(field.name) for field in element.children}
    return "year" in keys and "age" not in keys and not keys.isdisjoint(_YEARLY)


def _row(element: Element, stated: Mapping[str, str], source: str) -> dict[str, str]:
    row: dict[str, str] = {}
    for field in element.children:
        if field.text and _key(field.name) not in _STATED and row.setdefault(field.name, field.text) != field.text:
            raise InputError(f"{source}, row {field.row}: one <{element.name}> has two <{field.name}>. Keep one.")
    return row | {name: _UNIT_CODES.get(text, text) if name.endswith("unit") else text for name, text in stated.items()}
