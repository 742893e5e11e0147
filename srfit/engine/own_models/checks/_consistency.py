"""Check the Laplace approximation by simulation: the score of an exact likelihood has a mean of zero at the truth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import jax
import numpy as np

from srfit._errors import ComputationError, ConvergenceWarning, InputError, Notice, announce
from srfit._progress import Activity
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.compute._threads import in_threads
from srfit.engine.own_models.checks._laplace_check import LARGEST_HARMLESS_SHIFT
from srfit.engine.own_models.likelihood._marginal_likelihood import MarginalLikelihood, Maximum
from srfit.engine.own_models.likelihood._parameter_layout import few
from srfit.engine.own_models.likelihood._recording import ModelData, TapedJoint
from srfit.engine.own_models.simulation._refits import Marginals
from srfit.engine.own_models.simulation._simulator import Simulator, round_seeds
from srfit.results._json import Reportable
from srfit.results._record import ByName, Fields
from srfit.results._result import Result
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

_SIZE = 0.05
_NOT_DETERMINED = "The data do not determine the parameters. Mend what the fit's warnings name first."


class ScoreBias(Fields):
    """What one parameter's scores say."""

    estimate: float
    mean_score: float
    """The mean slope of the log likelihood."""
    bias: float
    """How far the approximation moves the estimate."""
    bias_se: float
    """Its Monte Carlo error."""
    bias_in_se: float
    """The bias, in standard errors of the estimate."""


@dataclass(frozen=True, repr=False, eq=False)
class ConsistencyCheck(Result):
    """`p_value` tests that every mean score is zero, and `parameters` has the bias that they imply."""

    p_value: float
    parameters: ByName[ScoreBias]
    rounds: int
    failed: int
    """Rounds with no score, which are left out."""
    seed: int
    warnings: tuple[Notice, ...]
    _not_tested: tuple[str, ...]

    def summary(self) -> pd.DataFrame:
        """Each parameter's `estimate`, `mean_score`, `bias`, `bias_se` and `bias_in_se`."""
        import pandas as pd

        return printed_whole(pd.DataFrame(list(map(dict, self.parameters.values())), list(self.parameters)))

    def _heading(self) -> list[str]:
        largest = max(abs(each.bias_in_se) for each in self.parameters.values())
        if self.p_value >= _SIZE:
            verdict = "No bias shows"
        else:
            verdict = "There is a bias" + ", but it is small" * (largest <= LARGEST_HARMLESS_SHIFT)
        return [
            "Check of the Laplace approximation by simulation",
            f"{verdict}: p = {self.p_value:.2g} for mean scores of zero, in {self.rounds - self.failed:,} rounds with"
            f" seed {self.seed}",
        ]

    def _footnotes(self) -> list[str]:
        notes = [
            "bias is how far the approximation moves each estimate, with Monte Carlo error bias_se. bias_in_se is the"
            " same in standard errors of the estimate. A short series has a bias of its own, which only a simulation"
            " study shows."
        ]
        left_out = f"Not tested, being flat, at a bound or in a prior alone: {few(list(self._not_tested))}."
        return notes + [left_out] * bool(self._not_tested)

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {name: getattr(self, name) for name in ("p_value", "parameters", "rounds", "failed", "seed")}


@kernel(static_argnums=0)
def _own_term_slopes(joint: TapedJoint, effects: Array, estimated: Array, data: ModelData) -> Array:
    return jax.grad(lambda own: joint.evaluate(joint.tape.outputs.own_term, effects, own, data))(estimated)


@in_float64
def _scores(likelihood: MarginalLikelihood, simulator: Simulator, seeds: np.ndarray) -> np.ndarray:
    """Of the rounds that have one. A prior's slope is no part of them."""
    joint, truth = likelihood.joint, simulator.estimated
    with Activity("Simulating", len(seeds)) as advance:

        def of_chunk(chunk: np.ndarray) -> np.ndarray:
            rounds = simulator.rounds(chunk)
            marginals = Marginals(likelihood, rounds, simulator.at_once)
            value, gradient = marginals(np.arange(len(chunk)), np.tile(truth, (len(chunk), 1)))
            advance(len(chunk))
            return gradient[np.isfinite(value) & rounds.is_finite]

        gradients = np.concatenate(in_threads(of_chunk, simulator.in_chunks(seeds)))
    prior = _own_term_slopes(joint.taped, simulator.effects, truth, joint.data) if joint.has_own_term else 0.0
    return np.asarray(prior) - gradients


def consistency_check(
    likelihood: MarginalLikelihood, found: Maximum, rounds: int, seed: int, inherited: tuple[Notice, ...]
) -> ConsistencyCheck:
    from scipy import stats

    optimum, names = found.optimum, np.array(likelihood.layout.names[0])
    if rounds < (least := 5 * len(names)):
        raise InputError(f"rounds is {rounds}, but {len(names)} parameters need at least {least}. Ask for more.")
    simulator = Simulator(likelihood.joint, optimum.position, found.effects.value, conditional=False)
    if len(found.flats.ridges):
        raise InputError(_NOT_DETERMINED)
    scores = _scores(likelihood, simulator, round_seeds(seed, rounds))
    if (count := len(scores)) < len(names) + 2:
        raise ComputationError(f"Only {count} of the {rounds:,} rounds have a score. Look at one, from simulate().")
    tested = ~(found.flats.plateaus.astype(bool) | optimum.at_bound) & (np.ptp(scores, axis=0) > 0)
    if not tested.any():
        raise InputError(_NOT_DETERMINED)
    mean, covariance = scores[:, tested].mean(0), np.linalg.inv(np.atleast_2d(np.cov(scores[:, tested].T)))
    bias, se, size = covariance @ mean, np.sqrt(np.diag(covariance)), len(mean)
    p_value = float(stats.f.sf(count * (mean @ bias) * (count - size) / (size * (count - 1)), size, count - size))

    notices = [*likelihood.joint.notices(), *simulator.notices()]
    if count < rounds:
        text = (
            f"{rounds - count:,} of the {rounds:,} rounds have no score. Leaving them out may itself look like a bias."
        )
        notices.append(Notice("rounds_left_out", text, ConvergenceWarning))
    worst = int(np.abs(bias / se).argmax())
    if p_value < _SIZE and abs(bias / se)[worst] > LARGEST_HARMLESS_SHIFT:
        text = (
            f"The Laplace approximation moves {names[tested][worst]} by {abs(bias / se)[worst]:.2f} standard errors, on"
            " average. Use NUTS on the joint density."
        )
        notices.append(Notice("laplace_inaccurate", text, ConvergenceWarning))
    announce(notices)
    rows = np.column_stack([optimum.position[tested], mean, bias, se / np.sqrt(count), bias / se]).tolist()
    parameters = {
        name: ScoreBias(estimate=row[0], mean_score=row[1], bias=row[2], bias_se=row[3], bias_in_se=row[4])
        for name, row in zip(names[tested].tolist(), rows, strict=True)
    }
    warnings, not_tested = tuple(dict.fromkeys((*inherited, *notices))), tuple(names[~tested].tolist())
    return ConsistencyCheck(p_value, ByName(parameters), rounds, rounds - count, seed, warnings, not_tested)
