"""The options of reading that the page offers. Each is held as the texts that its flag would be given."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

from srfit._flags import number_list, row_conditions
from srfit.app._texts import Number, Texts, Word, number_from, one_of
from srfit.data._biology_options import Spawners, YieldOf
from srfit.data._series import MAX_LAG
from srfit.reading._options import DecimalMark, ReadBiologyOptions, ReadOptions, ReadSeriesOptions
from srfit.reading.tables._choices import Kind
from srfit.reading.tables._vocabulary import BIOLOGY

Part: TypeAlias = Literal["series", "biology"]
USUAL_ROLES = ("age", "weight", "maturity", "m", "selectivity")


@dataclass(frozen=True)
class Option:
    name: str
    label: str
    values: Mapping[str, str] = field(default_factory=dict)
    """Those that it can have, with their labels."""
    offered: Kind | None = None
    """Or the kind of thing in the file that it names."""
    blank: str = "as found"
    repeats: bool = False
    role: str = ""
    """What a column of the biology holds."""

    @property
    def flag(self) -> str:
        return f"--biology-column {self.role}=" if self.role else f"--{self.name.replace('_', '-')}"


OF_BOTH = (
    Option("stock", "Stock", offered="stock", blank="not chosen"),
    Option("decimal", "Decimal mark", values={"point": "point", "comma": "comma"}),
    Option("encoding", "Text encoding", blank="such as cp1252"),
)
"""On the command line one flag serves both files, and so it does here."""
OF_SERIES = (
    Option(
        "lag",
        "Lag, in years from spawning",
        {str(lag): str(lag) + " (recruits are listed by brood year)" * (not lag) for lag in range(MAX_LAG + 1)},
        blank="as the file states",
    ),
    Option("sheet", "Sheet or R object", offered="sheet"),
    Option("assessment_year", "Year of the assessment", offered="assessment_year", blank="not chosen"),
    Option("where", "Keep only the rows where", offered="where", blank="all rows", repeats=True),
    Option("year", "Column of years", offered="column"),
    Option("ssb", "Column of spawners", offered="column"),
    Option("recruits", "Column of recruits", offered="column", repeats=True),
    Option("f", "Column of fishing mortality", offered="column"),
)
OF_BIOLOGY = (
    Option("fbar", "Ages whose mean F is reported", blank="such as 3-5"),
    Option("biology_years", "Years of the biology", blank="such as 3, 2010-2015 or median"),
    Option("recruit_scale", "Factor from recruits × weight to SSB", blank="1"),
    Option("no_plus_group", "The oldest age", values={"yes": "is not a plus group"}),
    Option("max_age", "Repeat the oldest age up to", blank=""),
    Option("yield_of", "Yield is", values={"catch": "the dead catch", "landings": "the landings"}),
    Option("spawners", "SSB counts", values={"females": "females", "both": "both sexes"}),
    Option("selectivity", "Selectivity at each age", blank="such as 0.1,0.5,1,1"),
    Option("biology_sheet", "Sheet or R object of the biology", offered="sheet"),
    *(
        Option(
            f"column_{role}", f"Column of {'M' if role == 'm' else role.replace('_', ' ')}", offered="column", role=role
        )
        for role in dict.fromkeys((*USUAL_ROLES, "year", "draw", "sex", *BIOLOGY))
    ),
)
SHOWN_WITH: dict[Part, tuple[Option, ...]] = {
    "series": (OF_SERIES[0], OF_BOTH[0], *OF_SERIES[1:], *OF_BOTH[1:]),
    "biology": OF_BIOLOGY,
}


def only(texts: Texts, *groups: tuple[Option, ...]) -> Texts:
    """The texts of these options, without blanks."""
    names = [option.name for group in groups for option in group]
    given = {name: tuple(dict.fromkeys(filter(None, map(str.strip, texts.get(name, ()))))) for name in names}
    return {name: own for name, own in given.items() if own}


def _text(texts: Texts, name: str) -> str | None:
    return texts[name][0] if name in texts else None


def _number(texts: Texts, name: str, kind: Callable[[str], Number]) -> Number | None:
    return number_from(f"--{name.replace('_', '-')}", texts[name][0], kind) if name in texts else None


def _word(texts: Texts, name: str, words: Sequence[Word]) -> Word | None:
    return one_of(name, texts[name][0], words) if name in texts else None


def _keywords_of_both(texts: Texts) -> ReadOptions:
    decimal = _word(texts, "decimal", get_args(DecimalMark))
    return {"stock": _text(texts, "stock"), "decimal": decimal, "encoding": _text(texts, "encoding")}


def series_keywords(texts: Texts) -> ReadSeriesOptions:
    return {
        "lag": _number(texts, "lag", int),
        **_keywords_of_both(texts),
        "sheet": _text(texts, "sheet"),
        "assessment_year": _number(texts, "assessment_year", int),
        "where": row_conditions(list(texts.get("where", ())), "basin=North"),
        "year": _text(texts, "year"),
        "ssb": _text(texts, "ssb"),
        "recruits": list(texts.get("recruits", ())) or None,
        "f": _text(texts, "f"),
    }


def biology_keywords(texts: Texts) -> ReadBiologyOptions:
    selectivity = _text(texts, "selectivity")
    return {
        **_keywords_of_both(texts),
        "fbar": _text(texts, "fbar"),
        "biology_years": _text(texts, "biology_years"),
        "recruit_scale": _number(texts, "recruit_scale", float),
        "plus_group": False if "no_plus_group" in texts else None,
        "max_age": _number(texts, "max_age", int),
        "yield_of": _word(texts, "yield_of", get_args(YieldOf)),
        "spawners": _word(texts, "spawners", get_args(Spawners)),
        "selectivity": None if selectivity is None else number_list("--selectivity", selectivity, "0.1,0.5,1,1"),
        "sheet": _text(texts, "biology_sheet"),
        "columns": {each.role: texts[each.name][0] for each in OF_BIOLOGY if each.role and each.name in texts} or None,
    }


def flags_of(texts: Texts, *groups: tuple[Option, ...]) -> list[str]:
    words = []
    for option in (option for group in groups for option in group):
        for text in texts.get(option.name, ())[: None if option.repeats else 1]:
            if option.role:
                words += ["--biology-column", f"{option.role}={text}"]
            else:
                words += [option.flag] if option.name == "no_plus_group" else [option.flag, text]
    return words
