"""The methods of the ICES procedure and of the forecast."""

from __future__ import annotations

from typing import TYPE_CHECKING

from srfit.data._pairs import year_ranges
from srfit.report.methods._sentences import sentences

if TYPE_CHECKING:
    from srfit.simulation.forecast._result import Forecast
    from srfit.simulation.ices._result import IcesPoints

_MOST_NAMED = 5


def of_ices(result: IcesPoints) -> list[str]:
    own, points = result.settings, result.points
    left_out = f"Brood years {year_ranges(own.left_out)} were left out." if own.left_out else ""
    grid = (
        "a grid of F that was found for it"
        if own.f_grid is None
        else f"{len(own.f_grid)} values of F from {own.f_grid[0]:g} to {own.f_grid[-1]:g}"
    )
    return [
        sentences(
            f"Recruitment came from {own.model}.",
            left_out,
            result.shares_in_words,
            f"Its deviations were lognormal, {'autocorrelated' if own.autocorrelation else 'independent'}, and cut at"
            f" three sd. Each of {own.replicates:,} replicates was fished for 200 years at each F, with the same random"
            f" numbers (seed {own.seed}), and the last 50 years were pooled. Each step had {grid}.",
            "EqSim's conventions were followed." * own.eqsim,
        ),
        sentences(
            f"Blim was {points['b_lim'].basis}, Bpa {points['b_pa'].basis}, and MSY Btrigger"
            f" {points['msy_b_trigger'].basis}. Flim gives a 50% risk of SSB at or below Blim, with no advice error, no"
            " rule, and a hockey stick that breaks at Blim. Fpa is Fp05, which gives a 5% risk with advice error"
            f" (Fcv {own.f_cv:g}, Fphi {own.f_phi:g}, SSBcv {own.ssb_cv:g}) and the rule. Fmsy is the peak of a local"
            f" quadratic smooth of the median {own.yield_of}, with advice error and no rule, and its range gives 95% of"
            " the highest median. Fmsy and its upper bound may not be above Fp05. The Monte Carlo errors come from"
            " resampling the replicates."
        ),
    ]


def of_forecast(result: Forecast) -> list[str]:
    own = result.settings
    interim = "; ".join(f"{each.year} by {each.basis}" for each in result.interim[-_MOST_NAMED:])
    which = "last interim years" if len(result.interim) > _MOST_NAMED else "interim years"
    return [
        sentences(
            f"The numbers at age of {own.numbers_year} were projected to {result.year + 1} by Baranov's equation.",
            f"The {which} were set so: {interim}." * bool(interim),
            own.recruitment,
            own.reference_points,
            f"Each option's F or catch was found from the estimate, and then held in each of {own.replicates:,}"
            f" replicates (seed {own.seed}), which give the {100 * own.level:g}% intervals and the risks. Where"
            " fishing comes before spawning, the rules saw SSB at the status quo F, and an option's F was taken to go"
            " on until the next year's spawning.",
        )
    ]
