"""One-step-ahead quantile residuals of a model's observations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srfit._errors import ConvergenceWarning, Notice, announce
from srfit._progress import Activity
from srfit.compute._threads import in_threads
from srfit.engine._residual_tests import ResidualTests, pattern_notices, residual_tests
from srfit.engine.integration._tails import Tails
from srfit.engine.own_models.checks._one_step_ahead import OneStepAhead, in_order
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._marginal_likelihood import Maximum
from srfit.engine.own_models.likelihood._parameter_layout import few
from srfit.engine.own_models.simulation._families import has_residuals
from srfit.engine.own_models.simulation._simulator import require_observations
from srfit.results._json import Reportable
from srfit.results._record import ByName, Fields, read_only
from srfit.results._result import Result
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd


class EntryResiduals(Fields):
    """Arrays in the shape of one observed entry. A value with no residual has NaN."""

    time: np.ndarray
    observed: np.ndarray
    residual: np.ndarray
    tests: ResidualTests


@dataclass(frozen=True, repr=False, eq=False)
class ModelResiduals(Result):
    """`entries` has the `residual` of each observation and the `tests` of them all, by entry of the data."""

    entries: ByName[EntryResiduals]
    has_times: bool
    """If not, `time` is the row."""
    seed: int | None
    """Of the random part of a count's residual, and None if there are no counts."""
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        """A row for each observation: its `entry`, `row` and `column` there, `time`, `observed` and `residual`."""
        import pandas as pd

        tables = []
        for name, each in self.entries.items():
            row, column = np.divmod(np.arange(each.time.size), int(np.prod(each.time.shape[1:])))
            numbers = {key: each[key].ravel() for key in ("time", "observed", "residual")}
            tables.append(pd.DataFrame({"entry": name, "row": row, "column": column, **numbers}))
        return printed_whole(pd.concat(tables).dropna(subset="time").reset_index(drop=True))

    def _tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        rows = {}
        for name, each in self.entries.items():
            own = pd.Series(each.residual.ravel()).dropna()
            tests = {key: np.nan if value is None else value for key, value in each.tests.items() if key[:2] == "p_"}
            rows[name] = {"n": len(own), "mean": own.mean(), "sd": own.std(), **tests}
        return {"Tests of the residuals": printed_whole(pd.DataFrame(list(rows.values()), list(rows)))}

    def _heading(self) -> list[str]:
        return ["One-step-ahead residuals"]

    def _footnotes(self) -> list[str]:
        random = f" Those of counts have a random part, with seed {self.seed}." * (self.seed is not None)
        return [
            "If the model is right they are independent standard normals. A small p says that they are not: p_bias is"
            " of a t test, p_autocorrelation of Ljung and Box's over four lags, and p_normality of Shapiro and Wilk's."
            f" The parameters are held at their estimates.{random}"
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {"entries": self.entries, "has_times": self.has_times, "seed": self.seed}


def _normal_quantile(found: Tails, uniform: float) -> float:
    """From the smaller tail, which keeps its digits. A count is put at a random place within its own probability."""
    from scipy.special import ndtri_exp

    below = np.logaddexp(found.below, found.at + np.log(uniform))
    above = np.logaddexp(found.above, found.at + np.log1p(-uniform))
    return float(ndtri_exp(below) if below < above else -ndtri_exp(above))


def _notices(steps: OneStepAhead, failed: list[int], entries: Mapping[str, EntryResiduals]) -> Iterator[Notice]:
    joint = steps.joint
    for statement, distribution in zip(joint.statements, steps.distributions, strict=True):
        if statement.entry and not has_residuals(distribution):
            text = f"{statement.entry} has no residuals, for srfit cannot take a {type(distribution).__name__} apart."
            yield Notice("residuals_missing", f"{text} The other observations' residuals still allow for it.")
    if failed:
        names = [joint.element_name(each.entry, each.place) for each in map(steps.observations.__getitem__, failed)]
        text = (
            f"There is no residual for {few(names)}, whose prediction could not be integrated. That is as it should be"
            " for the first sight of a state with no distribution. Elsewhere the value may be far from any prediction."
        )
        yield Notice("residuals_missing", text, ConvergenceWarning)
    for name, each in entries.items():
        yield from pattern_notices(name, each.tests)


def one_step_residuals(
    joint: JointLikelihood,
    found: Maximum,
    times: Mapping[str, ArrayLike] | None,
    seed: int,
    inherited: tuple[Notice, ...],
) -> ModelResiduals:
    require_observations(joint, "Working out residuals")
    observations = in_order(joint, times)
    steps, uniforms = OneStepAhead(joint, found, observations), np.random.default_rng(seed).random(len(observations))
    turns = [
        turn
        for turn, each in enumerate(observations)
        if has_residuals(steps.distributions[each.statement]) and not steps.is_fixed_by_others(turn)
    ]
    with Activity("Predicting each observation", len(turns)) as advance:

        def residual(turn: int) -> float:
            probabilities = steps.tails(turn)
            advance(1)
            return np.nan if probabilities is None else _normal_quantile(probabilities, uniforms[turn])

        by_turn = np.full(len(observations), np.nan)
        by_turn[turns] = in_threads(residual, turns)

    entries = {}
    for name in dict.fromkeys(each.entry for each in joint.statements if each.entry):
        observed = joint.data.observed[name]
        own = [turn for turn, each in enumerate(observations) if each.entry == name]
        time, residuals = np.full((2, observed.size), np.nan)
        places = [observations[turn].place for turn in own]
        time[places], residuals[places] = [observations[turn].time for turn in own], by_turn[own]
        in_turn = by_turn[own][np.isfinite(by_turn[own])]
        entries[name] = EntryResiduals(
            time=read_only(time.reshape(observed.shape)),
            observed=read_only(observed),
            residual=read_only(residuals.reshape(observed.shape)),
            tests=residual_tests(in_turn),
        )
    notices = tuple(_notices(steps, [turn for turn in turns if not np.isfinite(by_turn[turn])], entries))
    announce(notices)
    has_counts = any(map(steps.is_count, turns))
    return ModelResiduals(ByName(entries), times is not None, seed if has_counts else None, (*inherited, *notices))
