"""NUTS on a user's model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit._errors import InputError, Notice
from srfit.compute._precision import in_float64
from srfit.engine._intervals import draw_interval
from srfit.engine._transforms import constrain, unconstrain
from srfit.engine.integration._laplace import differentiable_laplace, laplace
from srfit.engine.own_models._elements import (
    LONGEST_PRINTED,
    ShapedEstimate,
    element_table,
    require_element,
    shaped_record,
    split_report,
)
from srfit.engine.own_models._marginal_likelihood import MarginalLikelihood
from srfit.engine.own_models._parameter_layout import element_names
from srfit.engine.sampling._arviz import ArvizData, sample_stats, to_arviz
from srfit.engine.sampling._mixing import ChainDiagnostics, diagnose_chains, mixing_line
from srfit.engine.sampling._nuts import CHAINS, run_nuts
from srfit.results._json import Reportable
from srfit.results._record import ByName, Fields, read_only
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd


class SamplerSettings(Fields):
    """The arguments of `Model.sample`."""

    draws: int
    warmup: int
    target_accept: float
    seed: int
    integrate: bool
    level: float


@dataclass(frozen=True, repr=False, eq=False)
class ModelPosterior(Result):
    """`draws` maps each parameter and reported quantity to chains x draws x its shape; `estimates` sums them up."""

    draws: ByName[np.ndarray]
    estimates: ByName[ShapedEstimate]
    diagnostics: ChainDiagnostics
    settings: SamplerSettings
    warnings: tuple[Notice, ...]
    _sample_stats: Mapping[str, np.ndarray]

    def joint(self, names: Sequence[str]) -> np.ndarray:
        """The draws of some parameters, random effects and reported values.

        Parameters
        ----------
        names
            Each of one number, such as "log_tau" or "a[3]".

        Returns
        -------
        ndarray
            The draws of all chains x names.

        Examples
        --------
        >>> from srfit.engine import Model
        >>> recruits = srfit.example()[0].pairs.recruits
        >>> model = Model(lambda p, y: ((y - p.mean) ** 2).sum() / (2 * y.var()), {"mean": 50.0}, recruits)
        >>> draws = model.sample(draws=500, warmup=100).joint(["mean"])
        """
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

    def to_arviz(self) -> ArvizData:
        """The draws for ArviZ: `InferenceData` with ArviZ 0.23, a `DataTree` from 1.0."""
        return to_arviz(self.draws, sample_stats=self._sample_stats)

    def summary(self) -> pd.DataFrame:
        """The median (`estimate`), standard deviation (`se`), `lower` and `upper` of every quantity."""
        return element_table(self.estimates)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Estimates": element_table(self.estimates, LONGEST_PRINTED)}

    def _heading(self) -> list[str]:
        density = "the Laplace marginal" if self.settings.integrate else "the joint density"
        return [
            f"Posterior of {density}: medians and central intervals",
            mixing_line(self.diagnostics, self.settings.draws, self.settings.seed),
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {name: getattr(self, name) for name in ("estimates", "diagnostics", "settings")}


@in_float64
def sample_model(likelihood: MarginalLikelihood, settings: SamplerSettings, progress: bool | None) -> ModelPosterior:
    layout, integrate, seed = likelihood.layout, settings.integrate, settings.seed
    marginal, optimum, _, _ = likelihood.maximise(layout.start)
    count, order = len(layout.start), likelihood.shape.order
    if integrate and not (count and len(marginal.start)):
        raise InputError("To integrate, a model needs both parameters and random effects. Leave out integrate.")
    # A fit that ran off, to a standard deviation of zero say, is a worse start than the user's own.
    position = optimum.position if optimum.converged else layout.start
    marginal(position)
    mode = marginal.latest_mode
    margin = 1e-2 * np.minimum(layout.upper - layout.lower, 1)
    centre = unconstrain(np.clip(position, layout.lower + margin, layout.upper - margin), layout.lower, layout.upper)
    slopes = np.exp(constrain(centre, layout.lower, layout.upper)[1])
    variances = (
        np.minimum(np.diag(optimum.covariance) / slopes**2, np.maximum(centre**2, 4))
        if optimum.converged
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

    def potential(point: Array, data: None) -> Array:
        estimated, log_slopes = constrain(point[:count], layout.lower, layout.upper)
        if not integrate:
            return joint(point[count:], estimated) - log_slopes.sum()
        found = differentiable_laplace(joint, estimated, mode, marginal.structure)
        return jnp.where(found.converged, found.nll, jnp.inf) - log_slopes.sum()

    def complete(row: tuple[Array, Array]) -> tuple[list[Array], Array]:
        estimated, effects = constrain(row[0][:count], layout.lower, layout.upper)[0], row[0][count:]
        if integrate:
            found = laplace(lambda effects: joint(effects, estimated), mode, marginal.structure)
            effects = found.mode + marginal.structure.draw(found.factor, jax.random.normal(row[1], mode.shape))
        named = layout.named(effects[np.argsort(order)], estimated, jnp)
        return [named[name] for name in named], marginal.joint(effects, estimated, None)[1]

    starts = centre + np.sqrt(variances) * np.random.default_rng(seed).uniform(-1, 1, (CHAINS, len(centre)))
    chains = run_nuts(
        potential,
        None,
        starts,
        seed=seed,
        draws=settings.draws,
        warmup=settings.warmup,
        target_accept=settings.target_accept,
        dense_mass=len(centre) <= 30,
        covariance=variances,
        progress=progress,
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
    named |= split_report(likelihood.joint.report_shapes, np.asarray(reported))
    names = [*layout.names[0], *(layout.names[1][index] for index in order)]
    diagnostics, notices = diagnose_chains(dict(zip(names, np.moveaxis(chains.draws, -1, 0), strict=False)), chains)
    return ModelPosterior(
        ByName({name: read_only(each.reshape(CHAINS, -1, *each.shape[1:])) for name, each in named.items()}),
        ByName({name: shaped_record(draw_interval(each, settings.level)) for name, each in named.items()}),
        diagnostics,
        settings,
        notices,
        sample_stats(chains),
    )
