"""A user's model at its best likelihood."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import ConvergenceWarning, InputError, Notice, announce
from srfit._progress import says
from srfit.engine._intervals import nll_allowance, wald_interval
from srfit.engine.integration._marginal import Linearised, Marginal
from srfit.engine.optimisers._optimum_notices import optimum_notices
from srfit.engine.optimisers._quasi_newton import Optimum, profile
from srfit.engine.own_models._elements import (
    LONGEST_PRINTED,
    ShapedEstimate,
    element_table,
    require_element,
    shaped_record,
    split_report,
)
from srfit.engine.own_models._joint_likelihood import JointLikelihood
from srfit.engine.own_models._laplace_check import LaplaceCheck, laplace_check
from srfit.engine.own_models._marginal_likelihood import MarginalLikelihood
from srfit.engine.own_models._parameter_layout import element_names
from srfit.results._json import Reportable
from srfit.results._record import ByName
from srfit.results._result import Result
from srfit.results._tables import printed_whole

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
    structure: str
    """The shape that the random effects' Hessian was found to have."""
    level: float
    warnings: tuple[Notice, ...]
    _joint: JointLikelihood
    _order: np.ndarray
    """Of the random effects in the marginal."""
    _marginal: Marginal[None]
    _optimum: Optimum

    @property
    def aic(self) -> float:
        """Akaike's criterion, of the marginal likelihood."""
        return 2 * self.nll + 2 * self.k

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the estimated parameters, with their names on both axes."""
        import pandas as pd

        return printed_whole(pd.DataFrame(self._optimum.covariance, *[self._joint.layout.names[0]] * 2))

    @says("Working out the covariance")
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
        if not self.converged or not np.isfinite(self._optimum.covariance).all():
            raise InputError("The fit did not converge, or has no standard errors. Mend what its warnings name first.")
        table, layout, position = self.summary(), self._joint.layout, self._optimum.position
        places = {
            element: (name in layout.random, place)
            for name, own in layout.places.items()
            for element, place in zip(element_names(name, own.shape), own.ravel(), strict=True)
        }
        reported = [each for name, shape in self._joint.report_shapes.items() for each in element_names(name, shape)]
        linear = Linearised(*map(np.concatenate, zip(*self._marginal.linearise(position), strict=True)))
        slopes, chosen = np.zeros((len(names), len(position))), {}
        for row, name in enumerate(names):
            require_element(name, table.index)
            is_random, place = places.get(name, (False, -1))
            if name in reported:
                chosen[row] = len(self._marginal.start) + reported.index(name)
            elif is_random and place >= 0:
                chosen[row] = np.argsort(self._order)[place]
            elif place >= 0:
                slopes[row, place] = 1
        rows, picked = list(chosen), np.array(list(chosen.values()), int)
        slopes[rows] = linear.slopes[picked]
        covariance = slopes @ self._optimum.covariance @ slopes.T
        covariance[np.ix_(rows, rows)] += self._marginal.covariance_given(position, picked)
        return table.loc[list(names), "estimate"].to_numpy(float, copy=True), covariance

    @says("Profiling the likelihood")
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
        import pandas as pd

        layout, allowance = self._joint.layout, nll_allowance(level or self.level)
        require_choice("The parameter to profile", name, layout.names[0])
        index = layout.names[0].index(name)
        values, nll = profile(
            self._marginal, self._optimum, np.ones(self.k, bool), index, 1.5 * allowance, layout.lower, layout.upper
        ).T
        table = printed_whole(pd.DataFrame({name: values, "nll": nll, "delta_nll": nll - self.nll}))
        if nll.min() < self.nll - 1e-4:
            announce(
                [
                    Notice(
                        "better_optimum",
                        f"The profile found a better fit at {name} = {values[nll.argmin()]:.6g}. Start there.",
                        ConvergenceWarning,
                    )
                ]
            )
        roots, inside = np.sqrt(np.maximum(nll - self.nll, 0)), np.flatnonzero(nll <= self.nll + allowance)
        for key, last, step, bound in (
            ("lower", inside[0], -1, layout.lower[index]),
            ("upper", inside[-1], 1, layout.upper[index]),
        ):
            if 0 <= last + step < len(nll):
                table.attrs[key] = float(
                    np.interp(np.sqrt(allowance), roots[[last, last + step]], values[[last, last + step]])
                )
            else:
                table.attrs[key] = float(bound) if values[last] == bound else None
        return table

    @says("Checking the Laplace approximation")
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
        if not len(self._marginal.start) or not self.converged:
            raise InputError("Only a converged fit with random effects has an approximation to check.")
        return laplace_check(self._marginal, self._optimum, self._joint.layout.names[0], draws, seed)

    def summary(self) -> pd.DataFrame:
        """`estimate`, `se`, `lower` and `upper` of every parameter, reported value and random effect."""
        return element_table({**self.parameters, **self.reported, **self.random})

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Estimates": element_table({**self.parameters, **self.reported}, LONGEST_PRINTED)}

    def _heading(self) -> list[str]:
        effects = (
            f"; {len(self._marginal.start):,} random effects, whose Hessian is {self.structure}" if self.random else ""
        )
        return [
            f"Model fit{'' if self.converged else ', NOT CONVERGED'}",
            f"nll {self.nll:.4f}, k {self.k}, AIC {self.aic:.2f}{effects}",
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {
            name: getattr(self, name)
            for name in ("nll", "k", "aic", "converged", "structure", "level", "parameters", "random", "reported")
        }


def model_fit(likelihood: MarginalLikelihood, start: np.ndarray, level: float) -> ModelFit:
    marginal, optimum, effects, reported = likelihood.maximise(start)
    layout, shape = likelihood.layout, likelihood.shape
    errors = np.where(optimum.at_bound, np.nan, np.sqrt(np.diag(optimum.covariance)))
    values, ses = (
        layout.named(effects.value, optimum.position),
        layout.named(effects.standard_error(optimum.covariance), errors),
    )
    records = {
        name: shaped_record(wald_interval(values[name], np.where(layout.places[name] < 0, np.nan, ses[name]), level))
        for name in values
    }
    own, own_ses = (
        split_report(likelihood.joint.report_shapes, each)
        for each in (reported.value, reported.standard_error(optimum.covariance))
    )
    return ModelFit(
        ByName({name: record for name, record in records.items() if name not in layout.random}),
        ByName({name: records[name] for name in layout.random}),
        ByName({name: shaped_record(wald_interval(own[name], own_ses[name], level)) for name in own}),
        optimum.value,
        len(optimum.position),
        optimum.converged,
        shape.describe(),
        level,
        tuple(optimum_notices(optimum, layout.names[0])),
        likelihood.joint,
        shape.order,
        marginal,
        optimum,
    )
