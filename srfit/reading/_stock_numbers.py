"""Read one year's numbers at age, for the ages and sexes of a biology and in the units of recruits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from srfit._errors import InputError
from srfit.data._biology import Biology
from srfit.data._biology_sexes import COMBINED, FEMALE, MALE, SEXES
from srfit.data._pairs import year_ranges
from srfit.data._stock_numbers import StockNumbers
from srfit.reading._assessed_numbers import assessed_numbers
from srfit.reading._numbers_layout import Entry, Layout, layout_of, numbers_score
from srfit.reading._options import ReadOptions, Source
from srfit.reading._sources import read_tables
from srfit.reading.tables._account import close_account
from srfit.reading.tables._cells import as_text, is_missing, is_number
from srfit.reading.tables._choosing import choose_table
from srfit.reading.tables._selecting import one_stock, select_rows, stock_column
from srfit.reading.tables._table import Table, row_list
from srfit.reading.tables._units import Unit, stated_unit, unit_called

_WORD = re.compile(r"(?<=\()[^()]*(?=\))|[^\s()]+")
_AMOUNT = re.compile(r"(?!1(?:,?000)+$)[1-9][\d,.]*")
_SCALE = "--numbers-scale X, the factor that puts them in the units of recruits (1 if they are already)"


def _ages_of(biology: Biology) -> str:
    return f"ages {biology.age[0]}-{biology.age[-1]}"


def listed_numbers(values: Sequence[float], biology: Biology, year: int | None, scale: float | None) -> StockNumbers:
    """Numbers that were typed in the order of the ages; with two sexes, the females' and then the males'."""
    count = biology.sexes * len(biology.age)
    if len(values) != count:
        sexes = " of each sex, the females' first" * (biology.sexes > 1)
        raise InputError(
            f"--numbers has {len(values)} value{'s' * (len(values) > 1)}, but the biology has {_ages_of(biology)}."
            f" Give {count}: one for each age{sexes}, with no commas inside a number."
        )
    for position, value in enumerate(values):
        if not 0 <= value < math.inf:
            age = biology.age[position % len(biology.age)]
            raise InputError(f"--numbers is {value:g} at age {age}. Give a number of fish, 0 or more.")
    require_fish(values, "--numbers")
    return StockNumbers(np.reshape(values, (biology.sexes, -1)) * (scale or 1.0), year, scale or 1.0)


def require_fish(values: Sequence[float], source: str) -> None:
    if not any(values):
        raise InputError(f"{source}: every number is 0. Give the stock's numbers at the start of the year.")


def _place(table: Table, entry: Entry) -> str:
    return f"row {table.rows[entry.position]}, {table.label(entry.column)}"


def _of_one_year(table: Table, entries: list[Entry], year: int | None) -> tuple[list[Entry], int | None]:
    years = sorted({entry.year for entry in entries if entry.year is not None})
    if not years:
        return entries, year
    if (year is None and len(years) > 1) or (year is not None and year not in years):
        cause = "" if year is None else f", not for {year}"
        raise InputError(
            f"{table.source}: there are numbers for {year_ranges(years)}{cause}. Choose their year, as in"
            f" --numbers-year {years[-1]}."
        )
    year = years[0] if year is None else year
    if others := [each for each in years if each != year]:
        table.use(*(entry.column for entry in entries))
        table.notes.append(f"Kept the numbers of {year}, and left out those of {year_ranges(others)}.")
    return [entry for entry in entries if entry.year == year], year


def _by_sex(table: Table, entries: list[Entry], biology: Biology) -> list[list[Entry]]:
    sexes = {entry.sex for entry in entries}
    if biology.sexes == 1:
        if len(sexes) > 1:
            other = next(entry for entry in entries if entry.sex != entries[0].sex)
            raise InputError(
                f"{table.source}, {_place(table, other)}: the numbers are by sex, but the biology is not. Give one"
                " number for each age, of the fish that the recruits count; or give a biology with both sexes."
            )
        if sexes != {COMBINED}:
            text = f"the numbers are of {SEXES[entries[0].sex]}s alone. That is right only if the recruits are too."
            table.warn("numbers_of_one_sex", text)
        return [entries]
    if sexes != {FEMALE, MALE}:
        unsexed = next((entry for entry in entries if entry.sex == COMBINED), None)
        cause = f"there are only {SEXES[entries[0].sex]}s"
        cause = cause if unsexed is None else f"row {table.rows[unsexed.position]} has no sex"
        raise InputError(
            f"{table.source}: the biology has two sexes, but {cause}. Give each sex its own numbers, with female or"
            " male in a column headed sex."
        )
    return [[entry for entry in entries if entry.sex == sex] for sex in (FEMALE, MALE)]


def _in_order_of_age(table: Table, entries: list[Entry], biology: Biology) -> list[Entry]:
    """Those of one sex, which must have each of the biology's ages once."""
    by_age: dict[int, Entry] = {}
    first, last = int(biology.age[0]), int(biology.age[-1])
    for entry in entries:
        where = f"{table.source}, {_place(table, entry)}"
        if (earlier := by_age.setdefault(entry.age, entry)) is not entry:
            raise InputError(
                f"{where}: age {entry.age} is also in {_place(table, earlier)}. Keep one number for each age, or add a"
                " column of year or sex that tells them apart."
            )
        if not first <= entry.age <= last:
            remedy = f"Remove the ages below {first}, which have not yet recruited"
            if entry.age > last:
                remedy = f"Add the older fish to age {last}" if biology.plus_group else f"Remove the ages above {last}"
            raise InputError(
                f"{where}: there is an age {entry.age}, but the biology has {_ages_of(biology)}. {remedy}, or give a"
                " biology with the same ages."
            )
        if entry.is_plus_group and entry.age < last:
            raise InputError(
                f"{where}: age {entry.age} is a plus group, but the biology has {_ages_of(biology)}. Divide those fish"
                f" among ages {entry.age}-{last}, or give a biology that ends at {entry.age}."
            )
    if missing := [age for age in range(first, last + 1) if age not in by_age]:
        whose = f" of the {SEXES[entries[0].sex]}s" * (biology.sexes > 1)
        rows = row_list({table.rows[entry.position] for entry in entries})
        ages = f"age{'s' * (len(missing) > 1)} {year_ranges(missing)}{whose}"
        raise InputError(
            f"{table.source}, {rows}: there is no number for {ages}, and the biology has {_ages_of(biology)}. Add"
            " each, with 0 where there are no fish."
        )
    return [by_age[age] for age in range(first, last + 1)]


