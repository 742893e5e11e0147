"""The methods of stock-recruit fits, and of what is built on them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from srfit.advice.averaging._average import Average
from srfit.advice.averaging._averaged_hand_off import whose_curve
from srfit.advice.given_curves._given import GivenCurve
from srfit.advice.management._status import Status
from srfit.advice.points._advise import Source, hand_off_of
from srfit.recruitment.results._curve_result import CurveResult
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._pooled_fits import PooledFits
from srfit.report.methods._salmon import benchmarks_in_words, of_returns, salmon_status_in_words
from srfit.report.methods._sentences import (
    covariates_in_words,
    curve_in_words,
    data_in_words,
    definitions_in_words,
    errors_in_words,
    estimation_in_words,
    intervals_in_words,
    likelihood_in_words,
    model_in_words,
    points_in_words,
    sampling_in_words,
    sentences,
    status_in_words,
    steepness_in_words,
    test_in_words,
)
from srfit.results._wording import format_number, in_a_list

if TYPE_CHECKING:
    from srfit.advice._steepness_comparison import SteepnessComparison
    from srfit.advice.management._catch_advice_result import CatchAdvice
    from srfit.advice.management._salmon_status import SalmonStatus
    from srfit.advice.points._per_recruit_result import PerRecruit
    from srfit.advice.points._through_time_results import DynamicPoints, PointsByYear
    from srfit.analysis._analysis_result import Analysis
    from srfit.analysis._batch import Batch
    from srfit.analysis._candidates import Comparison
    from srfit.analysis._diagnostics import Diagnostics
    from srfit.analysis._salmon_analysis import SalmonAnalysis
    from srfit.recruitment.checks._productivity_test import ProductivityTest
    from srfit.recruitment.results._hand_off import HandOff
    from srfit.recruitment.results._posterior import Posterior

_OWN_LIMITS = {
    "ices": "The ices rule fishes at Fmsy, falling in a line from 0.5 Bmsy to the origin.",
    "dfo": "The dfo rule fishes at Fmsy, falling in a line from 0.8 Bmsy to 0 at 0.4 Bmsy.",
}


def _data(result: CurveResult) -> str:
    return data_in_words(result) if result.salmon_advice is None else of_returns(data_in_words(result))


def _points(hand_off: HandOff) -> str:
    return benchmarks_in_words(hand_off) if hand_off.basis.salmon else points_in_words(hand_off)


def _fitted(result: CurveResult) -> str:
    return sentences(_data(result), model_in_words(result), steepness_in_words(result), estimation_in_words(result))


def _pooled_fit(pooled: PooledFits) -> str:
    return sentences(
        data_in_words(pooled.fits[0]),
        model_in_words(pooled.fits[0]),
        steepness_in_words(pooled.fits[0]),
        likelihood_in_words(pooled.fits[0]),
        f"That was done for each of {len(pooled.fits):,} draws of the series. Each fit was bootstrapped, and the"
        " replicates were pooled.",
    )


def _averaged(average: Average) -> str:
    weights = "; ".join(f"{name} ({weight:.2f})" for name, weight in average.weights.items())
    return f"These models were fitted by maximum likelihood, and averaged by AIC weight: {weights}."


def _curve(source: Source | None) -> str:
    """Where the curve came from."""
    if isinstance(source, CurveResult):
        return _fitted(source)
    if isinstance(source, PooledFits):
        return _pooled_fit(source)
    if isinstance(source, Average):
        return _averaged(source)
    if source is None:
        return ""
    given = source.parameters if isinstance(source, GivenCurve) else {}
    values = "".join(f"; {name} {format_number(each.estimate)}" for name, each in given.items())
    return f"The curve was not fitted here: it is a {hand_off_of(source).label}{values}."


def _intervals_of_points(result: Fit | Posterior) -> str:
    """They are not the parameters' where the biology has draws."""
    if (own := result.reference_settings) is None or own.interval == result.interval:
        return ""
    return f"The points' intervals are from a {own.interval}, each replicate of which met a draw of the biology."


def of_one_model(result: Fit | Posterior) -> list[str]:
    intervals = intervals_in_words(result.level, result.interval, result.settings.draws)
    return [
        sentences(_fitted(result), intervals),
        sentences(_points(result.hand_off()), _intervals_of_points(result)),
    ]


def of_any_curve(source: PooledFits | Average | GivenCurve) -> list[str]:
    return [
        of_returns(_curve(source)) if source.hand_off().basis.salmon else _curve(source),
        _points(source.hand_off()),
    ]


def of_analysis(analysis: Analysis) -> list[str]:
    walk, status = analysis.fits["random-walk"], analysis.status
    models = (
        f"Three models were fitted. Each had {curve_in_words(walk)}, and {errors_in_words(walk)}. In the first, log"
        " alpha (productivity) was constant and the errors independent. In the second the errors were autocorrelated,"
        " as an AR(1) process. In the third, log alpha followed a random walk with yearly standard deviation tau."
    )
    effects = covariates_in_words(walk).replace("Linear effects", "In all three, linear effects", 1)
    compared = "The models were compared by AIC."
    paragraphs = [
        sentences(_data(walk), models, effects, steepness_in_words(walk)),
        sentences(
            likelihood_in_words(walk),
            intervals_in_words(walk.level, walk.interval),
            compared,
            test_in_words(analysis.productivity_test),
        ),
        sampling_in_words(list(analysis.all_posteriors.values())),
    ]
    if status is None or analysis.biology is None:
        return paragraphs
    source = walk.hand_off()
    points = points_in_words(source, f"each model's alpha, which for the walk is {source.whose_alpha}")
    return [*paragraphs, sentences(points, _intervals_of_points(walk), status_in_words(status))]


