"""Which columns of a table hold a catch, an effort or indices, and their times."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from srfit._errors import InputError
from srfit.reading._dates import DATE_HEADERS, are_dates, date_columns, time_columns
from srfit.reading._options import ColumnName, ObservationKind, ReadObservationsOptions
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._headers import squash
from srfit.reading.tables._selecting import looks_like_years
from srfit.reading.tables._table import Table

KINDS = {
    "catch": names.Names(("catch", "catches", "landings", "yield", "removals"), ("c", "obsc", "caton")),
    "index": names.Names(
        ("index", "indices", "cpue", "lpue", "survey", "biomass", "abundance"), ("i", "obsi", "catch rate")
    ),
    "effort": names.Names(("effort",), ("e", "obse")),
}


@dataclass(frozen=True)
class ObservationColumns:
    """Those of one series, or of one for each value of `label`. Several `values` are added up."""

    time: int
    values: tuple[int, ...]
    interval: int | None
    sd_factor: int | None
    label: int | None

    @property
    def all(self) -> list[int | None]:
        return [self.time, *self.values, self.interval, self.sd_factor, self.label]


def value_candidates(table: Table, kind: str) -> list[int]:
    found = [i for i in table.candidates(KINDS[kind].usual, KINDS[kind].short) if table.has_numbers(i)]
    if kind == "catch":
        # Beside ages, a catch weight is that of one fish.
        others = ("rate", "cpue", *["weight"] * (table.exactly(names.AGE.usual) is not None))
        found = [i for i in found if not table.headers[i].mentions(others)]
    return found or _numbered_indices(table, kind) or table.candidates((), ("value", "obs", "observation"))


def _numbered_indices(table: Table, kind: str) -> list[int]:
    """spict's obsI1, obsI2, ..."""
    return [i for i, name in enumerate(table.names) if kind == "index" and re.fullmatch(r"obsi\d+", squash(name))]


def find_columns(table: Table, kind: ObservationKind, options: ReadObservationsOptions) -> list[ObservationColumns]:
    letter, flag, given = kind[0], f"--{kind}-column", options.get("column")
    label = _label_column(table) if kind == "index" else None
    wanted = [given] if isinstance(given, str | int) else given or []
    values = list(dict.fromkeys(table.named(name, flag) for name in wanted)) or _numbered_indices(table, kind)

    def columns_of(own: Sequence[int]) -> ObservationColumns:
        numbered = re.search(r"\d*$", squash(table.names[own[0]])[-9:]) if own else None
        end = numbered[0] if numbered else ""
        return ObservationColumns(
            _time_column(table, kind, options.get("time"), end),
            tuple(own),
            table.exactly(["interval", f"dt{letter}", "dt", "duration"]),
            table.exactly([f"stdevfac {letter}{end}", "sd factor", f"stdevfac {letter}", "stdevfac"]),
            label,
        )

    if not values:
        taken: list[int | None] = [label]
        with suppress(InputError):  # A table with no such values at all is first told so.
            taken = columns_of(()).all
        values = [_value_column(table, kind, taken)]
    found = [columns_of([value]) for value in values] if kind == "index" else [columns_of(values)]
    if any(each.time in each.values for each in found):
        raise InputError(f"{table.source}: {table.label(found[0].time)} holds the times. Name another with {flag}.")
    return found


def _label_column(table: Table) -> int | None:
    label = table.exactly(["series", "series name", "index name", "index id", "fleet"])
    survey = table.exactly(["survey", "index"])
    return survey if label is None and survey is not None and not table.has_numbers(survey) else label


def _value_column(table: Table, kind: ObservationKind, taken: Sequence[int | None]) -> int:
    taken = [*taken, *map(table.exactly, (["quarter", "qtr"], ["month"], ["day"])), *date_columns(table)]
    found = [i for i in value_candidates(table, kind) if i not in taken]
    others = [i for i in range(len(table.names)) if i not in taken and table.names[i] and table.has_numbers(i)]
    if not found and len(others) == 1 and table.headers[others[0]].is_estimate:
        found = [i for i in others if not any(i in value_candidates(table, other) for other in KINDS)]
    if len(found) > 1:
        several = "keep each" if kind == "index" else "add up those that are its parts"
        raise InputError(
            f"{table.source}: more than one column could be the {kind}: {table.labels(found)}. Choose one with"
            f" --{kind}-column NAME (or its column number), or repeat that flag to {several}."
        )
    return table.only(kind, found, f"--{kind}-column")


def _time_column(table: Table, kind: ObservationKind, given: ColumnName | None, number: str) -> int:
    """`number` ends the header of the values, as in obsI2, whose times are timeI2."""
    flag = f"--{kind}-time"
    if given is not None:
        return table.named(given, flag)
    own = table.exactly([f"time {kind[0]}{number}", f"time {kind[0]}", "time"])
    if own is not None and not all(":" in text and len(text) < 9 for text in table.texts(own)):  # No time of day.
        return own
    if found := time_columns(table, [table.exactly(names.ASSESSMENT_YEAR.usual)]):
        return table.only("time", found, flag)
    if (named := table.exactly(DATE_HEADERS)) is not None:
        return named
    unnamed = [
        i
        for i, cells in enumerate(table.columns)
        if (not table.names[i] and looks_like_years(table, i)) or (not table.has_numbers(i) and are_dates(cells))
    ]
    return table.only("time", unnamed, flag)
