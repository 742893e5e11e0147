"""The names of the built-in curves. Each has a file here, and this one imports nothing, so that help is quick."""

from typing import Final, Literal, TypeAlias, get_args

CurveName: TypeAlias = Literal["beverton-holt", "ricker", "hockey-stick"]
ExponentCurveName: TypeAlias = Literal["shepherd", "depensatory"]
"""These have a third parameter, so a name alone suits only a fit, which estimates it."""
FittedCurveName: TypeAlias = Literal[CurveName, ExponentCurveName, "constant"]
EXPONENT_CURVE_NAMES: tuple[ExponentCurveName, ...] = get_args(ExponentCurveName)
CURVE_NAMES: tuple[CurveName, ...] = get_args(CurveName)
FITTED_CURVE_NAMES: tuple[FittedCurveName, ...] = get_args(FittedCurveName)

DEFAULT_CURVE: Final = "beverton-holt"
USUAL_CURVES: Final[tuple[CurveName, ...]] = ("beverton-holt", "ricker")
"""Those that are compared unless the user names others."""
