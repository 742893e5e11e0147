"""Harvest rules: F as a function of biomass and reference points, on NumPy or JAX arrays."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError
from srfit.compute._backend import backend

WIDTHS = {"wide": 0.1, "mid": 0.25, "narrow": 0.4}
LEAF_RULES = ("upper", "linear", "lower", "random")
RULES = (*LEAF_RULES, "constant", "ices", "dfo")


class Points(NamedTuple):
    """What a rule is given beside the biomass."""

    b_msy: Any
    f_msy: Any
    b_lim: Any
    b_trigger: Any
    f_target: Any
    f_lim: Any


def _progress(biomass: Any, low: Any, high: Any) -> Any:
    xp = backend(biomass, low, high)
    return xp.clip((biomass - low) / xp.maximum(high - low, 1e-300), 0.0, 1.0)


def leaf(biomass: Any, b_lim: Any, b_trigger: Any, f_target: Any, x50: Any) -> Any:
    """F = Ftarget (1 - x) u / (x + (1 - 2x) u), where u runs from 0 at Blim to 1 at Btrigger. At u = x it is half."""
    u = _progress(biomass, b_lim, b_trigger)
    return f_target * (1 - x50) * u / (x50 + (1 - 2 * x50) * u)


class Rule(NamedTuple):
    """A built-in rule by name, or the user's function. `x50` is that of the leaf's upper edge."""

    kind: str | Callable[[Any, Points], Any]
    x50: float = 0.5

    @property
    def needs(self) -> tuple[str, ...]:
        """The points that it reads. A user's function may read any."""
        if callable(self.kind):
            return Points._fields
        of_others = {"constant": ("f_target",), "ices": ("b_msy", "f_msy"), "dfo": ("b_msy", "f_msy")}
        return of_others.get(self.kind, ("b_lim", "b_trigger", "f_target"))

    def __call__(self, biomass: Any, points: Points, uniform: Any = 0.5) -> Any:
        if callable(self.kind):
            return self.kind(biomass, points)
        if self.kind == "constant":
            return points.f_target + 0 * biomass
        if self.kind in ("ices", "dfo"):
            low, high = (0.0, 0.5) if self.kind == "ices" else (0.4, 0.8)
            return points.f_msy * _progress(biomass, low * points.b_msy, high * points.b_msy)

        def edge(x50: float) -> Any:
            return leaf(biomass, points.b_lim, points.b_trigger, points.f_target, x50)

        if self.kind == "random":
            return uniform * edge(self.x50) + (1 - uniform) * edge(1 - self.x50)
        return edge(1 - self.x50 if self.kind == "lower" else self.x50)


def _as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | float) or callable(given) else list(given)


def rule_grid(rules: Any, widths: Any) -> dict[tuple[str, Any], Rule]:
    """Each rule by its name and width; the width is None for a rule that is not the leaf."""
    try:
        named = (
            dict(rules)
            if isinstance(rules, Mapping)
            else {getattr(rule, "__name__", rule): rule for rule in _as_list(rules)}
        )
        listed = _as_list(widths)
    except TypeError:
        raise InputError('rules and widths must be lists, such as ["upper", "lower"] and ["mid"].') from None
    if not named or not listed or (not isinstance(rules, Mapping) and len(named) < len(_as_list(rules))):
        raise InputError("Give at least one rule and one width, and each rule once. Name your own functions in a dict.")
    x50 = {}
    for width in listed:
        if isinstance(width, str):
            require_choice("A width", width, WIDTHS)
        x50[width] = WIDTHS.get(width) or require_number("A width (x50 of the upper edge)", width, 1e-3, 0.5)
    grid = {}
    for name, kind in named.items():
        if not callable(kind):
            require_choice("A rule", kind, RULES)
        for width in x50 if kind in LEAF_RULES else [None]:
            grid[name, width] = Rule(kind, 0.5 if kind == "linear" or width is None else x50[width])
    return grid


def require_ordered(b_lim: Any, b_trigger: Any) -> None:
    low, high = np.median(b_lim), np.median(b_trigger)
    if not low < high:
        raise InputError(f"Blim ({low:.4g}) is at or above Btrigger ({high:.4g}). Lower b_lim, or raise b_trigger.")
