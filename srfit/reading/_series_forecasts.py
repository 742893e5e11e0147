"""Warn of rows that a file marks as forecasts or as other than estimates, which a fit would take for data."""

import re
from collections.abc import Collection, Sequence

from srfit.reading._series_columns import stated_text
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._cells import as_text
from srfit.reading.tables._selecting import groups, where_flag
from srfit.reading.tables._table import Table, listing, row_list

_FORECAST = re.compile(
    r"(?<![a-z])(?:forecast(?:s|ed)?|fore|fcast|fcst|project(?:ed|ions?)|proj|predict(?:ed|ions?)|pred|stf"
    r"|intermediate|interim|int\.? ?y(?:ea)?r|advice year|short.term|assum(?:ed|ptions?)|geometric mean|geomean|gm"
    r"|prognos[ei]s?|pr[e\u00e9]visi[o\u00f3]n|proyecci[o\u00f3]n|pron[o\u00f3]stico"
    r"|short.?term.?forecast|rct3|future|proyectad[oa]|projet\u00e9e?|previs[a\u00e3]o|proje\u00e7\u00e3o)(?![a-z])",
    re.IGNORECASE,
)
_NO_ESTIMATE = re.compile(r"virg(?:in)?|init|unfished|equilibrium|incomplete(?: brood| returns?)?", re.IGNORECASE)
_YES = frozenset(["1", "true", "t", "yes", "y", "x"])
_NO = frozenset(["0", "false", "f", "no", "n"])
_COMPLETE = ("complete", "is complete", "complete brood", "brood complete")
_MARKED_YEAR = re.compile(r"(\d{4})\W*[^\W\d].*")
_MOST_WORDS = 4


def warn_of_forecasts(table: Table, year: int | None, skip: Collection[int | None]) -> None:
    """`skip` are the columns of data and of stock names. A year such as '2024 (forecast)' loses its mark."""
    for column in range(len(table.names)):
        if column not in skip and (marks := _marks(table, column)):
            rows = groups(table, column)
            rest = list(rows.keys() - set(marks))
            if len(rest) == 1 and rest[0]:
                flags = where_flag(table, column, rest[0])
            else:
                flags = " ".join(where_flag(table, column, mark, "!=") for mark in marks)
            marked = [i for mark in marks for i in rows[mark]]
            is_other = table.headers[column].is_one_of(_COMPLETE) or any(map(_NO_ESTIMATE.fullmatch, marks))
            what = "Such a row" if is_other else "A forecast"
            _warn(table, marked, f"marked {listing(map(repr, marks), 5)} in {table.label(column)}", flags, what)
            table.use(column)
            if column == year:
                table.columns[year] = [_MARKED_YEAR.sub(r"\1", text) for text in table.texts(year)]
    if year is not None:
        _warn_of_last_years(table, year)


def _warn_of_last_years(table: Table, year: int) -> None:
    """Those under a line of text that calls them forecasts, and those after the year of the assessment."""
    found = {
        f"under {text[:60]!r}": [i for i, row in enumerate(table.rows) if row > number]
        for number, text in table.subheadings.items()
        if _FORECAST.search(text[:200])
    }
    if (assessed := stated_text(table, names.ASSESSMENT_YEAR.usual)) and re.fullmatch(r"\d{4}", assessed):
        later = [i for i, text in enumerate(table.texts(year)) if re.fullmatch(r"\d{4}", text) and text > assessed]
        found[f"after the assessment of {assessed}"] = later
    for how, positions in found.items():
        if 0 < len(positions) < len(table) / 2:
            years = dict.fromkeys(as_text(table.columns[year][i]) for i in positions)
            _warn(table, positions, how, " ".join(where_flag(table, year, text, "!=") for text in years))


def _marks(table: Table, column: int) -> list[str]:
    """The values that mark some rows, but not all, as forecasts. A long remark does so only in the last rows."""
    cells = table.columns[column]
    says_complete = table.headers[column].is_one_of(_COMPLETE)
    if says_complete or _FORECAST.search(table.names[column][:200]):
        values, answers = list(dict.fromkeys(table.texts(column))), _NO if says_complete else _YES
        if 1 < len(values) <= 3 and (marks := [value for value in values if value.casefold() in answers]):
            return marks
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str) and not cell.isdecimal())
    marks = [
        text
        for text in texts
        if _NO_ESTIMATE.fullmatch(text)
        or (_FORECAST.search(text[:200]) and (len(text.split()) <= _MOST_WORDS or text in cells[-3:]))
    ]
    return marks if marks and not set(marks).issuperset(cells) else []


def _warn(table: Table, positions: Sequence[int], how: str, flags: str, what: str = "A forecast") -> None:
    rows = row_list({table.rows[i] for i in positions})
    table.warn("forecast_rows", f"the data include {rows}, {how}. {what} is not data: to leave it out, give {flags}.")
