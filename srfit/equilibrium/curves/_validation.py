"""Check a user's curve against itself: a slip in its algebra would give reference points that look right."""

import numpy as np

from srfit._errors import InputError
from srfit.equilibrium.curves._curve import Curve

_TOLERANCE = 1e-6
_CROWDING = np.geomspace(1e-8, 30, 2000)
_MULTIPLES = np.array([1.1, 2.0, 5.0, 30.0])
_consistent: set[Curve] = set()


def _close(found: np.ndarray | float, expected: np.ndarray | float, tolerance: float = _TOLERANCE) -> bool:
    return bool(np.allclose(found, expected, rtol=tolerance, atol=1e-12))


@np.errstate(all="ignore")
def _fault(curve: Curve) -> str | None:
    def survival(crowding: np.ndarray) -> np.ndarray:
        return np.asarray(curve.survival(crowding))

    def stable(ratio: np.ndarray) -> np.ndarray:
        return np.asarray(curve.crowding_at_equilibrium(ratio))

    if not _close(np.exp(curve.log_survival(_CROWDING)), survival(_CROWDING)):
        return "log_survival is not the log of survival"
    least = float(curve.least_viable_ratio)
    if not _close(highest := survival(_CROWDING).max(), 1 / least, 0.02):
        return f"its highest survival is {highest:.4g}, so least_viable_ratio must be {1 / highest:.4g}"
    ratio = least * _MULTIPLES
    crowding = stable(ratio)
    if not (_close(ratio * survival(crowding), 1.0) and (survival(1.001 * crowding) < survival(crowding)).all()):
        return "crowding_at_equilibrium(ratio) is not the upper root of ratio * survival(crowding) = 1"
    slope = (stable(ratio * (1 + 1e-6)) - stable(ratio * (1 - 1e-6))) / (2e-6 * ratio)
    if not _close(stable(ratio + 1e-30j).imag * 1e30, slope, 1e-4):
        return "crowding_at_equilibrium loses the imaginary part of its argument, which gives the slope of yield"
    threshold = np.asarray(curve.crowding_at_threshold(ratio))
    is_root = np.isclose(ratio * survival(threshold), 1.0, rtol=_TOLERANCE) & (threshold < crowding)
    if not np.where(ratio * survival(_CROWDING[:1]) < 1, is_root, threshold <= _CROWDING[0]).all():
        return "crowding_at_threshold(ratio) is not the lower root of ratio * survival(crowding) = 1"
    if curve.steepness is None and curve.compensation_ratio is None:
        return None
    if curve.steepness is None or curve.compensation_ratio is None:
        return "it has only one of steepness and compensation_ratio"
    steepness = np.asarray(curve.steepness(ratio))
    if not _close(steepness, 0.2 * ratio * survival(0.2 * crowding)):
        return "steepness(ratio) is not the share of unfished recruits at 20% of the unfished SSB"
    if not _close(np.asarray(curve.compensation_ratio(steepness)), ratio):
        return "compensation_ratio is not the inverse of steepness"
    high, higher = np.asarray(curve.steepness(np.array([1e15, 1e30])))
    if not _close(limit := higher if _close(high, higher) else np.inf, curve.highest_steepness):
        return f"steepness tends to {limit:.6g}, so that must be its highest_steepness"
    return None


def require_consistent(curve: Curve, taken: tuple[str, ...]) -> None:
    kind = type(curve).__name__
    if not all(isinstance(getattr(curve, key, None), str) for key in ("name", "equation")) or curve.name in taken:
        raise InputError(f"The curve {kind} needs a name of its own and an equation. Give its class both, as text.")
    try:
        known = curve in _consistent
    except TypeError:
        raise InputError(
            f"The curve {kind} cannot be hashed. Keep only numbers in it, and make a dataclass frozen=True."
        ) from None
    if not known and (fault := _fault(curve)):
        raise InputError(f"The curve {kind} contradicts itself: {fault}. Correct its formulas.")
    _consistent.add(curve)
