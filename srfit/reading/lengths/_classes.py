"""Length classes as people label them: by midpoint, by an edge, as a range, or open at one end."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.reading._options import LengthLabel
from srfit.reading.tables._cells import is_text
from srfit.reading.tables._headers import word_set, words_of
from srfit.reading.tables._table import Table, listing
from srfit.reading.tables._units import stated_unit

_NUMBER = r"(\d{1,9}(?:[.,]\d{1,9})?)"
_PREFIX = re.compile(r"^(?:x|l|len|length|lngt|tl|fl|cl|bin|size|cm(?=[ _.]?\d))[ _.]?(?=[\d<>\u2264\u2265])")
_UNIT = re.compile(r"[ _.]?\(?(mm|cm)\)?")
_RANGES = (
    re.compile(rf"[\[(\]]?{_NUMBER} ?(?:[-\u2013\u2014;_]|to) ?<? ?{_NUMBER}[\])\[]?"),
    re.compile(r"[\[(\]]?(\d{1,9}\.?\d*) ?, ?(\d{1,9}\.?\d*)[\])\[]?"),
)
_SIGNS = {
    "": re.compile(_NUMBER),
    "<": re.compile(rf"(?:<|under|below|less than|[\[(]-inf,) ?{_NUMBER}[\])]?"),
    "<=": re.compile(rf"(?:<=|\u2264|up to) ?{_NUMBER}|{_NUMBER} ?(?:-|_?minus|or less|and under)"),
    ">": re.compile(rf"(?:>|over|above|more than) ?{_NUMBER}"),
    ">=": re.compile(
        rf"(?:>=|\u2265) ?{_NUMBER}|[\[(]?{_NUMBER} ?(?:\+|\.|[_.]?plus|\+? ?gp|or more|and over|, ?inf[\])])"
    ),
}
_EDGES: dict[LengthLabel, set[str]] = {
    "lower": {"lower", "low", "lo", "lwr", "min", "minimum", "lmin", "from", "left", "start", "floor", "below", "lb"},
    "upper": {"upper", "up", "upr", "high", "hi", "max", "maximum", "lmax", "to", "right", "end", "ub"},
    "midpoint": {"midpoint", "midpoints", "mid", "mids", "centre", "center", "midlength", "midlengths"},
}
_ENDS = word_set("bound bounds boundary limit limits edge edges point points")
_ABOUT_A_CLASS = _ENDS | word_set(
    "length lengths len lngt size l tl fl cl total fork standard carapace class classes bin bins interval group of the"
    " in mm cm inches"
)


class Label(NamedTuple):
    text: str
    value: float
    """The length, the lower end of a range, or the bound of an open class."""
    upper: float = math.nan
    sign: str = ""
    """How the lengths in an open class compare with `value`."""
    unit: str | None = None


@dataclass(frozen=True)
class Classes:
    """Each record's label, as the fields of `Label`."""

    value: np.ndarray
    upper: np.ndarray
    open_labels: dict[int, Label]
    unit: str | None
    stated: LengthLabel | None = None
    """What the file says that the values are."""

    def take(self, positions: np.ndarray) -> Classes:
        labels = self.open_labels
        taken = {i: labels[own] for i, own in enumerate(positions.tolist()) if own in labels} if labels else {}
        return replace(self, value=self.value[positions], upper=self.upper[positions], open_labels=taken)


def class_label(text: str) -> Label | None:
    """The class that a cell or a header such as 25, L25, 20-25, <25 or 40+ names."""
    bare = _PREFIX.sub("", text[:60].casefold())
    unit = found[1] if (found := _UNIT.search(bare)) else None
    bare = _UNIT.sub("", bare).strip()
    for sign, pattern in _SIGNS.items():
        if found := pattern.fullmatch(bare):
            return Label(text, float(found[found.lastindex or 1].replace(",", ".")), sign=sign, unit=unit)
    for pattern in _RANGES:
        if found := pattern.fullmatch(bare):
            lower, upper = (float(end.replace(",", ".")) for end in found.groups())
            return Label(text, lower, upper, unit=unit) if upper > lower else None
    return None


def edge_in(header: str) -> LengthLabel | None:
    """What a header such as 'Length (lower bound)' says of its lengths. 'Lower jaw fork length' says nothing."""
    words = [word for word in words_of(header) if word not in _ABOUT_A_CLASS]
    followed = [word for word, after in pairwise(words_of(header)) if after in _ENDS]
    found = [edge for edge, own in _EDGES.items() if own.intersection(followed) or (words and own.issuperset(words))]
    return found[0] if len(found) == 1 else None


def unit_in(table: Table, column: int) -> str | None:
    """The unit in the header of a column of lengths."""
    unit = stated_unit(table.names[column])
    if unit and unit.dimension != "length":
        raise InputError(
            f"{table.source}: {table.label(column)} is in {unit.text!r}, which is no unit of length. Name the column of"
            " lengths with --length, or correct the header."
        )
    return unit.text if unit else None


def classes_of(table: Table, labels: Sequence[Label]) -> Classes:
    units = {label.unit for label in labels} - {None}
    if len(units) > 1:
        raise InputError(f"{table.source}: some lengths are in cm and some in mm. Write them all in one unit.")
    return Classes(
        np.array([label.value for label in labels]),
        np.array([label.upper for label in labels]),
        {i: label for i, label in enumerate(labels) if label.sign},
        next(iter(units), None),
    )


