"""MSY reference points of a fit or a posterior."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._arguments import require_number, require_whole_number
from srfit._errors import InputError, Notice, announce
from srfit.advice._biology_checks import biology_notices
from srfit.advice.points._advise import Source, advise, hand_off_of, ready
from srfit.advice.points._evaluate import MSY_POINTS, Evaluated, scaled
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium._many import central_points, points_by_draw
from srfit.equilibrium._msy import OUTCOMES
from srfit.equilibrium._per_recruit import unfished_ssb_per_recruit
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.equilibrium.curves._catalogue import curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, CurveName
from srfit.recruitment.results._hand_off import checked_f_limit
from srfit.results._record import Record
from srfit.results._tables import noted

if TYPE_CHECKING:
    import pandas as pd


def percentages(option: str, given: Any) -> tuple[float, ...]:
    values = tuple(require_number(option, value, 0, 100, inclusive=False) for value in np.ravel(given).tolist())
    if any(value < 1 for value in values):
        raise InputError(f"{option} is {given!r}, but it is a percentage. For 40% give 40.")
    return values


def with_notes(table: pd.DataFrame, notices: Iterable[Notice], settings: Mapping[str, Any]) -> pd.DataFrame:
    """Keep the settings, the basis and the warnings with a table, and raise the warnings."""
    table = noted(table, warnings=notices, **settings)
    announce(table.attrs["warnings"])
    return table


def reference_points(
    source: Source,
    biology: Biology | None = None,
    *,
    recent: int | None = None,
    level: float | None = None,
    interval: str | None = None,
    bias_correct: bool | None = None,
    f_limit: float | None = None,
) -> pd.DataFrame:
    """Fmsy, Bmsy and MSY with their intervals, from a fit or any other source of a curve.

    An option that is left out is the source's own. Where alpha varies, `recent=N` uses its arithmetic mean over the
    last N brood years. `bias_correct` multiplies alpha by exp(sigma^2 / 2). A point that is not determined is 0, the F
    limit or `inf`, and `note` says why. The table's `attrs` hold the basis, the outcomes and the warnings.
    """
    hand_off = hand_off_of(source).on(
        biology, recent=recent, level=level, interval=interval, bias_correct=bias_correct, f_limit=f_limit
    )
    found, settings, notices = advise(ready(hand_off, interval))
    return with_notes(points_table(found), notices, settings)


def points_table(found: Evaluated) -> pd.DataFrame:
    import pandas as pd

    points = {name: found.point(name) for name in MSY_POINTS}
    rows = [(each.estimate, each.lower, each.upper, found.note(name) or "") for name, each in points.items()]
    return pd.DataFrame(rows, list(MSY_POINTS), ["estimate", "lower", "upper", "note"])


def reference_point_draws(
    source: Source, biology: Biology | None = None, *, recent: int | None = None, bias_correct: bool | None = None
) -> pd.DataFrame:
    """Fmsy, Bmsy, MSY and the outcome in every draw of a posterior, or every bootstrap replicate of a fit."""
    hand_off = hand_off_of(source).on(biology, recent=recent, bias_correct=bias_correct)
    found, settings, notices = advise(ready(hand_off, needs_draws=True))
    if not found.curves.has_draws:
        raise InputError(f"The {hand_off.label} has no uncertainty, and so no draws. Use srfit.reference_points.")
    return with_notes(_draws_table({name: found.draws(name) for name in found.values}), notices, settings)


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
    biology: Biology, *, alpha: Any, beta: Any, curve: CurveName | Curve = DEFAULT_CURVE, f_limit: float = F_LIMIT
) -> pd.DataFrame:
    """Fmsy, Bmsy, MSY and the outcome for each of any number of curves. A biology's draws are taken in turn."""
    family = curve_from(curve)
    require_selectivity(biology)
    log_alpha, log_beta = positive_logs("alpha", alpha), positive_logs("beta", beta)
    if len({len(log_alpha), len(log_beta)} - {1}) > 1:
        raise InputError(
            f"There are {len(log_alpha)} values of alpha and {len(log_beta)} of beta. Give as many, or one."
        )
    log_alpha, log_beta = np.broadcast_arrays(log_alpha, log_beta)
    request = Request(family, checked_f_limit(f_limit))
    table = _draws_table(scaled(request, points_by_draw(request, biology, log_alpha), log_alpha, log_beta))
    return noted(table, f"Biology: {biology.label}.", biology.warnings)


def f_msy_by_alpha(
    biology: Biology, alpha: Any = None, *, curve: CurveName | Curve = DEFAULT_CURVE, f_limit: float = F_LIMIT
) -> pd.DataFrame:
    """Fmsy and its outcome against alpha; beta does not affect it. By default alpha phi0 runs from 0.8 to 200."""
    family = curve_from(curve)
    require_selectivity(biology)
    alpha = np.geomspace(0.8, 200, 200) / unfished_ssb_per_recruit(biology) if alpha is None else alpha
    found = central_points(Request(family, checked_f_limit(f_limit)), biology, positive_logs("alpha", alpha))
    table = _draws_table(found).assign(alpha=np.ravel(alpha).astype(float)).set_index("alpha")[["f_msy", "outcome"]]
    return noted(table, f"Biology: {biology.label}.", biology.warnings)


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
    notices = (*series.warnings, *biology_notices(series, biology))
    announce(notices)
    return Record(
        {"f": found[f"f_spr{percent:g}"], "recruits": recruits, "ssb": recruits * found["phi0"] * percent / 100},
        **{"yield": recruits * found[f"ypr_spr{percent:g}"], "spr": percent, "recent": len(last), "warnings": notices},
    )
