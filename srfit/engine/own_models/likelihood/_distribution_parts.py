"""A numpyro distribution as its arrays and all the rest, so that a tape can give it back.

Numpyro's own way keeps some arrays among the rest, such as a multinomial's totals, and orders them by chance.
"""

from __future__ import annotations

import weakref
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from srfit.engine._numpyro import numpyro_module

if TYPE_CHECKING:
    from numpyro.distributions import Distribution


@dataclass(frozen=True, eq=False)
class _Opaque:
    """A setting that cannot be compared, and so equals no other."""

    value: object


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Parts:
    """The attributes of a distribution, or of a transform or a constraint within one."""

    kind: type = field(metadata={"static": True})
    settings: tuple[tuple[str, Hashable], ...] = field(metadata={"static": True})
    arrays: dict[str, Any]

    def rebuilt(self) -> Distribution:
        whole: object = object.__new__(self.kind)
        vars(whole).update({name: each.value if isinstance(each, _Opaque) else each for name, each in self.settings})
        for name, value in self.arrays.items():
            vars(whole)[name] = jax.tree.map(
                lambda each: each.rebuilt() if _are_parts(each) else each, value, is_leaf=_are_parts
            )
        return whole


def _are_parts(value: object) -> bool:
    return isinstance(value, Parts)


def _has_parts(value: object) -> bool:
    families = numpyro_module("distributions")
    # Numpyro knows a constraint with no parameters by its identity.
    is_shared = any(each.__name__ == "_SingletonConstraint" for each in type(value).__mro__)
    kinds = families.Distribution, families.transforms.Transform, families.constraints.Constraint
    return isinstance(value, kinds) and not is_shared


def _is_numbers(value: object) -> bool:
    return isinstance(value, jax.Array | np.ndarray | np.number | float)


def taken_apart(whole: Distribution) -> Parts:
    settings, arrays = list[tuple[str, Hashable]](), dict[str, Any]()
    for name, value in sorted(vars(whole).items()):
        if _is_numbers(value) or _has_parts(value):
            arrays[name] = value if _is_numbers(value) else taken_apart(value)
        elif isinstance(value, list | tuple) and value and all(map(_has_parts, value)):
            arrays[name] = list(map(taken_apart, value))
        elif isinstance(value, weakref.ref):  # A transform's inverse, which it makes again.
            settings.append((name, None))
        else:
            is_comparable = isinstance(value, Hashable | numpyro_module("distributions").constraints.Constraint)
            settings.append((name, value if is_comparable else _Opaque(value)))
    return Parts(type(whole), tuple(settings), arrays)
