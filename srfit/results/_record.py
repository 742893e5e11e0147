"""The read-only values that results hold. A record's keys are also its attributes: `record["se"]` is `record.se`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from srfit.results._json import Reportable, to_json_value

V = TypeVar("V", covariant=True)
R = TypeVar("R", bound="Record")


class Record(Mapping[str, Any]):
    """A read-only mapping. So that an editor knows its attributes, use `Fields` or `ByName`."""

    __slots__ = ("_items",)
    _items: dict[str, Any]

    def __init__(self, items: Mapping[str, Reportable] | None = None, /, **more: Reportable) -> None:
        object.__setattr__(self, "_items", {**items, **more} if items else more)

    def __getitem__(self, key: str) -> Any:  # noqa: ANN401 (each key has a type of its own, which `Fields` declares)
        return self._items[key]

    if not TYPE_CHECKING:  # or a type checker would accept any misspelt attribute

        def __getattr__(self, key: str) -> Reportable:
            if key.startswith("_") or key not in self._items:
                raise AttributeError(key)
            return self[key]

        def __setattr__(self, key: str, value: Reportable) -> NoReturn:
            raise AttributeError("Results are read-only.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(key for key in self._items if isinstance(key, str))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Callable[..., Record], tuple[type[Record], dict[str, Reportable]]]:
        return _unpickled, (type(self), dict(self))

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are strict JSON."""
        return to_json_value(self)


def _unpickled(kind: type[R], items: Mapping[str, Reportable]) -> R:
    record = kind.__new__(kind)
    Record.__init__(record, items)
    return record


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Fields(Record):
    """A record whose keys a subclass declares, by annotations with no defaults. They keep the order of the call."""

    __slots__ = ()


class ByName(Record, Generic[V]):
    """A record whose keys depend on the data, and whose values are all of one type."""

    __slots__ = ()

    if TYPE_CHECKING:

        def __init__(self, items: Mapping[str, V] | None = None, /, **more: V) -> None: ...

        def __getitem__(self, key: str) -> V: ...

        def __getattr__(self, key: str) -> V: ...


class Lazy(Record):
    """Mixed into a record, it lets a function stand for a value that is costly, until the value is asked for."""

    __slots__ = ()

    def __init__(self, /, **items: Reportable | Callable[[], Reportable]) -> None:
        object.__setattr__(self, "_items", items)

    def __getitem__(self, key: str) -> Any:  # noqa: ANN401 (as in `Record`)
        value = self._items[key]
        return value() if callable(value) else value


class Estimate(Fields):
    """An estimate with its standard error and interval. What is not finite is None, and `reason` says why."""

    estimate: float | None
    se: float | None
    lower: float | None
    upper: float | None
    reason: str | None


class LazyEstimate(Lazy, Estimate):
    __init__ = Lazy.__init__


class PointEstimate(Estimate):
    """One that the data may not determine. Its `estimate` is then only a stand-in."""

    determined: bool


def read_only(values: ArrayLike, dtype: DTypeLike = float) -> np.ndarray:
    """A copy of the values that cannot be written to."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
