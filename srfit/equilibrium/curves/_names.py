"""The names of the built-in curves. Each has a file here, and this one imports nothing, so that help is quick."""

from typing import Final, Literal, TypeAlias, get_args

CurveName: TypeAlias = Literal["beverton-holt", "ricker", "hockey-stick"]
FittedCurveName: TypeAlias = Literal[CurveName, "constant"]
CURVE_NAMES: tuple[CurveName, ...] = get_args(CurveName)
FITTED_CURVE_NAMES: tuple[FittedCurveName, ...] = get_args(FittedCurveName)

DEFAULT_CURVE: Final = "beverton-holt"
USUAL_CURVES: Final[tuple[CurveName, ...]] = ("beverton-holt", "ricker")
"""Those that are compared unless the user names others."""
