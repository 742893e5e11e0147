"""The options that choose a model, its intervals and its sampler.

Each is None unless it is given, and is then passed on as the keyword of the same name.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from srfit._errors import InputError
from srfit.cli._biology import BiologyFile, BiologyOptions
from srfit.cli._defaults import Defaults
from srfit.cli._groups import given_flags, option_in
from srfit.cli._reading import SeriesFile, SeriesOptions, StockFile
from srfit.equilibrium.curves._names import (
    CURVE_NAMES,
    DEFAULT_CURVE,
    EXPONENT_CURVE_NAMES,
    USUAL_CURVES,
    FittedCurveName,
)

if TYPE_CHECKING:
    from srfit.analysis._fit_options import LaplaceOptions, NutsOptions
    from srfit.data._biology import Biology
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

_model = option_in("The model")
_estimates = option_in("Intervals and reference points")
_sampling = option_in("Sampling")

CURVE_CHOICES = ", ".join(name + " (the default)" * (name == DEFAULT_CURVE) for name in CURVE_NAMES)
USUAL_CHOICE = ",".join(USUAL_CURVES)

Curve = Annotated[
    FittedCurveName | None,
    _model("NAME", f"{CURVE_CHOICES}, {', '.join(EXPONENT_CURVE_NAMES)}, or constant recruitment."),
]
Errors = Annotated[
    Literal["lognormal", "normal", "student-t"] | None, _model("NAME", "lognormal (the default), normal or student-t.")
]
Years = Annotated[str | None, _model("A-B", "The brood years to fit, such as 1980-2015, 1980- or -2015.")]
Df = Annotated[float | None, _model("X", "The degrees of freedom of student-t errors (4).")]
Steepness = Annotated[float | None, _model("H", "Fix steepness at this value. Needs --biology.")]
SteepnessAt = Annotated[
    Literal["start", "end"] | None,
    _model("WHERE", "Where a changing steepness is fixed or has its prior: start (the default) or end."),
]
SpawnerError = Annotated[
    str | None, _model("SD|COLUMN", "The known sd of the error in log spawners, or the column that has each year's.")
]
Method = Annotated[Literal["laplace", "nuts"], _model("NAME", "laplace (maximum likelihood, the default) or nuts.")]
Recent = Annotated[int | None, _estimates("N", "Use the mean alpha of the last N brood years for reference points.")]
BiasCorrect = Annotated[
    bool, _estimates(None, "Use mean recruitment, not median, for reference points.", "--bias-correct")
]
Salmon = Annotated[
    bool,
    _estimates(None, "Recruits are returning adults: give Smsy, Umsy, Sgen and more, with no biology.", "--salmon"),
]
Generation = Annotated[int | None, _estimates("N", "With --salmon, judge the geometric mean escapement of N years.")]
FLimit = Annotated[float | None, _estimates("F", "The highest F that is searched (5).")]
Framework = Annotated[Literal["nafo", "dfo", "ices"] | None, _estimates("NAME", "nafo (the default), dfo or ices.")]
Points = Annotated[
    list[str] | None,
    _estimates("NAME=VALUE", "Override a point, as in b_lim=ssb_2007 or lrp=0.2*b0. Repeat for more.", "--point"),
]
Level = Annotated[float | None, _estimates("P", "The probability that an interval covers (0.95).")]
Seed = Annotated[int | None, _sampling("N", "The seed of the random numbers; it reproduces a run.")]


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    curve: Curve = None
    productivity: Annotated[
        Literal["constant", "random-walk"] | None,
        _model("NAME", "constant (the default), or random-walk for log alpha that drifts."),
    ] = None
    walk: Annotated[
        Literal["alpha", "beta", "both"] | None,
        _model("WHAT", "A random walk in alpha (productivity), beta (capacity) or both."),
    ] = None
    errors: Errors = None
    df: Df = None
    ar1: Annotated[bool, _model(None, "Residuals follow an AR(1) process.", "--ar1")] = False
    steepness: Steepness = None
    steepness_at: SteepnessAt = None
    regimes: Annotated[
        str | None,
        _model("YEARS|search|markov", "The brood years that start new regimes of alpha; search; or two hidden states."),
    ] = None
    spawner_error: SpawnerError = None
    reml: Annotated[bool, _model(None, "Estimate the walk's variances by REML.", "--reml")] = False
    years: Years = None

    @property
    def own_tables(self) -> list[str]:
        """Those that a fit of this model writes, and a plain one does not."""
        has = {
            "beta-path": self.walk in ("beta", "both"),
            "states": self.regimes == "markov",
            "true-spawners": self.spawner_error,
        }
        return [name for name, applies in has.items() if applies]


@dataclass(frozen=True, kw_only=True)
class EstimateOptions:
    recent: Recent = None
    level: Level = None
    interval: Annotated[
        Literal["auto", "delta", "profile", "bootstrap", "residual-bootstrap"] | None,
        _estimates("METHOD", "auto (the default), delta, profile, bootstrap or residual-bootstrap."),
    ] = None
    bias_correct: BiasCorrect = False
    f_limit: FLimit = None


@dataclass(frozen=True, kw_only=True)
class SamplingOptions:
    prior: Annotated[
        list[str] | None, _sampling("NAME=PRIOR", 'A prior, such as "log_alpha=normal(4,2)". Repeat for more.')
    ] = None
    draws: Annotated[int | None, _sampling("N", "Draws to keep from each chain, or bootstrap replicates (1000).")] = (
        None
    )
    seed: Seed = None


@dataclass(frozen=True, kw_only=True)
class TuningOptions:
    warmup: Annotated[int | None, _sampling("N", "Warm-up steps of each chain (500).")] = None
    target_accept: Annotated[float | None, _sampling("P", "Raise this (0.9) to cure divergences.")] = None


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """All that a command needs to read a stock and fit one model to it."""

    path: SeriesFile
    model: ModelOptions
    method: Method = "laplace"
    estimates: EstimateOptions
    sampling: SamplingOptions
    tuning: TuningOptions
    reading: SeriesOptions
    biology: BiologyFile = None
    biology_options: BiologyOptions

    def __post_init__(self) -> None:
        vars(self).update(reading=self.reading.with_error_column(self.model.spawner_error))

    def keywords(self, biology: Biology | None = None) -> LaplaceOptions:
        """The keywords that all the fitting functions share. This reads the biology, unless it is given."""
        import srfit

        if self.method != "nuts" and given_flags(self.tuning):
            raise InputError("--warmup and --target-accept tune NUTS. Add --method nuts, or leave them out.")
        model, estimates, sampling, or_default = self.model, self.estimates, self.sampling, Defaults(srfit.fit)
        if model.walk and model.productivity == "constant":
            raise InputError(f"--walk {model.walk} and --productivity constant contradict each other. Leave out one.")
        keywords: LaplaceOptions = {
            **self.reading.model_keywords(),
            "biology": biology or self.biology_options.read_if_given(self.biology),
            "curve": or_default("curve", model.curve),
            "productivity": or_default("productivity", model.productivity),
            "errors": or_default("errors", model.errors),
            "df": model.df,
            "ar1": model.ar1,
            "steepness": model.steepness,
            "steepness_at": or_default("steepness_at", model.steepness_at),
            "regimes": or_default("regimes", model.regimes),
            "reml": model.reml,
            "years": model.years,
            "walk": model.walk,
            "spawner_error": model.spawner_error,
            "recent": or_default("recent", estimates.recent),
            "level": or_default("level", estimates.level),
            "bias_correct": estimates.bias_correct,
            "f_limit": or_default("f_limit", estimates.f_limit),
            "prior": sampling.prior,
            "draws": or_default("draws", sampling.draws),
            "seed": or_default("seed", sampling.seed),
        }
        if estimates.interval is not None:  # `fit_many` has a default of its own
            keywords["interval"] = estimates.interval
        return keywords

    def tuned_keywords(self, biology: Biology | None = None) -> NutsOptions:
        """With those that tune NUTS, for the functions that take a method."""
        keywords: NutsOptions = {**self.keywords(biology)}
        if self.tuning.warmup is not None:
            keywords["warmup"] = self.tuning.warmup
        if self.tuning.target_accept is not None:
            keywords["target_accept"] = self.tuning.target_accept
        return keywords

    def fit(self, *, salmon: bool = False) -> Fit | Posterior:
        import srfit

        series, keywords = self.reading.read(self.path), self.tuned_keywords()
        keywords["salmon"] = salmon
        return srfit.fit(series, method=self.method, **keywords)


@dataclass(frozen=True, kw_only=True)
class OptionalFitOptions(FitOptions):
    """For a command that can do without a fit. `path` is then empty."""

    path: Annotated[
        str,
        typer.Argument(
            metavar="SERIES",
            show_default=False,
            help="A file of spawners and recruits by year. It is not needed if --point gives the points as numbers.",
        ),
    ] = ""


@dataclass(frozen=True, kw_only=True)
class AssessedFitOptions(FitOptions):
    """For a command that can take all its data from an assessment's output."""

    path: StockFile
