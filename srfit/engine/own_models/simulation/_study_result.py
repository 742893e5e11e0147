"""The bias and coverage of a model's estimates, over data sets simulated from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srfit._arguments import require_level, require_whole_number
from srfit._errors import ConvergenceWarning, LimitWarning, Notice
from srfit.engine._intervals import normal_quantile
from srfit.engine.own_models._elements import LONGEST_PRINTED
from srfit.engine.own_models.likelihood._parameter_layout import few
from srfit.engine.own_models.simulation._refits import OUTCOMES, USABLE, Refits
from srfit.results._json import Reportable
from srfit.results._record import ByName, Fields
from srfit.results._result import Result
from srfit.results._tables import printed_whole
from srfit.results._wording import in_a_list

if TYPE_CHECKING:
    import pandas as pd

_IN_WORDS = {
    "fitted": "fitted",
    "flat": "with a parameter not determined",
    "at_bound": "at a bound",
    "not_converged": "not converged",
    "failed": "with no fit",
    "not_simulated": "whose simulation was not finite",
}


class StudySettings(Fields):
    """The arguments of `simulation_study`."""

    rounds: int
    conditional: bool
    seed: int
    level: float


def study_settings(rounds: int, conditional: bool, seed: int, level: float) -> StudySettings:
    return StudySettings(
        rounds=require_whole_number("rounds", rounds, 2),
        conditional=bool(conditional),
        seed=require_whole_number("seed", seed, 0),
        level=require_level(level),
    )


def _outcomes(refits: Refits) -> dict[str, int]:
    return dict(zip(OUTCOMES, np.bincount(refits.outcome, minlength=len(OUTCOMES)).tolist(), strict=True))


def _counted(outcomes: Mapping[str, int]) -> str:
    return in_a_list(f"{count:,} {_IN_WORDS[name]}" for name, count in outcomes.items() if count)


def _statistics(refits: Refits, level: float) -> dict[str, np.ndarray]:
    is_usable = refits.outcome < len(USABLE)
    truth, estimate, se, depends_on_flat = (each[is_usable] for each in refits[:4])
    count, columns = truth.shape
    if count < 2:
        truth = estimate = se = np.full((2, columns), np.nan)
    with np.errstate(all="ignore"):
        errors, has_interval = estimate - truth, np.isfinite(se)
        covers = np.abs(errors) <= normal_quantile(level) * se + 1e-12 * np.abs(truth)
        # What is not determined stops anywhere, and so has no mean, unless it has gone to zero.
        is_anywhere = depends_on_flat & (np.abs(refits.estimate[is_usable]) > 0.01 * np.abs(refits.truth[is_usable]))
        averaged = np.where(is_anywhere.any(0), np.nan, errors)
        return {
            "truth": truth.mean(0),
            "bias": averaged.mean(0),
            "bias_se": averaged.std(0, ddof=1) / np.sqrt(count),
            "median_bias": np.median(errors, 0),
            "sd": averaged.std(0, ddof=1),
            "median_se": np.ma.median(np.ma.masked_invalid(se), 0).filled(np.nan),
            "coverage": covers.mean(0) if count > 1 else np.full(columns, np.nan),
            "no_interval": (~has_interval[:count]).sum(0),
        }


def study_notices(refits: Refits, names: Sequence[str], parameters: int, settings: StudySettings) -> Iterator[Notice]:
    from scipy.special import bdtr

    outcomes, level = _outcomes(refits), settings.level
    lost = {name: count for name, count in outcomes.items() if name not in USABLE}
    if any(lost.values()):
        text = (
            f"Of the {settings.rounds:,} rounds, the table leaves out {_counted(lost)}. They may be the hardest data"
            " sets, so it may flatter the model. To see one, simulate with its seed, which is in the study's rounds."
        )
        yield Notice("rounds_left_out", text, ConvergenceWarning)
    if outcomes["flat"]:
        counts = refits.depends_on_flat[refits.outcome == OUTCOMES.index("flat"), :parameters].sum(0)
        flat = [f"{names[index]} in {counts[index]:,}" for index in np.argsort(-counts, kind="stable") if counts[index]]
        text = (
            f"In some rounds the data do not determine a parameter ({few(flat)}), as when a variance goes to zero."
            " Those rounds are in the table. An estimate that runs off has no mean, so judge it by median_bias."
        )
        yield Notice("flat_in_rounds", text, LimitWarning)
    statistics, usable = _statistics(refits, level), max(settings.rounds - sum(lost.values()), 1)
    coverage = statistics["coverage"]
    # A round with no interval has been warned of already. Among many quantities, some fall short by chance.
    chance = bdtr(np.round(coverage * usable) + statistics["no_interval"], usable, max(level - 0.02, 0))
    if len(low := np.flatnonzero(chance < 0.05 / len(names))):
        listed = few([f"{names[index]} ({coverage[index]:.0%})" for index in low[np.argsort(coverage[low])]])
        text = f"The {100 * level:g}% intervals hold the truth too seldom for {listed}. Use a profile or a posterior."
        yield Notice("low_coverage", text)


@dataclass(frozen=True, repr=False, eq=False)
class SimulationStudy(Result):
    """`summary()` has the bias and coverage. `rounds` and `estimates` have what became of each round."""

    settings: StudySettings
    warnings: tuple[Notice, ...]
    _names: tuple[str, ...]
    _seeds: np.ndarray
    _refits: Refits

    @property
    def outcomes(self) -> ByName[int]:
        """How many rounds ended in each way. They sum to the number of rounds."""
        return ByName(_outcomes(self._refits))

    @property
    def rounds(self) -> pd.DataFrame:
        """Each round's `outcome` and `nll`, and the `seed` with which `simulate` gives its data."""
        import pandas as pd

        columns = {"seed": self._seeds, "outcome": np.array(OUTCOMES)[self._refits.outcome], "nll": self._refits.nll}
        return printed_whole(pd.DataFrame(columns).rename_axis("round"))

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each `round` and `name`, with the round's `outcome`, and the `truth`, `estimate` and `se`."""
        import pandas as pd

        refits, width = self._refits, len(self._names)
        labels = {
            "round": np.repeat(np.arange(len(self._seeds)), width),
            "outcome": np.repeat(np.array(OUTCOMES)[refits.outcome], width),
            "name": np.tile(self._names, len(self._seeds)),
        }
        numbers = {"truth": refits.truth.ravel(), "estimate": refits.estimate.ravel(), "se": refits.se.ravel()}
        return printed_whole(pd.DataFrame(labels | numbers))

    def summary(self) -> pd.DataFrame:
        """For each estimated parameter and reported value: the printed columns, the errors' `sd` and `median_se`."""
        import pandas as pd

        return printed_whole(pd.DataFrame(_statistics(self._refits, self.settings.level), self._names))

    def _tables(self) -> dict[str, pd.DataFrame]:
        arrays = [name.partition("[")[0] for name in self._names]
        sizes = Counter(arrays)
        shown = self.summary()[[sizes[name] <= LONGEST_PRINTED for name in arrays]]
        return {"Bias and coverage": shown.drop(columns=["sd", "median_se"])}

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary(), "rounds": self.rounds.reset_index(), "estimates": self.estimates}

    def _heading(self) -> list[str]:
        own = self.settings
        kept = ", all with the fitted random effects" * own.conditional
        return ["Simulation study", f"{own.rounds:,} rounds with seed {own.seed}{kept}: {_counted(self.outcomes)}"]

    def _footnotes(self) -> list[str]:
        level, usable = self.settings.level, max(sum(self.outcomes[name] for name in USABLE), 1)
        return [
            "bias is the mean of estimate less truth, with Monte Carlo error bias_se. Where the truth differs by round,"
            " its mean is shown.",
            f"coverage is the share of rounds whose {100 * level:g}% interval holds the truth, with a Monte Carlo error"
            f" near {np.sqrt(level * (1 - level) / usable):.2g}. A round with no interval counts as a miss.",
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        statistics = _statistics(self._refits, self.settings.level)
        summary = {name: {key: each[row] for key, each in statistics.items()} for row, name in enumerate(self._names)}
        return {"settings": self.settings, "outcomes": self.outcomes, "summary": summary}
