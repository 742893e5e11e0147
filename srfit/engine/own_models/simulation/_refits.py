"""One model on many simulated data sets at once: its scores, and its fits."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from srfit._errors import SrfitError
from srfit.compute._arrays import Array
from srfit.compute._in_turn import each_in_turn
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.algebra._hessian_shape import Stored, Structure
from srfit.engine.integration._laplace import factor_at
from srfit.engine.integration._marginal import Linearised, evaluate_marginal, linearise_marginal
from srfit.engine.optimisers._scaling import measured_scale, scale_of
from srfit.engine.optimisers._side_by_side import Optima, minimise_side_by_side
from srfit.engine.own_models.likelihood._marginal_likelihood import MarginalLikelihood, changes_off_plateau
from srfit.engine.own_models.likelihood._recording import ModelData, TapedJoint
from srfit.engine.own_models.simulation._simulator import Rounds

OUTCOMES = ("fitted", "flat", "at_bound", "not_converged", "failed", "not_simulated")
USABLE = OUTCOMES[:3]
_Row = tuple[Array, Array, dict[str, Array]]
"""Parameters, random effects and observations."""


@kernel(static_argnums=(0, 1), style="one-loop")
def _evaluate_each(
    joint: TapedJoint, structure: Structure[Stored], data: ModelData, rows: _Row, count: int
) -> tuple[Array, Array, Array]:
    def one(row: _Row) -> tuple[Array, Array, Array]:
        return evaluate_marginal(joint, structure, row[0], row[1], data._replace(observed=row[2]))[:3]

    return each_in_turn(one, rows, count)


@kernel(static_argnums=(0, 1), style="one-loop")
def _report_each(
    joint: TapedJoint, structure: Structure[Stored], data: ModelData, rows: _Row, count: int
) -> tuple[tuple[Array, Array, Array], Array]:
    """At the modes: the linearised reports, and whether the Hessian has the shape that it is taken to have."""

    def one(row: _Row) -> tuple[tuple[Array, Array, Array], Array]:
        estimated, mode, own = jnp.asarray(row[0]), jnp.asarray(row[1]), data._replace(observed=row[2])
        if not len(mode):
            return linearise_marginal(joint, structure, estimated, mode, None, own)[1], jnp.array(True)

        def nll(effects: jax.Array) -> jax.Array:
            return joint(effects, estimated, own)[0]

        factor, normals = factor_at(nll, mode, structure), np.random.default_rng(0).uniform(1, 2, len(mode))
        probe = structure.draw(factor, jnp.asarray(normals))
        # A draw's squared length, by the true Hessian, is that of its normals.
        length = probe @ jax.jvp(jax.grad(nll), (mode,), (probe,))[1] / (normals @ normals)
        return linearise_marginal(joint, structure, estimated, mode, factor, own)[1], jnp.abs(length - 1) < 1e-7

    return each_in_turn(one, rows, count)


class Marginals:
    """The marginal likelihood of each round. Each search for a mode starts from that round's last good one."""

    def __init__(self, likelihood: MarginalLikelihood, rounds: Rounds, at_once: int) -> None:
        self._fixed = likelihood.joint.taped, likelihood.structure, likelihood.ordered_data
        self._observed, self._at_once = rounds.observed, at_once
        self._modes, self._least = rounds.effects[:, likelihood.shape.order], np.full(len(rounds.effects), np.inf)

    def _padded(self, rows: np.ndarray, positions: np.ndarray) -> tuple[_Row, int]:
        filled = np.minimum(np.arange(self._at_once), len(rows) - 1)
        observed: dict[str, Array] = {name: each[rows[filled]] for name, each in self._observed.items()}
        return (positions[filled], self._modes[rows[filled]], observed), len(rows)

    @in_float64
    def __call__(self, rows: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nll and gradient of some rounds. The nll is infinite where there is no mode, or no finite gradient."""
        if not len(rows):
            return np.zeros(0), positions.copy()
        found = _evaluate_each(*self._fixed, *self._padded(rows, positions))
        value, gradient, modes = (np.asarray(each)[: len(rows)] for each in found)
        is_finite = np.isfinite(value) & np.isfinite(gradient).all(1)
        value = np.where(is_finite, value, np.inf)
        is_good = value < self._least[rows] + 10
        self._modes[rows[is_good]], self._least[rows] = modes[is_good], np.minimum(self._least[rows], value)
        return value, np.where(is_finite[:, None], gradient, 0.0)

    @in_float64
    def reports(self, rows: np.ndarray, positions: np.ndarray) -> tuple[Linearised, np.ndarray]:
        """At the positions of the last call. The mask says where the Hessian's shape holds."""
        found = _report_each(*self._fixed, *self._padded(rows, positions))
        parts, holds = jax.tree.map(lambda each: np.asarray(each)[: len(rows)], found)
        return Linearised(*parts), holds


class Refits(NamedTuple):
    """A row for each round, and a column for each estimated parameter and then each reported value."""

    truth: np.ndarray
    estimate: np.ndarray
    se: np.ndarray
    depends_on_flat: np.ndarray
    nll: np.ndarray
    outcome: np.ndarray
    """Its place in `OUTCOMES`."""


def _refit_alone(likelihood: MarginalLikelihood, starts: list[np.ndarray], refits: Refits, row: int) -> None:
    """As `with_data(data).fit()` would, from the first start that converges."""
    for start in starts:
        try:
            found = likelihood.maximise(start)
        except SrfitError:
            continue
        optimum = found.optimum
        refits.estimate[row], refits.se[row], refits.depends_on_flat[row] = map(
            np.concatenate, zip(found.parameters, found.reported, strict=True)
        )
        limit = "flat" if optimum.flat.any() else "at_bound" if optimum.at_bound.any() else "fitted"
        refits.nll[row] = optimum.value
        refits.outcome[row] = OUTCOMES.index(limit if found.is_usable else "not_converged")
        if found.is_usable:
            return


def _keep_clear(marginals: Marginals, optima: Optima, rows: np.ndarray, refits: Refits) -> np.ndarray:
    """Enter the rounds whose Hessian has the expected shape, and return them."""
    linear, holds = marginals.reports(rows, optima.position[rows])
    rows, linear = rows[holds], linear.take(holds)
    position, covariance, plateaus = optima.position[rows], optima.covariance[rows], optima.plateaus[rows]
    is_flat, depends = plateaus.any(1), np.zeros(linear.value.shape, bool)
    for index in np.flatnonzero(plateaus.any(0)):
        own = plateaus[:, index] != 0
        stepped = rows[own], (position + plateaus * (np.arange(position.shape[1]) == index))[own]
        marginals(*stepped)
        depends[own] |= changes_off_plateau(linear.take(own), marginals.reports(*stepped)[0], covariance[own])
    depends = np.hstack([plateaus != 0, depends])
    errors = np.hstack([np.sqrt(np.diagonal(covariance, axis1=1, axis2=2)), linear.standard_error(covariance)])
    refits.estimate[rows], refits.se[rows] = np.hstack([position, linear.value]), np.where(depends, np.nan, errors)
    refits.depends_on_flat[rows], refits.nll[rows] = depends, optima.value[rows]
    refits.outcome[rows] = np.where(is_flat, OUTCOMES.index("flat"), OUTCOMES.index("fitted"))
    return rows


def search_scale(likelihood: MarginalLikelihood, rounds: Rounds, start: np.ndarray, at_once: int) -> np.ndarray:
    """The parameters' sizes, as the first round that could be simulated shows them."""
    marginals, row = Marginals(likelihood, rounds, at_once), np.array([rounds.is_finite.argmax()])

    def objective(position: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = marginals(row, position[None])
        return value[0], gradient[0]

    return measured_scale(objective, start, scale_of(start), likelihood.layout.upper)


def refit(
    likelihood: MarginalLikelihood,
    rounds: Rounds,
    truth: np.ndarray,
    start: np.ndarray,
    scale: np.ndarray,
    at_once: int,
) -> Refits:
    layout, count = likelihood.layout, len(rounds.effects)
    true = np.hstack([np.tile(truth, (count, 1)), rounds.reported])
    outcome = np.where(rounds.is_finite, OUTCOMES.index("failed"), OUTCOMES.index("not_simulated"))
    unknown = np.full(true.shape, np.nan)
    refits = Refits(true, unknown, unknown.copy(), np.zeros(true.shape, bool), np.full(count, np.nan), outcome)
    marginals = Marginals(likelihood, rounds, at_once)
    optima = minimise_side_by_side(marginals, start, scale, count, layout.lower, layout.upper)
    if len(clear := np.flatnonzero(optima.is_clear & rounds.is_finite)):
        clear = _keep_clear(marginals, optima, clear, refits)
    for row in np.setdiff1d(np.flatnonzero(rounds.is_finite), clear):
        own = likelihood.on_observed({name: each[row] for name, each in rounds.observed.items()})
        _refit_alone(own, [optima.position[row], start], refits, row)
    return refits
