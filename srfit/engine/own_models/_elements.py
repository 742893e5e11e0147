"""A model's named quantities, each a number or an array, and their elements, such as "a[3]"."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.engine._intervals import Interval
from srfit.engine.own_models.likelihood._parameter_layout import element_names
from srfit.results._record import Estimate, Fields, read_only
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

LONGEST_PRINTED = 12


class ArrayEstimate(Fields):
    """The estimates of an array's elements, with their standard errors and intervals. What is not known is NaN."""

    estimate: np.ndarray
    se: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    reason: str | None


ShapedEstimate: TypeAlias = Estimate | ArrayEstimate


def shaped_record(found: Interval, reason: str | None = None) -> ShapedEstimate:
    """Plain numbers for one value, and read-only arrays for many."""
    if np.ndim(found.estimate) == 0:
        return found.record(reason)
    estimate, se, lower, upper = map(read_only, found)
    return ArrayEstimate(estimate=estimate, se=se, lower=lower, upper=upper, reason=reason)


def element_table(records: Mapping[str, ShapedEstimate], longest: float = np.inf) -> pd.DataFrame:
    import pandas as pd

    shown = {name: record for name, record in records.items() if np.size(record["estimate"]) <= longest}
    names = [element for name, record in shown.items() for element in element_names(name, np.shape(record["estimate"]))]
    columns = {
        key: np.concatenate([np.zeros(0), *(np.ravel(np.array(record[key], float)) for record in shown.values())])
        for key in Interval._fields
    }
    return printed_whole(pd.DataFrame(columns, names))


def require_element(name: str, elements: Collection[str]) -> None:
    """Refuse a name that is not of one number in a model."""
    if name not in elements:
        if own := [each for each in elements if each.startswith(f"{name}[")]:
            raise InputError(f"{name} has {len(own):,} values. Name one, such as {own[-1]!r}.")
        if own := [each for each in elements if each.startswith(f"{name.partition('[')[0]}[")]:
            raise InputError(f"There is no element {name}. Name one from {own[0]!r} to {own[-1]!r}, written so.")
        require_choice("The model's quantity", name, dict.fromkeys(each.partition("[")[0] for each in elements))


def all_elements(shapes: Mapping[str, tuple[int, ...]]) -> list[str]:
    return [element for name, shape in shapes.items() for element in element_names(name, shape)]


def columns_of(draws: Mapping[str, np.ndarray], names: Sequence[str]) -> np.ndarray:
    """Some elements' draws side by side, from arrays that have the draws on their first axis."""
    columns = {
        element: column
        for name, each in draws.items()
        for element, column in zip(element_names(name, each.shape[1:]), each.reshape(len(each), -1).T, strict=True)
    }
    for name in names:
        require_element(name, columns)
    return np.column_stack([columns[name] for name in names])


def split_report(shapes: Mapping[str, tuple[int, ...]], values: np.ndarray) -> dict[str, np.ndarray]:
    """The reported vector, on the last axis, as named arrays."""
    parts = np.split(values, np.cumsum([int(np.prod(shape)) for shape in shapes.values()]), axis=-1)
    return {
        name: part.reshape((*values.shape[:-1], *shape))
        for (name, shape), part in zip(shapes.items(), parts, strict=False)
    }
