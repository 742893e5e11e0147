"""A posterior as ArviZ holds it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import announce
from srfit.advice.points._advise import advise
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.salmon._advice import SalmonAdvice
from srfit.engine.sampling._arviz import to_arviz
from srfit.recruitment.uncertainty._leave_one_out import left_out

if TYPE_CHECKING:
    from srfit.data._biology import Biology
    from srfit.engine.sampling._arviz import ArvizData
    from srfit.recruitment.results._posterior import Posterior

Arrays = Mapping[str, np.ndarray]


def draws_and_data(
    posterior: Posterior, points: Arrays | None = None, *, for_file: bool = False, **groups: Arrays
) -> ArvizData:
    """With nothing added, this is what a saved file holds."""
    varying = {name: values for name, values in posterior.draws.items() if values.min() < values.max() < np.inf}
    path = {} if posterior.problem.model.flat else {"log_alpha_by_brood_year": posterior.path_draws}
    model, hidden = posterior.problem.model, posterior.curve_draws.hidden_path
    chains, by_year = posterior.sample_stats["diverging"].shape, posterior.problem.years_with_alpha
    if model.beta_walks:
        path["log_beta_by_brood_year"] = posterior.draws["log_beta"][..., None] + hidden[:, by_year].reshape(
            *chains, -1
        )
    return to_arviz(
        {**varying, **(points or {}), **path},
        coords={"brood_year": posterior.path.brood_year, "pair": posterior.pairs.brood_year},
        dims={**{name: ["brood_year"] for name in path}, "recruits": ["pair"], "ssb": ["pair"]},
        for_file=for_file,
        sample_stats={**posterior.sample_stats, **groups.pop("sample_stats", {})},
        observed_data={"recruits": posterior.pairs.recruits},
        constant_data={"ssb": posterior.pairs.ssb},
        **groups,
    )


def inference_data(
    posterior: Posterior, biology: Biology | None, recent: int | None, bias_correct: bool | None
) -> ArvizData:
    source = posterior.hand_off().on(biology, recent=recent, bias_correct=bias_correct)
    chains, count = posterior.sample_stats["diverging"].shape

    def by_chain(values: np.ndarray) -> np.ndarray:
        # A biology with more draws than the posterior repeats the posterior's, which a chain cannot hold.
        return values[: chains * count].reshape(chains, count, *values.shape[1:])

    points, outcome, notes, notices = {}, {}, {}, source.warnings
    asked = (biology, recent, bias_correct) != (None, None, None)
    if source.basis.salmon:
        advice = SalmonAdvice(source)
        drawn = {name: advice.found.curves.draws(values) for name, values in advice.found.values.items()}
        points = {name: by_chain(values) for name, values in drawn.items() if advice.benchmarks[name].determined}
        notices, notes["basis"] = advice.warnings, advice.settings.basis
    elif asked or posterior.reference_points is not None:
        found, settings, notices = advise(source)
        points = {name: by_chain(found.draws(name)) for name in MSY_POINTS}
        outcome = {"msy_outcome": by_chain(found.draws("outcome")).astype(np.int8)}
        notes["basis"] = settings.basis
    announce(notices)
    terms = left_out(posterior.problem, posterior.curve_draws, posterior.seed)
    data = draws_and_data(
        posterior,
        points,
        sample_stats=outcome,
        log_likelihood={"recruits": by_chain(terms.log_likelihood)},
        posterior_predictive={"recruits": by_chain(terms.recruits)},
    )
    data["posterior"].attrs.update(notes, warnings="\n".join(notices))
    return data
