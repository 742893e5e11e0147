"""The stock-recruit curve inside a user's own model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import InputError, announce
from srfit._progress import says
from srfit.advice.given_curves._given import GivenCurve, GivenHandOff, series_notices
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium.curves._catalogue import curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import CurveName
from srfit.recruitment.results._hand_off import Basis
from srfit.results._calls import remembers_call

if TYPE_CHECKING:
    from srfit.engine.own_models._joint_draws import ModelDraws
    from srfit.engine.own_models._model_fit import ModelFit
    from srfit.engine.own_models._model_sampling import ModelPosterior

_DRAWS = 4000


def _one_name(parameter: str, plain: str | None, logged: str | None) -> tuple[str, bool] | None:
    """The model's name for a parameter, and whether that is its log."""
    if plain is not None and logged is not None:
        raise InputError(f"Both {parameter} and log_{parameter} are named. Name one.")
    if plain is None and logged is None and parameter in ("alpha", "beta"):
        raise InputError(f'Name the quantity that is {parameter}, as {parameter}="NAME" or log_{parameter}="NAME".')
    return (logged, True) if logged is not None else None if plain is None else (plain, False)


@says("Taking the model's curve")
@remembers_call
def model_curve(
    result: ModelFit | ModelDraws | ModelPosterior,
    *,
    curve: CurveName | Curve,
    alpha: str | None = None,
    log_alpha: str | None = None,
    beta: str | None = None,
    log_beta: str | None = None,
    sigma: str | None = None,
    log_sigma: str | None = None,
    tau: str | None = None,
    log_tau: str | None = None,
    rho: str | None = None,
    biology: Biology | None = None,
    series: Series | None = None,
    bias_correct: bool = False,
    seed: int = 0,
) -> GivenCurve:
    """The curve in a fit or a posterior of your own `Model`, to use in place of a built-in fit.

    Name the parameter, random effect or reported quantity that each of the curve's is, such as `log_alpha="a[53]"`
    or `beta="beta"`. They must be those of `curve`'s equation for median recruitment, in the series' units.

    Parameters
    ----------
    result
        What your model's `fit()` or `sample()` returned, or the fit's `draw()`.
    curve
        The name of the curve that the model follows, or a `Curve` of your own.
    alpha, log_alpha, beta, log_beta
        The model's name for alpha or for its log, and likewise for beta. One of each is needed.
    sigma, log_sigma
        Its name for the sd of log recruits or for the log of that. A simulation or a bias correction needs one.
    tau, log_tau
        Its name for the yearly sd of a walk in log alpha or for the log of that, if it has a walk.
    rho
        Its name for the autocorrelation of log recruits, if it has one.
    biology, series, bias_correct
        As in `given_curve`.
    seed
        Of a fit's 4,000 draws from the joint normal approximation of the logs; 0 by default. The others have their own.

    Returns
    -------
    A `GivenCurve` with the model's uncertainty, for `reference_points`, `status`, `catch_advice` or a simulation.

    Examples
    --------
    >>> import jax.numpy as jnp
    >>> series, biology = srfit.example()
    >>> def nll(p, data):
    ...     errors = jnp.log(data["recruits"] / data["ssb"]) - p.log_alpha + jnp.exp(p.log_beta) * data["ssb"]
    ...     return jnp.sum(p.log_sigma + 0.5 * (errors / jnp.exp(p.log_sigma)) ** 2)
    >>> data = {"ssb": series.pairs.ssb, "recruits": series.pairs.recruits}
    >>> own = srfit.engine.Model(nll, {"log_alpha": 1.0, "log_beta": -5.0, "log_sigma": -1.0}, data).fit()
    >>> curve = srfit.model_curve(own, curve="ricker", log_alpha="log_alpha", log_beta="log_beta")
    >>> table = srfit.reference_points(curve, biology)
    """
    from srfit.engine.own_models._elements import columns_of
    from srfit.engine.own_models._joint_draws import ModelDraws
    from srfit.engine.own_models._model_fit import ModelFit
    from srfit.engine.own_models._model_sampling import ModelPosterior

    family = curve_from(curve)
    if not isinstance(result, ModelFit | ModelDraws | ModelPosterior):
        raise InputError(f"This {type(result).__name__} is not from your own Model. Give its fit() or its sample().")
    options = {"alpha": (alpha, log_alpha), "beta": (beta, log_beta), "sigma": (sigma, log_sigma)}
    options |= {"rho": (rho, None), "tau": (tau, log_tau)}
    named = {key: given for key, both in options.items() if (given := _one_name(key, *both))}
    names = [name for name, _ in named.values()]
    if isinstance(result, ModelFit):
        centre, covariance = result.joint(names)
        values = centre[None]
    elif isinstance(result, ModelDraws):
        values = result.joint(names)
        values = np.vstack([columns_of({name: each[None] for name, each in result.fitted.items()}, names), values])
    else:
        values = result.joint(names)

    # Logs, and the like for rho, keep every draw possible.
    slopes = np.ones(len(names))
    for column, (key, (name, is_log)) in enumerate(named.items()):
        own = values[:, column].copy()
        if is_log:
            continue
        if not (np.abs(own) < 1 if key == "rho" else own > 0).all():
            allowed = "between -1 and 1" if key == "rho" else f"above 0. If it is a log, name it as log_{key}"
            instead = " If only some draws stray, give the fit itself." * isinstance(result, ModelDraws)
            raise InputError(
                f"{name} reaches {own.min():.4g} to {own.max():.4g}, but {key} must be {allowed}.{instead}"
            )
        values[:, column] = np.arctanh(own) if key == "rho" else np.log(own)
        slopes[column] = 1 / (1 - own[0] ** 2) if key == "rho" else 1 / own[0]
    if isinstance(result, ModelFit):
        random = np.random.default_rng(require_whole_number("seed", seed, 0))
        spread = covariance * np.outer(slopes, slopes)
        values = np.vstack([values, random.multivariate_normal(values[0], spread, _DRAWS, method="eigh")])
    elif isinstance(result, ModelPosterior):
        values = np.vstack([np.median(values, axis=0), values])

    columns = dict(zip(named, values.T, strict=True))
    rows = np.broadcast_arrays(
        columns["alpha"],
        columns["beta"],
        np.exp(columns.get("sigma", np.nan)),
        np.tanh(columns.get("rho", 0.0)),
        np.exp(columns.get("tau", -np.inf)),
    )
    table, label = np.column_stack(rows), f"{family.label} curve of your own model"
    found = GivenCurve(
        GivenHandOff(
            label=label,
            title=f"the {label}, with {names[0]} as {'log ' * named['alpha'][1]}alpha",
            series=series,
            basis=Basis(
                biology,
                bias_correct=bias_correct,
                level=result.level if isinstance(result, ModelFit) else result.settings.level,
            ),
            warnings=(*result.warnings, *series_notices(series)),
            walks="tau" in named,
            curve=family,
            method="posterior" if isinstance(result, ModelPosterior) else "normal-approximation",
            estimate=table[0],
            draws=table[1:],
            holds_in_every_year=False,
        )
    )
    found.hand_off().curves()
    announce(found.warnings)
    return found
