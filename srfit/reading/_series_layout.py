"""Turn the other layouts of a series into one with a column for each quantity and a row for each year."""

from dataclasses import replace

from srfit.reading._options import ReadSeriesOptions
from srfit.reading._series_columns import given_recruits, series_score
from srfit.reading._series_forecasts import warn_of_forecasts
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._cells import is_text
from srfit.reading.tables._headers import axis_label, axis_span, parse_header, squash
from srfit.reading.tables._stacked import spread, stacked_columns
from srfit.reading.tables._table import Table

_YEARS = (*names.YEAR.usual, *names.BROOD_YEAR.usual)
_KEYS = (*_YEARS, *names.LABELS, *names.ASSESSMENT_YEAR.usual, *names.RECRUITMENT_AGE.usual, "iter")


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


def quantities_across(table: Table, options: ReadSeriesOptions) -> Table:
    """Turn a table that has a row of spawners and a row of recruits for each year."""
    drivers = options.get("covariates") or ()
    given = [options.get("ssb"), options.get("f"), options.get("recruits_se"), *given_recruits(options)]
    named = {squash(str(name)) for name in (*given, *([drivers] if isinstance(drivers, str) else drivers)) if name}

    def is_wanted(name: str) -> bool:
        header = parse_header(name)
        usual = (header.mentions(own.usual) or header.is_one_of(own.short) for own in (names.SPAWNERS, names.RECRUITS))
        return squash(name) in named or (header.is_estimate and any(usual))

    year, stacked = table.exactly(_YEARS), stacked_columns(table, is_wanted)
    if year is None or stacked is None or series_score(table, options) == 2:
        return table
    keys = [i for i, header in enumerate(table.headers) if header.is_one_of(_KEYS)]
    warn_of_forecasts(table, None, {*stacked, *keys})
    return spread(table, stacked, keys, is_wanted, "Keep one such row, or pick rows with --where COLUMN=VALUE")
