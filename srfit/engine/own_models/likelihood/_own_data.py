"""A model's own copy of its data, which are the user's and may be of any kind."""

import copy
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Generic, TypeVar

import numpy as np

from srfit._errors import DataWarning, Notice
from srfit.engine.own_models.likelihood._parameter_layout import element_names

Data = TypeVar("Data")


def _copy(data: Data) -> Data:
    """What cannot be copied, such as an open file, is kept as it is."""
    with suppress(Exception):
        return copy.deepcopy(data)
    if isinstance(data, dict):
        own = copy.copy(data)
        own.update({key: _copy(value) for key, value in data.items()})
        return own
    return data


def _parts(data: Data, name: str = "data") -> Iterator[tuple[str, Data]]:
    """All that is nested in dicts, tables and lists."""
    if isinstance(data, Mapping) or (hasattr(data, "columns") and hasattr(data, "items")):
        for key, item in data.items():
            yield from _parts(item, f"{name}[{key!r}]")
    elif isinstance(data, list | tuple) and not all(map(np.isscalar, data)):
        for place, item in enumerate(data):
            yield from _parts(item, f"{name}[{place}]")
    else:
        yield name, data


def _numbers(data: Data) -> dict[str, np.ndarray]:
    arrays = {}
    for name, part in _parts(data):
        with suppress(TypeError):  # A random key is an array that NumPy cannot hold.
            if np.isscalar(part) or isinstance(part, list | tuple) or hasattr(part, "__array__"):
                arrays[name] = np.asarray(part)
    return {name: each for name, each in arrays.items() if each.dtype.kind in "biuf"}


class OwnData(Generic[Data]):
    def __init__(self, data: Data) -> None:
        self._given, self._kept = data, _copy(data)

    def fresh(self) -> Data:
        """A copy that may be changed."""
        return _copy(self._kept)

    def read_only(self) -> Data:
        data = self.fresh()
        for _, part in _parts(data):
            if isinstance(part, np.ndarray) and data is not self._kept:
                part.flags.writeable = False
        return data

    def first_like(self, constant: np.ndarray, among: Collection[str], but_not: Collection[str]) -> str | None:
        """An element of the data that is missing, or infinite, as some of a constant of the function are."""
        is_bad, arrays = np.isnan if np.isnan(constant).any() else np.isinf, _numbers(self._kept)
        masks = {name: is_bad(arrays[name]) for name in arrays if name in (among or arrays) and name not in but_not}
        suspects = [name for name, mask in masks.items() if mask.any()]
        alike = [name for name in suspects if np.array_equal(masks[name], is_bad(constant))]
        if not alike and len(suspects) != 1:
            return None
        name = (alike or suspects)[0]
        return element_names(name, masks[name].shape)[masks[name].argmax()]

    def notices(self) -> tuple[Notice, ...]:
        """A warning if the user's data are no longer those of the model."""
        now, then = _numbers(self._given), _numbers(self._kept)
        changed = [name for name in then if name in now and not np.array_equal(now[name], then[name], equal_nan=True)]
        if not changed:
            return ()
        text = (
            f"You have changed {changed[0]} since the model was built. A model keeps its own copy, so this result is of"
            " the data as they were. For the new data, use model.with_data(data)."
        )
        return (Notice("data_changed", text, DataWarning),)