def _no_count(table: Table, entry: Entry, found: str) -> InputError:
    return InputError(
        f"{table.source}, {_place(table, entry)}: the number at age {entry.age} is {found}. Give a number of fish, with"
        " 0 for none."
    )


def _values(table: Table, entries: list[Entry]) -> list[float]:
    for entry in entries:
        cell = table.columns[entry.column][entry.position]
        if not (is_number(cell) or is_missing(cell)):
            raise _no_count(table, entry, repr(as_text(cell)[:60]))
    columns = {column: table.numbers(column, "any") for column in dict.fromkeys(entry.column for entry in entries)}
    values = [float(columns[entry.column][entry.position]) for entry in entries]
    for entry, value in zip(entries, values, strict=True):
        if not 0 <= value < math.inf:
            raise _no_count(table, entry, "missing" if math.isnan(value) else f"{value:g}")
    require_fish(values, table.source)
    return values


def _multiples_in(lines: Iterable[str]) -> list[Unit]:
    """Only a multiple counts in prose, where the T of a division such as 4T is no tonne, nor is 25,000 a unit."""
    words = [word for line in lines for word in _WORD.findall(line) if not _AMOUNT.fullmatch(word)]
    return [unit for word in words if (unit := unit_called(word)) and unit.dimension == "count"]


