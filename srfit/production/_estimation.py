"""Fit SPiCT."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import ComputationError, ConvergenceWarning, Notice
from srfit.data._observations import warnings_of
from srfit.engine._residual_tests import pattern_notices
from srfit.engine.integration._marginal import Marginal
from srfit.engine.optimisers._optimum_notices import optimum_notices
from srfit.engine.optimisers._quasi_newton import Optimum, descend, minimise
from srfit.production import _checks
from srfit.production._fit import SpictFit
from srfit.production._log_estimates import Estimates
from srfit.production._records import OtherStart, SpictSettings
from srfit.production._scenarios import scenarios
from srfit.production._time_grid import Problem
from srfit.results._json import finite_or_none

_RETRIES = 2
_SAME_OBJECTIVE = 0.01
_LARGE_MOHN_RHO = 0.2


def _doubts(fit: SpictFit, problem: Problem, found: Estimates) -> Iterator[Notice]:
    if not found.stochastic_is_valid:
        cause = (
            f"n is {found.value('n'):.3g}, and they hold only for n above 1"
            if found.stochastic_is_defined
            else "the process noise is so large that they are negative"
        )
        yield Notice(
            "stochastic_points_invalid",
            f"The stochastic reference points are not valid: {cause}. Ratios use the {found.kind} ones.",
        )
    for name in ("b_over_b_msy", "f_over_f_msy"):
        state = fit.last_state[name]
        if fit.converged and not (state.upper or np.inf) < 100 * (state.lower or 0):
            yield Notice(
                "status_undetermined",
                f"The interval of {name} spans more than a factor of 100: the data say little about it.",
            )
    if fit.converged and "log_sdb" not in problem.fixed and (fit.derived.sdb.log_se or 0) > 0.75:
        yield Notice(
            "process_noise_undetermined",
            "The data barely determine the process noise sdb. If it is larger than estimated, the intervals are too"
            " narrow.",
        )
    for name, tests in (fit.residuals or {}).items():
        yield from pattern_notices(name, tests)
    if fit.retrospective:
        large = [
            f"{value:.2f} for {name}"
            for name, value in fit.retrospective.mohn_rho.items()
            if abs(value or 0) > _LARGE_MOHN_RHO
        ]
        if large:
            yield Notice(
                "retrospective_pattern",
                f"Mohn's rho is {' and '.join(large)}: the latest estimates tend to be revised one way.",
            )
        if failed := [str(peel.peel) for peel in fit.retrospective.peels if not peel.converged]:
            yield Notice(
                "peels_left_out",
                f"Peels {', '.join(failed)} did not converge, and are left out of Mohn's rho.",
                ConvergenceWarning,
            )
    settled = [row for row in fit.other_starts or () if row.converged]
    if rivals := [row.objective for row in settled if not row.same and row.objective is not None]:
        yield Notice(
            "rival_peak",
            f"Other starting values reach another optimum, with objective {min(rivals):.3f} against"
            f" {fit.objective:.3f} here. The data tell more than one story.",
            ConvergenceWarning,
        )
    if fit.scenarios and fit.scenarios.current_catch is None:
        yield Notice(
            "catch_out_of_reach", "No F gives last year's catch again, so the scenario current_catch is left out."
        )


def _first_optimum(problem: Problem, random: np.random.Generator) -> tuple[Optimum, Marginal, bool]:
    """The optimum from the usual start, and whether others had to be tried."""
    starts = [problem.start]
    if problem.model.robust:
        # A mixture has a false optimum at which every record is an outlier, so start from the ordinary fit too.
        ordinary = problem.marginal(robust=np.zeros_like(problem.data.robust))
        starts.append(descend(ordinary, problem.start, problem.free)[0])
    usual = len(starts)
    attempts: list[tuple[Optimum, Marginal, bool]] = []
    for number, start in enumerate([*starts, *(_checks.scattered_start(problem, random) for _ in range(_RETRIES))]):
        if number >= usual and any(optimum.converged for optimum, _, _ in attempts):
            break
        if np.isfinite((marginal := problem.marginal(start))(start)[0]):
            attempts.append((minimise(marginal, start, problem.free), marginal, number >= usual))
    if not attempts:
        raise ComputationError(
            "SPiCT found no biomass path at any starting values. Check the units of the catch, or give --start."
        )
    return min((each for each in attempts if each[0].converged), key=lambda each: each[0].value, default=attempts[0])


def fit_spict(problem: Problem, settings: SpictSettings) -> SpictFit:
    peels, starts = (require_whole_number(name, settings[name], 1, 1000) for name in ("peels", "starts"))
    random = np.random.default_rng(require_whole_number("seed", settings.seed, 0))
    optimum, marginal, restarted = _first_optimum(problem, random)
    others = (
        []
        if not optimum.converged or "starts" not in settings.checks
        else _checks.other_starts(problem, starts, random)
    )
    for position, value, settled in sorted(others, key=lambda each: each[1]):
        if settled and value < optimum.value - _SAME_OBJECTIVE:
            better = minimise(own := problem.marginal(position), position, problem.free)
            if better.converged:
                others.append((optimum.position, optimum.value, True))
                optimum, marginal = better, own
    tried = tuple(
        OtherStart(
            converged=settled,
            objective=finite_or_none(value),
            same=settled and abs(value - optimum.value) < _SAME_OBJECTIVE,
        )
        for _, value, settled in others
    )
    found = Estimates(problem, marginal, optimum.position, settings.reference)
    notices = list(warnings_of(problem.series.values()))
    notices += optimum_notices(optimum, problem.model.parameter_names)
    if optimum.converged and restarted and not tried:
        notices.append(
            Notice(
                "restarted",
                "The fit converged only from other starting values. Run the check of starts.",
                ConvergenceWarning,
            )
        )
    wanted = settings.checks if optimum.converged else ()
    fit = SpictFit(
        settings.level,
        settings,
        (),
        problem,
        marginal,
        optimum,
        found,
        residuals=_checks.one_step_residuals(problem, marginal, optimum.position) if "residuals" in wanted else None,
        retrospective=_checks.retrospective(problem, found, peels) if "retrospective" in wanted else None,
        other_starts=tried or None,
        scenarios=scenarios(problem, marginal, optimum, found, settings.level) if "scenarios" in wanted else None,
    )
    return replace(fit, warnings=(*notices, *_doubts(fit, problem, found)))
