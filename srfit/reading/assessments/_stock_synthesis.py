"""Stock Synthesis's `Report.sso`. It is streamed, and only the sections that are needed are kept."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.data._pairs import year_ranges
from srfit.reading.assessments._at_age import biology_table, matrix_cells, require_same_ssb, spawning_biomass
from srfit.reading.formats._files import MAX_BYTES, MAX_REPORT_BYTES, File, chunks, too_large
from srfit.reading.tables._table import Table

_KIND = "Stock Synthesis report"
_SECTIONS = (
    "DEFINITIONS",
    "SPAWN_RECRUIT",
    "AGE_SELEX",
    "NUMBERS_AT_AGE",
    "F_AT_AGE",
    "Natural_Mortality",
    "Biology_at_age_in_endyr",
)
_START = re.compile(rb"\n(" + "|".join(_SECTIONS).encode() + rb")[ \r\n]")
_END = re.compile(rb"\n(?:[ \t]*\r?\n|[A-Za-z_/()]+ report:\d)")
_WANTED_FACTORS = ("Factor", "Fecund", "bodywt")
Lines = list[list[str]]


class _Line(NamedTuple):
    named: dict[str, str]
    at_age: list[str]


def _sections(path: File) -> dict[str, Lines]:
    found: dict[str, bytearray] = {}
    current, pending = None, b""
    for chunk in chunks(path, MAX_REPORT_BYTES):
        # Searches see whole lines only, and the newline before each.
        text, newline, pending = (pending + chunk).rpartition(b"\n")
        text, pending, position = text + newline, newline + pending[:1_000_000], 0
        while True:
            if current is None:
                if not (start := _START.search(text, position)):
                    break
                name, position = start[1].decode(), start.start() + 1
                current = bytearray() if name in found else found.setdefault(name, bytearray())
            end = _END.search(text, position)
            current += text[position : end.start() if end else len(text) - 1]
            if len(current) > MAX_BYTES:
                raise too_large(path, MAX_BYTES, expanded=True)
            if not end:
                break
            current, position = None, end.start()
    return {
        name: [
            line.split()
            for line in text.decode("latin-1").splitlines()
            if name != "AGE_SELEX" or line.startswith(_WANTED_FACTORS)
        ]
        for name, text in found.items()
    }


def _records(lines: Lines, *needed: str) -> Iterator[_Line]:
    """The rows under the header that has these columns, with any numbered columns together as `at_age`."""
    start = next((i for i, words in enumerate(lines) if set(needed) <= set(words)), len(lines))
    header = lines[start] if start < len(lines) else []
    labels = header.index("0") if "0" in header else len(header)
    for words in lines[start + 1 :]:
        if len(words) >= min(len(header), labels + 1) or "0" not in header:
            yield _Line(dict(zip(header[:labels], words, strict=False)), words[labels : len(header)])


def report_tables(path: File, blank: Table) -> list[Table]:
    sections = _sections(path)
    lines = sections.get("SPAWN_RECRUIT", [])
    spelling = {"year": "Yr", "spawn_bio": "SpawnBio"}
    rows = [
        row
        for row, _ in _records(
            [[spelling.get(word, word) for word in words] for words in lines], "SpawnBio", "pred_recr"
        )
        if "era" in row
    ]
    main = [row for row in rows if row["era"] == "Main"]
    if not main:
        raise InputError(
            f"{blank.source}: there are no years of the main recruitment era under SPAWN_RECRUIT. Give a whole"
            " Report.sso from a model that estimates recruitment deviations."
        )
    columns = {
        name: [row[key] for row in main]
        for name, key in {"year": "Yr", "ssb": "SpawnBio", "recruits": "pred_recr"}.items()
    }
    series = replace(blank, decimal="point").filled({**columns, "recruitment age": [0] * len(main)}, _KIND)
    if others := [int(row["Yr"]) for row in rows if row["era"] != "Main" and row["Yr"].isdecimal()]:
        series.notes.append(f"Left out {year_ranges(others)}: outside the main recruitment era.")
    series.warn(
        "assessment_curve",
        "Stock Synthesis draws its recruits towards its own curve, so a fit partly finds that curve again.",
    )
    try:
        return [series, _biology(sections, blank, *(series.numbers(column) for column in range(3)))]
    except (KeyError, ValueError, IndexError, StopIteration) as error:
        cause = error if isinstance(error, InputError) else "a table that it needs is missing or has an older layout"
        fault = f"{blank.source}: its biology cannot be read: {cause}. Give the biology as a table."
        return [series, replace(blank, fault=fault).filled({"age": [], "maturity": [], "m": []}, _KIND)]


def _by_year(rows: Iterator[_Line], years: np.ndarray, *keys: str) -> dict[tuple[str, ...], np.ndarray]:
    """Years x ages for each group of rows. A year that is not listed is like the last that is."""
    groups: dict[tuple[str, ...], dict[int, list[str]]] = defaultdict(dict)
    for row, at_age in rows:
        if row.get("Beg/Mid", "B") == "B":
            own = groups[tuple(row[key] for key in keys)]
            if own.setdefault(int(row["Yr"]), at_age) != at_age:
                raise InputError("the model has several areas, seasons or growth patterns")
    return {
        key: np.array([own[max(each for each in own if each <= year)] for year in years], float)
        for key, own in groups.items()
    }


def _biology(
    sections: dict[str, Lines], blank: Table, years: np.ndarray, ssb: np.ndarray, recruits: np.ndarray
) -> Table:
    """One sex stands for both: the females' mortality, with the catch weights that give both sexes' yield."""
    numbers = _by_year(_records(sections["NUMBERS_AT_AGE"], "Yr", "Beg/Mid"), years, "Sex")
    fishing = _by_year(_records(sections["F_AT_AGE"], "Yr", "Fleet"), years, "Sex", "Fleet")
    factors = _by_year(_records(sections["AGE_SELEX"], "Factor", "Yr"), years, "Factor", "Sex", "Fleet")
    mortality = _by_year(_records(sections.get("Natural_Mortality", []), "Yr", "Sex", "Era"), years, "Sex")
    if not mortality:
        rows = [line.named for line in _records(sections["Biology_at_age_in_endyr"], "Sex", "M")]
        mortality = {sex: np.array([row["M"] for row in rows if (row.get("Sex"),) == sex], float) for sex in numbers}
    if not np.allclose(sum(each[:, 0] for each in numbers.values()), recruits, rtol=0.01):
        raise InputError("its recruits do not enter at the start of age 0")
    stated = (
        words for words in sections["DEFINITIONS"] if re.match(r"spawn_?timing", "".join(words[:1]), re.IGNORECASE)
    )
    timing = float(next(stated)[-1])

    share = {sex: each[:, :1] / recruits[:, None] for (sex,), each in numbers.items()}
    f = {sex: sum(values for (own, _), values in fishing.items() if own == sex) for sex in share}
    caught = sum(share[sex] * values * factors["bodywt", sex, fleet] for (sex, fleet), values in fishing.items())
    some_weight = factors["bodywt", "1", next(iter(fishing))[1]]
    with np.errstate(all="ignore"):
        at_age: dict[str, np.ndarray | float] = {
            "stock_weight": 1.0,
            "maturity": 1.0,
            "fecundity": share["1"] * factors["Fecund", "1", "NA"],
            "catch_weight": np.where(f["1"] > 0, caught / f["1"], some_weight),
            "m": mortality["1",],
            "f": f["1"],
            "f_before_spawning": timing,
            "m_before_spawning": timing,
        }
    ages = range(numbers["1",].shape[1])
    table = biology_table(
        blank, _KIND, {name: matrix_cells(years.tolist(), ages, values) for name, values in at_age.items()}
    )
    if "2" in share and not (
        np.allclose(f["1"], f["2"], rtol=0.02, atol=1e-4) and np.allclose(mortality["1",], mortality["2",], rtol=0.02)
    ):
        table.warn(
            "sexes_differ",
            "the sexes differ in mortality, and the females' is used for both. SPR is exact; yield is approximate.",
        )
    return require_same_ssb(table, spawning_biomass(numbers["1",] / share["1"], at_age), ssb)
