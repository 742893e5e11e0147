"""The whole job for one stock."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from srfit._arguments import refuses_unknown_options
from srfit._errors import InputError, Notice, announce, unannounced
from srfit._progress import says
from srfit.advice.management._frameworks import Definition, Framework
from srfit.advice.management._stock_status import check_zoning, status
from srfit.advice.points._advise import advise, units_and_biology
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._reference_points import points_table, spr_proxy
from srfit.advice.points._through_time import reference_points_by_year
from srfit.analysis._analysis_result import Analysis, Rival
from srfit.analysis._findings import Proxy
from srfit.analysis._given_data import SeriesSource, as_series
from srfit.analysis._salmon_analysis import SalmonAnalysis
from srfit.analysis._three_models import MODELS, fit_and_sample
from srfit.data._biology import Biology
from srfit.engine.sampling._prior_texts import Priors
from srfit.equilibrium._schedule import require_selectivity
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, FittedCurveName
from srfit.recruitment.checks._comparison import compare
from srfit.recruitment.checks._productivity_test import productivity_test
from srfit.recruitment.model._definition import PRODUCTIVITIES, Anchor, Covariates, Errors, ModelOptions
from srfit.recruitment.model._option_forms import SpawnerError, Years
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import Basis, distinct
from srfit.recruitment.results._posterior import Posterior
from srfit.recruitment.uncertainty._interval_options import Uncertainty
from srfit.results._calls import remembers_call
from srfit.results._record import ByName
from srfit.results._tables import noted
from srfit.results._wording import in_a_list, sentence_case

if TYPE_CHECKING:
    import pandas as pd

_IN_WARNINGS = {"constant": "constant", "ar1": "AR(1)", "random-walk": "random-walk"}
_ALSO_RECENT = 5


def _point_table(results: Iterable[tuple[str, Fit | Posterior]]) -> tuple[pd.DataFrame, list[Notice]]:
    """The points of each model and method; and the warnings of those rows that are not on the result's own basis."""
    import pandas as pd

    tables, notices = {}, []
    for model, each in results:
        source = each.hand_off()
        also = [1, min(_ALSO_RECENT, len(each.path.brood_year))] * source.walks
        for years in dict.fromkeys([source.basis.recent, *also]):
            last = f"last {'year' if years == 1 else f'{years} years'}"
            alpha = f"walk, {last}" if source.walks else "constant, AR(1)" if model == "ar1" else "constant"
            found, _, own = advise(source.on(recent=years))
            points = [found.point(name) for name in MSY_POINTS]
            tables[alpha, each.method] = points_table(found).assign(
                determined=[point.can_be_quoted(name) for name, point in zip(MSY_POINTS, points, strict=True)],
                open_below=[bool(point.open_below) for point in points],
                open_above=[point.open_above not in ("", "beta_infinite") for point in points],
            )
            known = {notice.code for notice in each.warnings}
            prefix = f"The random-walk {'fit' if each.method == 'laplace' else 'posterior'}, {last}: "
            notices += [notice.after(prefix) for notice in own if notice.code not in known]
    table = pd.concat(tables, names=["alpha", "method", "point"]).reorder_levels(["point", "alpha", "method"])
    return table.loc[[key for point in MSY_POINTS for key in table.index if key[0] == point]], notices


def _labelled(fits: Mapping[str, Iterable[Notice]], posteriors: Mapping[str, Iterable[Notice]]) -> list[Notice]:
    """Each warning once, naming the fits and posteriors that give it unless all do."""
    by_text: dict[Notice, dict[str, list[str]]] = {}
    for kind, group in {"fit": fits, "posterior": posteriors}.items():
        for model, notices in group.items():
            for notice in notices:
                by_text.setdefault(notice, {}).setdefault(kind, []).append(_IN_WARNINGS[model])

    def named(kind: str, models: list[str]) -> str:
        return (
            f"all three {kind}s"
            if len(models) == len(MODELS)
            else f"the {in_a_list(models)} {kind}{'s' * (len(models) > 1)}"
        )

    found = []
    for notice, kinds in by_text.items():
        whose = ", and ".join(named(*each) for each in kinds.items())
        everywhere = sum(map(len, kinds.values())) == 2 * len(MODELS)
        found.append(notice if everywhere else notice.after(f"{sentence_case(whose)}: "))
    return found


