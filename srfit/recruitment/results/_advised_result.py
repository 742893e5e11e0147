"""What a fit, a posterior and pooled fits share: a basis, the current curve, and reference points."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

from srfit._errors import Notice
from srfit._progress import says
from srfit.recruitment.results._current_curve import CURRENT, OF_DEPENSATION, current_names, current_records
from srfit.recruitment.results._fitted_hand_off import FittedHandOff
from srfit.recruitment.results._hand_off import Basis, ReferenceSettings, distinct
from srfit.recruitment.results._prediction import predicted_recruits
from srfit.recruitment.results._records import CurrentCurve
from srfit.recruitment.results._salmon_advice import BenchmarkParts, WithBenchmarks
from srfit.results._record import ByName, Estimate, PointEstimate
from srfit.results._result import Result
from srfit.results._tables import estimates_table, estimates_text, noted, reason_notes, shown_estimates, table_text

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from srfit.recruitment.uncertainty._interval_options import IntervalMethod

_OF_THE_ANCHOR = ("log_alpha", "log_r0", *CURRENT, *OF_DEPENSATION)


@dataclass(frozen=True, repr=False, eq=False)
class AdvisedResult(Result, WithBenchmarks):
    reference_points: ByName[PointEstimate] | None = field(default=None, kw_only=True)
    """Fmsy, Bmsy and MSY, where biology was given."""
    reference_settings: ReferenceSettings | None = field(default=None, kw_only=True)
    _basis: Basis = field(default=Basis(), kw_only=True)

    @abstractmethod
    def hand_off(self) -> FittedHandOff:
        """The curves, basis and warnings that reference points, status, simulations and plots are built on."""

    @property
    @abstractmethod
    def _estimates(self) -> Mapping[str, Estimate]:
        """The model's own."""

    @cached_property
    def salmon_advice(self) -> BenchmarkParts | None:
        if not self._basis.salmon:
            return None
        # Benchmarks are of a later layer, which loads when it is asked for, as for `plot` and `write`.
        return import_module("srfit.advice.salmon._advice").SalmonAdvice(self.hand_off())

    @property
    def _points(self) -> dict[str, PointEstimate]:
        return dict(self.reference_points or self.benchmarks or {})

    @property
    def current(self) -> CurrentCurve:
        """The curve behind the reference points: its `brood_years`, `alpha`, `steepness`, `r0` and `max_recruits`.

        It has the recent alpha and any bias correction, which `derived` has not.
        """
        records = {name: partial(self._current_record, name) for name in self._current_names}
        return CurrentCurve(brood_years=list(self.hand_off().brood_years), **records)

    @property
    @abstractmethod
    def seed(self) -> int: ...

    @says("Predicting recruits")
    def predict(
        self,
        ssb: ArrayLike,
        *,
        new_year_class: bool = False,
        level: float | None = None,
        interval: IntervalMethod | None = None,
        recent: int | None = None,
        bias_correct: bool | None = None,
    ) -> pd.DataFrame:
        """Recruits at each SSB, on the current curve, with an interval. An option left out is the result's own.

        Parameters
        ----------
        ssb
            One value or many, in the series' units.
        new_year_class
            False gives the interval of the curve. True gives that of one new year class, which also varies about the
            curve by sigma and by the next step of any walk. AR(1) errors have their long-run spread.
        level
            The intervals' probability.
        interval
            For a fit, how the curve's interval is made, as in `srfit.fit`.
        recent
            Where alpha varies, use its mean over this many of the last brood years.
        bias_correct
            Give mean recruits, and not the median, by multiplying by exp(sigma^2 / 2).

        Returns
        -------
        A table by `ssb` of `estimate`, `lower` and `upper`. Its `attrs` hold the basis and the warnings.

        Examples
        --------
        >>> fit = srfit.fit(srfit.example()[0])
        >>> curve = fit.predict([50, 100])
        >>> year_class = fit.predict(100, new_year_class=True)
        """
        source = self.hand_off().on(recent=recent, bias_correct=bias_correct, level=level, interval=interval)
        return predicted_recruits(source, ssb, new_year_class, self.seed)

    @property
    def _current_names(self) -> tuple[str, ...]:
        return current_names(self.hand_off().problems[0], self._basis.salmon)

    def _current_record(self, name: str) -> PointEstimate:
        return self._current_records[name]

    @cached_property
    def _current_records(self) -> Mapping[str, PointEstimate]:
        source = self.hand_off()
        if source.basis.biology is not None and source.basis.biology.n_draws:
            source = source.with_draws()
        return current_records(source.problems[0], source.curves(), self._basis.salmon)

    @property
    def derived_at(self) -> str | None:
        """Where alpha varies, the place that the parameter log alpha and all that is derived from it belong to."""
        model = self.hand_off().problems[0].model
        if model.markov or model.walk == "beta":
            return "low state" if model.markov else "start"
        if model.walk or model.regimes:
            return model.steepness_at
        return "mean covariates" if model.covariates else None

    @property
    def _anchor_label(self) -> str | None:
        """What sets the model's own alpha apart from the current one, if anything does."""
        return self.derived_at or ("median" if self._basis.bias_correct else None)

    @property
    def _current_rows(self) -> dict[str, Estimate]:
        if self._anchor_label is None:  # The model's own estimates know no threshold of collapse for salmon.
            extra = [name for name in OF_DEPENSATION[1:] if self._basis.salmon and name in self._current_names]
            return {name: self._current_records[name] for name in extra}
        problem = self.hand_off().problems[0]
        lacks = {
            "alpha": problem.model.flat,
            "steepness": problem.biology is None or problem.structure.curve.steepness is None,
            "r0": problem.biology is None,
        }
        return {name: self._current_records[name] for name in self._current_names if not lacks.get(name)}

    def shown_estimates(self) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
        """The printed records by their labels: those of the model, and those of the current curve."""
        form = self.hand_off().problems[0].model
        hidden = ["log_sigma", "log_tau", "log_tau_beta", "log_tau_ssb", "log_r0"]
        hidden += ["log_alpha", "log_beta", "alpha", "beta"] * form.flat
        place = self._anchor_label
        places = dict.fromkeys(_OF_THE_ANCHOR, place) | dict.fromkeys(("log_beta", "beta") * form.beta_walks, "start")
        model = {
            f"{name} ({places[name]})" if places.get(name) else name: record
            for name, record in self._estimates.items()
            if name not in hidden
        }
        if place is None:
            return model | self._current_rows, {}
        return model, {f"{name} (current)": record for name, record in self._current_rows.items()}

    def summary(self) -> pd.DataFrame:
        """Every parameter, derived quantity and reference point, with its standard error and interval."""
        current = {f"current_{name}": record for name, record in self._current_rows.items()}
        table = estimates_table({**self._estimates, **current, **self._points})
        return noted(table, " ".join(self._basis_notes()), self.warnings)

    def _shown_by_title(self) -> dict[str, dict[str, Estimate]]:
        model, current = self.shown_estimates()
        points, kind = self._points, "benchmarks" if self._basis.salmon else "reference points"
        if not current:
            return {"Estimates": model | points}
        title = f"The current curve{f' and its {kind}' * bool(points)}"
        return {"Estimates": model, title: current | points}

    def _tables(self) -> dict[str, pd.DataFrame]:
        own = {title: shown_estimates(records) for title, records in self._shown_by_title().items()}
        return own | self._salmon_tables()

    def _salmon_tables(self) -> dict[str, pd.DataFrame]:
        return {} if self.salmon_advice is None else self.salmon_advice.tables()

    def _table_texts(self, width: int) -> list[str]:
        own = [estimates_text(records, width) for records in self._shown_by_title().values()]
        return own + [table_text(table, width) for table in self._salmon_tables().values()]

    def _basis_notes(self) -> list[str]:
        source, notes = self.hand_off(), []
        if self._anchor_label is not None:
            model = source.problems[0].model
            anchor = model.anchor or ("one year before the first pair" if model.beta_walks else None)
            own = (
                f"is that {anchor}{f' ({self.derived_at})' * (not model.markov)}"
                if anchor
                else "gives median recruitment"
            )
            notes.append(
                f"The model's own {'beta' if model.varying == 'beta' else 'alpha'}, with all that follows from it,"
                f" {own}. The current curve has {source.whose_alpha} and {source.centre} recruitment."
            )
            if model.beta_walks and model.varying != "beta":
                notes.append("Its own beta is that one year before the first pair (start).")
        if (settings := self.reference_settings or self.benchmark_settings) is not None:
            notes.append(settings.basis)
        if (biology := source.basis.biology) is not None and biology.label not in "".join(notes):
            notes.append(f"Biology: {biology.label}.")
        return notes

    def _footnotes(self) -> list[str]:
        model, current = self.shown_estimates()
        of_salmon = [] if self.salmon_advice is None else self.salmon_advice.notes()
        return [*reason_notes(model | current | self._points), *self._basis_notes(), *of_salmon]


Advised = TypeVar("Advised", bound=AdvisedResult)


def advised(
    result: Advised,
    basis: Basis,
    points: ByName[PointEstimate] | None,
    settings: ReferenceSettings | None,
    notices: Iterable[Notice],
    *,
    replacing: bool = False,
) -> Advised:
    """The result with its basis, and the reference points on it. The notices join its own, or are `replacing` them."""
    result = copy.copy(result)  # A copy keeps what has been computed.
    vars(result).pop("_current_records", None)
    for made_on_the_basis in ("salmon_advice", "spawner_error_effect"):
        vars(result).pop(made_on_the_basis, None)
    warnings = distinct(() if replacing else result.warnings, notices)
    vars(result).update(_basis=basis, reference_points=points, reference_settings=settings, warnings=warnings)
    return result
