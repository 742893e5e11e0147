"""Read a biology from a table or an assessment's file."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from srfit._arguments import refuses_unknown_options
from srfit._errors import InputError, announce
from srfit._progress import says
from srfit.data._biology import Biology
from srfit.data._biology_options import Spawners, YieldOf
from srfit.data._biology_reduce import GivenRange
from srfit.data._column import Column
from srfit.reading._biology_columns import biology_score, find_columns
from srfit.reading._biology_layout import ages_down, quantities_across, sexes_down
from srfit.reading._biology_values import biology_values
from srfit.reading._options import ColumnName, DecimalMark, ReadBiologyOptions, Source
from srfit.reading._sources import read_tables
from srfit.reading.tables._account import close_account
from srfit.reading.tables._choosing import choose_table
from srfit.reading.tables._headers import squash
from srfit.reading.tables._selecting import one_stock, select_rows
from srfit.reading.tables._table import Table
from srfit.results._calls import remembers_call

NO_BIOLOGY_IN_IT = "holds no biology by age"
_LIKE_A_BIOLOGY = 5
"""The score of a column of ages and two others of a biology."""


def _table(tables: list[Table], options: ReadBiologyOptions) -> Table:
    stock = options.get("stock")
    table = choose_table(ages_down(tables, stock), biology_score, "biology", "--biology-sheet")
    if any(squash(name) in ("stock", "stockname", "stockkeylabel") for name in table.names):
        table = one_stock(select_rows(table, None, stock)[0], by=False)[0]
    named = (options.get("columns") or {}).values()
    return sexes_down(quantities_across(table, named), named)


def _with_selectivity(values: dict[str, np.ndarray], given: Column, table: Table) -> dict[str, np.ndarray]:
    selectivity = np.asarray(given)
    ages, position = np.unique(values["age"], return_inverse=True)
    if selectivity.shape != ages.shape:
        raise InputError(
            f"{table.source}: selectivity must have one value for each of the {len(ages)} ages. Give {len(ages)}."
        )
    if values.keys() & {"selectivity", "f"}:
        table.notes.append("The selectivity that was given replaces the file's.")
    return {role: each for role, each in values.items() if role != "f"} | {"selectivity": selectivity[position]}


def _doubt_spawners(table: Table, options: ReadBiologyOptions) -> None:
    """The option cannot change the assessment's own SSB, nor give maturity to males that have none in it."""
    stated, given = table.options.get("spawners"), options.get("spawners")
    if stated and given and stated != given:
        table.warn(
            "differs_from_assessment",
            f"the assessment's SSB is of {'both sexes' if stated == 'both' else 'the females'}, and --spawners {given}"
            " does not change its series or its maturity, so SSB is not what the basis says. Leave the option out, or"
            " give the series and the biology as tables.",
        )


def _require_a_biology(tables: list[Table]) -> None:
    """Refuse a series' file that was left to give the biology too, but has no table like one."""
    if not any(table.fault or biology_score(table) >= _LIKE_A_BIOLOGY for table in tables):
        raise InputError(
            f"{tables[0].source} {NO_BIOLOGY_IN_IT}. Add --biology FILE (biology= in Python), or give an"
            " assessment's own output."
        )