def classes_down(table: Table, column: int) -> Classes:
    """Those in a column."""
    cells = table.columns[column]
    known = {cell: label for cell in set(cells) if is_text(cell) and (label := class_label(cell))}
    # The plain numbers are read as any others are, with their decimal mark and their codes for missing values.
    plain = replace(table, columns=list(table.columns))
    plain.columns[column] = ["" if cell in known else cell for cell in cells]
    numbers = plain.numbers(column, "own").tolist()
    labels = [
        known[cell] if isinstance(cell, str) and cell in known else Label("", number)
        for cell, number in zip(cells, numbers, strict=True)
    ]
    found = classes_of(table, labels)
    return replace(found, unit=found.unit or unit_in(table, column), stated=edge_in(table.names[column]))


def midpoints(table: Table, classes: Classes, given: LengthLabel | None, *, are_fish: bool) -> np.ndarray:
    """Each record's midpoint. An open class becomes an ordinary one, next to its bound."""
    is_range = ~np.isnan(classes.upper)
    meaning = given or (None if is_range.any() else classes.stated) or "midpoint"
    if given and classes.stated not in (None, given) and not is_range.any():
        text = f"the file says that the lengths are {_in_words(classes.stated)}, but --length-is {given} was used."
        table.warn("header_contradicted", text)
    closed = np.unique(np.delete(classes.value, list(classes.open_labels)))
    closed = closed[~np.isnan(closed)]
    span = _range_span(table, classes)
    if len(closed) < 2 and (classes.open_labels or meaning != "midpoint"):
        raise InputError(f"{table.source}: the width of a class cannot be told. Give two or more closed classes.")
    width = float(np.diff(closed).min()) if len(closed) > 1 else span
    value = classes.value.copy()
    for position, label in classes.open_labels.items():
        value[position], is_range[position] = _beside_its_bound(label, closed, width), span > 0
    if meaning == "midpoint":
        if 0 < span < width * (1 - 1e-6):
            table.notes.append(
                f"The class {closed[0]:g}-{closed[0] + span:g} is centred on {closed[0] + span / 2:g}. If the fish were"
                " measured to the unit below, give --length-is lower."
            )
        elif not span and not given and not classes.stated:
            taken = "as measured" if are_fish else "as class midpoints"
            table.notes.append(f"The lengths are taken {taken}. For lower or upper edges, give --length-is.")
        return value + is_range * span / 2
    table.notes.append(f"The lengths are taken as the {_in_words(meaning)} of classes {width:g} wide.")
    return value + width / 2 if meaning == "lower" else value + is_range * span - width / 2


def _in_words(meaning: LengthLabel | None) -> str:
    return "midpoints" if meaning == "midpoint" else f"{meaning} edges"


def _range_span(table: Table, classes: Classes) -> float:
    """The distance between the ends of every range; 0 if there are none."""
    spans = classes.upper - classes.value
    known = np.flatnonzero(~np.isnan(spans))
    if not known.size:
        return 0.0
    usual = float(np.median(spans[known]))
    if (odd := known[(np.abs(spans[known] - usual) > 0.02 * usual) | (spans[known] <= 0)]).size:
        raise InputError(
            f"{table.source}: the class {classes.value[odd[0]]:g}-{classes.upper[odd[0]]:g} is not as wide as the"
            " others. Give classes of one width. A wider first or last class may be written as <20 or 40+."
        )
    return usual


def _beside_its_bound(label: Label, closed: np.ndarray, width: float) -> float:
    """The label that an ordinary class would have in the place of this open one."""
    steps = round((label.value - closed[0]) / width, 6)
    step = {"<": math.ceil(steps) - 1, "<=": math.floor(steps)}.get(label.sign, math.ceil(steps))
    last = round((closed[-1] - closed[0]) / width)
    step += (label.sign == ">" and step == last) - (label.sign == "<=" and step == 0)
    value = closed[0] + step * width
    # The same class may be a closed one in another year, and must then be the very same number.
    nearest = closed[min(int(np.searchsorted(closed, value - 1e-6 * width)), len(closed) - 1)]
    return nearest if abs(nearest - value) < 1e-6 * width else value


def name_open_classes(table: Table, classes: Classes, length: np.ndarray, number: np.ndarray | None) -> None:
    """Warn of those that hold fish, since no method can tell how long these are."""
    fish = np.ones(len(length)) if number is None else np.nan_to_num(number)
    held: dict[Label, list[int]] = {}
    for position, label in classes.open_labels.items():
        held.setdefault(label._replace(upper=0.0), []).append(position)
    parts = {
        label: f"{label.text!r} ({100 * fish[own].sum() / fish.sum():.2g}% of the fish) as midpoint {length[own[0]]:g}"
        for label, own in held.items()
        if 0 < fish[own].sum() <= fish.sum()
    }
    effects = {
        ">": "Longer fish count as that short, so Lmean, Lmax5%, Pmega and SPR tend to be too low, and Z too high.",
        "<": "The pile of small fish can move Lc, L25 and the fitted selectivity.",
    }
    if parts:
        said = " ".join(text for sign, text in effects.items() if any(sign in label.sign for label in parts))
        table.warn(
            "open_classes",
            f"open classes were taken as ordinary ones: {listing(parts.values(), 6)}. {said} Split them if you can.",
        )
