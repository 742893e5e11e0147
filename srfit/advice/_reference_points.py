"""MSY reference points of a fit or a posterior."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import InputError, Notice, announce, require_choice, require_number, require_whole_number
from srfit._results import Record
from srfit.advice._checks import biology_notices, extrapolation_notices
from srfit.advice._evaluate import MSY_POINTS, Evaluated, biology_of, evaluate, interval_for, scaled
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._curves import CURVES
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium._many import central_points, points_by_draw
from srfit.equilibrium._msy import OUTCOMES
from srfit.equilibrium._per_recruit import unfished_ssb_per_recruit
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity

if TYPE_CHECKING:
    import pandas as pd

_CARRIED_OVER = (
    "beta_infinite",
    "beta_zero",
    "not_converged",
    "steepness_fixed",
    "tail_from_prior",
    "r_hat",
    "divergences",
)


def checked_f_limit(f_limit: float) -> float:
    return require_number("f_limit", f_limit, 0, 100, inclusive=False)


def percentages(option: str, given: Any) -> tuple[float, ...]:
    values = tuple(require_number(option, value, 0, 100, inclusive=False) for value in np.ravel(given).tolist())
    if any(value < 1 for value in values):
        raise InputError(f"{option} is {given!r}, but it is a percentage. For 40% give 40.")
    return values


def source_points(
    source: Any,
    biology: Biology,
    request: Request,
    recent: int | None,
    level: float | None,
    interval: str | None,
    bias_correct: bool | None,
    *,
    needs_draws: bool = False,
) -> tuple[Evaluated, Record, tuple[Notice, ...]]:
    """The points, the settings behind them, and their warnings. Options left out are those of the source."""
    own = source.reference_settings or Record(recent=1, bias_correct=False)
    recent, bias_correct = (
        own.recent if recent is None else recent,
        own.bias_correct if bias_correct is None else bias_correct,
    )
    interval = interval_for(source, interval, needs_draws=needs_draws or bool(biology.n_draws))
    estimate = source._curve_estimate(recent, level, interval, bias_correct)
    found = evaluate(request._replace(curve=CURVES[estimate.curve]), estimate, biology)
    far = extrapolation_notices(source.series, found.interval("b_msy").estimate)
    first = source.fits[0] if hasattr(source, "fits") else source
    varies = first._problem.model.walk or first._problem.structure.effects
    years = "the last brood year's alpha" if recent == 1 else f"the mean alpha of the last {recent} brood years"
    centre = "mean" if bias_correct or first.errors == "normal" else "median"
    settings = Record(
        recent=recent,
        bias_correct=bool(bias_correct),
        interval=estimate.method,
        level=estimate.level,
        f_limit=request.f_limit,
        biology=biology.label,
        outcomes=found.outcomes,
        basis=f"Reference points use {f'{years} and ' if varies else ''}{centre} recruitment, with {estimate.method}"
        f" intervals. Biomass and yield are in the units of SSB. {biology.f_meaning}.",
    )
    carried = [notice for notice in source.warnings if notice.code in _CARRIED_OVER]
    return (
        found,
        settings,
        tuple(dict.fromkeys([*carried, *biology_notices(source.series, biology), *found.notices(), *far])),
    )


def with_notes(table: pd.DataFrame, notices: Iterable[Notice], **attributes: Any) -> pd.DataFrame:
    """Keep the warnings with a table, and raise them."""
    table.attrs.update(attributes, warnings=tuple(dict.fromkeys(notices)))
    announce(table.attrs["warnings"])
    return table


def reference_points(
    source: Any,
    biology: Biology | None = None,
    *,
    recent: int | None = None,
    level: float | None = None,
    interval: str | None = None,
    bias_correct: bool | None = None,
    f_limit: float = F_LIMIT,
) -> pd.DataFrame:
    """Fmsy, Bmsy and MSY with their intervals, from a fit, a posterior or pooled fits.

    Where alpha varies, `recent=N` uses its arithmetic mean over the last N brood years (1 by default).
    `bias_correct` multiplies alpha by exp(sigma^2 / 2). A point or a bound that has no finite value is `inf`, and
    `note` says why. The table's `attrs` hold the settings, the count of each outcome, and the warnings.
    """
    import pandas as pd

    request = Request(None, checked_f_limit(f_limit))
    found, settings, notices = source_points(
        source, biology_of(source, biology), request, recent, level, interval, bias_correct
    )
    rows = [(*(float(found.interval(name)[i]) for i in (0, 2, 3)), found.note(name) or "") for name in MSY_POINTS]
    return with_notes(pd.DataFrame(rows, list(MSY_POINTS), ["estimate", "lower", "upper", "note"]), notices, **settings)


def reference_point_draws(
    source: Any, biology: Biology | None = None, *, recent: int | None = None, bias_correct: bool | None = None
) -> pd.DataFrame:
    """Fmsy, Bmsy, MSY and the outcome in every draw of a posterior, or every bootstrap replicate of a fit."""
    found, settings, notices = source_points(
        source, biology_of(source, biology), Request(None), recent, None, None, bias_correct, needs_draws=True
    )
    return with_notes(_draws_table({name: found.draws(name) for name in found.values}), notices, **settings)


def _draws_table(found: dict[str, np.ndarray]) -> pd.DataFrame:
    import pandas as pd

    outcome = pd.Categorical.from_codes(found["outcome"].astype(np.int8), OUTCOMES)
    return pd.DataFrame({**{name: found[name] for name in MSY_POINTS}, "outcome": outcome}, copy=False)


def positive_logs(name: str, values: Any) -> np.ndarray:
    try:
        numbers = np.array(values, float, ndmin=1)
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if not (numbers.size and np.isfinite(numbers).all() and (numbers > 0).all()):
        raise InputError(f"{name} must be positive and finite. If you have its log, give the exponential.")
    return np.log(numbers).ravel()


def msy(
    biology: Biology, *, alpha: Any, beta: Any, curve: str = "beverton-holt", f_limit: float = F_LIMIT
) -> pd.DataFrame:
    """Fmsy, Bmsy, MSY and the outcome for each of any number of curves. A biology's draws are taken in turn."""
    require_choice("curve", curve, CURVES)
    require_selectivity(biology)
    log_alpha, log_beta = positive_logs("alpha", alpha), positive_logs("beta", beta)
    if len({len(log_alpha), len(log_beta)} - {1}) > 1:
        raise InputError(
            f"There are {len(log_alpha)} values of alpha and {len(log_beta)} of beta. Give as many, or one."
        )
    log_alpha, log_beta = np.broadcast_arrays(log_alpha, log_beta)
    request = Request(CURVES[curve], checked_f_limit(f_limit))
    return _draws_table(scaled(request, points_by_draw(request, biology, log_alpha), log_alpha, log_beta))


