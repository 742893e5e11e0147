"""Fit, sample and test the three models of an analysis, side by side."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import NamedTuple

from srfit.analysis._fit_plan import FitPlan, best_fit, posterior
from srfit.compute._threads import both, in_threads
from srfit.data._series import Series
from srfit.engine.sampling._prior_texts import Priors, prior_texts
from srfit.recruitment.checks._productivity_test import ProductivityTest
from srfit.recruitment.estimation._maximum_likelihood import prepare_fit
from srfit.recruitment.estimation._nuts import checked_problem
from srfit.recruitment.model._definition import ModelOptions, RecruitmentModel
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.results._posterior import Posterior
from srfit.recruitment.uncertainty._interval_options import Tuning, Uncertainty

MODELS: dict[str, ModelOptions] = {
    "constant": {},
    "ar1": {"ar1": True},
    "random-walk": {"productivity": "random-walk"},
}
_PRIORS_OF_ONE_MODEL = {"tau": "random-walk", "log_tau": "random-walk", "rho": "ar1"}


class Fitted(NamedTuple):
    """What is known before the chains end."""

    fits: Mapping[str, Fit]
    test: ProductivityTest


WHEN_FITTED: ContextVar[Callable[[Fitted], None] | None] = ContextVar("when_fitted", default=None)
"""A caller that will write a report starts on its figures here."""


def fit_and_sample(
    series: Series,
    shared: ModelOptions,
    uncertainty: Uncertainty,
    basis: Basis,
    prior: Priors,
    test_productivity: Callable[[], ProductivityTest],
) -> tuple[Fitted, dict[str, Posterior]]:
    plans = {name: FitPlan(RecruitmentModel(**(shared | own)), uncertainty, basis) for name, own in MODELS.items()}
    texts = prior_texts(prior)
    priors = {
        name: {key: text for key, text in texts.items() if _PRIORS_OF_ONE_MODEL.get(key, name) == name}
        for name in plans
    }
    plans["constant"]._replace(prior=prior).check()
    names = list(reversed(plans))  # The walk needs most of the data, so it is refused first.
    for problem, _ in [checked_problem(series, plans[n].model, uncertainty, basis.biology, priors[n]) for n in names]:
        prepare_fit(problem, uncertainty)

    def sample(name: str) -> Posterior:
        return posterior(series, plans[name]._replace(prior=priors[name]), Tuning())

    def fit(name: str) -> Fit:
        found = best_fit(series, plans[name])
        _ = found.to_dict(), found.one_step_residuals  # They are worked out now, while the chains run.
        return found

    def fit_and_test() -> Fitted:
        fits = dict(zip(names, in_threads(fit, names, spare=len(names)), strict=True))
        fitted = Fitted({name: fits[name] for name in MODELS}, test_productivity())
        if (tell := WHEN_FITTED.get()) is not None:
            tell(fitted)
        return fitted

    drawn, fitted = both(lambda: in_threads(sample, names, spare=len(names)), fit_and_test)
    posteriors = dict(zip(names, drawn, strict=True))
    return fitted, {name: posteriors[name] for name in MODELS}
