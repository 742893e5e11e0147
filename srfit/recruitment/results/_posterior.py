"""Draws from the posterior of a stock-recruit model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from srfit.engine._intervals import Interval, draw_interval
from srfit.engine.sampling._mixing import ChainDiagnostics, mixing_line
from srfit.recruitment.model._likelihood import beta_effect
from srfit.recruitment.model._scaled_data import EXPONENT, Parameters
from srfit.recruitment.results._curve_result import CurveResult
from srfit.recruitment.results._fitted_hand_off import DrawnHandOff
from srfit.recruitment.results._records import AlphaPath, PosteriorSettings
from srfit.recruitment.uncertainty._bootstrap import CurveDraws
from srfit.recruitment.uncertainty._interval_options import Tuning
from srfit.recruitment.uncertainty._quantities import (
    EXPONENTIALS,
    NO_PEAK,
    curve_of,
    curve_quantities,
    in_user_units,
    parameter_names,
)
from srfit.results._json import Reportable
from srfit.results._record import ByName, Estimate, read_only

if TYPE_CHECKING:
    from srfit.data._biology import Biology
    from srfit.engine.sampling._arviz import ArvizData
    from srfit.engine.sampling._priors import Prior


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Posterior(CurveResult):
    """Draws by NUTS, as `srfit.sample` returns them.

    `parameters` and `derived` hold each quantity's median (`estimate`), standard deviation (`se`) and central
    interval. `draws` maps the same names to chains x draws, and `path_draws` is log alpha as chains x draws x
    the brood years of `path`.
    """

    method: ClassVar[str] = "nuts"
    interval: ClassVar[str] = "posterior"
    diagnostics: ChainDiagnostics
    prior_distributions: Mapping[str, Prior]
    curve_draws: CurveDraws
    sample_stats: Mapping[str, np.ndarray]
    tuning: Tuning

    @property
    def priors(self) -> ByName[str]:
        return ByName({name: str(prior) for name, prior in self.prior_distributions.items()})

    @property
    def settings(self) -> PosteriorSettings:
        return PosteriorSettings(
            **{**super().settings, "interval": self.interval}, chains=self._chains, **vars(self.tuning)
        )

    @property
    def _chains(self) -> int:
        return len(self.sample_stats["diverging"])

    def _by_chain(self, values: np.ndarray) -> np.ndarray:
        return read_only(values.reshape(self._chains, -1, *values.shape[1:]))

    @cached_property
    def draws(self) -> ByName[np.ndarray]:
        named = in_user_units(self.problem, self.curve_draws.values.T)
        curve = curve_quantities(
            self.problem, named["log_alpha"], named["log_beta"], self.curve_draws.values[:, EXPONENT]
        )
        with np.errstate(over="ignore"):
            plain = {name: np.exp((named | curve)[log]) for name, log in EXPONENTIALS.items() if log in named | curve}
        return ByName({name: self._by_chain(values) for name, values in (named | plain | curve).items()})

    @cached_property
    def _log_alpha_path(self) -> np.ndarray:
        values = self.curve_draws.values[:, None]
        log_alpha = curve_of(self.problem, self.curve_draws.level_path, values[..., 1], values[..., EXPONENT])[0]
        return log_alpha + (np.inf if self.problem.model.flat else 0.0)

    @property
    def path_draws(self) -> np.ndarray:
        return self._by_chain(self._log_alpha_path[:, self.problem.years_with_alpha])

    def _record(self, name: str) -> Estimate:
        found, reason = draw_interval(self.draws[name].ravel(), self.level), None
        if self.problem.model.fixed_alpha and name in (
            "steepness",
            *["log_alpha", "alpha"] * self.problem.model.alpha_is_given,
        ):
            found, reason = found._replace(se=np.array(np.nan)), "fixed by the steepness that was given"
        elif name == "max_recruits" and np.isinf(found.upper) and not self.problem.model.flat:
            reason = NO_PEAK if np.isinf(found.lower) else f"in some draws {NO_PEAK}"
        elif self.problem.model.flat and np.isinf(found.estimate):
            reason = "no finite estimate at the limit beta_infinite"
        elif np.isinf(found.lower) or (name == "collapse_ssb" and np.isinf(found.upper)):
            reason = "in some draws the stock cannot replace itself even with no fishing"
        return found.record(reason)

    @cached_property
    def parameters(self) -> ByName[Estimate]:
        return ByName({name: self._record(name) for name in parameter_names(self.problem)})

    @cached_property
    def derived(self) -> ByName[Estimate]:
        return ByName({name: self._record(name) for name in self.draws if name not in self.parameters})

    @cached_property
    def path(self) -> AlphaPath:
        of_beta = beta_effect(self.problem.structure, *self._shapes, self.curve_draws.hidden_path)
        log_recruits = self.curve_draws.level_path + np.asarray(of_beta) + self.problem.log_recruit_scale
        return self._path_record(*(draw_interval(each, self.level) for each in (self._log_alpha_path, log_recruits)))

    @property
    def _shapes(self) -> tuple[np.ndarray, np.ndarray]:
        """Columns of each draw's crowding and exponent."""
        values = self.curve_draws.values[:, None]
        return np.exp(values[..., 1]), values[..., EXPONENT]

    @cached_property
    def hidden_path(self) -> np.ndarray:
        paths = self.curve_draws.hidden_path
        return paths.mean(0) if self.problem.model.markov else np.median(np.atleast_2d(paths), 0)

    def _hidden_interval(self) -> Interval[np.ndarray]:
        start = self.draws["log_beta"].reshape(-1, 1) if self.problem.model.beta_walks else 0.0
        return draw_interval(start + self.curve_draws.hidden_path, self.level)

    @property
    def log_expected(self) -> np.ndarray:
        """Draws x pairs of the curve's log recruits, in the kernels' units."""
        problem = self.problem
        return self.curve_draws.level_path[:, problem.steps] + self.curve_draws.log_shapes(problem)

    @cached_property
    def fitted(self) -> np.ndarray:
        """Each pair's median recruits on the curve."""
        return read_only(np.exp(np.median(self.log_expected, axis=0) + self.problem.log_recruit_scale))

    @property
    def central_values(self) -> Parameters:
        return Parameters.from_values(np.median(self.curve_draws.values, axis=0))

    def hand_off(self) -> DrawnHandOff:
        """The curves, basis and warnings that reference points, status, simulations and plots are built on."""
        return DrawnHandOff(
            **self._hand_off_fields(), method="posterior", limits=self.limits, draws=(self.curve_draws,)
        )

    def to_arviz(
        self, biology: Biology | None = None, *, recent: int | None = None, bias_correct: bool | None = None
    ) -> ArvizData:
        """The draws for ArviZ, ready for `az.summary`, `az.loo`, `az.compare` and predictive checks.

        Parameters
        ----------
        biology
            For `f_msy`, `b_msy` and `msy` in each draw. It is the posterior's own if that has one.
        recent, bias_correct
            As in `srfit.reference_points`.

        Returns
        -------
        `InferenceData` with ArviZ 0.23, and a `DataTree` from 1.0. `log_likelihood` holds the log density of each
        pair's recruits given all the other pairs, which is what leave-one-out needs where a walk or AR(1) errors link
        the years. `posterior_predictive` holds a draw from each of those densities.

        Examples
        --------
        >>> import arviz as az
        >>> series, biology = srfit.example()
        >>> data = srfit.sample(series).to_arviz(biology)
        >>> table = az.summary(data, var_names=["f_msy"])
        >>> score = az.loo(data)
        """
        # Reference points are of a later layer, which loads when it is asked for, as for `plot` and `write`.
        return import_module("srfit.saving._arviz").inference_data(self, biology, recent, bias_correct)

    @property
    def method_notes(self) -> list[str]:
        return [
            "Priors: " + "; ".join(f"{name} ~ {prior}" for name, prior in self.priors.items()),
            mixing_line(self.diagnostics, self.uncertainty.draws, self.seed),
            f"Medians and {100 * self.level:g}% central intervals",
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        own = {name: getattr(self, name) for name in ("interval", "priors", "diagnostics")}
        return {**super()._json_fields(), "nll": None, "aic": None, **own}
