"""Average curves and reference points over models, by AIC weight."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from srfit._errors import InputError, Notice, announce
from srfit._progress import says
from srfit.advice.averaging._averaged_hand_off import AveragedHandOff, on_basis, varying_among
from srfit.advice.points._advise import AdviceSettings, advise
from srfit.advice.points._evaluate import MSY_POINTS, Evaluated
from srfit.advice.points._point import USABLE
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.recruitment.checks._comparison import aic_scores, comparison_notices, labelled_fits, notices_by_model
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import POINT_CODES, Basis, HandOff, distinct
from srfit.recruitment.uncertainty._curve_estimate import Curves
from srfit.results._calls import remembers_call
from srfit.results._json import Reportable, finite_or_none
from srfit.results._record import ByName, Fields, PointEstimate, read_only
from srfit.results._result import Result
from srfit.results._tables import estimates_table, noted, printed_whole, reason_notes, shown_estimates
from srfit.results._wording import in_a_list
from srfit.writing._inputs import remembers_sources

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
_NEGLIGIBLE_WEIGHT = 1e-4


class AveragedPoint(PointEstimate):
    """`between_models` is the weighted standard deviation of the models' estimates."""

    between_models: float | None


class AveragedRecruits(Fields):
    """The averaged curve, from no SSB to the highest seen."""

    ssb: np.ndarray
    recruits: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    between_models: np.ndarray


class AveragedModel(Fields):
    """One model of an average. It has the points only with a biology, and they are None if its weight is negligible."""

    weight: float
    not_determined: list[str]
    f_msy: float | None
    b_msy: float | None
    msy: float | None


@dataclass(frozen=True, repr=False, eq=False)
class Average(Result):
    """`reference_points` and `curve` hold weighted means, with intervals that include the spread between models.

    That spread is also given alone, as `between_models`: the weighted standard deviation of their estimates.
    """

    weights: ByName[float]
    reference_points: ByName[AveragedPoint] | None
    reference_settings: AdviceSettings | None
    by_model: ByName[AveragedModel]
    curve: AveragedRecruits
    level: float
    warnings: tuple[Notice, ...]
    series: Series
    _hand_off: AveragedHandOff

    def hand_off(self) -> AveragedHandOff:
        """The curves, basis and warnings that reference points, status, simulations and plots are built on."""
        return replace(self._hand_off, warnings=self.warnings)

    @property
    def basis(self) -> str:
        if self.reference_settings is not None:
            return self.reference_settings.basis
        return f"The curve has {self._hand_off.whose_alpha} and {self._hand_off.centre} recruitment."

    def _points_table(self, table_of: Callable[[ByName[AveragedPoint]], pd.DataFrame]) -> pd.DataFrame:
        import pandas as pd

        if self.reference_points is None:
            return pd.DataFrame(dict(self.curve)).set_index("ssb")
        spread = [record.between_models for record in self.reference_points.values()]
        return table_of(self.reference_points).drop(columns="se").assign(between_models=np.array(spread, float))

    def summary(self) -> pd.DataFrame:
        """The averaged points with their intervals; without a biology, the averaged curve."""
        return noted(self._points_table(estimates_table), self.basis, self.warnings)

    def shown_average(self) -> pd.DataFrame:
        """The averaged points as they are printed, or some values of the curve."""
        table = self._points_table(shown_estimates)
        return table if self.reference_points else printed_whole(table.iloc[5::5])

    def _tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        rows = {
            name: {key: None if key in row.not_determined else value for key, value in row.items()}
            for name, row in self.by_model.items()
        }
        models = pd.DataFrame.from_dict(rows, orient="index").drop(columns="not_determined").astype(float)
        return {"The models": models, "Their average": self.shown_average()}

    def _heading(self) -> list[str]:
        return [f"Average of {len(self.weights)} models by AIC weight, with {100 * self.level:g}% intervals"]

    def _footnotes(self) -> list[str]:
        return [*reason_notes(self.reference_points or {}), self.basis]

    def _json_fields(self) -> Mapping[str, Reportable]:
        names = "weights reference_points reference_settings basis by_model curve level"
        return {name: getattr(self, name) for name in names.split()}


def _agreed(option: str, chosen: T | None, own: Mapping[str, T], usual: T) -> T:
    """The value that is chosen, or else the one that the fits share."""
    if chosen is not None:
        return chosen
    values = list(dict.fromkeys(own.values()))
    if len(values) > 1:
        whose = in_a_list(f"{each} for {name!r}" for name, each in own.items())
        raise InputError(
            f"The fits have different bases: {option} is {whose}."
            f" Choose one for the average, with {' or '.join(f'{option}={each}' for each in values)}."
        )
    return values[0] if values else usual


def _agreed_biology(members: Mapping[str, HandOff]) -> Biology | None:
    own = {name: each.basis.biology for name, each in members.items() if each.basis.biology is not None}
    first = next(iter(own.values()), None)
    if first is not None and not all(map(first.same_as, own.values())):
        raise InputError(
            f"The fits have different biology: {in_a_list(f'{name!r} has {each.label}' for name, each in own.items())}."
            " Choose one for the average, with biology=."
        )
    return first


