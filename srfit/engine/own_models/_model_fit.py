"""A user's model at its best likelihood."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_whole_number
from srfit._errors import InputError, Notice
from srfit._progress import says
from srfit.compute._blas import one_blas_thread
from srfit.engine.integration._marginal import Linearised
from srfit.engine.own_models import _bias_correction
from srfit.engine.own_models._elements import (
    LONGEST_PRINTED,
    ShapedEstimate,
    all_elements,
    element_table,
    require_element,
)
from srfit.engine.own_models._joint_draws import DrawSettings, ModelDraws, joint_draws
from srfit.engine.own_models._model_profile import profile_table
from srfit.engine.own_models.checks._consistency import ConsistencyCheck, consistency_check
from srfit.engine.own_models.checks._laplace_check import LaplaceCheck, laplace_check
from srfit.engine.own_models.checks._residuals import ModelResiduals, one_step_residuals
from srfit.engine.own_models.likelihood._marginal_likelihood import MarginalLikelihood, Maximum
from srfit.engine.own_models.likelihood._parameter_layout import element_names, few
from srfit.engine.own_models.simulation._simulator import Simulated, Simulator
from srfit.engine.own_models.simulation._study import run_study
from srfit.engine.own_models.simulation._study_result import SimulationStudy, study_settings
from srfit.results._json import Reportable
from srfit.results._record import ByName
from srfit.results._result import Result
from srfit.results._tables import noted, printed_whole

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class ModelFit(Result):
    """`parameters`, `random` and `reported` map names to records of `estimate`, `se`, `lower` and `upper`.

    The standard errors of the last two include the uncertainty of the parameters, as TMB's `sdreport` does.
    """

    parameters: ByName[ShapedEstimate]
    random: ByName[ShapedEstimate]
    reported: ByName[ShapedEstimate]
    nll: float
    k: int
    """How many parameters were estimated."""
    converged: bool
    """Whether it is at an optimum that determines every parameter."""
    flat: tuple[str, ...]
    """The parameters that the data do not determine."""
    structure: str
    """The shape that the random effects' Hessian was found to have."""
    level: float
    warnings: tuple[Notice, ...]
    _likelihood: MarginalLikelihood
    _found: Maximum

    @property
    def aic(self) -> float:
        """Akaike's criterion, of the marginal likelihood."""
        return 2 * self.nll + 2 * self.k

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the estimated parameters, with their names on both axes."""
        import pandas as pd

        optimum = self._found.optimum
        covariance = np.where(optimum.flat | optimum.flat[:, None], np.nan, optimum.covariance)
        return printed_whole(pd.DataFrame(covariance, *[self._likelihood.layout.names[0]] * 2))

    def _usable(self) -> Maximum:
        if not self._found.is_usable:
            raise InputError("The fit did not converge, or has no standard errors. Mend what its warnings name first.")
        return self._found

    @says("Working out the covariance")
    @one_blas_thread()
    def joint(self, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """The estimates and the covariance of some parameters, random effects and reported values.

        Parameters
        ----------
        names
            Each of one number, such as "log_tau" or "a[3]".

        Returns
        -------
        tuple
            The estimates and their covariance matrix, in the order of `names`.

        Examples
        --------
        >>> from srfit.engine import Model
        >>> recruits = srfit.example()[0].pairs.recruits
        >>> model = Model(lambda p, y: ((y - p.mean) ** 2).sum() / (2 * y.var()), {"mean": 50.0}, recruits)
        >>> estimates, covariance = model.fit().joint(["mean"])
        """
        found, table, layout = self._usable(), self.summary(), self._likelihood.layout
        marginal, position = found.marginal, found.optimum.position
        places = {
            element: (name in layout.random, place)
            for name, own in layout.places.items()
            for element, place in zip(element_names(name, own.shape), own.ravel(), strict=True)
        }
        reported = all_elements(self._likelihood.joint.report_shapes)
        linear = Linearised(*map(np.concatenate, zip(*marginal.linearise(position), strict=True)))
        slopes, chosen = np.zeros((len(names), len(position))), {}
        for row, name in enumerate(names):
            require_element(name, table.index)
            is_random, place = places.get(name, (False, -1))
            if name in reported:
                kind, place = found.reported, reported.index(name)
                chosen[row] = len(marginal.start) + place
            elif is_random and place >= 0:
                kind, chosen[row] = found.effects, np.argsort(found.shape.order)[place]
            elif place >= 0:
                kind, slopes[row, place] = found.parameters, 1
            if place >= 0 and kind.depends_on_flat[place]:
                raise InputError(
                    f"{name} has no standard error, for the data do not determine {few(list(self.flat))}. Leave it out,"
                    " or fix that parameter and fit again."
                )
        rows, picked = list(chosen), np.array(list(chosen.values()), int)
        slopes[rows] = linear.slopes[picked]
        covariance = slopes @ found.optimum.covariance @ slopes.T
        covariance[np.ix_(rows, rows)] += marginal.covariance_given(position, picked)
        return table.loc[list(names), "estimate"].to_numpy(float, copy=True), covariance

    @says("Profiling the likelihood")
    @one_blas_thread()
    def profile(self, name: str, *, level: float | None = None) -> pd.DataFrame:
        """The nll across one parameter, with the others at their best.

        Parameters
        ----------
        name
            An estimated parameter, such as "log_tau" or "q[1]".
        level
            Of the interval. By default, the fit's.

        Returns
        -------
        DataFrame
            The parameter, `nll` and `delta_nll`. Its `attrs` hold the interval's `lower` and `upper` bound. A bound
            is None where the likelihood never falls far enough.

        Examples
        --------
        >>> from srfit.engine import Model
        >>> recruits = srfit.example()[0].pairs.recruits
        >>> model = Model(lambda p, y: ((y - p.mean) ** 2).sum() / (2 * y.var()), {"mean": 50.0}, recruits)
        >>> upper = model.fit().profile("mean").attrs["upper"]
        """
        return profile_table(self._found, self._likelihood.layout, name, level or self.level)

    @says("Checking the Laplace approximation")
    @one_blas_thread()
    def check_laplace(self, *, draws: int = 2000, seed: int = 0) -> LaplaceCheck:
        """Measure the Laplace approximation by importance sampling, and warn if it matters.

        Parameters
        ----------
        draws
            How many sets of random effects to draw, at least 100.
        seed
            Of the draws.

        Returns
        -------
        LaplaceCheck
            `nll_error` is the approximate less the true nll, with Monte Carlo error `nll_error_se`. `shift` is how
            far the exact likelihood would move each estimate, in standard errors.

        Examples
        --------
        >>> from jax.scipy.stats import norm
        >>> from srfit.engine import Model
        >>> def nll(p, y):
        ...     return -norm.logpdf(p.u, p.mean, 30.0).sum() - norm.logpdf(y, p.u, 10.0).sum()
        >>> recruits = srfit.example()[0].pairs.recruits
        >>> fit = Model(nll, {"mean": 50.0, "u": recruits}, recruits, random="u").fit()
        >>> error = fit.check_laplace(draws=100).nll_error
        """
        found = self._found
        if not len(found.marginal.start) or not found.is_usable:
            raise InputError("Only a converged fit with random effects has an approximation to check.")
        return laplace_check(found.marginal, found.optimum, self._likelihood.layout.names[0], draws, seed)

    @says("Checking the Laplace approximation")
    @one_blas_thread()
    def check_consistency(self, *, rounds: int = 1000, seed: int = 0) -> ConsistencyCheck:
        """Simulate from the fit, and test that the score has a mean of zero, as TMB's `checkConsistency` does.

        The score is the slope of the log likelihood at the true parameters. The function must use `observe`.

        Parameters
        ----------
        rounds
            How many data sets to simulate, at least five for each parameter.
        seed
            Of the random numbers.

        Returns
        -------
        ConsistencyCheck
            The `p_value` of the test, and for each of the `parameters` the `bias` that the approximation gives it.

        Examples
        --------
        >>> p_value = srfit.model_example().fit().check_consistency(rounds=100).p_value
        """
        rounds, seed = require_whole_number("rounds", rounds, 10), require_whole_number("seed", seed, 0)
        return consistency_check(self._likelihood, self._usable(), rounds, seed, self.warnings)

    @says("Simulating")
    @one_blas_thread()
    def simulate(self, *, conditional: bool = False, seed: int | None = None) -> Simulated:
        """Draw new random effects and observations at the estimates. The function must use `observe`.

        Parameters
        ----------
        conditional
            Keep the fitted random effects, and draw only the observations.
        seed
            Of the random numbers. By default each call has a new one.

        Returns
        -------
        Simulated
            The new `data`, for `Model.with_data`; the `random` effects and `reported` values behind them; the `seed`.

        Examples
        --------
        >>> recruits = srfit.model_example().fit().simulate(seed=1).data["recruits"]
        """
        return self._simulator(conditional).simulate(seed)

    def _simulator(self, conditional: bool) -> Simulator:
        found = self._usable()
        return Simulator(self._likelihood.joint, found.optimum.position, found.effects.value, conditional)

    @says("Simulating and refitting")
    @one_blas_thread()
    def simulation_study(
        self,
        *,
        rounds: int = 1000,
        conditional: bool = False,
        seed: int = 0,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SimulationStudy:
        """Take the estimates as the truth, simulate many data sets, refit each, and tabulate bias and coverage.

        Each refit starts at the truth, or for a `flat` parameter at its start. The function must use `observe`.

        Parameters
        ----------
        rounds
            How many data sets.
        conditional
            Keep the fitted random effects in every round, and draw only the observations.
        seed
            Of the random numbers.
        executor
            Where to run the chunks of rounds, such as a Dask client's executor. The results are the same without.
        progress
            Whether to show a progress bar. By default there is one in a terminal or a notebook.

        Returns
        -------
        SimulationStudy
            The table as `summary()`, how many rounds had each of the `outcomes`, and every round's `estimates`.

        Examples
        --------
        >>> table = srfit.model_example().fit().simulation_study(rounds=20).summary()
        """
        settings, optimum = study_settings(rounds, conditional, seed, self.level), self._found.optimum
        # A search that started far out on a plateau or a ridge would have no slope to follow.
        start = np.where(optimum.flat, self._likelihood.layout.start, optimum.position)
        return run_study(
            self._likelihood, self._simulator(conditional), start, settings, executor, progress, self.warnings
        )

    @says("Working out the residuals")
    @one_blas_thread()
    def residuals(self, *, times: Mapping[str, ArrayLike] | None = None, seed: int = 0) -> ModelResiduals:
        """One-step-ahead quantile residuals, as TMB's `oneStepPredict` gives. The function must use `observe`.

        Each says where an observation lies in its distribution given all before it, as a standard normal value.

        Parameters
        ----------
        times
            For each observed entry, the time of each of its rows, such as the years. By default the observations go
            row by row, or one entry after another if the entries differ in length.
        seed
            Of the random part of a count's residual.

        Returns
        -------
        ModelResiduals
            For each of the `entries`, the `residual` of each value and the `tests` of them. It has a `plot()`.

        Examples
        --------
        >>> residuals = srfit.model_example().fit().residuals().entries.recruits.residual
        """
        seed = require_whole_number("seed", seed, 0)
        return one_step_residuals(self._likelihood.joint, self._usable(), times, seed, self.warnings)

    @says("Drawing from the fit")
    @one_blas_thread()
    def draw(self, *, draws: int = 4000, seed: int = 0) -> ModelDraws:
        """Draw parameters and random effects from the normal distribution with TMB's `jointPrecision`.

        The reported values are worked out from each draw, so their intervals can be skewed.

        Parameters
        ----------
        draws
            How many, at least 10.
        seed
            Of the random numbers.

        Returns
        -------
        ModelDraws
            The `draws`, and the `estimates` that sum them up. `srfit.model_curve` takes it to reference points.

        Examples
        --------
        >>> alphas = srfit.model_example().fit().draw().draws.last_alpha
        """
        draws, seed = require_whole_number("draws", draws, 10), require_whole_number("seed", seed, 0)
        settings = DrawSettings(draws=draws, seed=seed, level=self.level)
        return joint_draws(self._likelihood.joint, self._usable(), settings, self.warnings)

    @says("Correcting the bias")
    @one_blas_thread()
    def bias_corrected(self) -> pd.DataFrame:
        """The mean of each reported value over the random effects, as TMB's `sdreport(bias.correct = TRUE)` gives it.

        Returns
        -------
        DataFrame
            The `estimate` at the random effects' mode, the `corrected` value, and the estimate's `se`.

        Examples
        --------
        >>> mean = srfit.model_example().fit().bias_corrected().loc["last_alpha", "corrected"]
        """
        table = _bias_correction.bias_corrected(self._likelihood.joint, self._usable())
        return noted(table, _bias_correction.BASIS, self.warnings)

    def summary(self) -> pd.DataFrame:
        """`estimate`, `se`, `lower` and `upper` of every parameter, reported value and random effect."""
        return element_table({**self.parameters, **self.reported, **self.random})

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Estimates": element_table({**self.parameters, **self.reported}, LONGEST_PRINTED)}

    def _heading(self) -> list[str]:
        count = len(self._found.marginal.start)
        effects = f"; {count:,} random effects, whose Hessian is {self.structure}" if self.random else ""
        doubt = f", with {few(list(self.flat))} not determined" if self._found.is_usable else ", NOT CONVERGED"
        return [
            f"Model fit{'' if self.converged else doubt}",
            f"nll {self.nll:.4f}, k {self.k}, AIC {self.aic:.2f}{effects}",
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        names = ("nll", "k", "aic", "converged", "flat", "structure", "level", "parameters", "random", "reported")
        return {name: getattr(self, name) for name in names}