@refuses_unknown_options
@says("Analysing")
@remembers_call
def analyze(
    series: SeriesSource,
    biology: Biology | None = None,
    *,
    lag: int | None = None,
    curve: FittedCurveName | Curve = DEFAULT_CURVE,
    errors: Errors = "lognormal",
    df: float | None = None,
    steepness: float | None = None,
    steepness_at: Anchor = "start",
    covariates: Covariates = (),
    years: Years = None,
    spawner_error: SpawnerError = None,
    prior: Priors = None,
    salmon: bool = False,
    generation: int = 1,
    recent: int = 1,
    bias_correct: bool = False,
    level: float = 0.95,
    draws: int = 1000,
    seed: int = 0,
    framework: Framework = "nafo",
    points: Mapping[str, Definition] | None = None,
) -> Analysis:
    """Do the whole job for one stock: fit, test for a change in productivity, and give reference points and status.

    Three models are fitted, each by maximum likelihood and by NUTS: constant productivity, the same with AR(1)
    errors, and a random walk.

    Parameters
    ----------
    series
        Spawners and recruits by year: from `srfit.read_series`, or a file or DataFrame to read.
    biology
        From `srfit.read_biology`, with selectivity. Without it there are no reference points and no status.
    lag
        Years from spawning to recruitment, for a file or DataFrame that does not state it.
    curve, errors, df, steepness, steepness_at, covariates, years, spawner_error
        What the three models share, as in `srfit.fit`.
    prior
        For the posteriors only, as in `srfit.sample`.
    salmon
        Whether recruits are returning adults in the spawners' units. There are then `benchmarks` and a status with no
        `biology`.
    generation
        For salmon, status judges the geometric mean of the spawners over this many last years.
    recent
        The walk's reference points and status use the mean alpha of this many last brood years.
    bias_correct
        Whether reference points are for mean recruitment, and not the median.
    level
        The probability that intervals are to cover.
    draws, seed
        The draws from each of four chains. The same seed gives the same answer.
    framework, points
        Whose zones status is given in, "nafo", "dfo" or "ices", and any of its points to define otherwise, such as
        `{"b_lim": "0.2*b0"}`, as in `srfit.status`.

    Returns
    -------
    Analysis
        Print it, or read its `findings`. `write(folder)` makes a report.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> analysis = srfit.analyze(series, biology)
    >>> analysis.best
    'random-walk'
    """
    series = as_series(series, lag, covariates, spawner_error)
    check_zoning(salmon, framework, points, generation)
    if biology is not None:
        require_selectivity(biology)
    if series.year is None:
        raise InputError(
            f"{series.message_prefix}there are no years, so productivity cannot be followed. Use srfit fit."
        )
    shared = ModelOptions(
        curve=curve,
        errors=errors,
        df=df,
        steepness=steepness,
        steepness_at=steepness_at,
        covariates=covariates,
        years=years,
        spawner_error=spawner_error,
    )
    uncertainty, basis = Uncertainty(level, seed=seed, draws=draws), Basis(biology, recent, bias_correct, salmon=salmon)
    test_productivity = partial(
        productivity_test,
        series,
        biology=biology,
        curve=curve,
        steepness=steepness,
        steepness_at=steepness_at,
        covariates=covariates,
        years=years,
        level=level,
        seed=seed,
    )
    with unannounced():  # They are gathered, and raised once at the end.
        (fits, test), posteriors = fit_and_sample(series, shared, uncertainty, basis, prior, test_productivity)
        statuses = {
            name: status(each, framework=framework, points=points, generation=generation)
            for name, each in posteriors.items()
            if biology or salmon
        }
        notices = _labelled(
            *({name: each.warnings for name, each in group.items()} for group in (fits, statuses or posteriors))
        )
        if fits["constant"].errors != "lognormal":
            notices.append(
                Notice("test_is_lognormal", "The test of productivity uses lognormal errors, unlike the fits.")
            )
        if fits["constant"].settings.spawner_error is not None:
            text = "The test of productivity takes the spawners as exact, unlike the fits."
            notices.append(Notice("test_ignores_spawner_error", text))
        table = by_year = proxy = None
        if biology is not None:
            table, more = _point_table((name, group[name]) for name in MODELS for group in (fits, posteriors))
            notices += more
            centre = fits["constant"].hand_off().centre
            words = (
                f"Reference points use the alpha that each row names and {centre} recruitment."
                f" {units_and_biology(biology)}"
            )
            table, by_year = noted(table, words, notices), reference_points_by_year(posteriors["random-walk"])
            whole = spr_proxy(series, biology, recent=min(10, fits["constant"].n))
            proxy = Proxy(**{name: value for name, value in whole.items() if name != "warnings"})
        fitted = ByName({name: fits[name] for name in PRODUCTIVITIES})
        kind: type[Analysis] = SalmonAnalysis if salmon else Analysis
        analysis = kind(
            fitted,
            ByName({name: posteriors[name] for name in PRODUCTIVITIES}),
            Rival(fit=fits["ar1"], posterior=posteriors["ar1"]),
            compare(fitted),
            test,
            table,
            by_year,
            proxy,
            ByName(statuses) if statuses else None,
            distinct(notices),
        )
    announce(analysis.warnings)
    return analysis
