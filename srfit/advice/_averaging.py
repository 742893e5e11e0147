"""Average curves and reference points over models, by AIC weight."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import Notice, announce, require_level
from srfit._results import Record, Result, estimates_table, finite_or_none, read_only
from srfit.advice._checks import biology_notices
from srfit.advice._evaluate import MSY_POINTS, scaled
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.engine._intervals import Interval, normal_quantile
from srfit.equilibrium._curves import CURVES
from srfit.equilibrium._many import central_points
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.recruitment._compare import aic_scores, comparison_notices, labelled_fits
from srfit.recruitment._fit import Fit

if TYPE_CHECKING:
    import pandas as pd

_NEGLIGIBLE_WEIGHT = 1e-4
_HUGE = 1e300


@dataclass(frozen=True, repr=False, eq=False)
class Average(Result):
    """`reference_points` and `curve` hold weighted means, with intervals that include the spread between models.

    That spread is also given alone, as `between_models`: the weighted standard deviation of their estimates.
    """

    weights: Record
    reference_points: Record | None
    by_model: Record
    curve: Record
    level: float
    warnings: tuple[Notice, ...]
    series: Series

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        if self.reference_points is None:
            return pd.DataFrame(dict(self.curve)).set_index("ssb")
        spread = [record.between_models for record in self.reference_points.values()]
        return estimates_table(self.reference_points).drop(columns="se").assign(between_models=np.array(spread, float))

    def _tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        models = pd.DataFrame.from_dict({name: dict(row) for name, row in self.by_model.items()}, orient="index")
        return {
            "The models": models,
            "Their average": self.summary() if self.reference_points else self.summary().iloc[5::5],
        }

    def _heading(self) -> list[str]:
        return [f"Average of {len(self.weights)} models by AIC weight, with {100 * self.level:g}% intervals"]

    def _json_fields(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in ("weights", "reference_points", "by_model", "curve", "level")}


def _ladder(
    fit: Fit, scores: np.ndarray, ssb: np.ndarray, biology: Biology | None, recent: int, bias_correct: bool
) -> np.ndarray:
    """Each quantity's profile bounds at each normal score, from the lowest through the estimate to the highest."""
    intervals = []
    for score in scores:
        estimate = fit._curve_estimate(recent, 2 * NormalDist().cdf(score) - 1, "profile", bias_correct)
        log_alpha, log_beta = estimate.nodes.T
        request = Request(curve := CURVES[estimate.curve])
        columns = [curve.recruits(ssb, np.exp(log_alpha)[:, None], np.exp(log_beta)[:, None])]
        if biology is not None:
            found = scaled(request, central_points(request, biology, log_alpha), log_alpha, log_beta)
            columns += [found[name][:, None] for name in MSY_POINTS]
        intervals.append(estimate.interval(np.hstack(columns)))
    rungs = [*(each.lower for each in intervals[::-1]), intervals[0].estimate, *(each.upper for each in intervals)]
    return np.maximum.accumulate(np.minimum(rungs, _HUGE))


def _pooled_quantiles(
    ladders: np.ndarray, weights: np.ndarray, scores: np.ndarray, probabilities: list[float]
) -> np.ndarray:
    """Where the weighted mean of the models' tail areas reaches each probability (Fletcher and Turek's method)."""
    from scipy.special import ndtr

    found = []
    for rungs in np.moveaxis(ladders, -1, 0):
        knots = np.unique(rungs)
        grid = np.unique(np.linspace(knots[:-1], knots[1:], 8)) if len(knots) > 1 else knots
        below = weights @ ndtr([np.interp(grid, own, scores, left=-np.inf, right=np.inf) for own in rungs])
        found.append(np.interp(probabilities, below, grid))
    return np.array(found).T


def average(
    *fits: Any, biology: Biology | None = None, recent: int = 1, level: float = 0.95, bias_correct: bool = False
) -> Average:
    """Average the fits' curves by AIC weight, and with a biology (by default the first fit's) their MSY points."""
    named, level = labelled_fits(fits), require_level(level)
    members = list(named.values())
    biology = members[0].biology if biology is None else biology
    notices = comparison_notices(members)
    if biology is not None:
        require_selectivity(biology)
        notices += biology_notices(members[0].series, biology)
    all_weights = aic_scores(members)["weight"]
    used = all_weights > _NEGLIGIBLE_WEIGHT
    weights = all_weights[used] / all_weights[used].sum()
    scores = normal_quantile(level) * np.array([0.35, 0.7, 1.0, 1.3, 1.7])
    ssb = np.linspace(0, members[0].pairs.ssb.max(), 51)
    ladders = np.array(
        [
            _ladder(fit, scores, ssb, biology, recent, bias_correct)
            for fit, use in zip(members, used, strict=True)
            if use
        ]
    )
    estimates = ladders[:, len(scores)]
    bounds = _pooled_quantiles(
        ladders, weights, np.array([*-scores[::-1], 0, *scores]), [(1 - level) / 2, (1 + level) / 2]
    )
    with np.errstate(all="ignore"):
        estimates, (lower, upper) = (np.where(each > _HUGE / 1e10, np.inf, each) for each in (estimates, bounds))
        mean = weights @ estimates
        spread = np.sqrt(weights @ (estimates - mean) ** 2)

    by_model: dict[str, dict[str, Any]] = {
        name: {"weight": float(weight)} for name, weight in zip(named, all_weights, strict=True)
    }
    points = {}
    for column, point in enumerate(MSY_POINTS if biology is not None else (), len(ssb)):
        reason = "a model with weight has no finite value" if np.isinf(mean[column]) else "the data set no upper bound"
        record = Interval(mean[column], np.nan, lower[column], upper[column]).record(
            reason if np.isinf(upper[column] + mean[column]) else None
        )
        points[point] = Record(record, between_models=finite_or_none(spread[column]))
        own = iter(estimates[:, column])
        for row, use in zip(by_model.values(), used, strict=True):
            row[point] = finite_or_none(next(own)) if use else None
    for (name, fit), weight in zip(named.items(), all_weights, strict=True):
        if weight > 0.01:
            at_limit = [notice for notice in fit.warnings if notice.code in ("beta_zero", "beta_infinite")]
            notices += [
                Notice(each.code, f"'{name}' has weight {weight:.2f}. {each}", each.category) for each in at_limit
            ]
    announce(notices)
    columns = {"recruits": mean, "lower": lower, "upper": upper, "between_models": spread}
    return Average(
        Record({name: row["weight"] for name, row in by_model.items()}),
        Record(points) if points else None,
        Record({name: Record(row) for name, row in by_model.items()}),
        Record(ssb=read_only(ssb), **{name: read_only(values[: len(ssb)]) for name, values in columns.items()}),
        level,
        tuple(notices),
        members[0].series,
    )
