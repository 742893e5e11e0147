"""What a file says of the lag."""

import re
from pathlib import Path

import numpy as np

from srfit._errors import InputError
from srfit.reading._series_columns import SeriesColumns, is_brood_year, stated_text
from srfit.reading._sources import read_tables
from srfit.reading.broods._recruit_columns import RECRUITS_AT_AGE
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._headers import axis_label
from srfit.reading.tables._table import Table

_TAF_NUMBERS_AT_AGE = "natage.csv"
_EARLIER = re.compile(r"[(\[_](?:t|y|yr|year) ?[-\u2212] ?[1-9]\b", re.IGNORECASE)
_LATER = re.compile(r"(?<![a-z])(?:t|y|yr|year) ?\+ ?[1-9]\b", re.IGNORECASE)


def stated_lag(table: Table, columns: SeriesColumns) -> tuple[int, str] | None:
    """The lag that the file states, and how."""
    if columns.year is not None and is_brood_year(table, columns.year):
        return 0, f"{table.label(columns.year)} is the brood year"
    for column, shift in ((columns.ssb, _EARLIER), (columns.recruits.read[0], _LATER)):
        if shift.search(table.names[column]):
            return 0, f"{table.label(column)} is already shifted to pair with its row"
    age = stated_text(table, names.RECRUITMENT_AGE.usual)
    if age is not None and re.fullmatch(r"\d+(\.0*)?", age):
        return int(float(age)), "the recruitment age in the file"
    recruits = columns.recruits.total
    if columns.year is None or recruits is None:
        return None
    header = table.headers[recruits]
    suffix = RECRUITS_AT_AGE.fullmatch("".join(header.words))
    # A bare 'age3' is as often listed by brood year as not, so it states nothing.
    if header.words not in ((), ("n",)) and (suffix or header.age is not None):
        return int(suffix[1]) if suffix else int(header.age or 0), f"the age in {table.label(recruits)}"
    if table.names[columns.year] == "Year" and (found := _taf_age(table, columns.year, recruits)) is not None:
        return found, f"{table.label(recruits)} is the numbers at age {found} in {_TAF_NUMBERS_AT_AGE}, beside the file"
    return None


def _taf_age(table: Table, year: int, recruits: int) -> int | None:
    """An ICES TAF summary does not give the recruits' age, but the numbers at age that are saved beside it do."""
    summary = Path(table.source).expanduser()
    if not (summary.is_file() and summary.with_name(_TAF_NUMBERS_AT_AGE).is_file()):
        return None
    try:
        at_age = max(read_tables(summary.with_name(_TAF_NUMBERS_AT_AGE), {}), key=len)
        _, own, other = np.intersect1d(table.numbers(year, "any"), at_age.numbers(0, "any"), return_indices=True)
        ages = {int(age): i for i, name in enumerate(at_age.names) if (age := axis_label(name)) is not None}
        numbers = {age: at_age.numbers(i, "any")[other] for age, i in ages.items()}
    except InputError:
        return None
    values = table.numbers(recruits, "own")[own]
    found = [age for age, each in numbers.items() if _same_but_for_unit(values, each)]
    return found[0] if len(found) == 1 else None


def _same_but_for_unit(first: np.ndarray, second: np.ndarray) -> bool:
    both = (first > 0) & (second > 0)
    return both.sum() >= 5 and any(
        np.allclose(first[both], second[both] * 1000.0**power, rtol=0.01) for power in (0, -1, 1, -2, 2)
    )