def _stated_units(layout: Layout, entries: list[Entry]) -> list[Unit]:
    """Those of the headers, of a column of units, and of the title or the sheet's name."""
    table = layout.table
    stated = {heading: stated_unit(heading) for heading in layout.headings}
    if (column := table.exactly(["unit", "units"])) is not None:
        table.use(column)
        stated |= {text: unit_called(text) for text in (table.texts(column)[entry.position] for entry in entries)}
    for text, unit in stated.items():
        if unit and unit.dimension != "count":
            raise InputError(
                f"{table.source}: {text!r} is no unit for a number of fish. Give the stock's numbers at age, or correct"
                " that text."
            )
    units = [*filter(None, stated.values()), *_multiples_in([table.title, table.sheet or ""])]
    return list({unit.size: unit for unit in units}.values())


def _scale(table: Table, units: list[Unit], recruit_unit: str | None) -> float:
    """The factor from the stated unit to the recruits'."""
    recruits = unit_called(recruit_unit or "")
    size = recruits.size if recruits and recruits.dimension == "count" else None
    if not units:
        if others := [unit for unit in _multiples_in(table.prose) if unit.size != size]:
            raise InputError(
                f"{table.source}: a title or note says {others[0].text!r}, which may be the numbers' unit."
                f" Give {_SCALE}."
            )
        return 1.0
    stated = " and ".join(repr(unit.text) for unit in units)
    # Old assessment programs write thousands as 10**-3.
    if len(units) > 1 or units[0].size < 1:
        raise InputError(f"{table.source}: the numbers' unit, {stated}, can be read in two ways. Give {_SCALE}.")
    if size is None:
        known = f"the recruits are in {recruit_unit!r}" if recruit_unit else "the recruits' unit is not known"
        raise InputError(f"{table.source}: the numbers are in {stated}, but {known}. Give {_SCALE}.")
    if units[0].size != size:
        table.notes.append(f"Converted the numbers from {stated} to the recruits' unit, {recruit_unit!r}.")
    return units[0].size / size


def numbers_reading(
    source: Source,
    biology: Biology,
    options: ReadOptions,
    *,
    recruit_unit: str | None = None,
    year: int | None = None,
    column: str | None = None,
    scale: float | None = None,
    assessment: Literal["refused", "allowed", "needed"] = "refused",
) -> tuple[StockNumbers, list[str]]:
    """The numbers, and what was understood of their file. A `scale` settles the unit, whatever the file states."""
    tables = read_tables(source, options)
    if any(each.options for each in tables):
        if assessment != "refused":
            return assessed_numbers(tables, biology, year, column, scale)
        raise InputError(
            f"{tables[0].source}: numbers at age are not read from an assessment's own output here, for its last year"
            " is already fished. Use 'srfit forecast', or give next year's as a table or as --numbers X,X,..."
        )
    if assessment == "needed":
        raise InputError(
            f"{tables[0].source} is no assessment's output with numbers at age, and a forecast starts from those. Add"
            " --numbers FILE, or --numbers X,X,... (numbers= in Python)."
        )
    table = choose_table(tables, numbers_score, "numbers at age", "--numbers-sheet")
    if stock_column(table) is not None:
        table = one_stock(select_rows(table, None, options.get("stock"))[0], by=False)[0]
    layout = layout_of(table, column)
    table = layout.table
    entries, year = _of_one_year(table, layout.entries, year)
    entries = [entry for own in _by_sex(table, entries, biology) for entry in _in_order_of_age(table, own, biology)]
    units = _stated_units(layout, entries)
    scale = scale or _scale(table, units, recruit_unit)
    values = scale * np.reshape(_values(table, entries), (biology.sexes, -1))
    account = close_account(table)
    read = f"Read {table.describe()}. Numbers at age{'' if year is None else f' in {year}'}, with {layout.description}."
    return StockNumbers(values, year, scale, table.source, account.warnings), [read, *account.notes]
