"""Operating models that carry a fit's uncertainty: each replicate takes one draw."""

from typing import NamedTuple

import numpy as np

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError, Notice
from srfit.advice._biology_checks import yield_unit_of
from srfit.advice.management._catch_advice import numbers_at_age
from srfit.advice.points._advise import advise, basis_settings, biology_of
from srfit.advice.points._point import Point
from srfit.data._series import Series
from srfit.production._fit import SpictFit
from srfit.recruitment.results._hand_off import HandOff, distinct
from srfit.simulation._drawn_curves import DrawnCurves
from srfit.simulation._keys import TomlTable
from srfit.simulation._settings import RealStock, StockBasis
from srfit.simulation._stocks import MANAGED_POINTS, SPR, AgeStock, SpictStock

FUTURE_DEFAULTS = {
    "recent": None,
    "future": "hold",
    "noise": "lognormal",
    "rho": None,
    "numbers": None,
    "last_f": None,
    "bias_correct": None,
}
_STATE_HELD = Notice(
    "state_held",
    "Each replicate stays in its last state for ever, though the fit has the stock switch. To let it, give future ="
    ' "walk".',
)
_SPICT_DRAWS = 10_000


class Conditioned(NamedTuple):
    stock: AgeStock
    basis: StockBasis
    interval: str
    """The method that made the draws."""
    warnings: tuple[Notice, ...]
    real_stock: RealStock


def _shock_pool(hand_off: HandOff, kind: str) -> np.ndarray | None:
    require_choice("stock.noise", kind, ("lognormal", "residuals"))
    if kind == "lognormal":
        return None
    seen = hand_off.residuals()
    pool = seen[np.isfinite(seen)]
    return (pool - pool.mean()) / pool.std()


def _checked_series(hand_off: HandOff) -> Series:
    series, first_age = hand_off.series, biology_of(hand_off).age[0]
    if series is None or series.year is None:
        raise InputError(f"A simulation starts from the last SSB, but the {hand_off.label} has no series with years.")
    if series.lag != first_age and series.lag == 0:
        raise InputError(
            f"The series has lag 0 but its recruits are of age {first_age}, so a projection would have them"
            " arrive too soon. List the recruits by the year they arrive, with their real lag."
        )
    return series


def _last_ssb(series: Series) -> np.ndarray:
    """The SSB of the last year, after those of the broods that have not yet recruited."""
    assert series.year is not None
    seen = series.ssb > 0
    years = series.year[seen][-1] - np.arange(max(series.lag or 0, 1))[::-1]
    return np.interp(years, series.year[seen], series.ssb[seen])


def _history(series: Series) -> dict[str, np.ndarray]:
    assert series.year is not None
    earlier = np.arange(series.year[0], series.year[series.ssb > 0][-1])
    known = {name: dict(zip(series.year, getattr(series, name), strict=True)) for name in ("ssb", "recruits")}
    return {name: np.array([values.get(year, np.nan) for year in earlier]) for name, values in known.items()}


def fitted_stock(hand_off: HandOff, keys: TomlTable, mean_one: bool) -> Conditioned:
    """The truth of each replicate is one draw, and a static manager's points are the source's own estimates."""
    series, biology = _checked_series(hand_off), biology_of(hand_off)
    require_choice("stock.future", keys["future"], ("hold", "walk", "revert"))
    if keys["future"] == "walk" and not hand_off.walks:
        raise InputError('future = "walk" needs a fit with a random walk or hidden states. Fit one, or use "hold".')
    corrects = bool(hand_off.basis.bias_correct if keys["bias_correct"] is None else keys["bias_correct"])
    hand_off = hand_off.on(recent=keys["recent"], bias_correct=corrects and hand_off.errors == "lognormal").with_draws()
    noise, curves = hand_off.noise(), hand_off.curves()
    found, _, notices = advise(hand_off, spr=SPR)

    count = len(noise.sigma)
    rows = np.arange(max(count, biology.n_draws)) % count
    drawn = DrawnCurves.of(hand_off, curves, noise).take(rows)
    log_alpha, sigma = drawn.log_alpha, drawn.sigma
    if corrects and hand_off.errors == "student-t":  # The simulated errors are lognormal, and so have a mean.
        log_alpha = log_alpha + ~noise.curve_is_mean[rows] * sigma**2 / 2
    rho = drawn.rho if keys["rho"] is None else require_number("stock.rho", keys["rho"], -1, 1, inclusive=False)
    last_ssb, last_f = hand_off.from_each_series(_last_ssb), keys["last_f"]
    stock = AgeStock(
        biology=biology,
        curves=drawn.curves,
        family=drawn.family,
        lag=series.lag or 0,
        log_alpha=log_alpha,
        log_beta=drawn.log_beta,
        exponent=drawn.exponent,
        unbounded=curves.draws(curves.unbounded)[rows],
        sigma=sigma,
        rho=np.broadcast_to(rho, len(rows)),
        tau=noise.tau[rows] if keys["future"] == "walk" else None,
        long_term_log_alpha=log_alpha + noise.to_long_term[rows] if keys["future"] == "revert" else None,
        hidden=noise.hidden.take(rows) if noise.hidden and keys["future"] != "hold" and np.any(noise.hidden) else None,
        shock_pool=_shock_pool(hand_off, keys["noise"]),
        mean_one=drawn.mean_one | mean_one | corrects,
        bias_correct=corrects,
        f_limit=hand_off.basis.f_limit,
        estimates={name: found.point(name) for name in MANAGED_POINTS},
        recent_ssb=last_ssb[rows % len(last_ssb)].T,
        numbers=None if keys["numbers"] is None else numbers_at_age(keys["numbers"], biology),
        last_f=None if last_f is None else require_number("stock.last_f", last_f, 0, 10),
        pairs=_history(series),
    )
    whole = basis_settings(hand_off)
    basis = StockBasis(**{name: whole[name] for name in StockBasis.__annotations__})
    assert series.year is not None
    real = RealStock(int(series.year[series.ssb > 0][-1]), yield_unit_of(series, biology))
    notices += (_STATE_HELD,) * (hand_off.has_states and keys["future"] == "hold")
    return Conditioned(stock, basis, curves.method, distinct(notices, noise.warnings), real)


def spict_stock(fit: SpictFit) -> SpictStock:
    if not fit.converged:
        raise InputError("The SPiCT fit did not converge, so no stock can be conditioned on it.")
    centre, draws = fit.starting_draws(_SPICT_DRAWS, np.random.default_rng(0))
    known = SpictStock(centre[:, None]).true_points(np.zeros(1, int))
    return SpictStock(draws, {name: Point(values.item()) for name, values in known.items()})
