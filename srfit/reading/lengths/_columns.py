"""Which columns of a table hold lengths, numbers and years."""

import re
from collections.abc import Collection, Sequence

from srfit._errors import InputError
from srfit.reading._dates import date_columns, time_columns
from srfit.reading._options import ColumnName
from srfit.reading.lengths._classes import class_label, edge_in
from srfit.reading.tables import _vocabulary as names
from srfit.reading.tables._headers import squash
from srfit.reading.tables._selecting import looks_like_years
from srfit.reading.tables._table import Table

_LENGTH = names.Names(
    ("length", "lengths", "len", "lngt", "talla", "taille", "midpoint", "mid point", "mids", "midlength", "midlengths"),
    ("l", "size", "tl", "fl", "cl", "class", "bin", "size class", "size bin", "lmid", "longueur", "lengde"),
)
_NUMBER = names.Names(
    ("number", "numbers", "count", "counts", "freq", "frequency", "canum", "no at length"),
    ("n", "no", "num", "nb", "catch"),
)
_OTHERS = {
    "mean_length": names.Names(("mean length", "mean len", "average length", "lmean", "lbar", "mlen")),
    "sample_size": names.Names(("sample size", "measured", "n measured", "nsamp"), ("ss",)),
    "mean_weight": names.Names(("weight", "wt", "mean weight"), ("weca",)),
    "effort": names.Names(("effort",)),
}
_ABOUT_LENGTHS = (*_NUMBER.usual, "unit", "units", "type", "code", "samples", "measurements", "sweep", "vessel", "tow")
_NOT_FISH = ("haul", "hauls", "station", "tow", "tows", "set", "trip", "trips", "cruise", "tag", "id", "row", "serial")
_MAY_COUNT = (*_NUMBER.usual, "n", "no", "cpue", "abundance", "density", "percent", "proportion", "qty", "quantity")
_PARTS_OF_A_YEAR = ("month", "quarter", "qtr", "q", "season", "semester", "week", "day")
_YEAR_HEADER = re.compile(
    r"(?:x|y|yr|year|n|no|number|freq|count|catch)?[ _.-]?((?:1[789]|2[01])\d\d)\.?(?: ?\(.*\))?"
    r"|(?:yr|year)[ _.]?([1-9]\d?)",
    re.IGNORECASE,
)


def year_in(header: str) -> int | None:
    """The year in a header such as 2019, X2019, n_2019 or Year1."""
    return int(found[1] or found[2]) if (found := _YEAR_HEADER.fullmatch(header)) else None


def length_candidates(table: Table, skip: Collection[int | None] = ()) -> list[int]:
    return [
        i
        for i, header in enumerate(table.headers)
        if i not in skip
        and (header.mentions(_LENGTH.usual) or header.is_one_of(_LENGTH.short))
        and not header.mentions(_ABOUT_LENGTHS)
        and not class_label(table.names[i])
    ]


def lengths_score(table: Table) -> int:
    """How much a table looks like lengths."""
    return 2 if length_candidates(table) else int(sum(bool(class_label(name)) for name in table.names) > 2)


def length_columns(table: Table, given: ColumnName | None, skip: Collection[int | None]) -> list[int]:
    """The column of lengths, or those of the classes' lower and upper edges, or none."""
    if given is not None:
        return [table.named(given, "--length")]
    if (intercatch := table.exactly(["age or length"])) is not None:
        return [intercatch]
    found = length_candidates(table, skip)
    bare = [i for i, name in enumerate(table.names) if i not in skip and edge_in(name) and table.has_numbers(i)]
    edges = {i: edge_in(table.names[i]) for i in sorted({*found, *bare})}
    if [edges[i] for i in found if edges[i] not in ("lower", "upper")] == ["midpoint"]:
        return [i for i in found if edges[i] == "midpoint"]
    if list(edges.values()) in (["lower", "upper"], ["upper", "lower"]):
        return sorted(edges, key=lambda i: edges[i] == "upper")
    found = found or (bare if len(bare) == 1 else table.misspelt(_LENGTH.usual, skip))
    column = table.only("length", found, "--length", required=False)
    return [] if column is None else [column]