@says("Averaging the models")
@remembers_sources
@remembers_call
def average(
    *fits: Fit | Sequence[Fit] | Mapping[str, Fit],
    biology: Biology | None = None,
    recent: int | None = None,
    level: float | None = None,
    bias_correct: bool | None = None,
    f_limit: float | None = None,
) -> Average:
    """Average the fits' curves by AIC weight, and with a biology their MSY points.

    The options are by default the fits' own. Where the fits differ in one that moves the estimates, choose it.

    Parameters
    ----------
    *fits
        Maximum-likelihood fits to the same data: as arguments, one list, or one dict by name.
    biology
        The biology, with selectivity. Without one, only the curves are averaged.
    recent, level, bias_correct, f_limit
        As in `reference_points`.

    Returns
    -------
    An `Average`, with the `weights`, the averaged `curve` and `reference_points`, and each model's own in `by_model`.
    It can stand for a fit in `status`, `catch_advice` or a simulation.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> mean = srfit.average(srfit.fit(series), srfit.fit(series, curve="ricker"), biology=biology)
    >>> table = mean.summary()
    """
    named = labelled_fits(fits)
    own = {name: fit.hand_off() for name, fit in named.items()}
    levels, intervals = ({getattr(each.basis, key) for each in own.values()} for key in ("level", "interval"))
    longest = max(each.basis.recent for each in own.values())  # It moves nothing where no alpha varies.
    basis = Basis(
        _agreed_biology(own) if biology is None else biology,
        _agreed(
            "recent", recent, {name: each.basis.recent for name, each in own.items() if each.alpha_varies}, longest
        ),
        _agreed(
            "bias_correct",
            bias_correct,
            {name: each.basis.bias_correct for name, each in own.items() if each.errors != "normal"},
            False,
        ),
        _agreed("f_limit", f_limit, {name: each.basis.f_limit for name, each in own.items()}, Basis.f_limit),
        level if level is not None else levels.pop() if len(levels) == 1 else Basis.level,
        intervals.pop() if len(intervals) == 1 else Basis.interval,
    )
    all_weights = aic_scores(list(named.values()))["weight"]
    members = {
        f"{name} (weight {weight:.2g})": on_basis(each, basis)
        for (name, each), weight in zip(own.items(), all_weights, strict=True)
    }
    used = all_weights > _NEGLIGIBLE_WEIGHT
    kept = {label: each for (label, each), use in zip(members.items(), used, strict=True) if use}
    first = next(iter(named.values()))
    # Warnings about reference points always name their model, as they do when they are found again.
    members_notices = notices_by_model({label: each.warnings for label, each in members.items()}, POINT_CODES)
    hand_off = AveragedHandOff(
        label=f"average of {len(named)} models",
        title=f"the average of {in_a_list(map(repr, named))}",
        series=first.series,
        pairs=first.pairs,
        basis=basis,
        warnings=distinct(comparison_notices(list(named.values())), members_notices),
        errors=next((each.errors for each in kept.values() if each.errors == "student-t"), "lognormal"),
        alpha_varies=any(each.alpha_varies for each in kept.values()),
        walks=any(each.walks for each in kept.values()),
        has_states=any(each.has_states for each in kept.values()),
        varying=varying_among(kept.values()),
        members=kept,
        weights=all_weights[used] / all_weights[used].sum(),
    )
    result = _average_of(hand_off, dict(zip(named, all_weights.tolist(), strict=True)), first.series)
    announce(result.warnings)
    return result


@np.errstate(all="ignore")
def _spread(curves: Curves, values: np.ndarray) -> np.ndarray:
    own = curves.centres(values)
    return np.sqrt(curves.weights @ (own - curves.weights @ own) ** 2)


def _by_model(weights: Mapping[str, float], found: Evaluated | None) -> ByName[AveragedModel]:
    counted, rows = [name for name, weight in weights.items() if weight > _NEGLIGIBLE_WEIGHT], {}
    for model, weight in weights.items():
        points: dict[str, float | None] = {} if found is None else dict.fromkeys(MSY_POINTS)
        lacking = []
        if found is not None and model in counted:
            node = counted.index(model)
            points = {name: finite_or_none(found.values[name][node]) for name in MSY_POINTS}
            lacking = [name for name in MSY_POINTS if found.causes(name)[node] != USABLE]
        rows[model] = AveragedModel(weight=weight, not_determined=lacking, **points)
    return ByName(rows)


def _average_of(hand_off: AveragedHandOff, weights: Mapping[str, float], series: Series) -> Average:
    found, points, settings, notices = None, None, None, hand_off.warnings
    if hand_off.basis.biology is None:
        curves = hand_off.curves()
    else:
        found, settings, notices = advise(hand_off)
        curves, records = found.curves, found.records(MSY_POINTS)
        spread = {name: finite_or_none(float(_spread(curves, found.values[name]))) for name in MSY_POINTS}
        points = ByName({name: AveragedPoint(**records[name], between_models=spread[name]) for name in MSY_POINTS})
    assert hand_off.pairs is not None
    ssb = np.linspace(0, hand_off.pairs.ssb.max(), 51)
    recruits = curves.recruits(ssb)
    mean, _, lower, upper = curves.interval(recruits)
    curve = AveragedRecruits(
        ssb=read_only(ssb),
        recruits=read_only(mean),
        lower=read_only(lower),
        upper=read_only(upper),
        between_models=read_only(_spread(curves, recruits)),
    )
    by_model, level = _by_model(weights, found), hand_off.basis.level
    return Average(ByName(weights), points, settings, by_model, curve, level, notices, series, hand_off)
