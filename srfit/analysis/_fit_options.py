"""The keywords of the fitting functions, for callers that gather them and pass them on."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

from srfit.analysis._given_data import BiologySource
from srfit.engine.sampling._prior_texts import Priors
from srfit.recruitment.model._definition import ModelOptions
from srfit.recruitment.uncertainty._interval_options import IntervalMethod

Method: TypeAlias = Literal["laplace", "nuts"]
METHODS: tuple[Method, ...] = get_args(Method)


class LaplaceOptions(ModelOptions, total=False):
    """Those that `fit`, `sample`, `fit_many` and `fit_pooled` all take."""

    lag: int | None
    prior: Priors
    biology: BiologySource | None
    salmon: bool
    recent: int
    bias_correct: bool
    f_limit: float
    level: float
    interval: IntervalMethod
    draws: int
    seed: int


class NutsOptions(LaplaceOptions, total=False):
    """Those of `sample`."""

    warmup: int
    target_accept: float
    progress: bool | None


class FitOptions(NutsOptions, total=False):
    """Those of `fit`, which `fit_many` takes too."""

    method: Method
