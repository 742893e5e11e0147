"""From a name, or a user's own curve, to the curve."""

from importlib import import_module

from srfit._arguments import require_choice
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import CURVE_NAMES, EXPONENT_CURVE_NAMES
from srfit.equilibrium.curves._validation import require_consistent
from srfit.equilibrium.curves._with_exponent import CurveWithExponent


def _built_in(name: str) -> Curve:
    """`hockey-stick` is `HOCKEY_STICK` in `_hockey_stick.py`."""
    word = name.replace("-", "_")
    return getattr(import_module(f"{__package__}._{word}"), word.upper())


CURVES: dict[str, Curve] = {name: _built_in(name) for name in CURVE_NAMES}
FITTED_CURVES: dict[str, Curve] = CURVES | {name: _built_in(name) for name in EXPONENT_CURVE_NAMES}
WITH_STEEPNESS = tuple(name for name, curve in CURVES.items() if curve.steepness is not None)
FLAT_CURVE = next(curve for curve in CURVES.values() if curve.is_flat_at(1.0))
"""The curve whose formulas give constant recruitment."""


def curve_from(curve: str | Curve) -> Curve:
    """The curve of a name, or a user's own once it has been checked."""
    named = FITTED_CURVES.get(curve) if isinstance(curve, str) else curve
    if isinstance(named, CurveWithExponent):
        return named.with_exponent(named.exponent)  # It refuses one that has none.
    if not isinstance(curve, Curve):
        require_choice("curve", curve, CURVES)
        return CURVES[curve]
    if not is_built_in(curve):
        require_consistent(curve, taken=(*CURVE_NAMES, "constant"))
    return curve


def is_built_in(curve: Curve) -> bool:
    return curve in FITTED_CURVES.values()
