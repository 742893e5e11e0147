"""What the readers of assessments saved in R share: checked parts, and the table of their series."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from srfit.reading.assessments._assessed_biology import assessed_biology, refused_biology
from srfit.reading.assessments._assessment import Assessment, AtAge
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._table import Table


class PartError(Exception):
    """An object lacks a part, or has one that cannot be used. The text says so, in words for a user."""


def part(value: RValue, name: str, *shape: int | None) -> np.ndarray:
    """The numbers of the part that messages call `name`. They must have this shape, in which None is any size."""
    numbers = value.numbers()
    if not numbers.size:
        raise PartError(f"its {name} is missing or holds no numbers")
    if numbers.ndim != len(shape) or any(
        size not in (None, own) for size, own in zip(shape, numbers.shape, strict=True)
    ):
        raise PartError(f"the size of its {name} ({' x '.join(map(str, numbers.shape))}) does not fit its other parts")
    return numbers


def single(value: RValue, name: str) -> float:
    if (number := value.number()) is None:
        raise PartError(f"its {name} is missing or is not one number")
    return number


def whole_numbers(value: RValue, name: str) -> list[int]:
    """Rising years or ages, from numbers or from labels such as '6+'."""
    labels = [(text or "").removesuffix("+") for text in value.texts()] or [f"{x:.15g}" for x in value.numbers().flat]
    numbers = [int(label) for label in labels if label.isdecimal() and len(label) < 9]
    if not numbers or len(numbers) < len(value) or (np.diff(numbers) <= 0).any():
        raise PartError(f"its {name} are missing, or are not rising whole numbers")
    return numbers


def fbar_ages(ages: list[int], first: float, last: float) -> tuple[int, int] | None:
    among = [age for age in ages if first <= age <= last]
    return (among[0], among[-1]) if among else None


def mean_f(f: np.ndarray, ages: list[int], fbar: tuple[int, int] | None) -> np.ndarray | None:
    return None if fbar is None else f[..., ages.index(fbar[0]) : ages.index(fbar[1]) + 1].mean(-1)


def fleet_mean(values: np.ndarray, weights: np.ndarray, otherwise: AtAge) -> np.ndarray:
    """The mean over the first axis, in which a fleet that takes no fish has no say."""
    return ratio(np.where(weights == 0, 0.0, values * weights).sum(0), weights.sum(0), otherwise)


def ratio(above: np.ndarray, below: np.ndarray, otherwise: AtAge) -> np.ndarray:
    """`above / below`, or `otherwise` where that would divide by zero."""
    return np.where(below == 0, otherwise, above / below)


def series_table(
    blank: Table, kind: str, columns: Mapping[str, AtAge | None], fbar: tuple[int, int] | None = None
) -> Table:
    """The columns that are not None, broadcast together."""
    given = {name: values for name, values in columns.items() if values is not None}
    if not np.isfinite(given.get("recruits_se", 0.0)).any():  # As in a fit that did not converge.
        del given["recruits_se"]
    arrays = np.broadcast_arrays(*given.values())
    table = blank.filled({name: values.ravel() for name, values in zip(given, arrays, strict=True)}, kind)
    if "f" in given and fbar is not None:
        table.notes.append(f"F is the mean over ages {fbar[0]}-{fbar[1]}.")
    if "recruits_se" in given:
        table.use(table.names.index("recruits_se"))
        table.notes.append("The fit's standard errors of log recruits are used only with --recruits-se recruits_se.")
    return table


def noted(table: Table, notes: Iterable[str]) -> Table:
    for note in notes:
        table.notes.append(note)
    return table


def biology_or_reason(blank: Table, kind: str, assessment: Callable[[], Assessment], *notes: str) -> Table:
    """A fault in the biology must not cost the series."""
    try:
        table = assessed_biology(assessment(), blank)
    except PartError as cause:
        return refused_biology(blank, kind, str(cause))
    return noted(table, notes)


def unusable(blank: Table, kind: str, cause: str) -> Table:
    """What stands for an object that cannot be read. Any whole table of a series or a biology is chosen before it."""
    name = f" {blank.sheet!r}" if blank.sheet else ""
    fault = f"{blank.source}: the {kind}{name} cannot be read: {cause}. Save its results from R as a data frame."
    return replace(blank, fault=fault).filled({"ssb": [], "age": []}, kind)
