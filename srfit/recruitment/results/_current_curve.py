"""The curve behind a result's reference points, as it is reported."""

from dataclasses import replace

import numpy as np

from srfit.engine._intervals import Interval
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate
from srfit.recruitment.uncertainty._quantities import NO_PEAK, curve_intervals
from srfit.results._record import PointEstimate

CURRENT = ("alpha", "steepness", "r0", "max_recruits")
OF_DEPENSATION = ("depensation_ssb", "collapse_ssb")


def _reason(name: str, found: Interval[np.ndarray], curves: CurveEstimate) -> str | None:
    if name == "max_recruits" and np.isinf(curves.central_curve.peak):
        return NO_PEAK
    if name == "collapse_ssb" and np.isinf(found.estimate):
        return "the stock cannot replace itself even with no fishing"
    if np.isinf(found.estimate):
        held = [limit for limit in curves.limits if limit.startswith("beta_")]
        usual = "beta_infinite" if name == "alpha" or not curves.curve.is_flat_at_the_limit else "beta_zero"
        return f"no finite estimate at the limit {held[0] if held else usual}"
    if name == "r0" and found.estimate == 0:
        return "the stock cannot replace itself even with no fishing"
    if name == "steepness" and found.estimate == 1 and "beta_infinite" in curves.limits:
        return "at the limit beta_infinite"
    return "the data set no upper bound" if np.isinf(found.upper) else None


def current_names(problem: Problem, salmon: bool) -> tuple[str, ...]:
    thresholds = OF_DEPENSATION[: 2 if problem.phi0 or salmon else 1] * problem.model.family.has_threshold
    return (*CURRENT, *["beta"] * problem.model.beta_walks, *thresholds)


@np.errstate(all="ignore")
def current_records(problem: Problem, curves: CurveEstimate, salmon: bool = False) -> dict[str, PointEstimate]:
    found = curve_intervals(problem, curves)
    missing = "it needs biology" if problem.biology is None else f"the {problem.model.curve_name} curve has none"
    records = dict.fromkeys(CURRENT, Interval(*[np.nan] * 4).record(missing, determined=False))
    for name in found.keys() & CURRENT:
        determined = bool(0 < found[name].estimate < np.inf)
        records[name] = found[name].record(_reason(name, found[name], curves), determined=determined)
    if salmon and curves.curve.has_threshold:  # Each returning adult is one spawner.
        found["collapse_ssb"] = curve_intervals(replace(problem, phi0=1.0), curves)["collapse_ssb"]
    for name in OF_DEPENSATION:
        if name in found:
            records[name] = found[name].record(
                _reason(name, found[name], curves), determined=bool(found[name].estimate < np.inf)
            )
    if problem.model.beta_walks:
        beta = Interval(*np.exp(found["log_beta"]))
        beta = beta._replace(se=beta.estimate * found["log_beta"].se)
        records["beta"] = beta.record(_reason("beta", beta, curves), determined=bool(0 < beta.estimate < np.inf))
    return records