def f_msy_by_alpha(
    biology: Biology, alpha: Any = None, *, curve: str = "beverton-holt", f_limit: float = F_LIMIT
) -> pd.DataFrame:
    """Fmsy and its outcome against alpha; beta does not affect it. By default alpha phi0 runs from 0.8 to 200."""
    require_choice("curve", curve, CURVES)
    require_selectivity(biology)
    alpha = np.geomspace(0.8, 200, 200) / unfished_ssb_per_recruit(biology) if alpha is None else alpha
    found = central_points(Request(CURVES[curve], checked_f_limit(f_limit)), biology, positive_logs("alpha", alpha))
    return _draws_table(found).assign(alpha=np.ravel(alpha).astype(float)).set_index("alpha")[["f_msy", "outcome"]]


def spr_proxy(series: Series, biology: Biology, *, spr: float = 40, recent: int = 10) -> Record:
    """F at a %SPR, and the SSB and yield that it gives with the mean of the last `recent` recruitments."""
    require_selectivity(biology)
    (percent,) = percentages("spr", spr)
    seen = np.flatnonzero(~np.isnan(series.recruits))
    last = seen[-require_whole_number("recent", recent, 1, len(seen)) :]
    recruits = float(series.recruits[last].mean())
    found = {
        name: float(values[0])
        for name, values in central_points(Request(None, spr=(percent,)), biology, np.zeros(1)).items()
    }
    notices = tuple(biology_notices(series, biology))
    announce(notices)
    return Record(
        {"f": found[f"f_spr{percent:g}"], "recruits": recruits, "ssb": recruits * found["phi0"] * percent / 100},
        **{"yield": recruits * found[f"ypr_spr{percent:g}"], "spr": percent, "recent": len(last), "warnings": notices},
    )
