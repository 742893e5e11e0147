"""The fields that stand in for the flags of reading."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from srfit.app._reading_options import OF_BOTH, SHOWN_WITH, USUAL_ROLES, Option, Part
from srfit.app._stock import ReadFile, Stock


class Field(NamedTuple):
    id: str
    option: Option
    label: str
    value: str
    choices: Mapping[str, str] | None
    """None where the value is typed."""
    blank: str
    is_asked: bool


class Fields(NamedTuple):
    first: list[Field]
    """Those that are asked for or given, and the lag, which every series has."""
    more: list[Field]


def _choices(option: Option, files: Sequence[ReadFile]) -> dict[str, str]:
    if option.offered is None:
        return dict(option.values)
    return next((own for file in files if (own := file.choices.get(option.offered))), {})


def _fields(option: Option, given: tuple[str, ...], choices: dict[str, str], is_asked: bool) -> Iterator[Field]:
    def field(place: int | str, label: str, value: str, own: Mapping[str, str], blank: str = option.blank) -> Field:
        listed = {**own, **({value: value} if value and value not in own else {})} if own else None
        blank = "choose one" if is_asked and listed and place == 0 else blank
        return Field(f"{option.name}-{place}", option, label, value, listed, blank, is_asked and place == 0)

    if not option.repeats:
        yield field(0, option.label, "".join(given[:1]), choices)
        return
    further = "And where" if option.name == "where" else "Add the recruits of"
    for place, value in enumerate([*given, ""]):
        if value or choices or option.name != "where":
            blank = "nothing more" if place else option.blank
            yield field(place, further if place else option.label, value, choices, blank)
    if option.name == "where":
        label = "Or type a condition" if choices else further if given else option.label
        yield field("typed", label, "", {}, "COLUMN=VALUE or COLUMN!=VALUE")


def fields_of(stock: Stock, part: Part) -> Fields:
    own = stock.of_series if part == "series" else stock.of_biology
    if own is None:
        return Fields([], [])
    found, both = Fields([], []), [own, *filter(None, [stock.of_biology])]
    for option in SHOWN_WITH[part]:
        # A flag that serves both files is shown once, whichever of them asks for it.
        files = both if option in OF_BOTH else [own]
        given, choices = stock.texts.get(option.name, ()), _choices(option, files)
        is_asked = any(file.asks_for(option) for file in files)
        has_nothing_to_choose = option.offered not in (None, "where") and len(choices) < 2
        is_rare = bool(option.role) and option.role not in USUAL_ROLES
        if given or is_asked or option.name == "lag":
            found.first.extend(_fields(option, given, choices, is_asked))
        elif not (has_nothing_to_choose or is_rare):
            found.more.extend(_fields(option, given, choices, is_asked))
    return found
