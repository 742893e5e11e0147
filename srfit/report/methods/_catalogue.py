"""Which methods a result's report states, and its seed."""

from collections.abc import Callable, Mapping
from typing import Any

from srfit.report.methods import _curves, _data_limited, _ices, _own_models, _simulations
from srfit.results._result import Result

# Classes go by name, so that writing one result does not import the code of all the others.
# Each function takes its own class.
METHODS: dict[str, Callable[[Any], list[str]]] = {
    "Fit": _curves.of_one_model,
    "Posterior": _curves.of_one_model,
    "PooledFits": _curves.of_any_curve,
    "Average": _curves.of_any_curve,
    "GivenCurve": _curves.of_any_curve,
    "Analysis": _curves.of_analysis,
    "Status": _curves.of_status,
    "SalmonAnalysis": _curves.of_salmon_analysis,
    "SalmonStatus": _curves.of_salmon_status,
    "PerRecruit": _curves.of_per_recruit,
    "Comparison": _curves.of_comparison,
    "SteepnessComparison": _curves.of_steepness,
    "ProductivityTest": _curves.of_test,
    "Diagnostics": _curves.of_diagnostics,
    "Batch": _curves.of_batch,
    "PointsByYear": _curves.of_points_by_year,
    "DynamicPoints": _curves.of_dynamic_points,
    "CatchAdvice": _curves.of_catch_advice,
    "RuleComparison": _simulations.of_rules,
    "StochasticMsy": _simulations.of_stochastic_msy,
    "IcesPoints": _ices.of_ices,
    "Forecast": _ices.of_forecast,
    "SpictFit": _data_limited.of_spict,
    "Indicators": _data_limited.of_indicators,
    "MeanLengthFit": _data_limited.of_mean_length,
    "LbsprFit": _data_limited.of_lbspr,
    "ModelFit": _own_models.of_own_model,
    "ModelPosterior": _own_models.of_own_posterior,
    "ModelDraws": _own_models.of_own_draws,
    "ModelResiduals": _own_models.of_own_residuals,
    "ConsistencyCheck": _own_models.of_consistency,
    "SimulationStudy": _own_models.of_study,
}


def methods_of(result: Result) -> list[str]:
    """In paragraphs."""
    describe = METHODS.get(type(result).__name__)
    return [paragraph for paragraph in describe(result) if paragraph] if describe else []


def seed_of(result: Result) -> int | None:
    """A result's own, or that of what it was made from."""
    own = getattr(result, "seed", getattr(result, "settings", {}).get("seed"))
    if own is not None:
        return own
    parts = getattr(result, "fits", None) or getattr(result, "results", None) or [getattr(result, "source", None)]
    seeds = (
        seed_of(part) for part in (parts.values() if isinstance(parts, Mapping) else parts) if isinstance(part, Result)
    )
    return next((seed for seed in seeds if seed is not None), None)
