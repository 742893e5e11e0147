"""Which columns of a table are the years, the spawners and the recruits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from srfit._errors import InputError
from srfit.reading._options import ColumnName, ReadSeriesOptions
from srfit.reading.broods._recruit_columns import (
    RecruitColumns,
    class_sets,
    find_recruits,
    named_recruits,
    recruit_candidates,
)
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._cells import as_text, is_missing, is_number
from srfit.reading.tables._headers import slips_of, squash
from srfit.reading.tables._selecting import holds_periods, looks_like_years, stock_column
from srfit.reading.tables._table import Table
from srfit.reading.tables._units import stated_unit

_SSB_RATIO = re.compile(r"(?:y|yield|catch|landings|r|rec|recruits|returns?)(?:ssb|spawners?)")


@dataclass(frozen=True)
class SeriesColumns:
    year: int | None
    ssb: int
    recruits: RecruitColumns
    f: int | None
    recruits_se: int | None
    covariates: dict[str, int]

    def by_role(self) -> dict[str, tuple[int, ...]]:
        found = {
            "year": (self.year,),
            "ssb": (self.ssb,),
            "recruits": self.recruits.read,
            "f": (self.f,),
            "recruits_se": (self.recruits_se,),
        }
        return {role: own for role, each in found.items() if (own := tuple(i for i in each if i is not None))}

    def used(self) -> list[int | None]:
        return [
            self.year,
            self.ssb,
            *self.recruits.read,
            *self.recruits.parts,
            self.f,
            self.recruits_se,
            *self.covariates.values(),
        ]


def _stated(table: Table) -> list[int]:
    """The columns that describe the data and hold none."""
    vocabulary = {
        name.replace(" ", "") for each in (names.RECRUITMENT_AGE, names.ASSESSMENT_YEAR) for name in each.usual
    }
    stock = stock_column(table)
    return [i for i, name in enumerate(table.names) if squash(name) in vocabulary or i == stock]


def given_recruits(options: ReadSeriesOptions) -> list[ColumnName]:
    given = options.get("recruits")
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [str(given)]


def series_score(table: Table, options: ReadSeriesOptions) -> int:
    """How many of the spawners and the recruits a table seems to hold."""
    skip, squashed = _stated(table), [squash(name) for name in table.names]
    brood = any(is_brood_year(table, i) for i in range(len(table.names)))
    found = (_spawner_candidates(table, skip), recruit_candidates(table, skip) or (brood and class_sets(table, skip)))
    named = (options.get("ssb"), next(iter(given_recruits(options)), None))
    return sum(
        bool(own) if given is None else squash(str(given)) in squashed for own, given in zip(found, named, strict=True)
    )


def _spawner_candidates(table: Table, skip: Sequence[int | None]) -> list[int]:
    found = table.candidates(names.SPAWNERS.usual, names.SPAWNERS.short, skip)
    # R writes the ratio 'Yield/SSB' as 'Yield.SSB'.
    return [i for i in found if not (len(found) > 1 and _SSB_RATIO.fullmatch(squash(table.names[i])))] or found


def is_brood_year(table: Table, column: int) -> bool:
    header = table.headers[column]
    stated = header.mentions(names.BROOD_YEAR.usual) or header.is_one_of(names.BROOD_YEAR.short)
    return stated or header.slip_of(slips_of(names.BROOD_YEAR.usual)) in ("brood year", "year class", "cohort")


def _year_column(table: Table, given: ColumnName | None, skip: Sequence[int | None]) -> int | None:
    if given is not None:
        return table.named(given, "--year")
    usual = (*names.BROOD_YEAR.usual, *names.YEAR.usual)
    skip = [*skip, *(i for ages in class_sets(table, skip) for i in ages)]  # Such as '4 year olds'.
    found = table.candidates(usual, (*names.BROOD_YEAR.short, *names.YEAR.short), skip)
    found = found or [
        i
        for i, header in enumerate(table.headers)
        if i not in skip
        and (header.is_one_of(names.YEAR.short) or (header.mentions((*usual, "season")) and holds_periods(table, i)))
    ]
    named = [
        i
        for i in found
        if not table.headers[i].mentions((*names.SPAWNERS.usual, *names.RECRUITS.usual)) or looks_like_years(table, i)
    ]
    if len(named) > 1:  # 'total_broodyr_EFS' is not the brood year.
        named = [i for i in named if table.headers[i].is_one_of(usual) or looks_like_years(table, i)] or named
    broods = [i for i in named if is_brood_year(table, i)]
    returns = [i for i in named if table.headers[i].mentions(names.RETURN_YEAR.usual)]
    if len(named) == 2 and len(broods) == len(returns) == 1 and _returns_in_several_years(table, *broods, *returns):
        return broods[0]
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


def _returns_in_several_years(table: Table, brood: int, returned: int) -> bool:
    pairs = set(zip(table.columns[brood], table.columns[returned], strict=True))
    return len(pairs) > 1.5 * len(set(table.columns[brood]))


def find_columns(table: Table, given: ReadSeriesOptions) -> SeriesColumns:
    table.offer_columns()
    named = {"ssb": given.get("ssb"), "f": given.get("f"), "recruits_se": given.get("recruits_se")}
    chosen = {key: table.named(name, f"--{key.replace('_', '-')}") for key, name in named.items() if name is not None}
    summed = [table.named(name, "--recruits") for name in given_recruits(given)]
    drivers = given.get("covariates")
    drivers = [drivers] if isinstance(drivers, str) else drivers or ()
    covariates = {str(name): table.named(name, "--covariate") for name in drivers}
    skip: list[int | None] = [*_stated(table), *chosen.values(), *summed]
    table.use(*_stated(table))
    year = _year_column(table, given.get("year"), skip)
    skip.append(year)
    ssb = chosen["ssb"] if "ssb" in chosen else table.only("spawners", _spawner_candidates(table, skip), "--ssb")
    by_brood, lag = year is not None and is_brood_year(table, year), given.get("lag")
    if year == ssb or year in summed or ssb in summed:
        raise InputError(
            f"{table.source}: one column is named for two of --year, --ssb and --recruits. Give each its own."
        )
    if year is not None and _ages_are_not_returns(table, year, ssb):
        by_brood, lag = False, None
    if summed:
        recruits = named_recruits(table, summed, [*skip, ssb], by_brood=by_brood or (year is not None and lag == 0))
    else:
        recruits = find_recruits(table, [*skip, ssb], by_brood=by_brood, lag=None if year is None else lag)
    f = chosen["f"] if "f" in chosen else _f_column(table, skip)
    return SeriesColumns(year, ssb, recruits, f, chosen.get("recruits_se"), covariates)


def _ages_are_not_returns(table: Table, year: int, ssb: int) -> bool:
    """The ages of a return year are of several broods. Those of a marine year class are the same fish, grown older."""
    header, of_salmon = table.headers[year], table.headers[ssb].mentions(("escapement", "esc", "spawners"))
    is_year_class = header.mentions(("year class", "yr class", "cohort", "yc"))
    return header.mentions(names.RETURN_YEAR.usual) or (is_year_class and not of_salmon)


def _f_column(table: Table, skip: Sequence[int | None]) -> int | None:
    fishing = [
        i
        for i, name in enumerate(table.names)
        if re.fullmatch(r"f(bar)?\d{2,4}", squash(name)) and table.has_numbers(i)
    ]
    fishing = table.candidates(names.FISHING_MORTALITY.usual, names.FISHING_MORTALITY.short, skip) or fishing
    if len(fishing) > 1:  # ICES lists the F of landings and of discards beside the whole.
        fishing = [i for i in fishing if not table.headers[i].mentions(("landings", "discards", "ibc", "unallocated"))]
    is_f = squash(stated_text(table, ("fishing pressure description",)) or "f") in ("f", "fbar", "fishingpressuref")
    # F is only an extra, so a column of it that is in any doubt is passed over.
    usable = (
        is_f
        and len(fishing) == 1
        and stated_unit(table.names[fishing[0]]) is None
        and all(is_missing(cell) or (is_number(cell) and as_text(cell)[0] != "-") for cell in table.columns[fishing[0]])
    )
    return fishing[0] if usable else None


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
