"""What allowing for error in the spawners does to a fit's advice."""

from dataclasses import replace

from srfit.advice.points._advise import advise
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.salmon._benchmarks import benchmarks_of
from srfit.recruitment.estimation._maximum_likelihood import with_exact_spawners
from srfit.recruitment.results._current_curve import current_records
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._fitted_hand_off import FittedHandOff
from srfit.recruitment.results._records import SpawnerErrorEffect
from srfit.results._record import ByName


def _estimates(source: FittedHandOff) -> dict[str, float | None]:
    source, biology = source.without_intervals(), source.basis.biology
    curve = current_records(source.problems[0], source.curves())
    records = {name: curve[name] for name in ("alpha", "max_recruits" if biology is None else "steepness")}
    if source.basis.salmon:
        found = benchmarks_of(source.curves(), source.pairs).records()
        records = {"alpha": curve["alpha"]} | {name: found[name] for name in ("s_msy", "u_msy", "msy")}
    elif biology is not None and biology.selectivity is not None:
        records |= advise(replace(source, warnings=())).found.records(MSY_POINTS)
    return {name: each.estimate if each.determined else None for name, each in records.items()}


def spawner_error_effect(fit: Fit) -> ByName[SpawnerErrorEffect] | None:
    """None if the same model cannot be fitted with the spawners taken as exact."""
    if (exact := with_exact_spawners(fit)) is None:
        return None
    own = fit.hand_off()
    without = _estimates(replace(exact.hand_off(), basis=own.basis))
    return ByName(
        {name: SpawnerErrorEffect(exact=without[name], with_error=value) for name, value in _estimates(own).items()}
    )
