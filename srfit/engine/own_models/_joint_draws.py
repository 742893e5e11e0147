"""Draws of a model's parameters and random effects from the normal distribution that has their joint precision."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
import numpy as np

from srfit._errors import ComputationError, ConvergenceWarning, InputError, LimitWarning, Notice, announce
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine._intervals import draw_interval, normal_quantile
from srfit.engine.algebra._hessian_shape import Stored, Structure
from srfit.engine.integration._marginal import Joint
from srfit.engine.own_models._elements import (
    LONGEST_PRINTED,
    ShapedEstimate,
    all_elements,
    columns_of,
    element_table,
    shaped_record,
    split_report,
)
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._marginal_likelihood import Maximum
from srfit.engine.own_models.likelihood._parameter_layout import Layout, few
from srfit.engine.own_models.likelihood._recording import ModelData
from srfit.results._json import Reportable
from srfit.results._record import ByName, Fields, read_only
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd

_AT_ONCE = 200
_MOST_TRIES = 100
_MOST_WIDENING = 1.1


class DrawSettings(Fields):
    """The arguments of `ModelFit.draw`."""

    draws: int
    seed: int
    level: float


@dataclass(frozen=True, repr=False, eq=False)
class ModelDraws(Result):
    """`draws` maps each parameter, random effect and reported quantity to draws x its shape.

    `estimates` sums them up, and `fitted` has the fit's own values. What the data do not determine is NaN.
    """

    draws: ByName[np.ndarray]
    estimates: ByName[ShapedEstimate]
    fitted: ByName[np.ndarray]
    settings: DrawSettings
    warnings: tuple[Notice, ...]

    def joint(self, names: Sequence[str]) -> np.ndarray:
        """The draws of some parameters, random effects and reported values.

        Parameters
        ----------
        names
            Each of one number, such as "log_tau" or "a[3]".

        Returns
        -------
        ndarray
            Draws x names.

        Examples
        --------
        >>> from srfit.engine import Model
        >>> recruits = srfit.example()[0].pairs.recruits
        >>> model = Model(lambda p, y: ((y - p.mean) ** 2).sum() / (2 * y.var()), {"mean": 50.0}, recruits)
        >>> means = model.fit().draw().joint(["mean"])
        """
        columns = columns_of(self.draws, names)
        for name, column in zip(names, columns.T, strict=True):
            if np.isnan(column).any():
                raise InputError(f"{name} has no value in {np.isnan(column).sum():,} draws. See the warnings for why.")
        return columns

    def summary(self) -> pd.DataFrame:
        """The median (`estimate`), standard deviation (`se`), `lower` and `upper` of every quantity."""
        return element_table(self.estimates)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Estimates": element_table(self.estimates, LONGEST_PRINTED)}

    def _heading(self) -> list[str]:
        own = self.settings
        return [
            "Draws from the joint normal approximation",
            f"Medians and central {100 * own.level:g}% intervals of {own.draws:,} draws, with seed {own.seed}",
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {"estimates": self.estimates, "settings": self.settings}


@kernel(static_argnums=(0, 1))
def _effects_and_reports(
    joint: Joint[ModelData],
    structure: Structure[Stored],
    factor: Stored,
    data: ModelData,
    rows: tuple[Array, Array, Array],
) -> tuple[Array, Array]:
    """A row has parameters, the random effects' mean given those, and standard normals."""

    def one(row: tuple[jax.Array, jax.Array, jax.Array]) -> tuple[Array, Array]:
        effects = row[1] + structure.draw(factor, row[2]) if len(row[1]) else row[1]
        return effects, joint(effects, row[0], data)[1]

    return jax.lax.map(one, tuple(map(jnp.asarray, rows)))


