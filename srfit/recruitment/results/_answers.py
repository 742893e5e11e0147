"""The sentence with which each richer model answers the question that it is fitted for."""

from collections.abc import Iterator, Mapping

import numpy as np

from srfit.data._pairs import consecutive_runs, year_ranges
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.results._hidden_paths import BetaPath, StatePath
from srfit.recruitment.results._records import SpawnerErrorEffect
from srfit.results._record import Estimate
from srfit.results._wording import format_number, in_a_list

SURE_OF_A_STATE = 0.8


def _with_interval(record: Estimate) -> str:
    assert record.estimate is not None
    lower, upper = ("no bound" if end is None else format_number(end) for end in (record.lower, record.upper))
    return format_number(record.estimate) + f" ({lower} to {upper})" * ((record.lower, record.upper) != (None, None))


def shape_answer(gamma: Estimate) -> str:
    cannot = "The data cannot tell whether the curve is flat-topped or domed"
    if gamma.estimate is None:
        return f"{cannot}: they show no bend in it."
    found = f"gamma is {_with_interval(gamma)}, where 1 is flat-topped, more is domed and less rises for ever"
    if gamma.lower is None or gamma.upper is None:
        return f"At its bound, {found}. Use profile intervals to see what else the data allow."
    if gamma.lower > 1:
        return f"The curve is domed: {found}."
    return f"The curve has no top within these data: {found}." if gamma.upper < 1 else f"{cannot}: {found}."


def threshold_answer(problem: Problem, estimates: Mapping[str, Estimate], is_posterior: bool) -> str:
    delta, threshold, best = estimates["delta"], estimates.get("collapse_ssb"), estimates["depensation_ssb"]
    parts = ["The data do not show depensation, for delta may be 1."]
    if is_posterior:
        parts = [
            "The prior puts delta above 1, so a posterior always shows some depensation, and is no test of it. For one,"
            " see the interval of a fit by maximum likelihood."
        ]
    elif delta.lower is not None and delta.lower > 1 + 1e-6:
        parts = ["Depensation is seen: delta's interval lies above 1."]
    if threshold is not None and threshold.estimate is not None:
        parts.append(f"With no fishing the threshold of collapse is an SSB of {_with_interval(threshold)}.")
        parts.append("Fishing raises it.")
    elif best.estimate is None:
        parts.append("In the best fit, recruits per spawner rise with SSB without end.")
    else:
        parts.append(f"The SSB below which recruits per spawner fall again is {_with_interval(best)}.")
        parts += ["The threshold of collapse lies below that, and needs --biology or --salmon."] * (threshold is None)
    parts += ["Alpha only scales this curve, and is not its slope at the origin."] * ((delta.estimate or 1) > 1)
    return " ".join([*parts, f"The lowest SSB seen is {format_number(float(problem.pairs.ssb.min()))}."])


def spawner_error_answer(effects: Mapping[str, SpawnerErrorEffect]) -> str:
    def shown(value: float | None) -> str:
        return "not determined" if value is None else format_number(value)

    changes = (f"{name} from {shown(each.exact)} to {shown(each.with_error)}" for name, each in effects.items())
    return f"Against a fit that takes the spawners as exact, their error moves {in_a_list(changes)}."


def capacity_answer(path: BetaPath) -> Iterator[str]:
    if np.isfinite(path.log_beta).all() and np.ptp(path.log_beta) > 0:
        capacity, years = np.exp(path.log_beta[0] - path.log_beta), path.brood_year
        yield (
            f"Capacity, which is proportional to 1 / beta, was {format_number(float(capacity[-1]))} times as large in"
            f" {years[-1]} as in {years[0]}. It was highest in {years[capacity.argmax()]} and lowest in"
            f" {years[capacity.argmin()]}."
        )


def walk_answer(none: float, alpha: float, beta: float) -> Iterator[str]:
    """From the least nll with no walk, and with each alone."""
    if np.isfinite([none, alpha, beta]).all():
        yield (
            f"Against no change, a walk in beta alone lowers the nll by {max(none - beta, 0):.2f} and one in alpha"
            f" alone by {max(none - alpha, 0):.2f}. Each has one more parameter."
        )


def _spells(years: np.ndarray, chosen: np.ndarray) -> str:
    """As runs of the chosen years, which a year with no pair does not break."""
    runs = (years[rows] for rows in consecutive_runs(np.flatnonzero(chosen)))
    return ", ".join(year_ranges(range(run[0], run[-1] + 1)) for run in runs)


def state_answer(states: StatePath, steps: np.ndarray, gap: float, is_at_best_fit: bool) -> str:
    """It speaks of the years that have a pair, at `steps` in the path. The others' states are only inferred."""
    high, years = states.high[steps], states.brood_year[steps]
    spans = {"high": high > 0.5, "low": high <= 0.5}
    when = ", and ".join(f"the {name} one in {_spells(years, own)}" for name, own in spans.items() if own.any())
    unsure = np.maximum(high, 1 - high) < SURE_OF_A_STATE
    text = f"The high state has {format_number(float(np.exp(gap)))} times the recruits of the low."
    text += f" The likelier state is {when}."
    if unsure.any():
        text += f" Its probability is below {SURE_OF_A_STATE:.0%} in {_spells(years, unsure)}."
    last = f"In {years[-1]} the probability of the high state is {high[-1]:.2f}"
    return f"{text} {last}{', at the best fit' * is_at_best_fit}."
