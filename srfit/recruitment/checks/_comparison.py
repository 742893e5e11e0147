"""Fits side by side, on one scale."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from srfit._errors import InputError, Notice, announce
from srfit._progress import says
from srfit.recruitment.model._one_step_ahead import one_step_ahead
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import distinct
from srfit.results._json import Reportable
from srfit.results._tables import noted

if TYPE_CHECKING:
    import pandas as pd


Fits: TypeAlias = Fit | Sequence[Fit] | Mapping[str, Fit]
SAME_SUPPORT = 2.0


def is_about_as_good(delta: float) -> bool:
    """By AIC. A parameter that adds nothing costs exactly 2, which the search's last digits must not bring under."""
    return delta < SAME_SUPPORT - 1e-4


def labelled_fits(given: Sequence[Fits]) -> dict[str, Fit]:
    """Fits by a label of their own, refusing any set whose likelihoods do not compare."""
    named = given[0] if len(given) == 1 and isinstance(given[0], Mapping | list | tuple) else given
    fits = [each for each in (named.values() if isinstance(named, Mapping) else named) if isinstance(each, Fit)]
    if not fits or len(fits) < len(named):
        raise InputError("Give one or more results of srfit.fit by the Laplace method. A posterior has no AIC.")
    first = fits[0]
    for fit in fits[1:]:
        if not all(np.array_equal(getattr(fit.pairs, key), getattr(first.pairs, key)) for key in ("ssb", "recruits")):
            raise InputError(
                f"'{first.label}' ({first.n} pairs) and '{fit.label}' ({fit.n} pairs) were fitted to different data,"
                " so their likelihoods do not compare. Use the same series, lag, units and years; zero recruits and"
                " missing covariates drop pairs from some models only."
            )
        if (fit.settings.spawner_error is None) != (first.settings.spawner_error is None):
            raise InputError(
                "The likelihood of a fit with error in the spawners covers the spawners too, so it does not compare"
                " with one of recruits alone. Give spawner_error to all or to none."
            )
        if fit.settings.reml != first.settings.reml:
            raise InputError("A REML likelihood does not compare with an ordinary one. Use reml for all or for none.")
        if fit.settings.reml and (fit.curve, fit.problem.effect_names) != (first.curve, first.problem.effect_names):
            raise InputError(
                "REML likelihoods compare only with the same curve, covariates and regimes. Leave out reml."
            )
    labels = [str(name) for name in named] if isinstance(named, Mapping) else [fit.label for fit in fits]
    numbered = [
        f"{label} ({labels[: i + 1].count(label)})" if labels.count(label) > 1 else label
        for i, label in enumerate(labels)
    ]
    return dict(zip(numbered, fits, strict=True))


def aic_scores(fits: Sequence[Fit]) -> dict[str, np.ndarray]:
    """Where error models are mixed, every likelihood is put on the scale of recruits."""
    mixed = len({fit.errors == "normal" for fit in fits}) > 1
    shift = np.array([np.log(fit.pairs.recruits).sum() if mixed and fit.errors != "normal" else 0.0 for fit in fits])
    aic = np.array([fit.aic for fit in fits]) + 2 * shift
    support = np.exp(-(aic - aic.min()) / 2)
    return {
        "k": np.array([fit.k for fit in fits]),
        "nll": np.array([fit.nll for fit in fits]) + shift,
        "AIC": aic,
        "AICc": np.array([fit.aicc for fit in fits]) + 2 * shift,
        "delta": aic - aic.min(),
        "weight": support / support.sum(),
    }


def comparison_notices(fits: Sequence[Fit]) -> list[Notice]:
    notices = []
    if len({fit.errors == "normal" for fit in fits}) > 1:
        text = "The error models differ, so the sum of log recruits is added to each nll that is on the log scale."
        notices.append(Notice("common_scale", text))
    for fit in fits:
        if fit.problem.inputs.steepness_prior is not None:
            text = f"'{fit.label}' is not at its maximum likelihood, so its AIC is only a guide."
            notices.append(Notice("aic_with_prior", text))
        if not fit.converged:
            notices.append(Notice("not_converged", f"'{fit.label}' did not converge, so do not use its scores."))
    return notices


def notices_by_model(
    warnings: Mapping[str, Sequence[Notice]], always_named: Collection[str] = ()
) -> tuple[Notice, ...]:
    """Every model's warnings, each naming its model unless all of them give it and its code is not `always_named`."""
    common = {each for each in set.intersection(*map(set, warnings.values())) if each.code not in always_named}
    return distinct(
        each if each in common else each.after(f"{name}: ") for name, own in warnings.items() for each in own
    )


def _one_step_errors(fit: Fit) -> tuple[float, float]:
    predicted = one_step_ahead(fit.problem, fit.central_values).predicted * np.exp(fit.problem.log_recruit_scale)
    recruits = fit.pairs.recruits
    positive = (recruits > 0) & (predicted > 0)
    log_errors = np.log(recruits[positive] / predicted[positive])
    return np.sqrt(np.mean((recruits - predicted) ** 2)), np.sqrt(np.mean(log_errors**2))


@says("Comparing")
def compare(*fits: Fits) -> pd.DataFrame:
    """Fits to the same data side by side, in the order given.

    Parameters
    ----------
    *fits
        Results of `srfit.fit`: as arguments, in a list, or in a dict by name.

    Returns
    -------
    A table with a row for each. `delta` and `weight` are by AIC. In-sample RMSE flatters a walk; the one-step-ahead
    RMSE predicts each year from those before it, at the fitted parameters.

    Examples
    --------
    >>> series = srfit.example()[0]
    >>> table = srfit.compare(srfit.fit(series), srfit.fit(series, productivity="random-walk"))
    """
    import pandas as pd

    named = labelled_fits(fits)
    members = list(named.values())
    table = pd.DataFrame(aic_scores(members), index=pd.Index(list(named), name="model"))
    table["RMSE"], table["RMSE_log"] = [fit.rmse for fit in members], [fit.rmse_log for fit in members]
    table[["RMSE_one_step", "RMSE_log_one_step"]] = [_one_step_errors(fit) for fit in members]
    table["limits"] = [", ".join(fit.limits) for fit in members]
    announce(notices := comparison_notices(members))
    return noted(table, None, distinct(notices, notices_by_model({name: fit.warnings for name, fit in named.items()})))


def comparison_rows(table: pd.DataFrame) -> list[dict[str, Reportable]]:
    """A comparison as JSON rows."""
    rows = table.reset_index().rename(columns=str.lower).to_dict("records")
    return [{**row, "limits": row["limits"].split(", ") if row["limits"] else []} for row in rows]