def _within_bounds(found: Maximum, layout: Layout, count: int, random: np.random.Generator) -> tuple[np.ndarray, float]:
    """Draws of the parameters, and the share that fell outside their bounds and were drawn again."""
    position, covariance = found.optimum.position, found.optimum.covariance
    sizes = np.sqrt(np.diag(covariance))
    variances, axes = np.linalg.eigh(covariance / np.outer(*[np.where(sizes > 0, sizes, 1)] * 2))
    root, kept = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T * sizes, np.zeros((0, len(position)))
    for tries in range(1, _MOST_TRIES + 1):
        drawn = position + random.standard_normal((count, len(position))) @ root
        kept = np.vstack([kept, drawn[((layout.lower <= drawn) & (drawn <= layout.upper)).all(1)]])
        if len(kept) >= count:
            return kept[:count], 1 - len(kept) / (tries * count)
    raise ComputationError("Nearly every draw is outside the parameters' bounds. Use the model's sample().")


def _are_too_wide(reported: np.ndarray, se: np.ndarray) -> np.ndarray:
    """Beside the delta method's. The harmonic mean of an interval's two arms is one that skewness does not lengthen.

    The joint normal fails where the data fix a product, as of a standard deviation and its standardised steps.
    """
    with np.errstate(all="ignore"):
        arms = np.diff(np.quantile(reported, [0.025, 0.5, 0.975], axis=0), axis=0)
        return 2 / (1 / arms).sum(0) > normal_quantile(0.95) * se * (_MOST_WIDENING + 3 / np.sqrt(len(reported)))


@in_float64
def joint_draws(
    joint: JointLikelihood, found: Maximum, settings: DrawSettings, inherited: tuple[Notice, ...]
) -> ModelDraws:
    layout, marginal, position, count = joint.layout, found.marginal, found.optimum.position, settings.draws
    random, linear = np.random.default_rng(settings.seed), marginal.linearise(position)[0]
    estimated, outside = _within_bounds(found, layout, count, random)
    parts = []
    for first in range(0, count, _AT_ONCE):
        own = estimated.take(range(first, first + _AT_ONCE), 0, mode="clip")
        means = linear.value + (own - position) @ linear.slopes.T
        rows = own, means, random.standard_normal(means.shape)
        parts.append(_effects_and_reports(marginal.joint, marginal.structure, marginal.factor, marginal.data, rows))
    effects, reported = (np.concatenate(each)[:count] for each in zip(*parts, strict=True))

    notices, elements = [], np.array(all_elements(joint.report_shapes))
    if names := elements[_are_too_wide(reported, found.reported.se) & (found.reported.se > 0)].tolist():
        text = (
            f"The draws of {few(names)} are wider than the fit's standard error says, so the joint normal does not suit"
            " this model. Give model_curve the fit itself, or use sample(). If the random effects are standardised"
            " steps, it helps to make the states themselves random."
        )
        notices.append(Notice("draws_too_wide", text, ConvergenceWarning))
    if outside > 0.01:
        text = f"{outside:.0%} of the draws fell outside the parameters' bounds, and were drawn again. Prefer sample()."
        notices.append(Notice("draws_outside_bounds", text, LimitWarning))
    has_gaps = np.isnan(reported).any(0) & ~found.reported.depends_on_flat
    if names := elements[has_gaps].tolist():
        text = (
            f"Some draws give no value of {few(names)}, which therefore has no summary. Estimate the log of what must"
            " be positive, or use sample()."
        )
        notices.append(Notice("draws_not_finite", text))
    announce(notices)

    effects = np.where(found.effects.depends_on_flat, np.nan, effects[:, np.argsort(found.shape.order)])
    estimated = np.where(found.parameters.depends_on_flat, np.nan, estimated)
    reported = np.where(found.reported.depends_on_flat, np.nan, reported)
    fitted = {**layout.named(found.effects.value, position), **split_report(joint.report_shapes, found.reported.value)}
    draws = {name: np.broadcast_to(value, (count, *value.shape)) for name, value in fitted.items()}
    draws |= (drawn := layout.named_rows(effects, estimated) | split_report(joint.report_shapes, reported))
    return ModelDraws(
        ByName({name: read_only(each) for name, each in draws.items()}),
        ByName({name: shaped_record(draw_interval(each, settings.level)) for name, each in drawn.items()}),
        ByName({name: read_only(each) for name, each in fitted.items()}),
        settings,
        (*inherited, *notices),
    )
