"""Named parameters as two vectors: those that are estimated, and the random effects."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from types import ModuleType
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.compute._arrays import Array
from srfit.results._record import ByName

Vector = TypeVar("Vector", bound=Array)
Names: TypeAlias = str | Iterable[str] | None
Labels: TypeAlias = Sequence["Labels"] | ArrayLike | None
"""One label for each element of a parameter, in its shape."""
Bounds: TypeAlias = Sequence[ArrayLike | None]
"""The lower and the upper, with None for no bound."""


def element_names(name: str, shape: tuple[int, ...]) -> list[str]:
    return [name + (f"[{', '.join(map(str, index))}]" if shape else "") for index in np.ndindex(shape)]


def few(names: list[str]) -> str:
    return ", ".join(names[:4]) + f" and {len(names) - 4:,} more" * (len(names) > 4)


def _names(option: str, given: Names, known: Collection[str]) -> list[str]:
    names = [given] if isinstance(given, str) else list(given or ())
    for name in names:
        require_choice(f"A name in {option}", name, known)
    return names


def _numbers(what: str, value: ArrayLike, shape: tuple[int, ...] | None = None) -> np.ndarray:
    try:
        numbers = np.array(value, float)
        return numbers if shape is None else np.broadcast_to(numbers, shape)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} must be a number, or an array of numbers{f' of shape {shape}' if shape else ''}."
        ) from None


class Layout:
    """`places[name]` gives each element's position in its vector, or -1 where it is fixed."""

    def __init__(
        self,
        parameters: Mapping[str, ArrayLike],
        random: Names,
        fixed: Names | Mapping[str, ArrayLike],
        shared: Names | Mapping[str, Labels],
        bounds: Mapping[str, Bounds] | None,
    ) -> None:
        if not isinstance(parameters, Mapping) or not parameters:
            raise InputError('Give the parameters as a dict of starting values, such as {"log_sigma": 0.0}.')
        self.starts = {name: _numbers(f"The start of {name}", value) for name, value in parameters.items()}
        self.random = _names("random", random, parameters)
        labels = {name: np.arange(start.size).reshape(start.shape) for name, start in self.starts.items()}
        for name in _names("shared", shared, parameters):
            groups = np.array(shared[name] if isinstance(shared, Mapping) else np.zeros(labels[name].shape), object)
            if groups.shape != labels[name].shape:
                raise InputError(
                    f"shared has {groups.size} labels for {name}, which has {labels[name].size} values. Give one for"
                    " each."
                )
            codes = {label: code for code, label in enumerate(dict.fromkeys(groups.flat))} | {None: -1}
            labels[name] = np.array([codes[label] for label in groups.flat]).reshape(groups.shape)
        for name in _names("fixed", fixed, parameters):
            held = (
                _numbers(f"The fixed value of {name}", fixed[name], labels[name].shape)
                if isinstance(fixed, Mapping)
                else self.starts[name]
            )
            self.starts[name] = np.where(np.isnan(held), self.starts[name], held)
            labels[name] = np.where(np.isnan(held), labels[name], -1)

        self.places: dict[str, np.ndarray] = {}
        self.names: tuple[list[str], list[str]] = [], []
        starts: tuple[list[float], list[float]] = [], []
        limits = []
        bounded = _names("bounds", bounds, parameters)
        for name, start in self.starts.items():
            if not np.isfinite(start).all():
                raise InputError(f"The start of {name} is not finite. Give a finite number.")
            kind = int(name in self.random)
            codes_used, first = np.unique(labels[name], return_index=True)
            codes_used, first = codes_used[codes_used >= 0], first[codes_used >= 0]
            self.places[name] = np.where(
                labels[name] < 0, -1, len(starts[kind]) + np.searchsorted(codes_used, labels[name])
            )
            starts[kind].extend(start.ravel()[first])
            own_names = element_names(name, start.shape)
            self.names[kind].extend(own_names[index] for index in first)
            if not kind:
                limits.append(
                    self._limits(name, bounds[name] if bounds and name in bounded else (None, None))[:, first]
                )
            elif name in bounded:
                raise InputError(
                    f"{name} is random, so it cannot have bounds. Make it unbounded, and transform it in the function."
                )
        self.start, self.effects_start = np.array(starts[0], float), np.array(starts[1], float)
        self.lower, self.upper = np.hstack([np.zeros((2, 0)), *limits])

    def _limits(self, name: str, pair: Bounds) -> np.ndarray:
        start = self.starts[name]
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"The bounds of {name} are {pair!r}. Give (lower, upper), with None for no bound.")
        lower, upper = (
            _numbers(f"A bound of {name}", side * np.inf if end is None else end, start.shape)
            for end, side in zip(pair, (-1, 1), strict=True)
        )
        if not ((lower <= start) & (start <= upper) & (lower < upper)).all():
            raise InputError(f"The start of {name} is not between its bounds {pair}. Move it inside them.")
        return np.array([lower.ravel(), upper.ravel()])

    def start_with(self, values: Mapping[str, ArrayLike] | None) -> np.ndarray:
        """The estimated parameters' start, with some values changed."""
        vector = self.start.copy()
        for name, value in (values or {}).items():
            places = self.places.get(name)
            if isinstance(value, Mapping) and "estimate" in value:  # One of a fit's `parameters`.
                if places is not None and (places < 0).all():
                    continue
                value = value["estimate"]
            if places is None or name in self.random or (places < 0).all():
                raise InputError(f"{name!r} is not an estimated parameter. Give some of: {few(self.names[0])}.")
            vector[places[places >= 0]] = _numbers(f"The value of {name}", value, places.shape)[places >= 0]
        if not ((self.lower <= vector) & (vector <= self.upper)).all():
            raise InputError("A value lies outside its bounds, or is NaN. Move it inside them.")
        return vector

    def exactly(self, values: Mapping[str, ArrayLike] | None) -> np.ndarray:
        """As `start_with`, for a truth. No value that is given may be overruled."""
        vector = self.start_with(values)
        taken = self.named(self.effects_start, vector)
        for name, value in (values or {}).items():
            if not isinstance(value, Mapping) and np.ndim(value) and (taken[name] != value).any():
                element = element_names(name, taken[name].shape)[(taken[name] != value).argmax()]
                raise InputError(
                    f"{element} is fixed or shared, so it cannot have the value that is given. Give shared elements one"
                    " value, and fixed ones their own."
                )
        return vector

    def named(self, effects: Vector, estimated: Vector, xp: ModuleType = np) -> ByName[Vector]:
        values = {}
        for name, places in self.places.items():
            vector, first = (
                effects if name in self.random else estimated,
                places.min(initial=0 if not places.size else places.max()),
            )
            if (places < 0).all():
                values[name] = xp.asarray(self.starts[name])
            elif first >= 0 and np.array_equal(places.ravel(), first + np.arange(places.size)):
                values[name] = vector[first : first + places.size].reshape(places.shape)
            else:
                values[name] = xp.where(places < 0, self.starts[name], vector[places])
        return ByName(values)

    def named_rows(self, effects: np.ndarray, estimated: np.ndarray) -> dict[str, np.ndarray]:
        """As `named`, for many draws on the first axis. What is wholly fixed is left out."""
        return {
            name: np.where(places < 0, self.starts[name], (effects if name in self.random else estimated)[:, places])
            for name, places in self.places.items()
            if (places >= 0).any()
        }

    def likely_orders(self) -> list[np.ndarray]:
        """The random effects as given; then side by side along their first axis, and along their last."""
        size = len(self.effects_start)
        orders = [np.arange(size)]
        for axis in (0, -1):
            progress = np.zeros(size)
            for places in (np.atleast_1d(self.places[name]) for name in self.random):
                progress[places[places >= 0]] = (np.indices(places.shape)[axis] / max(places.shape[axis], 1))[
                    places >= 0
                ]
            order = np.argsort(progress, kind="stable")
            if not any(np.array_equal(order, known) for known in orders):
                orders.append(order)
        return orders
