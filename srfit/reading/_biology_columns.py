"""Which column of a table holds each quantity of a biology."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.reading._options import ColumnName
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._account import leave_out_columns
from srfit.reading.tables._cells import POINT, to_number
from srfit.reading.tables._headers import parse_header, word_set, words_of
from srfit.reading.tables._table import Table

_KEYS = {
    "age": names.AGE,
    "year": names.YEAR,
    "draw": names.Names((), ("draw", "iter", "iteration")),
    "sex": names.SEX,
}
WEIGHTS = ("stock_weight", "weight", "catch_weight", "landings_weight", "fixed_catch_weight")
_SPELT_OUT_UNIT = re.compile(
    r"(?<![a-z])(?:per[ _.]?cent(?:age)?|pct|per[ _.](?:year|yr|annum)|1?/ ?y(?:ea)?r?|y(?:ea)?r?\^?-1)(?![a-z])", re.I
)
_NOT_THE_STOCKS = word_set("discard discards discarded gonad egg eggs sample")
# Words, even in brackets, by which a header names something other than what it first seems to.
_ANOTHER_QUANTITY = {
    "m": (word_set("z f fishing discard discards release released catch proportion fraction"), "natural mortality"),
    "f": (word_set("z natural fraction proportion ratio u"), "instantaneous fishing mortality"),
    "selectivity": (word_set("survey surveys index discard discards"), "the fishery's selectivity"),
    "weight": (_NOT_THE_STOCKS | word_set("landings landed"), "the weight of one fish in the stock"),
    "stock_weight": (_NOT_THE_STOCKS, "the weight of one fish in the stock"),
}
_ANY_MORTALITY = ("mort", "mortality", "mortalidad", "mortalite", "mortalidade")
_TOTAL_MORTALITY = ("z", "total mortality", "mortalidad total", "mortalidade total", "mortalite totale")
_OF_NATURAL_MORTALITY = word_set(
    "m natural naturelle instantaneous rate per year yr y 1 ano an at age lorenzen gislason charnov hoenig pauly"
)
# Words that undo the doubt, as in 'Selectivity (landings + discards)' and 'F (ratio to Fbar)'.
_AFTER_ALL = {"selectivity": ("discards", "landings"), "f": ("ratio", "fbar"), "weight": ("sample", "mean")}


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The quantity that a header, or the label of a row, seems to name."""
    header = parse_header(_SPELT_OUT_UNIT.sub(" ", name))
    found = (role for role, own in names.BIOLOGY.items() if header.mentions(own.usual) or header.is_one_of(own.short))
    return next(found, None) if header.is_estimate else None


def biology_score(table: Table) -> int:
    """How much a table looks like a biology."""
    roles = {role_of(name) for name in table.names} - {None}
    return min(len(roles), 3) + 3 * any(header.is_one_of(names.AGE.usual) for header in table.headers)


def _names_another_quantity(role: str, name: str) -> bool:
    words, header = set(words_of(name)), parse_header(name)
    if role == "m" and header.is_one_of(_ANY_MORTALITY):
        return bool(words - set(_ANY_MORTALITY) - _OF_NATURAL_MORTALITY)
    if role == "f" and {"harvest", "rate"} <= words:
        return True
    if role in _AFTER_ALL and words.issuperset(_AFTER_ALL[role]):
        words -= set(_AFTER_ALL[role])
    return role in _ANOTHER_QUANTITY and not words.isdisjoint(_ANOTHER_QUANTITY[role][0])


def find_columns(table: Table, given: Mapping[str, ColumnName]) -> dict[str, int]:
    """Each role's column. One that the user names is taken whatever its header says."""
    table.offer_columns()
    found = {}
    for role, name in given.items():
        require_choice("The role of a biology column", role, [*_KEYS, *names.BIOLOGY])
        found[role] = table.named(name, _flag(role))
    for role, own in _KEYS.items():
        spellings = (*own.usual, *own.short)
        whole = [i for i, header in enumerate(table.headers) if header.is_one_of(spellings) and header.age is None]
        whole = [i for i in whole if table.headers[i].is_one_of(own.usual)] or whole
        if role not in found and (column := table.only(role, whole, _flag(role), required=role == "age")) is not None:
            found[role] = column
    if "sex" in found and len(sexes := set(table.texts(found["sex"]))) == 1:
        table.use(found.pop("sex"))
        table.notes.append(f"Every row has the sex {sexes.pop()!r}, so these fish stand for all the recruits.")
    roles = list(map(role_of, table.names))
    doubted: dict[str, list[int]] = {}
    for role in names.BIOLOGY:
        if role not in found and (role != "recruit_share" or "sex" in found):
            doubted[role] = [
                i for i, name in enumerate(table.names) if roles[i] == role and _names_another_quantity(role, name)
            ]
            if (column := _column_of(table, role, [*found.values(), *doubted[role]])) is not None:
                found[role] = column
    _settle_landings(table, found, given)
    if "m" not in found:
        doubted["m"] += [i for i, header in enumerate(table.headers) if header.is_one_of(_TOTAL_MORTALITY)]
    _require_needed(table, found, {role: set(own) - set(found.values()) for role, own in doubted.items()})
    return found


def _settle_landings(table: Table, found: dict[str, int], given: Mapping[str, ColumnName]) -> None:
    """A bare 'Landed' may be numbers of fish. Where none are discarded, the landings' weight is the catch's."""
    landed = None if "landed_fraction" in given else found.get("landed_fraction")
    if landed is not None and table.names[landed].casefold() in ("landed", "lf"):
        numbers = (to_number(text.replace(",", "."), POINT) for text in table.texts(landed))
        if any(number and number > 1 for number in numbers):
            del found["landed_fraction"]
    is_the_catch = found.keys().isdisjoint(("landed_fraction", "catch_weight", "weight"))
    if is_the_catch and "landings_weight" in found and "landings_weight" not in given:
        found["catch_weight"] = found.pop("landings_weight")


def _flag(role: str) -> str:
    return f"--biology-column {role}="


def _column_of(table: Table, role: str, skip: list[int]) -> int | None:
    own, bare = names.BIOLOGY[role], [_SPELT_OUT_UNIT.sub(" ", name) for name in table.names]
    for spelling in (table, replace(table, names=bare))[: 1 + (bare != table.names)]:
        column = spelling.find(role, own.usual, short_names=own.short, flag=_flag(role), skip=skip)
        if column is not None and table.has_numbers(column):
            return column
    return None


def _require_needed(table: Table, found: Mapping[str, int], doubted: Mapping[str, set[int]]) -> None:
    has_weight = any(role in found for role in WEIGHTS[:3])
    for role in ("maturity", "m", *["weight"] * (not has_weight)):
        if role not in found and doubted.get(role):
            raise InputError(
                f"{table.source}: {table.labels(sorted(doubted[role]))} does not seem to be"
                f" {_ANOTHER_QUANTITY[role][1]}, and no other column is. Add one headed {role!r}; or, if it is, say so"
                f" with {_flag(role)}NAME."
            )
        if role not in found:
            table.only(role, [], _flag(role))
    for role in ("selectivity", "f") if found.keys().isdisjoint(("selectivity", "f")) else ():
        reason = f"it does not seem to be {_ANOTHER_QUANTITY[role][1]}; if it is, give {_flag(role)}NAME"
        leave_out_columns(table, sorted(doubted.get(role, ())), reason, warn=True)
