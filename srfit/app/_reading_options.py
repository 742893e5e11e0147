"""The options of reading that the page offers. Each is held as the texts that its flag would be given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias, cast

from srfit._errors import InputError
from srfit._flags import assignments, number_list, row_conditions
from srfit.data._series import MAX_LAG
from srfit.reading.tables._choices import Kind
from srfit.reading.tables._vocabulary import BIOLOGY

if TYPE_CHECKING:
    from srfit.reading._options import ReadBiologyOptions, ReadSeriesOptions

Texts: TypeAlias = Mapping[str, tuple[str, ...]]
"""By the names of the options that are given."""
Part: TypeAlias = Literal["series", "biology"]
USUAL_ROLES = ("age", "weight", "maturity", "m", "selectivity")


@dataclass(frozen=True)
class Option:
    name: str
    label: str
    takes: type[str | int | float | list[str]] = str
    values: Mapping[str, str] = field(default_factory=dict)
    """Those that it can have, with their labels."""
    offered: Kind | None = None
    """Or the kind of thing in the file that it names."""
    blank: str = "as found"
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
        int,
        {str(lag): str(lag) + " (recruits are listed by brood year)" * (not lag) for lag in range(MAX_LAG + 1)},
        blank="as the file states",
    ),
    Option("sheet", "Sheet or R object", offered="sheet"),
    Option("assessment_year", "Year of the assessment", int, offered="assessment_year", blank="not chosen"),
    Option("where", "Keep only the rows where", list, offered="where", blank="all rows"),
    Option("year", "Column of years", offered="column"),
    Option("ssb", "Column of spawners", offered="column"),
    Option("recruits", "Column of recruits", list, offered="column"),
    Option("f", "Column of fishing mortality", offered="column"),
)
OF_BIOLOGY = (
    Option("fbar", "Ages whose mean F is reported", blank="such as 3-5"),
    Option("biology_years", "Years of the biology", blank="such as 3, 2010-2015 or median"),
    Option("recruit_scale", "Factor from recruits × weight to SSB", float, blank="1"),
    Option("no_plus_group", "The oldest age", values={"yes": "is not a plus group"}),
    Option("max_age", "Repeat the oldest age up to", int, blank=""),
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


def number_from(flag: str, text: str, kind: type[int | float] = float) -> float:
    try:
        return kind(text)
    except ValueError:
        wanted = "a whole number" if kind is int else "a number, with a point as its decimal mark"
        raise InputError(f"{flag} is {repr(text) if text else 'blank'}. Give {wanted}.") from None


def _value(option: Option, texts: tuple[str, ...]) -> str | float | list[str]:
    if option.takes is int or option.takes is float:
        return number_from(option.flag, texts[0], int if option.takes is int else float)
    return list(texts) if option.takes is list else texts[0]


def _plain_values(texts: Texts, *groups: tuple[Option, ...]) -> dict[str, str | float | list[str]]:
    options = [option for group in groups for option in group if option.name in texts and not option.role]
    return {option.name: _value(option, texts[option.name]) for option in options}


def series_keywords(texts: Texts) -> ReadSeriesOptions:
    keywords = cast("ReadSeriesOptions", _plain_values(texts, OF_SERIES, OF_BOTH))
    if "where" in texts:
        keywords["where"] = row_conditions(list(texts["where"]), "basin=North")
    return keywords


def biology_keywords(texts: Texts) -> ReadBiologyOptions:
    values = _plain_values(texts, OF_BIOLOGY, OF_BOTH)
    keywords = cast("ReadBiologyOptions", values)
    if values.pop("no_plus_group", None):
        keywords["plus_group"] = False
    if values.pop("biology_sheet", None):
        keywords["sheet"] = texts["biology_sheet"][0]
    if "selectivity" in texts:
        keywords["selectivity"] = number_list("--selectivity", texts["selectivity"][0], "0.1,0.5,1,1")
    named = [f"{each.role}={texts[each.name][0]}" for each in OF_BIOLOGY if each.role and each.name in texts]
    if named:
        keywords["columns"] = assignments("--biology-column", named, "m=M1")
    return keywords


def flags_of(texts: Texts, *groups: tuple[Option, ...]) -> list[str]:
    words = []
    for option in (option for group in groups for option in group):
        for text in texts.get(option.name, ())[: None if option.takes is list else 1]:
            if option.role:
                words += ["--biology-column", f"{option.role}={text}"]
            else:
                words += [option.flag] if option.name == "no_plus_group" else [option.flag, text]
    return words
