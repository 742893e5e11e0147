"""A user's model at its best likelihood."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from srfit._arguments import require_choice, require_whole_number
from srfit._errors import ConvergenceWarning, InputError, LimitWarning, Notice, announce
from srfit.compute._precision import in_float64
from srfit.engine._intervals import Interval, nll_allowance, wald_interval
from srfit.engine.integration._marginal import Linearised, Marginal
from srfit.engine.optimisers._quasi_newton import Optimum, profile
from srfit.engine.own_models._parameter_layout import element_names
from srfit.results._record import Record, read_only
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd

    from srfit.engine.own_models._model import Model

_LONGEST_PRINTED = 12


def shaped_record(found: Interval) -> Record:
    """Plain numbers for one value, and read-only arrays for many."""
    if np.ndim(found.estimate) == 0:
        return found.record()
    return Record({name: read_only(values) for name, values in found._asdict().items()}, reason=None)


def element_table(records: Mapping[str, Record], longest: float = np.inf) -> pd.DataFrame:
    import pandas as pd

    shown = {name: record for name, record in records.items() if np.size(record.estimate) <= longest}
    names = [element for name, record in shown.items() for element in element_names(name, np.shape(record.estimate))]
    columns = {
        key: np.concatenate([np.zeros(0), *(np.ravel(np.array(record[key], float)) for record in shown.values())])
        for key in Interval._fields
    }
    return pd.DataFrame(columns, names)


def require_element(name: str, elements: Collection[str]) -> None:
    """Refuse a name that is not of one number in a model."""
    if name not in elements:
        if own := [each for each in elements if each.startswith(f"{name}[")]:
            raise InputError(f"{name} has {len(own):,} values. Name one, such as {own[-1]!r}.")
        require_choice("The model's quantity", name, dict.fromkeys(each.partition("[")[0] for each in elements))


def split_report(shapes: Mapping[str, tuple[int, ...]], values: np.ndarray) -> dict[str, np.ndarray]:
    """The reported vector, on the last axis, as named arrays."""
    parts = np.split(values, np.cumsum([int(np.prod(shape)) for shape in shapes.values()]), axis=-1)
    return {
        name: part.reshape((*values.shape[:-1], *shape))
        for (name, shape), part in zip(shapes.items(), parts, strict=False)
    }


def optimum_notices(optimum: Optimum, names: Sequence[str]) -> Iterator[Notice]:
    def listed(mask: np.ndarray) -> str:
        return ", ".join(names[index] for index in np.flatnonzero(mask)[:6])

    if not optimum.stationary:
        steepest = names[int(np.argmax(np.abs(optimum.gradient) * (np.diag(optimum.covariance) != 0)))]
        text = f"The fit did not converge: the likelihood still slopes, most in {steepest}. Do not use it."
        yield Notice(
            "not_converged", f"{text} Try other starting values, a prior, or fixing that parameter.", ConvergenceWarning
        )
    if optimum.flat.any():
        yield Notice(
            "singular_hessian",
            f"The Hessian is singular: the data do not determine {listed(optimum.flat)}, so there are no standard"
            " errors. A standard deviation may be heading for zero, or parameters may do the same job. Fix one, or"
            " give it a prior.",
            ConvergenceWarning,
        )
    if optimum.at_bound.any():
        text = f"At a bound: {listed(optimum.at_bound)}. Standard errors take it as fixed there; use its profile."
        yield Notice("at_bound", text, LimitWarning)


@dataclass(frozen=True, repr=False, eq=False)
class ModelFit(Result):
    """`parameters`, `random` and `reported` map names to records of `estimate`, `se`, `lower` and `upper`.

    The standard errors of the last two include the uncertainty of the parameters, as TMB's `sdreport` does.
    """

    parameters: Record
    random: Record
    reported: Record
    nll: float
    k: int
    converged: bool
    structure: str
    """The shape that the random effects' Hessian was found to have."""
    level: float
    warnings: tuple[Notice, ...]
    _model: Model
    _marginal: Marginal
    _optimum: Optimum

    @property
    def aic(self) -> float:
        return 2 * self.nll + 2 * self.k

    @property
    def covariance(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self._optimum.covariance, *[self._model._layout.names[0]] * 2)

    def joint(self, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """The estimates and the covariance of some parameters, random effects and reported values, such as "a[3]"."""
        if not self.converged or not np.isfinite(self._optimum.covariance).all():
            raise InputError("The fit did not converge, or has no standard errors. Mend what its warnings name first.")
        table, layout, position = self.summary(), self._model._layout, self._optimum.position
        places = {
            element: (name in layout.random, place)
            for name, own in layout.places.items()
            for element, place in zip(element_names(name, own.shape), own.ravel(), strict=True)
        }
        reported = [each for name, shape in self._model._report_shapes.items() for each in element_names(name, shape)]
        linear = Linearised(*map(np.concatenate, zip(*self._marginal.linearise(position), strict=True)))
        slopes, chosen = np.zeros((len(names), len(position))), {}
        for row, name in enumerate(names):
            require_element(name, table.index)
            is_random, place = places.get(name, (False, -1))
            if name in reported:
                chosen[row] = len(self._marginal.start) + reported.index(name)
            elif is_random and place >= 0:
                chosen[row] = np.argsort(self._model._shape.order)[place]
            elif place >= 0:
                slopes[row, place] = 1
        rows, picked = list(chosen), np.array(list(chosen.values()), int)
        slopes[rows] = linear.slopes[picked]
        covariance = slopes @ self._optimum.covariance @ slopes.T
        covariance[np.ix_(rows, rows)] += self._marginal.covariance_given(position, picked)
        return table.loc[list(names), "estimate"].to_numpy(float, copy=True), covariance

    def profile(self, name: str, *, level: float | None = None) -> pd.DataFrame:
        """The nll across one parameter, such as "log_tau" or "q[1]". `attrs` hold its `lower` and `upper` bound.

        A bound is None where the likelihood never falls far enough.
        """
        import pandas as pd

        layout, allowance = self._model._layout, nll_allowance(level or self.level)
        require_choice("The parameter to profile", name, layout.names[0])
        index = layout.names[0].index(name)
        values, nll = profile(
            self._marginal, self._optimum, np.ones(self.k, bool), index, 1.5 * allowance, layout.lower, layout.upper
        ).T
        table = pd.DataFrame({name: values, "nll": nll, "delta_nll": nll - self.nll})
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

    @in_float64
    def check_laplace(self, *, draws: int = 2000, seed: int = 0) -> Record:
        """Measure the approximation by importance sampling.

        `nll_error` is the approximate less the true nll, with Monte Carlo error `nll_error_se`. `shift` is how far
        the exact likelihood would move each estimate, in standard errors.
        """
        marginal, optimum = self._marginal, self._optimum
        if not len(marginal.start) or not self.converged:
            raise InputError("Only a converged fit with random effects has an approximation to check.")
        pairs, seed = require_whole_number("draws", draws, 100) // 2, require_whole_number("seed", seed, 0)

        @jax.jit
        def log_weights(position: Any, mode: Any, factor: Any) -> Any:
            def pair(key: Any) -> Any:
                normals = jax.random.normal(key, mode.shape)
                offset = marginal.structure.draw(factor, normals)
                joint = jax.vmap(lambda sign: marginal.joint(mode + sign * offset, position, None)[0])(
                    np.array([0.0, 1.0, -1.0])
                )
                return joint[0] - joint[1:] + normals @ normals / 2

            return jax.lax.map(pair, jax.random.split(jax.random.key(seed), pairs), batch_size=50)

        def weights_at(position: np.ndarray) -> tuple[float, np.ndarray]:
            marginal(position)
            logs = np.nan_to_num(np.asarray(log_weights(position, marginal.latest_mode, marginal.factor)), nan=-np.inf)
            weights = np.exp(logs - logs.max()).mean(1)
            return float(logs.max() + np.log(weights.mean())), weights / weights.mean()

        error, weights = weights_at(optimum.position)
        se = np.sqrt(np.diag(optimum.covariance))
        slopes = [
            (weights_at(optimum.position + step)[0] - error) / step.sum() if step.any() else 0.0
            for step in np.diag(1e-3 * se)
        ]
        shifts = optimum.covariance @ slopes / np.where(se > 0, se, 1)
        names, effective = self._model._layout.names[0], 2 * pairs / np.mean(weights**2)
        notices = []
        if effective < 50:
            notices.append(
                Notice(
                    "laplace_unchecked",
                    f"The {draws:,} draws are worth only {effective:.0f}, so this check is unreliable. Compare with"
                    " NUTS.",
                )
            )
        elif np.abs(shifts).max(initial=0) > 0.25:
            worst = int(np.abs(shifts).argmax())
            text = (
                f"The Laplace approximation moves {names[worst]} by {abs(shifts[worst]):.2f} standard errors. Use"
                " NUTS on the joint density."
            )
            notices.append(Notice("laplace_inaccurate", text, ConvergenceWarning))
        announce(notices)
        shift = Record(dict(zip(names, shifts.tolist(), strict=True)))
        return Record(
            nll_error=error,
            nll_error_se=float(weights.std() / np.sqrt(pairs)),
            effective_draws=float(effective),
            shift=shift,
            warnings=tuple(notices),
        )

    def summary(self) -> pd.DataFrame:
        return element_table({**self.parameters, **self.reported, **self.random})

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Estimates": element_table({**self.parameters, **self.reported}, _LONGEST_PRINTED)}

    def _heading(self) -> list[str]:
        effects = (
            f"; {len(self._marginal.start):,} random effects, whose Hessian is {self.structure}" if self.random else ""
        )
        return [
            f"Model fit{'' if self.converged else ', NOT CONVERGED'}",
            f"nll {self.nll:.4f}, k {self.k}, AIC {self.aic:.2f}{effects}",
        ]

    def _json_fields(self) -> Mapping[str, Any]:
        return {
            name: getattr(self, name)
            for name in ("nll", "k", "aic", "converged", "structure", "level", "parameters", "random", "reported")
        }


def model_fit(model: Model, marginal: Marginal, optimum: Optimum, level: float) -> ModelFit:
    layout = model._layout
    effects, reported = marginal.linearise(optimum.position)
    effects = effects.take(np.argsort(model._shape.order))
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
        split_report(model._report_shapes, each)
        for each in (reported.value, reported.standard_error(optimum.covariance))
    )
    return ModelFit(
        Record({name: record for name, record in records.items() if name not in layout.random}),
        Record({name: records[name] for name in layout.random}),
        Record({name: shaped_record(wald_interval(own[name], own_ses[name], level)) for name in own}),
        optimum.value,
        len(optimum.position),
        optimum.converged,
        model._shape.describe(),
        level,
        tuple(optimum_notices(optimum, layout.names[0])),
        model,
        marginal,
        optimum,
    )