def of_salmon_analysis(analysis: SalmonAnalysis) -> list[str]:
    source = analysis.fits["random-walk"].hand_off()
    benchmarks = benchmarks_in_words(source, f"each model's alpha, which for the walk is {source.whose_alpha}")
    return [*of_analysis(analysis), benchmarks, salmon_status_in_words(analysis.status_by_model[analysis.best])]


def of_salmon_status(status: SalmonStatus) -> list[str]:
    return [
        of_returns(_curve(status.source)),
        benchmarks_in_words(status.hand_off_used),
        salmon_status_in_words(status),
    ]


def of_status(status: Status) -> list[str]:
    return [_curve(status.source), sentences(points_in_words(status.hand_off_used), status_in_words(status))]


def of_per_recruit(points: PerRecruit) -> list[str]:
    text = "Yield and spawners per recruit were summed over the ages, in equilibrium at each F."
    if "basis" not in points.settings:
        return [f"{text} No stock-recruit curve was used. Biology: {points.biology.label}."]
    return [_curve(points.source), sentences(text, points.settings.basis)]


def of_comparison(comparison: Comparison) -> list[str]:
    first = comparison.fits[0]
    models = "These models were fitted by maximum likelihood, each with a global search, and compared by AIC: "
    averaged = "They were also averaged by AIC weight." * (comparison.average is not None)
    source = max((fit.hand_off() for fit in comparison.fits), key=lambda each: each.alpha_varies)
    whose = whose_curve([fit.hand_off() for fit in comparison.fits])
    return [
        sentences(_data(first), f"{models}{'; '.join(fit.label for fit in comparison.fits)}.", averaged),
        (benchmarks_in_words if source.basis.salmon else points_in_words)(source, whose),
    ]


def of_steepness(table: SteepnessComparison) -> list[str]:
    free = {row.curve: fit for row, fit in zip(table.rows, table.fits, strict=True) if not row.steepness_fixed}
    values = in_a_list(dict.fromkeys(f"{row.steepness:g}" for row in table.rows if row.steepness_fixed) or ["no value"])
    first = next(iter(free.values()))
    return [
        sentences(
            data_in_words(first),
            model_in_words(*free.values()),
            f"Each was fitted with steepness estimated, and with it fixed at {values}.",
            likelihood_in_words(first),
        ),
        sentences(table.basis, *(f"Biology: {label}." for label in dict.fromkeys(row.biology for row in table.rows))),
    ]


def of_diagnostics(found: Diagnostics) -> list[str]:
    checks = {
        "Each year's residual came from its prediction by the years before it.": found.residuals,
        "Productivity from the years so far was set beside that from all years.": found.filtered,
    }
    said = [text for text, check in checks.items() if check]
    if found.leave_future_out:
        years = len(found.leave_future_out.brood_year)
        said.append(f"Each of the last {years} years was forecast from a refit to the years before it.")
    if found.retrospective:
        said.append(f"Mohn's rho is over {len(found.retrospective.peels) - 1} refits without the last years.")
    if found.simulation:
        said.append(f"Bias and coverage are over {found.simulation.replicates} series simulated from the fit.")
    if found.predictive:
        said.append("The data were compared with data simulated from the posterior.")
    if found.prior_sensitivity:
        said.append(f"The posterior was found again with the priors {in_a_list(found.prior_sensitivity)}.")
    return [_fitted(found.result), sentences(*said)]


def of_batch(batch: Batch[Fit | Posterior]) -> list[str]:
    if (first := next(iter(batch.fits.values()), None)) is None:
        return []
    how = likelihood_in_words(first) if isinstance(first, Fit) else "Each posterior was sampled by NUTS."
    model = first.problem.model
    return [
        f"Each of {len(batch.fits):,} stocks was fitted alone. The model was {model.label}: {model.equation}. {how}",
        benchmarks_in_words(first.hand_off(), "each stock's own current curve") if first.salmon_advice else "",
    ]


def of_test(test: ProductivityTest) -> list[str]:
    return [f"The walk's model was {test.label}. {test_in_words(test)}"]


def of_points_by_year(found: PointsByYear) -> list[str]:
    own = found.settings
    text = sentences(
        points_in_words(found.hand_off, f"each brood year's own {found.hand_off.varying}"),
        intervals_in_words(own["level"], own["interval"]),
    )
    return [_curve(found.source), text]


def of_dynamic_points(found: DynamicPoints) -> list[str]:
    own = found.settings
    return [
        _curve(found.source),
        f"Fmsy, Bmsy and MSY were found anew for each brood year, among Fs up to {own['f_limit']:g}. {own['basis']}"
        f" Each change since {found.baseline} was split into a part due to {found.hand_off.varying} and a part due to"
        " the biology.",
    ]


def of_catch_advice(advice: CatchAdvice) -> list[str]:
    names = advice.distinct_rules()
    rules = sentences(
        f"The rules were {in_a_list(names)}.", *(text for name, text in _OWN_LIMITS.items() if name in names)
    )
    if (status := advice.status) is None:
        return [sentences(rules, advice.settings["basis"])]
    points = f"NAFO's points were the estimates of {definitions_in_words(status.definitions)}."
    return [_curve(advice.source), sentences(points_in_words(status.hand_off_used), rules, points)]
