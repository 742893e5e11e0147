"""NUTS on a user's model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit._arguments import require_number, require_whole_number
from srfit._errors import InputError, Notice
from srfit.compute._precision import in_float64
from srfit.engine._intervals import draw_interval
from srfit.engine._transforms import constrain, unconstrain
from srfit.engine.integration._laplace import differentiable_laplace, laplace
from srfit.engine.own_models._model_fit import element_table, require_element, shaped_record, split_report
from srfit.engine.own_models._parameter_layout import element_names
from srfit.engine.sampling._arviz import sample_stats, to_arviz
from srfit.engine.sampling._mixing import diagnose_chains, mixing_line
from srfit.engine.sampling._nuts import CHAINS, run_nuts
from srfit.results._record import Record, read_only
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd

    from srfit.engine.own_models._model import Model


@dataclass(frozen=True, repr=False, eq=False)
class ModelPosterior(Result):
    """`draws` maps each parameter and reported quantity to chains x draws x its shape; `estimates` sums them up."""

    draws: Record
    estimates: Record
    diagnostics: Record
    settings: Record
    warnings: tuple[Notice, ...]
    _sample_stats: Mapping[str, np.ndarray]

    def joint(self, names: Sequence[str]) -> np.ndarray:
        """The draws of some parameters, random effects and reported values, such as "a[3]", as draws x names."""
        columns = {
            element: column
            for name, draws in self.draws.items()
            for element, column in zip(
                element_names(name, draws.shape[2:]), draws.reshape(CHAINS * draws.shape[1], -1).T, strict=True
            )
        }
        for name in names:
            require_element(name, columns)
        return np.column_stack([columns[name] for name in names])

    def to_arviz(self) -> Any:
        return to_arviz(self.draws, sample_stats=self._sample_stats)

    def summary(self) -> pd.DataFrame:
        return element_table(self.estimates)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Estimates": element_table(self.estimates, 12)}

    def _heading(self) -> list[str]:
        density = "the Laplace marginal" if self.settings.integrate else "the joint density"
        return [
            f"Posterior of {density}: medians and central intervals",
            mixing_line(self.diagnostics, self.settings.draws, self.settings.seed),
        ]

    def _json_fields(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in ("estimates", "diagnostics", "settings")}


@in_float64
def sample_model(
    model: Model,
    integrate: bool,
    draws: int,
    warmup: int,
    target_accept: float,
    seed: int,
    level: float,
    progress: bool | None,
) -> ModelPosterior:
    settings = Record(
        draws=require_whole_number("draws", draws, 10),
        warmup=require_whole_number("warmup", warmup, 20),
        target_accept=require_number("target_accept", target_accept, 0.5, 1, inclusive=False),
        seed=require_whole_number("seed", seed, 0),
    )
    layout = model._layout
    fit = model._fit(layout.start, level)
    marginal, optimum, count = fit._marginal, fit._optimum, len(layout.start)
    if integrate and not (count and len(marginal.start)):
        raise InputError("To integrate, a model needs both parameters and random effects. Leave out integrate.")
    # A fit that ran off, to a standard deviation of zero say, is a worse start than the user's own.
    position = optimum.position if fit.converged else layout.start
    marginal(position)
    mode: Any = marginal.latest_mode
    margin = 1e-2 * np.minimum(layout.upper - layout.lower, 1)
    centre = unconstrain(np.clip(position, layout.lower + margin, layout.upper - margin), layout.lower, layout.upper)
    slopes = np.exp(constrain(centre, layout.lower, layout.upper)[1])
    variances = (
        np.minimum(np.diag(optimum.covariance) / slopes**2, np.maximum(centre**2, 4))
        if fit.converged
        else np.zeros(count)
    )
    variances = np.where(variances > 0, variances, 0.25)
    if not integrate and len(mode):
        centre, variances = (
            np.append(centre, mode),
            np.append(variances, marginal.structure.inverse_diagonal(marginal.factor)),
        )

    def joint(effects: Array, estimated: Array) -> Array:
        return marginal.joint(effects, estimated, None)[0]

    def potential(point: Array, data: Any) -> Array:
        estimated, log_slopes = constrain(point[:count], layout.lower, layout.upper)
        if not integrate:
            return joint(point[count:], estimated) - log_slopes.sum()
        found = differentiable_laplace(joint, estimated, mode, marginal.structure)
        return jnp.where(found.converged, found.nll, jnp.inf) - log_slopes.sum()

    def complete(row: tuple[Array, Array]) -> tuple[Any, Array]:
        estimated, effects = constrain(row[0][:count], layout.lower, layout.upper)[0], row[0][count:]
        if integrate:
            found = laplace(lambda effects: joint(effects, estimated), mode, marginal.structure)
            effects = found.mode + marginal.structure.draw(found.factor, jax.random.normal(row[1], mode.shape))
        named = layout.named(effects[np.argsort(model._shape.order)], estimated, jnp)
        return [named[name] for name in named], marginal.joint(effects, estimated, None)[1]

    starts = centre + np.sqrt(variances) * np.random.default_rng(seed).uniform(-1, 1, (CHAINS, len(centre)))
    chains = run_nuts(
        potential, None, starts, **settings, dense_mass=len(centre) <= 30, covariance=variances, progress=progress
    )
    points = chains.draws.reshape(-1, len(centre))
    values, reported = jax.jit(lambda rows: jax.lax.map(complete, rows))(
        (points, jax.random.split(jax.random.key(seed), len(points)))
    )
    named = {
        name: np.asarray(each)
        for name, each in zip(layout.places, values, strict=True)
        if (layout.places[name] >= 0).any()
    }
    named |= split_report(model._report_shapes, np.asarray(reported))
    names = [*layout.names[0], *(layout.names[1][index] for index in model._shape.order)]
    diagnostics, notices = diagnose_chains(dict(zip(names, np.moveaxis(chains.draws, -1, 0), strict=False)), chains)
    return ModelPosterior(
        Record({name: read_only(each.reshape(CHAINS, -1, *each.shape[1:])) for name, each in named.items()}),
        Record({name: shaped_record(draw_interval(each, level)) for name, each in named.items()}),
        diagnostics,
        Record(settings, integrate=integrate, level=level),
        notices,
        sample_stats(chains),
    )
