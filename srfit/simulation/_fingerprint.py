"""A plan written out by what it computes, so that its kept chunks are never taken for another's."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from srfit._errors import InputError
from srfit.advice.management._rules import Points
from srfit.compute._arrays import Array, Numeric
from srfit.compute._precision import in_float64
from srfit.data._biology import Biology
from srfit.equilibrium.curves._catalogue import is_built_in
from srfit.equilibrium.curves._curve import Curve

if TYPE_CHECKING:
    from jax.extend.core import ClosedJaxpr

Spelled: TypeAlias = "str | float | Sequence[Spelled] | None"


@in_float64
def _traced(function: Callable[[Array, Points], Numeric]) -> ClosedJaxpr:
    import jax

    row = np.ones(2)
    try:
        return jax.make_jaxpr(lambda biomass, points: function(biomass, points) + biomass)(row, Points(*[row] * 6))
    except Exception as error:  # The user's own function may fail in any way.
        raise InputError(
            f"The rule {getattr(function, '__name__', '')} fails on arrays ({type(error).__name__}:"
            f" {str(error).splitlines()[0]}). Write it as rule(biomass, points) with jax.numpy, using jnp.where in"
            " place of if."
        ) from error


def spelled(value: Any) -> Spelled:  # noqa: ANN401 (whatever a plan holds, a user's functions and curves included)
    """Plain values whose `repr` is the same in every process. A rule that fails on arrays is refused."""
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(np.asarray(value, float).tobytes()).hexdigest()
    if isinstance(value, Biology):
        options = [value.settings[name] for name in ("recruit_scale", "yield_of", "spawners", "harvest_fractions")]
        return spelled((value.at_age.by_draw, value.plus_group, options))
    if isinstance(value, Curve):  # A user may change a curve's formulas and keep its name.
        return value.name if is_built_in(value) else spelled(np.asarray(value.survival(np.geomspace(1e-3, 1e3, 50))))
    if is_dataclass(value):
        return type(value).__name__, [spelled(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, Mapping | tuple | list):
        return [spelled(each) for each in (value.items() if isinstance(value, Mapping) else value)]
    if callable(value):  # What a function computes, whatever globals it reads.
        traced = _traced(value)
        return re.sub(r"0x[0-9a-f]+", "", str(traced)), [spelled(np.asarray(each)) for each in traced.consts]
    return value
