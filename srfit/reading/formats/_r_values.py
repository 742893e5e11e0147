"""R's values, whether they come from `dput` text or from a binary file."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np


@dataclass(frozen=True, eq=False)
class RValue:
    """A vector or a list. What is asked of one that does not hold it comes back empty, as NULL does in R."""

    items: np.ndarray | Sequence[str | None] | Sequence[RValue]
    """Floats (logical and integer too) with NaN for NA, flat and by column; texts with None for NA; or members."""
    attributes: Mapping[str, RValue] = field(default_factory=dict)
    """An S4 object's slots are among them."""
    form: Literal["plain", "logical", "environment", "code", "unread"] = "plain"
    """Code, such as a function or a pointer, holds no data. What is unread could, but in a form that is not known."""

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, name: str) -> RValue:
        return self._by_name.get(name, NULL)

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    @cached_property
    def _by_name(self) -> dict[str, RValue]:
        return dict(reversed(self.members()))  # Of two with one name, R takes the first.

    def attribute(self, name: str) -> RValue:
        return self.attributes.get(name, NULL)

    @property
    def names(self) -> list[str]:
        return [name or "" for name in self.attribute("names").texts()]

    @property
    def classes(self) -> list[str | None]:
        return self.attribute("class").texts()

    def members(self) -> list[tuple[str, RValue]]:
        """A list's members, or the elements of a named vector, each with its name or ''."""
        names = self.names[: len(self)]
        if len(self) and isinstance(self.items[0], RValue):
            members = [item for item in self.items if isinstance(item, RValue)]
            return list(zip(names + [""] * (len(members) - len(names)), members, strict=True))
        return [(name, RValue(self.items[i : i + 1])) for i, name in enumerate(names)]

    def numbers(self) -> np.ndarray:
        """The floats, in the shape of `dim` if that fits them."""
        if not isinstance(self.items, np.ndarray):
            return np.empty(0)
        dim = self.attribute("dim").items
        sizes = [int(size) for size in dim if 0 < size <= len(self)] if isinstance(dim, np.ndarray) else []
        fits = 0 < len(sizes) == len(dim) <= 32 and math.prod(sizes) == len(self)
        return self.items.reshape(sizes, order="F") if fits else self.items

    def number(self) -> float | None:
        """The one number that this is, unless it is NA or anything else."""
        values = self.numbers()
        return values.item() if values.size == 1 and np.isfinite(values).all() else None

    def texts(self) -> list[str | None]:
        """A character vector's texts, or a factor's labels."""
        if not isinstance(self.items, np.ndarray):
            return [item for item in self.items if not isinstance(item, RValue)]
        named = self.attribute("levels")
        levels = [] if isinstance(named.items, np.ndarray) else named.texts()
        codes = self.items.tolist() if levels else []
        return [levels[int(code) - 1] if 1 <= code <= len(levels) else None for code in codes]

    def text(self) -> str | None:
        texts = self.texts()
        return texts[0] if len(texts) == 1 else None

    def dimnames(self, axis: int) -> RValue:
        axes = self.attribute("dimnames").members()
        return axes[axis][1] if axis < len(axes) else NULL


NULL = RValue([])
