"""The two steps that every fitting function takes with a series: estimate, then advise."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from srfit._arguments import require_choice
from srfit._errors import InputError, Notice
from srfit.advice._biology_checks import biology_notices
from srfit.advice.points._advise import advise
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.analysis._fit_options import METHODS, Method
from srfit.data._series import Series
from srfit.engine.sampling._prior_texts import Priors, prior_texts
from srfit.recruitment.estimation._maximum_likelihood import fit_curve
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.results._advised_result import Advised, advised
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.uncertainty._interval_options import Tuning, Uncertainty

if TYPE_CHECKING:
    from srfit.recruitment.results._fit import Fit
    from srfit.recruitment.results._posterior import Posterior

_PLAIN = Basis()


class FitPlan(NamedTuple):
    """A user's options, checked."""

    model: RecruitmentModel
    uncertainty: Uncertainty
    basis: Basis
    prior: Priors = None

    def check(self) -> None:
        """Refuse what the model and the basis cannot have together."""
        if self.basis.salmon and (self.model.steepness is not None or "steepness" in prior_texts(self.prior)):
            raise InputError(
                "Steepness needs a biology, and salmon benchmarks use none: alpha is itself the most recruits per"
                " spawner. Leave it out, or give alpha a prior, as in"
                ' --method nuts --prior "log_alpha=normal(1.5,0.5)".'
            )

    @property
    def adds_nothing(self) -> bool:
        """Whether a result is complete as it is estimated, with no basis to state and no doubts of its intervals."""
        return self.basis == _PLAIN and self.uncertainty.method == "profile"


def tuning_for(
    method: Method, warmup: int | None, target_accept: float | None, progress: bool | None = None
) -> Tuning | None:
    """None for a Laplace fit, which refuses the options of NUTS."""
    require_choice("method", method, METHODS)
    if method == "nuts":
        usual = Tuning()
        return Tuning(
            usual.warmup if warmup is None else warmup, usual.target_accept if target_accept is None else target_accept
        )
    for option, value in (("warmup", warmup), ("target_accept", target_accept), ("progress", progress)):
        if value is not None:
            raise InputError(f"{option} is an option of NUTS. Add method='nuts', or leave it out.")
    return None


def best_fit(series: Series, plan: FitPlan) -> Fit:
    return with_advice(fit_curve(series, plan.model, plan.uncertainty, plan.basis.biology, plan.prior), plan)


def posterior(series: Series, plan: FitPlan, tuning: Tuning, progress: bool | None = None) -> Posterior:
    from srfit.recruitment.estimation._nuts import sample_curve

    drawn = sample_curve(series, plan.model, plan.uncertainty, plan.basis.biology, plan.prior, tuning, progress)
    return with_advice(drawn, plan)


def with_advice(result: Advised, plan: FitPlan) -> Advised:
    """The result with its basis, and its reference points if there is a biology for them."""
    if plan.adds_nothing:
        return result
    basis, biology = plan.basis, plan.basis.biology
    has_own_doubts = plan.uncertainty.method != "profile"
    hand_off = result.hand_off().on(recent=basis.recent, bias_correct=basis.bias_correct, f_limit=basis.f_limit)
    if basis.salmon:
        from srfit.advice.salmon._advice import SalmonAdvice

        return advised(result, basis, None, None, SalmonAdvice(hand_off.on(salmon=True)).warnings, replacing=True)
    if biology is not None and biology.selectivity is not None:
        found, settings, notices = advise(hand_off)
        return advised(result, basis, found.records(MSY_POINTS), settings, notices)
    curves = (hand_off if has_own_doubts else hand_off.without_intervals()).curves()  # This checks the basis, too.
    notices = curves.warnings if has_own_doubts else ()
    if biology is not None:
        text = "The biology has no selectivity, so there are no reference points. Give it with --selectivity."
        notices = (*notices, *biology_notices(hand_off.series, biology), Notice("no_selectivity", text))
    return advised(result, basis, None, None, notices)
