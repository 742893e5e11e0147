"""NUTS on a user's model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit._errors import InputError, Notice
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine._intervals import draw_interval
from srfit.engine._transforms import constrain, unconstrain
from srfit.engine.algebra._hessian_shape import Structure
from srfit.engine.integration._laplace import differentiable_laplace, laplace
from srfit.engine.own_models._elements import (
    LONGEST_PRINTED,
    ShapedEstimate,
    columns_of,
    element_table,
    shaped_record,
    split_report,
)
from srfit.engine.own_models.likelihood._marginal_likelihood import MarginalLikelihood
from srfit.engine.own_models.likelihood._recording import ModelData, TapedJoint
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
        return columns_of({name: np.concatenate(chains) for name, chains in self.draws.items()}, names)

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


class _Given(NamedTuple):
    data: ModelData
    lower: np.ndarray
    upper: np.ndarray
    mode: np.ndarray


@dataclass(frozen=True)
class _Potential:
    """Of the unbounded parameters, and after them the random effects unless those are integrated out."""

    joint: TapedJoint
    structure: Structure[Any]
    integrate: bool

    def __call__(self, point: Array, given: _Given) -> Array:
        def nll(effects: Array, estimated: Array) -> Array:
            return self.joint(effects, estimated, given.data)[0]

        estimated, log_slopes = constrain(point[: len(given.lower)], given.lower, given.upper)
        if not self.integrate:
            return nll(point[len(given.lower) :], estimated) - log_slopes.sum()
        found = differentiable_laplace(nll, estimated, given.mode, self.structure)
        return jnp.where(found.converged, found.nll, jnp.inf) - log_slopes.sum()


@kernel(static_argnums=0)
def _completed(potential: _Potential, given: _Given, points: np.ndarray, keys: Array) -> tuple[Array, Array, Array]:
    """Each draw's parameters, random effects and reported values."""
    joint, structure, count = potential.joint, potential.structure, len(given.lower)

    def complete(row: tuple[Array, Array]) -> tuple[Array, Array, Array]:
        estimated, effects = constrain(row[0][:count], given.lower, given.upper)[0], row[0][count:]
        if potential.integrate:
            found = laplace(lambda effects: joint(effects, estimated, given.data)[0], given.mode, structure)
            effects = found.mode + structure.draw(found.factor, jax.random.normal(row[1], given.mode.shape))
        return estimated, effects, joint(effects, estimated, given.data)[1]

    return jax.lax.map(complete, (points, keys))


@in_float64
def sample_model(likelihood: MarginalLikelihood, settings: SamplerSettings, progress: bool | None) -> ModelPosterior:
    layout, integrate, seed = likelihood.layout, settings.integrate, settings.seed
    marginal, shape, optimum, *_ = likelihood.maximise(layout.start)
    count, order = len(layout.start), shape.order
    if integrate and not (count and len(marginal.start)):
        raise InputError("To integrate, a model needs both parameters and random effects. Leave out integrate.")
    # A fit that ran off, to a standard deviation of zero say, is a worse start than the user's own.
    position = optimum.position if optimum.converged else layout.start
    marginal(position)
    mode = marginal.latest_mode
    margin = 1e-2 * np.minimum(layout.upper - layout.lower, np.minimum(optimum.scale, 1))
    centre = unconstrain(np.clip(position, layout.lower + margin, layout.upper - margin), layout.lower, layout.upper)
    slopes = np.exp(constrain(centre, layout.lower, layout.upper)[1])
    variances = (
        np.minimum(np.diag(optimum.covariance) / slopes**2, np.maximum(centre**2, 4))
        if optimum.converged
        else np.zeros(count)
    )
    variances = np.where(variances > 0, variances, 0.25 * np.minimum(optimum.scale / slopes, 1) ** 2)
    if not integrate and len(mode):
        centre, variances = (
            np.append(centre, mode),
            np.append(variances, marginal.structure.inverse_diagonal(marginal.factor)),
        )

    potential = _Potential(likelihood.joint.taped, marginal.structure, integrate)
    given = _Given(likelihood.ordered_data, layout.lower, layout.upper, mode)
    starts = centre + np.sqrt(variances) * np.random.default_rng(seed).uniform(-1, 1, (CHAINS, len(centre)))
    chains = run_nuts(
        potential,
        given,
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
    keys = jax.random.split(jax.random.key(seed), len(points))
    estimated, effects, reported = map(np.asarray, _completed(potential, given, points, keys))
    named = layout.named_rows(effects[:, np.argsort(order)], estimated)
    named |= split_report(likelihood.joint.report_shapes, reported)
    names = [*layout.names[0], *(layout.names[1][index] for index in order)]
    diagnostics, notices = diagnose_chains(dict(zip(names, np.moveaxis(chains.draws, -1, 0), strict=False)), chains)
    return ModelPosterior(
        ByName({name: read_only(each.reshape(CHAINS, -1, *each.shape[1:])) for name, each in named.items()}),
        ByName({name: shaped_record(draw_interval(each, settings.level)) for name, each in named.items()}),
        diagnostics,
        settings,
        (*likelihood.joint.notices(), *notices),
        sample_stats(chains),
    )