def other_columns(table: Table, skip: Collection[int | None]) -> dict[str, int]:
    """Those of mean length, sample size, mean weight and effort that are not in doubt."""
    found: dict[str, int] = {}
    taken = set(skip)
    for role, own in _OTHERS.items():
        matching = [
            i
            for i, header in enumerate(table.headers)
            if i not in taken and (header.mentions(own.usual) or header.is_one_of(own.short))
        ]
        if role == "mean_weight":
            sums = ("total", "sample", "samples", "catch", "cat", "sub")
            matching = [i for i in matching if not table.headers[i].mentions(sums) or "mean" in table.headers[i].words]
        if role == "sample_size":
            matching = [i for i in matching if not table.headers[i].is_one_of(["measured length", "length measured"])]
        if len(matching) == 1:
            found[role] = matching[0]
            taken.add(matching[0])
    return found


def says_single_fish(given: ColumnName | Sequence[ColumnName] | None) -> bool:
    return given is not None and list([given] if isinstance(given, str | int) else given) == ["none"]


def number_columns(
    table: Table, given: ColumnName | Sequence[ColumnName] | None, skip: Collection[int | None]
) -> list[int]:
    """Those that are added up to give the numbers of fish."""
    if says_single_fish(given):
        return []
    if given is not None:
        wanted = [given] if isinstance(given, str | int) else given
        return list(dict.fromkeys(table.named(name, "--number") for name in wanted))
    labels = [i for i in range(len(table.names)) if _is_label(table, i)]
    found = table.candidates(_NUMBER.usual, _NUMBER.short, [*skip, *labels])
    if len(found) > 1:
        raise InputError(
            f"{table.source}: more than one column could be the number: {table.labels(found)}. Choose one with"
            " --number NAME (or its column number), or repeat that flag to add them up."
        )
    return found


def _is_label(table: Table, column: int) -> bool:
    """Whether a column numbers the hauls or the rows, and so counts no fish."""
    header = table.headers[column]
    if header.mentions(_NOT_FISH) and not header.mentions(["per"]):
        return True
    if header.is_one_of(f"{thing} {word}" for thing in ("sample", "specimen") for word in ("no", "number")):
        return True
    return len(table) > 9 and header.mentions(_MAY_COUNT) and counts_the_rows(table, column)


def may_count_fish(table: Table, column: int) -> bool:
    header = table.headers[column]
    suggestive = header.mentions((*_NUMBER.usual, "cpue")) or any(word in _MAY_COUNT for word in header.words[:1])
    return suggestive and not _is_label(table, column)


def year_column(table: Table, given: ColumnName | None, skip: Collection[int | None]) -> int | None:
    """That of the years, or else of the dates."""
    if given is not None:
        return table.named(given, "--year")
    skip = {*skip, *table.candidates(names.BROOD_YEAR.usual), table.exactly(names.ASSESSMENT_YEAR.usual)}
    if found := time_columns(table, skip):
        return table.only("year", found, "--year")
    others = [i for i in range(len(table.names)) if i not in skip and looks_like_years(table, i)]
    doubtful = [i for i in others if table.names[i] and not table.headers[i].mentions(names.YEAR.usual)]
    if doubtful:
        raise InputError(
            f"{table.source}: no column is named as years, but {table.labels(doubtful)} may be. Name it with --year."
        )
    return table.only("year", others, "--year", required=False)


def sample_columns(table: Table, skip: Collection[int | None]) -> list[int]:
    """Those of the dates, months or quarters."""
    dated = date_columns(table)
    return [
        i for i, name in enumerate(table.names) if i not in skip and (i in dated or squash(name) in _PARTS_OF_A_YEAR)
    ]


def counts_the_rows(table: Table, column: int) -> bool:
    """As the row names do that R and pandas write, and the serial numbers of fish."""
    texts = table.texts(column)
    return texts[0] in ("0", "1") and texts == [str(int(texts[0]) + i) for i in range(len(texts))]
