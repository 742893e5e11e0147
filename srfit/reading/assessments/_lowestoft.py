"""ICES Lowestoft (VPA) files: one quantity a file, told by its name or title, for the type code is unreliable."""

import re
from pathlib import Path

import numpy as np

from srfit._errors import InputError
from srfit.reading.assessments._at_age import Cells, biology_table, matrix_cells
from srfit.reading.formats._files import decode, first_bytes, read_bytes
from srfit.reading.tables._cells import MISSING_CODES, PLAIN_NUMBER, is_missing
from srfit.reading.tables._table import Table, listing

_SEPARATOR = r"[ \t,]+"
_HEADER = re.compile(
    rf"[^\n]*\n[ \t]*\d+{_SEPARATOR}\d+[^\n]*\n[ \t]*(\d{{4}}){_SEPARATOR}(\d{{4}})\b[^\n]*\n"
    rf"[ \t]*(\d{{1,3}}){_SEPARATOR}(\d{{1,3}})\b[^\n]*\n[ \t]*([1235])(?:[ \t,]*|[ \t,]+[^\d\s.,][^\n]*)\n"
)
# Each quantity: how its file's name ends, and what its title says.
_QUANTITIES = {
    "f_before_spawning": ("pf|fprop|propf|harvest.spwn", r"\bf before|prop\w*\W+(of )?f\b|harvest.spwn"),
    "m_before_spawning": ("pm|mprop|propm|m.spwn", r"\bm before|prop\w*\W+(of )?m\b|m.spwn"),
    "stock_weight": ("sw|west|stock.wt", r"stock.(mean.)?w|weight.*in.(the.)?stock"),
    "catch_weight": ("cw|weca|catch.wt", r"catch.(mean.)?w|weight.*in.(the.)?catch"),
    "maturity": ("mo|matprop|mat|propmat", "matur"),
    "m": ("nm|natmor|m", r"natural.mort"),
    "f": ("f|faa|fatage|harvest", r"fishing.mort|\bf.at.age"),
}


def is_lowestoft(text: str) -> bool:
    return _HEADER.match(text) is not None


def _quantity(path: Path, title: str) -> str | None:
    stem, title = path.stem.lower(), title.lower()
    titled = next((name for name, (_, words) in _QUANTITIES.items() if re.search(words, title)), None)
    named = next(
        (
            name
            for name, (ends, _) in _QUANTITIES.items()
            if re.search(rf"((^|[\W_\d])|(?=west|weca|matprop|natmor|[fm]prop))({ends})$", stem)
        ),
        None,
    )
    if re.search(r"landing|discard", title) or re.search(r"(^|[\W_])(lw|dw)$", stem):
        return named
    if named and titled and named != titled and not {named, titled} <= {"stock_weight", "catch_weight"}:
        raise InputError(f"{path}: its name says {named} but its title says {titled}. Correct one of them.")
    return named or titled


def _cells(path: Path, text: str) -> Cells:
    header = _HEADER.match(text)
    assert header
    first_year, last_year, first_age, last_age, layout = map(int, header.groups())
    years, ages = range(first_year, last_year + 1), range(first_age, last_age + 1)
    height, width = len(years) if layout in (1, 5) else 1, len(ages) if layout in (1, 2) else 1
    lines = [
        (number, line.partition("#")[0].strip(" \t,"))
        for number, line in enumerate(text[header.end() :].split("\n"), 6)
    ]
    rows = [(number, re.split(_SEPARATOR, line)) for number, line in lines if line]
    values = []
    for number, words in rows[:height]:
        if len(words) < width or not all(PLAIN_NUMBER.fullmatch(word) or is_missing(word) for word in words[:width]):
            raise InputError(f"{path}, row {number}: the header promises {width} numbers in each row. Correct the row.")
        values.append([np.nan if is_missing(word) else float(word) for word in words[:width]])
    if len(values) < height or not years or not ages:
        raise InputError(
            f"{path}: there are {len(values)} rows for the years {first_year}-{last_year}. Correct the header."
        )
    return matrix_cells(years, ages, np.where(np.isin(values, (-1.0, *MISSING_CODES)), np.nan, values))


def folder_table(folder: Path, blank: Table, asked: Path | None = None) -> Table:
    """The biology in a folder's Lowestoft files."""
    found: dict[str, Path] = {}
    quantities = {}
    for path in sorted(folder.iterdir()):
        if path.is_file() and (path.suffix.lower() in (".dat", ".txt", ".vpa", "") or path == asked):
            start = first_bytes(path)[:2000].decode("latin-1").replace("\r", "")
            name = _quantity(path, start.partition("\n")[0]) if is_lowestoft(start) else None
            if name in found:
                raise InputError(
                    f"{folder}: both {found[name].name} and {path.name} hold {name}. Move one of them away."
                )
            if name:
                found[name], quantities[name] = (path, _cells(path, decode(read_bytes(path), str(path), None)[0]))
    if missing := [name for name in ("stock_weight", "maturity", "m") if name not in found]:
        raise InputError(
            f"{folder}: there is no Lowestoft file of {listing(missing)}. A folder is read as biology, from files named"
            " sw, cw, mo, nm, pf, pm and f. For anything else give a file."
        )
    files = ", ".join(f"{name} from {path.name}" for name, path in found.items())
    return biology_table(blank, f"Lowestoft files ({files})", quantities)
