"""MSY from long simulations at fixed values of F."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import LimitWarning, Notice
from srfit._results import Record, Result, finite_or_none, format_number, read_only
from srfit.simulation._plan import Plan
from srfit.simulation._result import outcome_notices
from srfit.simulation._statistics import cell_statistics

if TYPE_CHECKING:
    import pandas as pd

_POINTS = ("f_msy", "msy", "b_msy", "f_msy_lower", "f_msy_upper", "f_p05")


@dataclass(frozen=True, repr=False, eq=False)
class StochasticMsy(Result):
    """`f_msy_lower` and `f_msy_upper` bound the F that gives 95% of MSY. `f_p05` is the highest F whose risk of
    B below Blim is under 5%. A point that the grid of F does not reach is None. `curves` holds the grid.
    """

    f_msy: float
    msy: float
    b_msy: float
    f_msy_lower: float | None
    f_msy_upper: float | None
    f_p05: float | None
    curves: Record
    description: str
    settings: Record
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame({"estimate": np.array([getattr(self, name) for name in _POINTS], float)}, _POINTS)

    def _files(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        return {"points": self.summary(), "curves": pd.DataFrame(dict(self.curves))}

    def _heading(self) -> list[str]:
        own = self.settings
        return [
            f"Stochastic MSY: the {own.centre} yield in the last half of {own.years} years, over {own.replicates:,}"
            f" replicates, seed {own.seed}",
            self.description,
        ]

    def _footnotes(self) -> list[str]:
        shown = {name: format_number(getattr(self, name)) for name in _POINTS}
        return [
            "Long-run yield is highest, at {msy}, for an F of {f_msy}.".format(**shown),
            "An F from {f_msy_lower} to {f_msy_upper} gives 95% of it.".format(**shown),
            f"The highest F that keeps the risk of B below Blim ({self.settings.b_lim}) under 5% is {shown['f_p05']}.",
        ]

    def _json_fields(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in (*_POINTS, "curves", "description", "settings")}


def _crossing(f: np.ndarray, excess: np.ndarray) -> float | None:
    """Where the values first turn positive."""
    first = int(np.argmax(excess > 0))
    return float(np.interp(0, excess[first - 1 : first + 1], f[first - 1 : first + 1])) if first else None


def stochastic_msy_of(
    plan: Plan, found: Mapping[str, np.ndarray], centre: str, description: str, notices: list[Notice]
) -> StochasticMsy:
    from scipy.interpolate import CubicSpline

    assert plan.fixed_f is not None
    f, rows = (plan.fixed_f, [cell_statistics(found, (0, 0, index), plan.replicates) for index in range(plan.variants)])
    keys = {
        "yield": f"{centre}_catch",
        "yield_se": f"{centre}_catch_se",
        "biomass": "mean_biomass",
        "p_below_blim": "p_below_blim",
    }
    curves = {name: read_only([row[key] for row in rows]) for name, key in keys.items()}
    fine = np.linspace(f[0], f[-1], 4001)
    smooth = CubicSpline(f, curves["yield"])(fine)
    peak = int(smooth.argmax())
    short = 0.95 * smooth[peak] - smooth
    f_p05, notices = _crossing(f, curves["p_below_blim"] - 0.05), [*notices, *outcome_notices(found)]
    if peak in (0, len(fine) - 1):
        notices.append(
            Notice(
                "f_limit",
                "Yield is highest at an end of the grid of F, so Fmsy is not a maximum. Give another grid.",
                LimitWarning,
            )
        )
    if curves["p_below_blim"][0] > 0.05:
        notices.append(
            Notice(
                "risk_never_low", "Even the lowest F has a risk of more than 5% of B below Blim, so there is no f_p05."
            )
        )
    elif f_p05 is not None and f_p05 < fine[peak]:
        notices.append(
            Notice(
                "f_msy_not_precautionary",
                f"At Fmsy the risk of B below Blim is over 5%. It is 5% at an F of {f_p05:.3g}.",
            )
        )
    return StochasticMsy(
        float(fine[peak]),
        float(smooth[peak]),
        float(CubicSpline(f, curves["biomass"])(fine[peak])),
        finite_or_none(_crossing(fine[peak::-1], short[peak::-1])),
        finite_or_none(_crossing(fine[peak:], short[peak:])),
        f_p05,
        Record(f=read_only(f), **curves),
        description,
        Record(
            centre=centre,
            years=plan.years,
            replicates=plan.replicates,
            seed=plan.seed,
            b_lim=plan.points["b_lim"],
            error=plan.error,
        ),
        tuple(dict.fromkeys(notices)),
    )
