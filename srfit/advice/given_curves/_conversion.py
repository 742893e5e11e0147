"""One curve in each of the ways that tools write it."""

import math

from srfit._arguments import require_number
from srfit._errors import InputError
from srfit.data._biology import Biology
from srfit.equilibrium._per_recruit import unfished_ssb_per_recruit
from srfit.equilibrium.curves._catalogue import WITH_STEEPNESS, curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, CurveName
from srfit.results._record import Fields

ENDLESS_COMPENSATION = 1e15
"""Alpha phi0 for a steepness of 1: recruitment is then constant to rounding error."""


class ConvertedCurve(Fields):
    """A curve's parameters. `steepness` and `r0` are None without a biology, and `biology` is its label."""

    alpha: float
    beta: float
    max_recruits: float
    half_ssb: float
    steepness: float | None
    r0: float | None
    curve: str
    equation: str
    biology: str | None


def convert_curve(
    *,
    curve: CurveName | Curve = DEFAULT_CURVE,
    biology: Biology | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    max_recruits: float | None = None,
    half_ssb: float | None = None,
    steepness: float | None = None,
    r0: float | None = None,
) -> ConvertedCurve:
    """Give one pair of a curve's parameters, and get all of them.

    Parameters
    ----------
    curve
        The curve's name, Beverton-Holt by default, or a `Curve` of your own.
    biology
        It gives the unfished SSB per recruit, which links `steepness` and `r0` to the rest.
    alpha, beta
        Recruits per unit of SSB at the origin, and density dependence per unit of SSB.
    max_recruits, half_ssb
        The most recruits, and the SSB that gives half of them. For Beverton-Holt they are the a and b of
        R = a S / (b + S).
    steepness, r0
        The share of unfished recruitment that 20% of unfished SSB gives, and unfished recruitment. They need a biology.

    Returns
    -------
    A record of all six, with the `curve`, its `equation` and the label of the `biology`. It can stand for a fit in
    `reference_points`. A Beverton-Holt steepness of 1 is constant recruitment, whose alpha and beta are infinite.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> alpha = srfit.convert_curve(biology=biology, steepness=0.75, r0=250).alpha
    """
    shape = curve_from(curve)
    options = {
        "alpha": alpha,
        "beta": beta,
        "max_recruits": max_recruits,
        "half_ssb": half_ssb,
        "steepness": steepness,
        "r0": r0,
    }
    given = {
        name: require_number(name, value, 0, inclusive=False) for name, value in options.items() if value is not None
    }
    phi0 = None if biology is None else unfished_ssb_per_recruit(biology)
    flat = False
    if list(given) == ["alpha", "beta"]:
        slope, crowding = given.values()
    elif list(given) == ["max_recruits", "half_ssb"]:
        if math.isinf(shape.peak):
            raise InputError(f"The {shape.label} curve has no maximum. Give alpha and beta.")
        crowding = float(shape.crowding_at_half_peak) / given["half_ssb"]
        slope = given["max_recruits"] * crowding / float(shape.peak)
    elif list(given) == ["steepness", "r0"]:
        if phi0 is None or shape.compensation_ratio is None:
            raise InputError(f"Steepness needs a biology, and the {' or '.join(WITH_STEEPNESS)} curve. Give both.")
        flat = shape.is_flat_at(steepness)
        if not flat:
            require_number("steepness", steepness, 0.2, shape.highest_steepness, inclusive=False)
        slope = (ENDLESS_COMPENSATION if flat else float(shape.compensation_ratio(given["steepness"]))) / phi0
        crowding = float(shape.equilibrium_ssb(phi0, slope, 1.0)) / (given["r0"] * phi0)
    else:
        raise InputError(
            f"The curve is given by {' and '.join(given) or 'nothing'}. Give alpha and beta, or steepness and r0, or"
            " max_recruits and half_ssb."
        )
    steepness_found = float(shape.steepness(slope * phi0)) if phi0 and shape.steepness else None
    r0_found = float(shape.equilibrium_ssb(phi0, slope, crowding)) / phi0 if phi0 else None
    return ConvertedCurve(  # Those that were given are kept to the last digit.
        alpha=math.inf if flat else slope,
        beta=math.inf if flat else crowding,
        max_recruits=given.get("max_recruits", float(shape.max_recruits(slope, crowding))),
        half_ssb=given.get("half_ssb", 0.0 if flat else float(shape.crowding_at_half_peak) / crowding),
        steepness=given.get("steepness", steepness_found),
        r0=given.get("r0", r0_found),
        curve=shape.label,
        equation=shape.equation,
        biology=None if biology is None else biology.label,
    )