def biology_reading(
    source: Source, options: ReadBiologyOptions, *, is_the_series: bool = False
) -> tuple[Biology, list[str]]:
    """The biology, and what was understood of its file."""
    tables = read_tables(source, options)
    if is_the_series:
        _require_a_biology(tables)
    table = _table(tables, options)
    columns = find_columns(table, options.get("columns") or {})
    values, weight_unit = biology_values(table, columns)
    if (selectivity := options.get("selectivity")) is not None:
        values = _with_selectivity(values, selectivity, table)
    fbar, plus_group, recruit_scale = options.get("fbar"), options.get("plus_group"), options.get("recruit_scale")
    _doubt_spawners(table, options)
    account = close_account(table)
    biology = Biology(
        values,
        fbar=table.options.get("fbar") if fbar is None else fbar,
        biology_years=options.get("biology_years"),
        max_age=options.get("max_age"),
        plus_group=table.options.get("plus_group", True) if plus_group is None else plus_group,
        recruit_scale=1.0 if recruit_scale is None else recruit_scale,
        yield_of=options.get("yield_of") or "catch",
        spawners=options.get("spawners") or table.options.get("spawners", "females"),
        # A scale that the user gives settles the units, whatever the headers say.
        weight_unit=weight_unit.text if weight_unit and recruit_scale is None else None,
        harvest_fractions=table.options.get("harvest_fractions", False),
        name=options.get("name"),
        source=table.source,
        rows=list(table.rows),
        warnings=account.warnings,
    )
    renamed = [role if table.names[i] == role else f"{role} = {table.label(i)}" for role, i in columns.items()]
    read = f"Read {table.describe()}. Columns: {', '.join(renamed)}."
    return biology, [read, *account.notes, f"Biology: {biology.label}."]


@refuses_unknown_options
@says("Reading")
@remembers_call
def read_biology(
    source: Source,
    *,
    fbar: GivenRange | None = None,
    biology_years: GivenRange | None = None,
    max_age: int | None = None,
    plus_group: bool | None = None,
    recruit_scale: float | None = None,
    yield_of: YieldOf | None = None,
    spawners: Spawners | None = None,
    name: str | None = None,
    columns: Mapping[str, ColumnName] | None = None,
    selectivity: Column | None = None,
    stock: str | None = None,
    sheet: str | int | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
) -> Biology:
    """Read weight, maturity, natural mortality and selectivity at age, with ages down the rows or across the columns.

    Parameters
    ----------
    source
        A text table, workbook, R data file, assessment's output or folder of Lowestoft files; or a DataFrame or a
        mapping of columns.
    fbar
        The ages whose mean F is reported, as "3-5" or (3, 5); by default those that an assessment's file states.
    biology_years
        N for the mean of the last N years (3 by default), "median" for the median of all, or a range of years such
        as "2010-2015" for their mean.
    max_age
        Repeat the oldest age's values up to this age (or stop at it), with no plus group.
    plus_group
        Whether the oldest age also holds all older fish. By default it does, unless an assessment's file says not.
    recruit_scale
        Recruits x `recruit_scale` x weight is in the units of SSB; 1 by default.
    yield_of
        Where fish are discarded: "catch" (the default) counts every fish that dies as yield, and "landings" only
        those that are landed.
    spawners
        With two sexes, whose spawning SSB counts: "females", or "both". By default it is the females', unless an
        assessment's file adds the sexes.
    name
        The biology's name, for labels.
    columns
        Columns that are not recognised or are in doubt, by their names in `Biology`, as in `{"weight": "WAA"}`.
    selectivity
        One value for each age, for a file that holds none. It replaces any selectivity or F in the file.
    stock
        The stock to take from a file that holds several.
    sheet
        A workbook's sheet, by name or number from 1, or an R file's object.
    decimal
        The decimal mark, "point" or "comma", where it is in doubt.
    encoding
        The text encoding, such as "cp1252", where it is guessed wrongly.

    Returns
    -------
    A `Biology`.

    Examples
    --------
    >>> srfit.write_csv("biology.csv", srfit.example()[1].to_frame())
    >>> biology = srfit.read_biology("biology.csv", fbar="3-5")
    """
    options = ReadBiologyOptions(
        fbar=fbar,
        biology_years=biology_years,
        max_age=max_age,
        plus_group=plus_group,
        recruit_scale=recruit_scale,
        yield_of=yield_of,
        spawners=spawners,
        name=name,
        columns=columns,
        selectivity=selectivity,
        stock=stock,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    biology = biology_reading(source, options)[0]
    announce(biology.warnings)
    return biology
