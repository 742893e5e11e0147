"""Harvest rules: F as a function of biomass and reference points, on NumPy or JAX arrays."""

from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError
from srfit.compute._arrays import Numeric
from srfit.compute._backend import backend

LeafRuleName: TypeAlias = Literal["upper", "linear", "lower", "random"]
RuleName: TypeAlias = Literal[LeafRuleName, "constant", "ices", "dfo"]
Width: TypeAlias = Literal["wide", "mid", "narrow"] | float
"""A leaf's width by name, or as the `x50` of its upper edge."""
Widths: TypeAlias = Width | Iterable[Width]

WIDTHS = {"wide": 0.1, "mid": 0.25, "narrow": 0.4}
LEAF_RULES: tuple[LeafRuleName, ...] = get_args(LeafRuleName)
RULES: tuple[RuleName, ...] = get_args(RuleName)


class Points(NamedTuple):
    """What a rule is given beside the biomass."""

    b_msy: Numeric
    f_msy: Numeric
    b_lim: Numeric
    b_trigger: Numeric
    f_target: Numeric
    f_lim: Numeric


RuleFunction: TypeAlias = Callable[[Numeric, Points], Numeric]
"""A user's rule: F from the biomass and the points."""
RuleKind: TypeAlias = RuleName | RuleFunction
Rules: TypeAlias = RuleKind | Iterable[RuleKind] | Mapping[str, RuleKind]
"""One rule, several, or several by names of the user's own."""


def _progress(biomass: Numeric, low: Numeric, high: Numeric) -> Numeric:
    xp = backend(biomass, low, high)
    return xp.clip((biomass - low) / xp.maximum(high - low, 1e-300), 0.0, 1.0)


def below_trigger(biomass: Numeric, b_trigger: Numeric, f_target: Numeric) -> Numeric:
    """ICES's advice rule: F falls in a straight line from the trigger to the origin. A trigger of 0 never acts."""
    return f_target * _progress(biomass, 0.0, b_trigger)


def leaf(biomass: Numeric, b_lim: Numeric, b_trigger: Numeric, f_target: Numeric, x50: Numeric) -> Numeric:
    """The F that one edge of NAFO's leaf harvest rule gives, on numbers or on NumPy or JAX arrays.

    F = Ftarget (1 - x) u / (x + (1 - 2x) u), where x is `x50`, and u runs from 0 at Blim to 1 at Btrigger.

    Parameters
    ----------
    biomass
        The SSB that the rule sees.
    b_lim, b_trigger
        The SSB at which F leaves 0, and that at which it reaches `f_target`.
    f_target
        The highest F, per year.
    x50
        How far from Blim to Btrigger F is half of `f_target`, between 0 and 1. At 0.5 the rule is a straight line.
        The upper edge has 0.1 (wide), 0.25 (mid) or 0.4 (narrow), and the lower edge 1 minus that.

    Returns
    -------
    F per year, in the shape that the arguments broadcast to.

    Examples
    --------
    >>> f = srfit.leaf(50.0, b_lim=30.0, b_trigger=75.0, f_target=0.2, x50=0.25)
    """
    u = _progress(biomass, b_lim, b_trigger)
    return f_target * (1 - x50) * u / (x50 + (1 - 2 * x50) * u)


class Rule(NamedTuple):
    """A built-in rule by name, or the user's function. `x50` is that of the leaf's upper edge."""

    kind: RuleKind
    x50: float = 0.5

    @property
    def needs(self) -> tuple[str, ...]:
        """The points that it reads. A user's function may read any."""
        if callable(self.kind):
            return Points._fields
        of_others = {"constant": ("f_target",), "ices": ("b_msy", "f_msy"), "dfo": ("b_msy", "f_msy")}
        return of_others.get(self.kind, ("b_lim", "b_trigger", "f_target"))

    def __call__(self, biomass: Numeric, points: Points, uniform: Numeric = 0.5) -> Numeric:
        if callable(self.kind):
            return self.kind(biomass, points)
        if self.kind == "constant":
            return points.f_target + 0 * biomass
        if self.kind == "ices":
            return below_trigger(biomass, 0.5 * points.b_msy, points.f_msy)
        if self.kind == "dfo":
            return points.f_msy * _progress(biomass, 0.4 * points.b_msy, 0.8 * points.b_msy)

        def edge(x50: float) -> Numeric:
            return leaf(biomass, points.b_lim, points.b_trigger, points.f_target, x50)

        if self.kind == "random":
            return uniform * edge(self.x50) + (1 - uniform) * edge(1 - self.x50)
        return edge(1 - self.x50 if self.kind == "lower" else self.x50)


def _labelled(rules: Rules) -> list[tuple[str, RuleKind]]:
    if isinstance(rules, Mapping):
        return list(rules.items())
    listed: list[RuleKind] = [rules] if isinstance(rules, str | float) or callable(rules) else list(rules)
    return [(getattr(rule, "__name__", rule), rule) for rule in listed]


def _upper_x50(width: Width) -> float:
    if isinstance(width, str):
        require_choice("A width", width, WIDTHS)
        return WIDTHS[width]
    return require_number("A width (x50 of the upper edge)", width, 1e-3, 0.5)


def rule_grid(rules: Rules, widths: Widths) -> dict[tuple[str, Width | None], Rule]:
    """Each rule by its name and width; the width is None for a rule that is not the leaf."""
    try:
        labelled = _labelled(rules)
        named = dict(labelled)
        listed: list[Width] = [widths] if isinstance(widths, str | float) else list(widths)
    except TypeError:
        raise InputError('rules and widths must be lists, such as ["upper", "lower"] and ["mid"].') from None
    if not named or not listed or len(named) < len(labelled):
        raise InputError("Give at least one rule and one width, and each rule once. Name your own functions in a dict.")
    x50 = {width: _upper_x50(width) for width in listed}
    grid: dict[tuple[str, Width | None], Rule] = {}
    for name, kind in named.items():
        if not callable(kind):
            require_choice("A rule", kind, RULES)
        if kind in LEAF_RULES:
            grid |= {(name, width): Rule(kind, 0.5 if kind == "linear" else x50[width]) for width in x50}
        else:
            grid[name, None] = Rule(kind)
    return grid


def require_ordered(b_lim: Numeric, b_trigger: Numeric) -> None:
    low, high = np.median(b_lim), np.median(b_trigger)
    if not low < high:
        raise InputError(f"Blim ({low:.4g}) is at or above Btrigger ({high:.4g}). Lower b_lim, or raise b_trigger.")
