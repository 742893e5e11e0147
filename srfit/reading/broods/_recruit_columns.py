"""Which columns hold the recruits: one, several to add up, or a total beside its age classes."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from srfit._errors import InputError
from srfit.reading.broods._age_classes import age_class, class_ages
from srfit.reading.broods._returns import are_proportions
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import leave_out_columns
from srfit.reading.tables._cells import POINT, as_text, is_missing, is_text, to_number
from srfit.reading.tables._ledger import Ledger
from srfit.reading.tables._table import Table
from srfit.reading.tables._units import stated_unit

RECRUITS_AT_AGE = re.compile(r"(?:r|rec|recruits?|recruitment)(\d)")
_JACKS = ("jack", "jacks", "grilse")
_UNAGED = (*_JACKS, "other", "others", "unaged", "unknown", "older")
_PER_SPAWNER = re.compile(r"(?:/|\bper\b) ?(?:spawner|ssb)|\br ?/ ?s\b|(?<![a-z])rates?\b", re.IGNORECASE)
_AGED = re.compile(r"ages?[\W_]*\d|jack|grilse", re.IGNORECASE)
_COUNTS = ("n", "ret", "number", "numbers", "count", "abundance", "fish", "value")


@dataclass(frozen=True)
class RecruitColumns:
    total: int | None
    """The column of recruits, if there is one."""
    parts: tuple[int, ...] = ()
    """The columns whose sum is the recruits."""
    ages: tuple[int, ...] = ()
    """The age of each part, if they are the age classes of a brood."""
    age_keys: tuple[int, ...] = ()
    """The columns that give the age, in a table with a row for each brood and age."""

    @property
    def read(self) -> tuple[int, ...]:
        return self.parts if self.total is None else (self.total,)


def recruit_candidates(table: Table, skip: Sequence[int | None]) -> list[int]:
    lengths = [i for i, header in enumerate(table.headers) if header.is_one_of(("recruitment length",))]
    ratios = [i for i, name in enumerate(table.names) if _PER_SPAWNER.search(name)]
    found = table.candidates(names.RECRUITS.usual, names.RECRUITS.short, [*skip, *lengths, *ratios])
    free = [(i, header) for i, header in enumerate(table.headers) if i not in skip and header.is_estimate]
    at_age = [i for i, header in free if RECRUITS_AT_AGE.fullmatch("".join(header.words))]
    return found or at_age or [i for i, header in free if header.age is not None and header.words in ((), ("n",))]


def class_sets(table: Table, skip: Sequence[int | None]) -> list[dict[int, int]]:
    """Each set of two or more columns of age classes, with their ages."""
    families: dict[tuple[tuple[str, bool], bool], list[int]] = {}
    for i, name in enumerate(table.names):
        if i not in skip and (found := age_class(name)):
            families.setdefault((found.family, _is_percentage(name)), []).append(i)
    return [_ages(table, own) for own in families.values() if len(own) > 1 and any(map(table.has_numbers, own))]


def _ages(table: Table, columns: Sequence[int]) -> dict[int, int]:
    known = class_ages(table.names[i] for i in columns)
    return {i: known[table.names[i]] for i in columns if table.names[i] in known}


def _is_percentage(name: str) -> bool:
    return (unit := stated_unit(name)) is not None and unit.dimension == "fraction"


def _all_numbers(table: Table, columns: Collection[int]) -> bool:
    """Classes that cannot be read do not stand in the way of a total that can."""
    return not any(is_text(cell) for column in columns for cell in table.columns[column])


def _row_sums(table: Table, columns: Sequence[int]) -> np.ndarray:
    """Only to compare columns: none counts as used, and the account is left as it is."""
    aside = replace(table, ledger=Ledger())
    counts = np.array([aside.numbers(column, "any") for column in columns])
    return np.where(np.isnan(counts).all(0), np.nan, np.nansum(counts, 0))


def _are_proportions(table: Table, columns: Sequence[int]) -> bool:
    return any(_is_percentage(table.names[i]) for i in columns) or are_proportions(_row_sums(table, columns))


def _adds_up(table: Table, total: Sequence[int], parts: Sequence[int]) -> bool:
    stated, summed = _row_sums(table, total), _row_sums(table, parts)
    both = (stated > 0) & (summed > 0)
    return bool(np.isclose(stated[both], summed[both], rtol=0.02).sum() > both.sum() / 2)


def _repeated_flag(table: Table, columns: Sequence[int]) -> str:
    return " ".join(f"--recruits {table.names[column]!r}" for column in columns)


def _of_broods(ages: dict[int, int], total: int | None = None) -> RecruitColumns:
    return RecruitColumns(total, tuple(ages), tuple(ages.values()))


def named_recruits(table: Table, given: Sequence[int], skip: Sequence[int | None], *, by_brood: bool) -> RecruitColumns:
    """The columns that the user named. Several are added up."""
    if len(set(given)) < len(given):
        raise InputError(f"{table.source}: --recruits names one column twice. Name each once.")
    if len(given) == 1:
        sets = class_sets(table, [*skip, *given]) if by_brood and not age_class(table.names[given[0]]) else []
        sets = [ages for ages in sets if _all_numbers(table, ages)]
        own = next((_of_broods(ages, given[0]) for ages in sets if _adds_up(table, given, list(ages))), None)
        return own or RecruitColumns(given[0], age_keys=age_keys(table, [*skip, *given]) if by_brood else ())
    _require_one_unit(table, given)
    if _are_proportions(table, given):
        raise _only_proportions(table, given)
    ages = _ages(table, given)
    if len(ages) > 1:  # So that incomplete broods are still found: jacks return a year before the youngest adults.
        youngest = min(ages.values())
        unaged = [i for i in given if i not in ages and table.headers[i].mentions(_UNAGED)]
        ages |= {i: youngest - table.headers[i].mentions(_JACKS) for i in unaged}
    return _of_broods(ages) if by_brood and len(ages) == len(given) else RecruitColumns(None, tuple(given))


def _require_one_unit(table: Table, columns: Sequence[int]) -> None:
    if len({stated_unit(table.names[column]) for column in columns}) > 1:
        raise InputError(
            f"{table.source}: {table.labels(columns)} state different units. Give them one, to add them up."
        )


def _only_proportions(table: Table, columns: Sequence[int]) -> InputError:
    return InputError(
        f"{table.source}: {table.labels(columns)} are proportions at age, not numbers of recruits. Add a column"
        " 'recruits' with each brood's total return, or name one with --recruits NAME."
    )


def find_recruits(table: Table, skip: Sequence[int | None], *, by_brood: bool, lag: int | None) -> RecruitColumns:
    """Ages are added up only where each row is a brood: in one calendar year they come from different broods."""
    candidates, sets = recruit_candidates(table, skip), class_sets(table, skip)
    if not sets:
        return _one_column(table, candidates, skip, by_brood=by_brood or lag == 0)
    totals = recruit_candidates(table, [*skip, *(i for i, name in enumerate(table.names) if age_class(name))])
    # With lag 0, fish of age 2 and over can only be listed by brood year.
    if by_brood or (lag == 0 and min(min(ages.values()) for ages in sets) >= 2):
        return _among_classes(table, sets, totals, skip)
    if len(candidates) == 1 or totals:
        return RecruitColumns(table.only("recruits", candidates, "--recruits"))
    raise InputError(
        f"{table.source}: more than one column could be the recruits: {table.labels(sets[0])}. If each row is a brood,"
        " head its years 'brood year' to add them up. If it is a calendar year, or these are the same fish at"
        " several ages, choose one with --recruits NAME."
    )


def _among_classes(
    table: Table, sets: list[dict[int, int]], totals: list[int], skip: Sequence[int | None]
) -> RecruitColumns:
    """A column that is called recruits, or else one that is the sum of the classes, or else that sum."""
    checkable = [ages for ages in sets if not totals or _all_numbers(table, ages)]
    counted = [ages for ages in checkable if not _are_proportions(table, list(ages))]
    called = [i for i in totals if table.headers[i].mentions(names.RECRUITS.usual)]
    bare = [i for i, header in enumerate(table.headers) if i not in skip and header.is_one_of(("total", "sum"))]
    for ages in counted:
        for total in called or (*totals, *bare):
            if _adds_up(table, [total], list(ages)):
                return _of_broods(ages, total)
    if counted and not called and any("run" in table.headers[i].words for i in totals):
        raise InputError(
            f"{table.source}: {table.labels(totals)} is not the sum of the age classes, and may be the run of a"
            f" calendar year. Give {_repeated_flag(table, totals[:1])} for it, or"
            f" {_repeated_flag(table, list(counted[0]))} for their sum."
        )
    if totals:
        total = table.only("recruits", totals, "--recruits")
        # No fish returns at age 1, so columns such as X1 and X2 that do not add up to the total are something else.
        return (
            _of_broods(counted[0], total)
            if len(counted) == 1 and min(counted[0].values()) > 1
            else RecruitColumns(total)
        )
    if not counted:
        raise _only_proportions(table, list(sets[0]))
    if not all(_adds_up(table, list(counted[0]), list(ages)) for ages in counted[1:]):
        choices = ", or ".join(_repeated_flag(table, list(ages)) for ages in counted)
        raise InputError(f"{table.source}: there is more than one set of age classes. Give {choices}.")
    if len({table.names[i] for i in counted[0]}) < len(counted[0]):
        raise InputError(
            f"{table.source}: an age class heads more than one of {table.labels(counted[0])}. Give each column its own"
            " name, and give --recruits for each that is to be added up."
        )
    _require_one_unit(table, list(counted[0]))
    _doubt_the_rest(table, list(counted[0]), {*skip, *(i for ages in sets for i in ages)}, bare)
    return _of_broods(counted[0])


def _doubt_the_rest(table: Table, parts: list[int], taken: Collection[int | None], bare: list[int]) -> None:
    """A sum is too small if one of its classes was not recognised."""
    rest = [
        i
        for i, header in enumerate(table.headers)
        if i not in taken
        and not _is_percentage(table.names[i])
        and (
            min(parts) < i < max(parts)
            or age_class(table.names[i])
            or header.mentions(_UNAGED)
            or i in bare
            or (i in (min(parts) - 1, max(parts) + 1) and re.search(r"\d", table.names[i]))
        )
        and table.has_numbers(i)
    ]
    reason = "recruits are the sum of the other age classes. To choose the columns yourself, give --recruits for each"
    leave_out_columns(table, rest, reason, warn=True)


def _one_column(table: Table, candidates: list[int], skip: Sequence[int | None], *, by_brood: bool) -> RecruitColumns:
    keys = age_keys(table, skip) if by_brood else ()
    if keys:
        candidates = [i for i in candidates if i not in keys] or table.candidates((), _COUNTS, skip)
    if by_brood and not candidates and not keys and any(table.names):
        raise InputError(
            f"{table.source}: no column of recruits was recognised. The columns are {table.labels()}. Add one, or name"
            " it with --recruits NAME. To add up age classes, give --recruits for each."
        )
    column = table.only("recruits", candidates, "--recruits")
    if by_brood and (own := age_class(table.names[column])):
        classes = {i: found for i, name in enumerate(table.names) if i not in skip and (found := age_class(name))}
        others = [i for i, found in classes.items() if found.age != own.age and table.has_numbers(i)]
        if not own.family[0]:  # Beside a bare 'Age 3', 'Age 4-5' and 'Age 4 male' are classes too.
            free = (i for i in range(len(table.names)) if i != column and i not in skip and i not in classes)
            others += [i for i in free if _AGED.match(table.names[i]) and table.has_numbers(i)]
        reason = f"recruits are {table.label(column)} alone. To add ages up, give --recruits for each"
        leave_out_columns(table, others, reason, warn=True)
    return RecruitColumns(column, age_keys=keys)


def age_keys(table: Table, skip: Sequence[int | None]) -> tuple[int, ...]:
    """The columns that give each row's age class, or else its year of return."""
    ages, years = [], []
    for i, header in enumerate(table.headers):
        is_age = header.age is None and header.mentions((*names.AGE.usual, "euro", "european"))
        if is_age or (i not in skip and header.mentions(names.RETURN_YEAR.usual)):
            texts = {as_text(cell) for cell in table.columns[i] if not is_missing(cell)}
            known = class_ages(texts) if is_age else {}
            if len(known) > 1 and all(text in known or is_text(text) for text in texts):
                ages.append(i)
            elif len(texts) > 1 and not is_age and all(to_number(text, POINT) for text in texts):
                years.append(i)
    return tuple(ages or years[:1])
