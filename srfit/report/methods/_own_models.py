"""What can be said of a model that a user wrote."""

from __future__ import annotations

from typing import TYPE_CHECKING

from srfit.report.methods._sentences import (
    intervals_in_words,
    sentences,
)

if TYPE_CHECKING:
    from srfit.engine.own_models._joint_draws import ModelDraws
    from srfit.engine.own_models._model_fit import ModelFit
    from srfit.engine.own_models._model_sampling import ModelPosterior
    from srfit.engine.own_models.checks._consistency import ConsistencyCheck
    from srfit.engine.own_models.checks._residuals import ModelResiduals
    from srfit.engine.own_models.simulation._study_result import SimulationStudy


def of_own_model(fit: ModelFit) -> list[str]:
    integrated = ", with its random effects integrated out by the Laplace approximation" * bool(fit.random)
    text = f"A model of the user's own was fitted by maximum likelihood from the starting values given{integrated}."
    return [sentences(text, intervals_in_words(fit.level, "delta"))]


def of_own_posterior(posterior: ModelPosterior) -> list[str]:
    own = posterior.settings
    return [
        f"A model of the user's own was sampled by the No-U-Turn Sampler (NUTS)"
        f"{', with its random effects integrated out by the Laplace approximation' * own.integrate}. Each chain had"
        f" {own.draws:,} draws after {own.warmup:,} of warm-up, with a target acceptance of {own.target_accept:g} and"
        f" seed {own.seed}. Priors were flat, unless the model's function added them."
    ]


def of_own_draws(draws: ModelDraws) -> list[str]:
    own = draws.settings
    return [
        "A model of the user's own was fitted by maximum likelihood. Its parameters and random effects were drawn"
        f" {own.draws:,} times, with seed {own.seed}, from the normal distribution that has their joint precision at"
        f" the fit. Reported values were worked out from each draw. The {100 * own.level:g}% intervals are central."
    ]


def of_own_residuals(residuals: ModelResiduals) -> list[str]:
    text = (
        "Each observation's distribution, given all before it, was found by numerical integration, with the parameters"
        " at their estimates and any random effects integrated out by the Laplace approximation. Its residual is the"
        " standard normal value with the same cumulative probability."
    )
    counts = f"A count was put at a random place within its own probability, with seed {residuals.seed}."
    return [sentences(text, counts * (residuals.seed is not None))]


def of_consistency(check: ConsistencyCheck) -> list[str]:
    return [
        f"From the fitted model, {check.rounds:,} data sets were simulated with seed {check.seed}. Each one's score"
        " was taken at the true parameters, and Hotelling's test asked whether its mean is zero. The bias is the mean"
        " score times the inverse of the scores' covariance."
    ]


def of_study(study: SimulationStudy) -> list[str]:
    own = study.settings
    what = (
        "new observations and the fitted random effects"
        if own.conditional
        else "new observations, and new random effects if it has any"
    )
    text = (
        f"From a model of the user's own, {own.rounds:,} data sets were simulated with seed {own.seed}, each with"
        f" {what}. The model was fitted to each by maximum likelihood, starting from the truth where that was"
        " determined."
    )
    return [sentences(text, intervals_in_words(own.level, "delta"))]
