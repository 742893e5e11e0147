"""Every check of a fitted model, in one call."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from srfit._arguments import require_choice, require_whole_number
from srfit._errors import InputError, Notice, announce
from srfit.analysis import _model_checks as checks_of
from srfit.engine._residual_tests import failed_tests
from srfit.recruitment.checks._retrospective import leave_future_out
from srfit.recruitment.results._curve_result import CurveResult
from srfit.results._record import Record
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd

    from srfit.recruitment.results._posterior import Posterior

CHECKS = ("residuals", "filtered", "leave_future_out", "retrospective", "simulation", "predictive", "prior_sensitivity")
_NUTS_ONLY = CHECKS[-2:]
_LARGE_MOHN_RHO = 0.2
_LARGE_SHIFT = 0.25


@dataclass(frozen=True, repr=False, eq=False)
class Diagnostics(Result):
    """A record for each check. One that was not asked for, or that the series is too short for, is None."""

    result: CurveResult
    seed: int
    residuals: Record | None = None
    filtered: Record | None = None
    leave_future_out: Record | None = None
    retrospective: Record | None = None
    simulation: Record | None = None
    predictive: Record | None = None
    prior_sensitivity: Record | None = None

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        return (*(Notice(code, text) for code, text in self._doubts()), *self.result.warnings)

    def _doubts(self) -> Iterator[tuple[str, str]]:
        if self.residuals and (faults := failed_tests(self.residuals)):
            yield (
                "residual_pattern",
                f"The one-step-ahead residuals are {' and '.join(faults)}. Try a walk, AR(1) or Student-t errors.",
            )
        if self.retrospective and abs(rho := self.retrospective.mohn_rho.productivity) > _LARGE_MOHN_RHO:
            yield (
                "retrospective_pattern",
                f"Mohn's rho for productivity is {rho:.2f}: the latest estimate tends to be revised"
                f" {'down' if rho > 0 else 'up'}.",
            )
        if self.simulation and self.simulation.replicates:
            level = self.result.level
            least = level - 3 * np.sqrt(level * (1 - level) / self.simulation.replicates)
            if poor := [
                f"{name} (covered in {row.coverage:.0%})"
                for name, row in self.simulation.quantities.items()
                if row.coverage < least
            ]:
                yield (
                    "poor_coverage",
                    f"In simulation the {100 * level:g}% intervals too often miss {', '.join(poor)}. Read them as too"
                    " narrow.",
                )
        if self.predictive and (odd := [name for name, p in self.predictive.p_values.items() if not 0.01 < p < 0.99]):
            yield (
                "predictive_mismatch",
                f"Data simulated from the posterior differ from the real in {', '.join(odd)}. Try other errors.",
            )
        for prior, shifts in (self.prior_sensitivity or {}).items():
            if moved := [name for name, shift in shifts.items() if shift is None or shift > _LARGE_SHIFT]:
                yield (
                    "prior_matters",
                    f"The wider prior {prior} moves {', '.join(moved)}: these rest partly on the prior.",
                )

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        groups: dict[str, Mapping[str, Any]] = {
            "residuals": {name: value for name, value in (self.residuals or {}).items() if np.ndim(value) == 0},
            "leave future out": {
                name: value for name, value in (self.leave_future_out or {}).items() if isinstance(value, float)
            },
            "Mohn's rho": self.retrospective.mohn_rho if self.retrospective else {},
            "predictive p-value": self.predictive.p_values if self.predictive else {},
        }
        for key, title in {"median_relative_bias": "simulated bias", "coverage": "simulated coverage"}.items():
            groups[title] = (
                {name: row[key] for name, row in self.simulation.quantities.items()} if self.simulation else {}
            )
        groups |= {f"shift if {prior}": shifts for prior, shifts in (self.prior_sensitivity or {}).items()}
        rows = [(check, name, value) for check, values in groups.items() for name, value in values.items()]
        return pd.DataFrame(rows, columns=["check", "of", "value"]).astype({"value": float}).set_index(["check", "of"])

    def _heading(self) -> list[str]:
        return [f"Diagnostics of {self.result.hand_off().title}"]

    def _findings(self) -> list[str]:
        checks = ", ".join(name.replace("_", " ") for name in CHECKS if getattr(self, name) is not None)
        verdict = "Their doubts are below" if any(self._doubts()) else "None raises a doubt"
        return [f"These checks were run: {checks}. {verdict}."]

    def _assumptions(self) -> list[str]:
        return self._footnotes()

    def _footnotes(self) -> list[str]:
        notes = ["productivity is the last year's expected recruits at the geometric mean SSB."]
        if self.result.reference_points is not None:
            source = self.result.hand_off()
            notes.append(
                f"Fmsy, Bmsy and MSY are checked as the fit gives them, with {source.whose_alpha} and {source.centre}"
                " recruitment. A point has no Mohn's rho if the fit or a peel does not determine it. Its bias and"
                " coverage are over the simulated series whose truth determines it."
            )
        if found := self.simulation:
            feedback = "recruits feed back into SSB" if found.ssb_feedback else "SSB is held as observed"
            notes.append(
                f"Simulation: {found.replicates} refits with {found.interval} intervals, seed {self.seed};"
                f" {feedback}. Bias is the median relative error."
            )
        return notes + ["Peels, forecasts and simulations refit by maximum likelihood."] * (
            self.result.method == "nuts"
        )

    def _json_fields(self) -> Mapping[str, Any]:
        return {"label": self.result.label, "seed": self.seed, **{name: getattr(self, name) for name in CHECKS}}


def diagnose(result: Any, *, checks: Any = None, peels: int = 5, replicates: int = 100, seed: int = 0) -> Diagnostics:
    """Check a fit or a posterior. `checks` names some of these; by default all that apply are run.

    - `residuals`: one-step-ahead residuals, with tests of bias, autocorrelation and normality.
    - `filtered`: alpha from the years so far, beside alpha from all years.
    - `leave_future_out`: scores of up to 30 last years, each forecast by a refit to the years before it.
    - `retrospective`: `peels` refits without the last years, and Mohn's rho.
    - `simulation`: bias and coverage over `replicates` simulated series. With biology, recruits feed back into SSB.
    - `predictive`, `prior_sensitivity`: for a posterior.
    """
    if not isinstance(result, CurveResult):
        raise InputError(f"A {type(result).__name__} cannot be diagnosed. Give a result of srfit.fit or srfit.sample.")
    is_posterior, source = result.method == "nuts", result.hand_off()
    usual = [name for name in CHECKS if is_posterior or name not in _NUTS_ONLY]
    if result.series.year is None:
        usual = [name for name in usual if name not in ("filtered", "leave_future_out", "retrospective")]
    names = (
        usual
        if checks is None
        else [name.strip().replace("-", "_") for name in (checks.split(",") if isinstance(checks, str) else checks)]
    )
    for name in names:
        require_choice("A check of this result", name, usual)
    peels, replicates = (
        require_whole_number("peels", peels, 1, 100),
        require_whole_number("replicates", replicates, 1, 100_000),
    )
    random = np.random.default_rng(require_whole_number("seed", seed, 0))

    def predictive() -> Record:
        from srfit.recruitment.checks._posterior_checks import predictive_check

        return predictive_check(cast("Posterior", result), random)

    runs = {
        "residuals": lambda: checks_of.residuals_check(result),
        "filtered": lambda: checks_of.filtered_check(result),
        "leave_future_out": lambda: leave_future_out(source.problems[0]),
        "retrospective": lambda: checks_of.retrospective_check(source, peels),
        "simulation": lambda: checks_of.simulation_check(result, replicates, random),
        "predictive": predictive,
        "prior_sensitivity": lambda: checks_of.prior_sensitivity_check(cast("Posterior", result)),
    }
    found = Diagnostics(result, seed, **{name: runs[name]() for name in names})
    announce(found.warnings)
    return found
