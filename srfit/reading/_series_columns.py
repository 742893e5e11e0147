"""Which columns of a table are the years, the spawners and the recruits, and what it says of the lag."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from srfit._errors import InputError
from srfit.reading._options import ColumnName, ReadSeriesOptions
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._cells import as_text, is_missing, is_number, is_text
from srfit.reading.tables._headers import axis_label, axis_span, squash
from srfit.reading.tables._selecting import looks_like_years, stock_column
from srfit.reading.tables._table import Table

_RECRUITS_AT_AGE = re.compile(r"(?:r|rec|recruits?|recruitment)(\d)")


@dataclass(frozen=True)
class SeriesColumns:
    year: int | None
    ssb: int
    recruits: int
    f: int | None
    recruits_se: int | None
    covariates: dict[str, int]

    def used(self) -> list[int | None]:
        return [self.year, self.ssb, self.recruits, self.f, self.recruits_se, *self.covariates.values()]


def years_down(table: Table) -> Table:
    """Turn a table that has the years across."""
    span = axis_span(table.names)
    labels = [i for i, cells in enumerate(table.columns) if i not in span and any(map(is_text, cells))]
    if not labels or not span or not 1700 < (axis_label(table.names[span.start]) or 0) < 2200:
        return table
    years = [i for i, name in enumerate(table.names) if axis_label(name) is not None]
    rows = [[table.columns[i][row] for i in years] for row in range(len(table))]
    table.use(*years)
    turned = table.filled(
        {"year": [axis_label(table.names[i]) for i in years], **{str(i): row for i, row in enumerate(rows)}},
        f"{table.kind}, years across",
    )
    corner = table.names[labels[0]]
    first = corner if table.headers[labels[0]].mentions(names.BROOD_YEAR.usual) else "year"
    return replace(turned, names=[first, *table.texts(labels[0])])


def _stated(table: Table) -> list[int]:
    """The columns that describe the data and hold none."""
    vocabulary = {
        name.replace(" ", "") for each in (names.RECRUITMENT_AGE, names.ASSESSMENT_YEAR) for name in each.usual
    }
    stock = stock_column(table)
    return [i for i, name in enumerate(table.names) if squash(name) in vocabulary or i == stock]


def _recruit_candidates(table: Table, skip: Sequence[int | None]) -> list[int]:
    found = table.candidates(names.RECRUITS.usual, names.RECRUITS.short, skip)
    free = [(i, header) for i, header in enumerate(table.headers) if i not in skip and header.is_estimate]
    at_age = [i for i, header in free if _RECRUITS_AT_AGE.fullmatch("".join(header.words))]
    return found or at_age or [i for i, header in free if header.age is not None and header.words in ((), ("n",))]


def series_score(table: Table, ssb: ColumnName | None = None, recruits: ColumnName | None = None) -> int:
    """How many of the spawners and the recruits a table seems to hold."""
    skip, squashed = _stated(table), [squash(name) for name in table.names]
    found = (table.candidates(names.SPAWNERS.usual, names.SPAWNERS.short, skip), _recruit_candidates(table, skip))
    return sum(
        bool(own) if given is None else squash(str(given)) in squashed
        for own, given in zip(found, (ssb, recruits), strict=True)
    )


def _year_column(table: Table, given: ColumnName | None, skip: Sequence[int | None]) -> int | None:
    if given is not None:
        return table.named(given, "--year")
    usual = (*names.BROOD_YEAR.usual, *names.YEAR.usual)
    found = table.candidates(usual, (*names.BROOD_YEAR.short, *names.YEAR.short), skip)
    found += [
        i
        for i, header in enumerate(table.headers)
        if not found and header.is_one_of(names.YEAR.short) and i not in skip
    ]
    named = [
        i
        for i in found
        if not table.headers[i].mentions((*names.SPAWNERS.usual, *names.RECRUITS.usual)) or looks_like_years(table, i)
    ]
    if named:
        return table.only("year", named, "--year")
    unnamed = [
        i
        for i in range(len(table.names))
        if i not in skip and looks_like_years(table, i) and len(set(table.columns[i])) > 1
    ]
    if any(table.names[i] for i in unnamed):
        raise InputError(
            f"{table.source}: no column is named as years, but {table.labels(unnamed)} may be. Name it with --year."
        )
    return table.only("year", unnamed, "--year", required=False)


def find_columns(table: Table, given: ReadSeriesOptions) -> SeriesColumns:
    named = {
        "ssb": given.get("ssb"),
        "recruits": given.get("recruits"),
        "f": given.get("f"),
        "recruits_se": given.get("recruits_se"),
    }
    chosen = {key: table.named(name, f"--{key.replace('_', '-')}") for key, name in named.items() if name is not None}
    drivers = given.get("covariates")
    drivers = [drivers] if isinstance(drivers, str) else drivers or ()
    covariates = {str(name): table.named(name, "--covariate") for name in drivers}
    skip: list[int | None] = [*_stated(table), *chosen.values()]
    year = _year_column(table, given.get("year"), skip)
    skip.append(year)
    ssb = (
        chosen["ssb"]
        if "ssb" in chosen
        else table.only("spawners", table.candidates(names.SPAWNERS.usual, names.SPAWNERS.short, skip), "--ssb")
    )
    recruits = (
        chosen["recruits"]
        if "recruits" in chosen
        else table.only("recruits", _recruit_candidates(table, [*skip, ssb]), "--recruits")
    )
    if len({year, ssb, recruits}) < 3:
        raise InputError(
            f"{table.source}: one column is named for two of --year, --ssb and --recruits. Give each its own."
        )
    fishing = [
        i
        for i, name in enumerate(table.names)
        if re.fullmatch(r"f(bar)?\d{2,4}", squash(name)) and table.has_numbers(i)
    ]
    fishing = table.candidates(names.FISHING_MORTALITY.usual, names.FISHING_MORTALITY.short, skip) or fishing
    is_f = squash(stated_text(table, ("fishing pressure description",)) or "f") in ("f", "fbar", "fishingpressuref")
    # F is only an extra, so a column of it that is in any doubt is passed over.
    usable = (
        is_f
        and len(fishing) == 1
        and all(is_missing(cell) or (is_number(cell) and as_text(cell)[0] != "-") for cell in table.columns[fishing[0]])
    )
    return SeriesColumns(
        year, ssb, recruits, chosen.get("f", fishing[0] if usable else None), chosen.get("recruits_se"), covariates
    )


def stated_text(table: Table, usual: tuple[str, ...]) -> str | None:
    """What the columns with these names say, if they all say one thing."""
    columns = {table.exactly([name]) for name in usual} - {None}
    table.use(*columns)
    said = {
        as_text(cell)
        for column in columns
        if column is not None
        for cell in set(table.columns[column])
        if not is_missing(cell)
    }
    return said.pop() if len(said) == 1 else None


def stated_lag(table: Table, columns: SeriesColumns) -> tuple[int, str] | None:
    """The lag that the file states, and how."""
    if columns.year is not None:
        header = table.headers[columns.year]
        if header.mentions(names.BROOD_YEAR.usual) or header.is_one_of(names.BROOD_YEAR.short):
            return 0, f"{table.label(columns.year)} is the brood year"
    age = stated_text(table, names.RECRUITMENT_AGE.usual)
    if age is not None and re.fullmatch(r"\d+(\.0*)?", age):
        return int(float(age)), "the recruitment age in the file"
    header = table.headers[columns.recruits]
    suffix = _RECRUITS_AT_AGE.fullmatch("".join(header.words))
    # A bare 'age3' is as often listed by brood year as not, so it states nothing.
    if columns.year is not None and header.words not in ((), ("n",)) and (suffix or header.age is not None):
        return int(suffix[1]) if suffix else int(header.age or 0), f"the age in {table.label(columns.recruits)}"
    return None
