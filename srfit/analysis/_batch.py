"""The result of fitting many stocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

from srfit._errors import Notice, SrfitError
from srfit.advice.points._advise import basis_settings
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.recruitment.estimation._pending_fits import PendingFit
from srfit.recruitment.results._current_curve import OF_DEPENSATION
from srfit.recruitment.results._fit import Fit
from srfit.results._json import Reportable, json_document
from srfit.results._record import ByName
from srfit.results._result import Result
from srfit.results._tables import noted

if TYPE_CHECKING:
    import pandas as pd

    from srfit.recruitment.results._posterior import Posterior

Outcome: TypeAlias = "Fit | PendingFit | Posterior | SrfitError"
Fitted = TypeVar("Fitted", bound="Fit | Posterior", covariant=True)


class _FitsByName(ByName[Fitted]):
    """It holds pending fits, and hands out their results."""

    __slots__ = ()

    def __init__(self, outcomes: Mapping[str, Fitted | PendingFit | SrfitError]) -> None:
        fitted = {name: each for name, each in outcomes.items() if not isinstance(each, SrfitError)}
        object.__setattr__(self, "_items", fitted)

    def __contains__(self, key: object) -> bool:
        return key in self._items

    def __getitem__(self, key: str) -> Fitted:
        held = self._items[key]
        return self._items[key].fit if isinstance(held, PendingFit) else held


@dataclass(frozen=True, repr=False, eq=False)
class Batch(Result, Generic[Fitted]):
    """Many stocks under one model. `fits` and `errors` are by name, and each stock is in one of them."""

    _outcomes: Mapping[str, Fitted | PendingFit | SrfitError]
    _with_intervals: bool

    @cached_property
    def fits(self) -> ByName[Fitted]:
        return _FitsByName(self._outcomes)

    @property
    def errors(self) -> ByName[str]:
        return ByName({name: str(each) for name, each in self._outcomes.items() if isinstance(each, SrfitError)})

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """One for each kind; every fit keeps its own in full."""
        by_code = defaultdict(list)
        for name, each in self._outcomes.items():
            if not isinstance(each, SrfitError):
                codes = each.warning_codes if isinstance(each, PendingFit) else [own.code for own in each.warnings]
                for code in dict.fromkeys(codes):
                    by_code[code].append(name)
        found = []
        for code, (name, *others) in by_code.items():
            first = {notice.code: notice for notice in self.fits[name].warnings}[code]
            found.append(first.after(f"{name}{f' and {len(others):,} more' if others else ''}: "))
        return (*found, *(Notice("stock_failed", f"Not fitted: {error}") for error in self.errors.values()))

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Each stock's JSON. Parameters have intervals only if `interval` was given, for they take far longer."""
        rows = []
        for name, outcome in self._outcomes.items():
            each = outcome if isinstance(outcome, SrfitError) else self.fits[name]
            if isinstance(each, SrfitError):
                rows.append(json_document({"stock": name, "error": str(each)}))
            elif self._with_intervals or not isinstance(each, Fit):
                rows.append({**each.to_dict(), "stock": name})
            else:
                rows.append({**each.to_dict(intervals=False), "stock": name})
        return rows

    def summary(self) -> pd.DataFrame:
        """A row for each fit: its scores, parameters and reference points."""
        import pandas as pd

        rows = {}
        for name, each in self.fits.items():
            scores = {key: getattr(each, key) for key in ("n", "nll", "aic") if hasattr(each, key)}
            thresholds = (
                each.current if each.benchmarks is not None else each.derived if each.family.has_threshold else {}
            )
            records = {**each.parameters, **{name: thresholds[name] for name in OF_DEPENSATION if name in thresholds}}
            records |= {**(each.reference_points or each.benchmarks or {})}
            rows[name] = {**scores, **{key: record.estimate for key, record in records.items()}}
        table = pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("stock")
        table = table.assign(
            converged=[each.converged for each in self.fits.values()],
            limits=[", ".join(each.limits) for each in self.fits.values()],
        )
        if "f_msy" in table:
            table["not_determined"] = [
                ", ".join(name for name, point in each.reference_points.items() if not point.determined)
                for each in self.fits.values()
            ]
        if "s_msy" in table:
            table["not_determined"] = [
                ", ".join(name for name, point in each.benchmarks.items() if not point.determined)
                for each in self.fits.values()
            ]
        return noted(table, " ".join(self._footnotes()), self.warnings)

    def _tables(self) -> dict[str, pd.DataFrame]:
        table = self.summary()
        for name in MSY_POINTS if "f_msy" in table else ():
            table[name] = table[name].mask([name in each.split(", ") for each in table["not_determined"]])
        return {"Results": table}

    def _footnotes(self) -> list[str]:
        notes = []
        for first in islice(self.fits.values(), 1):
            if (settings := first.reference_settings or first.benchmark_settings) is not None:
                source, recent = first.hand_off(), settings.recent
                last = f"the {source.varying} of each stock's last brood year"
                whose = last if recent == 1 else f"the mean {source.varying} of each stock's last {recent} brood years"
                whose = whose if source.alpha_varies else source.whose_alpha
                if source.basis.salmon:
                    notes.append(settings.basis.replace(source.whose_alpha, whose))
                else:
                    notes.append(basis_settings(source, first.interval, whose).basis)
            if first.derived_at is not None:
                own, where = (
                    ("beta", "at") if first.settings.walk == "beta" else ("alpha", "in" if first.states else "at")
                )
                notes.append(f"{own.capitalize()} varies, and log_{own} is its value {where} the {first.derived_at}.")
        return notes

    def _heading(self) -> list[str]:
        model = [f"{each.label}: {each.equation}" for each in islice(self.fits.values(), 1)]
        return [f"{len(self.fits):,} of {len(self._outcomes):,} stocks fitted", *model]

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {"rows": self.rows}
