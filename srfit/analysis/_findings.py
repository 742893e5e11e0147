"""What an analysis found, in sentences that could stand in a working paper."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srfit._errors import Notice
from srfit.advice._biology_checks import is_extrapolated, ssb_is_weight
from srfit.advice.management._frameworks import FRAMEWORKS, POINT_NAMES, origins
from srfit.advice.management._status import Status
from srfit.advice.points._advise import advise, units_in_words
from srfit.advice.points._evaluate import MSY_POINTS
from srfit.advice.points._point import NOT_VIABLE, WHY, Point
from srfit.data._biology_options import YieldOf
from srfit.data._series import Series
from srfit.recruitment.checks._comparison import SAME_SUPPORT, is_about_as_good
from srfit.recruitment.checks._productivity_test import ProductivityTest
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._posterior import Posterior
from srfit.results._record import Fields
from srfit.results._wording import format_number, format_share, in_a_list, sentence_case

MODELS = {"constant": "constant productivity", "ar1": "AR(1) errors", "random-walk": "random-walk productivity"}
_NOT_RULED_OUT = {
    "not_viable": "a stock that cannot replace itself even with no fishing",
    "not_viable_with_fixed_f": "a stock that cannot replace itself even with no fishing but the fixed F",
    "unreachable": "a yield that is past its peak with the fixed F alone",
    "f_limit": "a yield that still rises at the highest F that is searched",
    "beta_zero": "a stock with no density dependence (nothing limits Bmsy)",
    "beta_infinite": "recruitment that is independent of spawners (only Fmax, {ceiling}, limits Fmsy)",
    "power_law_from_zero": "a power law with no ceiling (only Fmax, {ceiling}, limits Fmsy)",
    "power_law": "a power law, with which the stock could not be fished to collapse",
}
_DIFFERENT_MSY = 1.25
_DIFFERENT_SHARES = 0.2
_WORTH_SAYING = 0.05


class Proxy(Fields):
    """F40%SPR, as `srfit.spr_proxy` gives it, less its warnings. Its yield is `proxy["yield"]`."""

    f: float
    recruits: float
    ssb: float
    spr: float
    recent: int
    yield_of: YieldOf


def models_disagree(statuses: Mapping[str, Status]) -> bool:
    """Whether they differ by much in a zone's probability; half as much will do if their likeliest zones differ."""
    shares = np.array([list(each.shares.values()) for each in statuses.values()])
    same_zone = len({each.zone for each in statuses.values()}) == 1
    return bool(np.ptp(shares, axis=0).max() > _DIFFERENT_SHARES / (1 if same_zone else 2))


@dataclass(frozen=True)
class Findings:
    """Each mapping has the keys of `MODELS`. With no biology there is no proxy and no status."""

    fits: Mapping[str, Fit]
    posteriors: Mapping[str, Posterior]
    test: ProductivityTest
    proxy: Proxy | None
    statuses: Mapping[str, Status] | None
    warnings: tuple[Notice, ...]

    def sentences(self) -> list[str]:
        evidence = [self._fit_quality(), self.test.conclusion + self._size_of_change()]
        if self.proxy is None or self.statuses is None:
            return [*self._faults(), *evidence, "There are no reference points, because no biology was given."]
        points = [*map(self._points_of, self.in_order), *self._choice_of_msy()]
        if self._doubts:
            points[0] = f"The curves' own reference points follow for the record, and are not for advice. {points[0]}"
            found = [self._not_determined(self.proxy), *self.proxy_details, *evidence, *points]
        else:
            plain = f"With no curve, F40%SPR is {self.proxy_f(self.proxy)}."
            found = [*evidence, *points, " ".join([plain, *self.proxy_details])]
        return [*self._faults(), *found, *self._status(self.statuses), self._basis()]

    @property
    def _series(self) -> Series:
        return self.fits["constant"].series

    def _amount(self, value: float | None) -> str:
        return f"{format_number(value)} {self._series.ssb_unit or ''}".rstrip()

    @cached_property
    def _by_aic(self) -> list[str]:
        return sorted(self.fits, key=lambda name: round(self.fits[name].aic, 6))

    @cached_property
    def _near_the_best(self) -> list[str]:
        """By AIC. A walk that does not move is the constant model, and no rival to it."""
        best = self.fits[self._by_aic[0]].aic
        near = [name for name in self._by_aic if is_about_as_good(self.fits[name].aic - best)]
        return [name for name in near if "tau_zero" not in self.fits[name].limits] or near

    @cached_property
    def supported(self) -> list[str]:
        """The models that the test of productivity or AIC leaves standing, the best first."""
        standing = {
            "changed": ("random-walk",),
            "changed_or_autocorrelated": ("random-walk", "ar1"),
            "no_change_seen": ("constant",),
        }[self.test.verdict]
        return [name for name in self._by_aic if name in standing or name in self._near_the_best]

    @property
    def in_order(self) -> list[str]:
        return [*self.supported, *(name for name in self._by_aic if name not in self.supported)]

    @cached_property
    def points(self) -> dict[str, dict[str, Point]]:
        found = {model: advise(fit.hand_off()).found for model, fit in self.fits.items()}
        return {model: {name: each.point(name) for name in MSY_POINTS} for model, each in found.items()}

    def _doubt(self, model: str) -> str | None:
        """Why a model's MSY cannot be used."""
        f_msy, b_msy = self.points[model]["f_msy"], self.points[model]["b_msy"]
        if cause := f_msy.cause or b_msy.cause or f_msy.edge:
            return f"the best fit is one in which {WHY[cause]}"
        if f_msy.open_below in ("not_viable", "not_viable_with_fixed_f", "unreachable"):
            return f"the data do not rule out {_NOT_RULED_OUT[f_msy.open_below]}"
        if f_msy.open_above == "f_limit":
            return "the data set no upper bound on Fmsy"
        return self._extrapolation(b_msy)

    def _extrapolation(self, b_msy: Point) -> str | None:
        if not is_extrapolated(self._series, b_msy.value):
            return None
        highest = float(np.nanmax(self._series.ssb))
        ratio = f"{b_msy.estimate / highest:,.{int(b_msy.estimate < 10 * highest)}f}"
        return f"the best fit puts Bmsy at {ratio} times the highest SSB seen ({self._amount(highest)})"

    @cached_property
    def _doubts(self) -> dict[str, str]:
        return {model: doubt for model in self.supported if (doubt := self._doubt(model))}

    @property
    def msy_is_determined(self) -> bool:
        return self.statuses is not None and not self._doubts

    def _faults(self) -> Iterator[str]:
        """What makes the rest unfit for use."""
        if any(notice.code == "units_mismatch" for notice in self.warnings):
            yield (
                "Recruits times weight do not seem to be in the units of SSB. Until that is mended, use none of the"
                " reference points or probabilities below, except F40%SPR; the warnings give the remedy."
            )
        yield from self._failures()

    def _failures(self) -> Iterator[str]:
        for kind, results in {"fit": self.fits, "posterior": self.posteriors}.items():
            if failed := [MODELS[name] for name, each in results.items() if not each.converged]:
                whose = f"{kind}{'s' * (len(failed) > 1)} {in_a_list(f'with {name}' for name in failed)}"
                yield f"The {whose} did not converge, so what rests on it is not reliable."

    @property
    def curve_title(self) -> str:
        fit = self.fits["constant"]
        return "constant-recruitment" if fit.curve == "constant" else fit.family.title or fit.curve

    def _fit_quality(self) -> str:
        best, *others = self._by_aic
        aic = {name: fit.aic for name, fit in self.fits.items()}
        rivals = in_a_list(f"{aic[name]:.2f} with {MODELS[name]}" for name in others)
        text = f"The {self.curve_title} curve with {MODELS[best]} fits best: AIC {aic[best]:.2f},"
        text += f" against {rivals}."
        no_walk = "tau_zero" in self.fits["random-walk"].limits
        text += f" A difference under {SAME_SUPPORT:g} is too small to choose by." * (len(self._near_the_best) > 1)
        text += " The best random walk does not move, and so is the constant model." * no_walk
        text += " The model with AR(1) errors has constant productivity, and autocorrelated residuals."
        return f"{text} {self.covariates_in_words}".rstrip()

    @property
    def covariates_in_words(self) -> str:
        if not (names := self.fits["constant"].settings.covariates):
            return ""
        return (
            f"In each model productivity also moves with {in_a_list(names)}, so what is said of its constancy or its"
            " change is of the part that is left."
        )

    @property
    def recent_share(self) -> float:
        """The recruits that a given SSB gives in the walk's last year, over their mean in all years."""
        log_recruits = self.fits["random-walk"].path.log_recruits
        recruits = np.exp(log_recruits - log_recruits.max())
        return float(recruits[-1] / recruits.mean())

    def _size_of_change(self) -> str:
        if self.test.verdict == "no_change_seen":
            return ""
        path, modest = self.fits["random-walk"].path, self.test.verdict == "changed" and "ar1" in self.supported
        return (
            f" In the random walk, a given SSB in {path.brood_year[-1]} gives {self.recent_share:.0%} of"
            f" the recruits that it gave on average in {path.brood_year[0]}-{path.brood_year[-1]}."
        ) + " AIC does not rule out AR(1) errors, so the evidence of a lasting change is modest." * modest

    def _has_usable_size(self, model: str) -> bool:
        b_msy = self.points[model]["b_msy"]
        return b_msy.can_be_quoted("b_msy") and not self._extrapolation(b_msy)

    def _points_of(self, model: str) -> str:
        points, source = self.points[model], self.fits[model].hand_off()
        aside = ", which the data support less" * (model not in self.supported)
        text = f"With {MODELS[model]}{f' ({source.period})' * source.alpha_varies}{aside}"
        f_msy, b_msy = points["f_msy"], points["b_msy"]
        if f_msy.cause:
            return f"{text}, Fmsy, Bmsy and MSY are not determined: in the best fit {WHY[f_msy.cause]}."
        sizes = "; ".join(points[name].in_words(name) for name in ("b_msy", "msy"))
        if not self._has_usable_size(model):
            sizes = "Bmsy and MSY are not determined"
        notes = [f"In the best fit {WHY[cause]}" for cause in (f_msy.edge, b_msy.cause) if cause]
        if f_msy.edge and self._has_usable_size(model):
            notes[0] += "; Bmsy and MSY are those at that F"
        if how_far := self._extrapolation(b_msy):
            notes.append(f"{sentence_case(how_far)}, and its Fmsy presumes a stock of that size")
        limits = dict.fromkeys([f_msy.open_below, f_msy.open_above, b_msy.open_above])
        if possible := [_NOT_RULED_OUT[name] for name in limits if name and name not in (f_msy.edge, b_msy.cause)]:
            notes.append(
                f"The data do not rule out {', or '.join(possible)}".format(ceiling=format_number(f_msy.upper))
            )
        return f"{text}: {f_msy.in_words('f_msy')}; {sizes}.{''.join(f' {note}.' for note in notes)}"

    @property
    def msy_ratio(self) -> float | None:
        """The highest MSY of the supported models over the lowest, where they differ by much."""
        values = [self.points[model]["msy"].estimate for model in self.supported]
        usable = all(self._has_usable_size(model) and not self.points[model]["f_msy"].edge for model in self.supported)
        return ratio if usable and (ratio := max(values) / min(values)) > _DIFFERENT_MSY else None

    def _choice_of_msy(self) -> Iterator[str]:
        if ratio := self.msy_ratio:
            yield (
                f"The data cannot choose between {in_a_list(MODELS[model] for model in self.supported)}, whose MSY"
                f" differ by a factor of {ratio:.1f}.{' Advice should show each.' * (not self._doubts)}"
            )

    @staticmethod
    def proxy_f(proxy: Proxy) -> str:
        if proxy.f == 0:
            return "out of reach, for the fixed F alone leaves fewer spawners"
        return format_number(proxy.f) if np.isfinite(proxy.f) else "not reached at any F that is searched"

    @property
    def doubts_in_words(self) -> str:
        by_doubt: dict[str, list[str]] = {}
        for model, doubt in self._doubts.items():
            by_doubt.setdefault(doubt, []).append(MODELS[model])
        return " ".join(f"With {' or '.join(models)}, {doubt}." for doubt, models in by_doubt.items())

    def _not_determined(self, proxy: Proxy) -> str:
        reasons = self.doubts_in_words
        if self.test.verdict == "changed_or_autocorrelated":
            reasons += (
                f" The random walk cannot be told from AR(1) noise (p = {self.test.against_ar1.p_value:.2g}), so"
                " neither model can be set aside."
            )
        if proxy.f == 0:
            return f"MSY is not determined by these data, and F40%SPR is {self.proxy_f(proxy)}. {reasons}"
        return (
            f"F40%SPR, which needs no stock-recruit curve, is {self.proxy_f(proxy)}. It is the reference point to lead"
            f" with, because MSY is not determined by these data. {reasons}"
        )

    @cached_property
    def proxy_details(self) -> list[str]:
        if (proxy := self.proxy) is None or not 0 < proxy.f < np.inf:
            return []
        biology = self.fits["constant"].biology
        caught = self._amount(proxy["yield"]) if biology and ssb_is_weight(biology) else format_number(proxy["yield"])
        text = (
            f"If recruitment stayed at the mean of the last {proxy.recent} years, fishing at F40%SPR would give an SSB"
            f" of {self._amount(proxy.ssb)} and a yield of {caught}."
        )
        shares = {}
        for model in self.supported:
            found = advise(self.posteriors[model].hand_off(), spr=(proxy.spr,)).found
            shares[model] = np.mean(found.curves.draws(found.causes(f"b_spr{proxy.spr:g}")) == NOT_VIABLE)
        if risky := [
            f"{format_share(share)} with {MODELS[name]}" for name, share in shares.items() if share > _WORTH_SAYING
        ]:
            text += (
                " It is not shown to be safe: the posterior probability that the stock cannot replace itself at that F"
                f" is {in_a_list(risky)}."
            )
        return [text]

    def _doubt_about_zones(self, status: Status) -> str:
        """Where the zones are shares of a Bmsy that the data do not set."""
        roots, thresholds = origins(status.definitions), FRAMEWORKS[status.framework].thresholds
        names = [POINT_NAMES[name] for name in thresholds if roots[name][1] == "b_msy"]
        if not names:
            return ""
        shares, them = ("shares", "them") if len(names) > 1 else ("a share", "it")
        text = f" These rest on {in_a_list(names)} as {shares} of Bmsy."
        if self._doubts:
            return f"{text} As MSY is not determined, advice needs {them} set in another way."
        unbounded = [MODELS[model] for model in self.in_order if self.points[model]["b_msy"].upper == np.inf]
        if not unbounded:
            return ""
        models = "any of the three models" if len(unbounded) == len(MODELS) else " or ".join(unbounded)
        return f"{text} With {models} the data set no upper bound on it, so the prior on beta helps to decide the zone."

    def _status(self, statuses: Mapping[str, Status]) -> Iterator[str]:
        lead = statuses[self.supported[0]]
        thresholds = FRAMEWORKS[lead.framework].thresholds

        def of(model: str) -> str:
            status = statuses[model]
            known = [
                f"{POINT_NAMES[name]} {self._amount(each.estimate)}"
                for name in thresholds
                if (each := status.points[name]).determined
            ]
            text = f"with {MODELS[model]}, {status.shares_in_words}{f' ({in_a_list(known)})' if known else ''}"
            if status.f_can_be_judged and status.p_overfishing is not None:
                reference = FRAMEWORKS[lead.framework].f_reference
                text += f", and F above {POINT_NAMES[reference]} {format_share(status.p_overfishing)}"
            return text

        fishing = "" if lead.f is None else f" and F {format_number(lead.f)}"
        text = (
            f"SSB in {lead.year} is {self._amount(lead.ssb)}{fishing}. Under the {lead.framework.upper()} framework the"
            f" posterior probabilities are: {'; '.join(map(of, self.supported))}."
        )
        if causes := dict.fromkeys(
            cause for model in self.supported for cause in statuses[model].undetermined_by_cause
        ):
            text += f" A draw's zone is undetermined where {' or '.join(WHY[cause] for cause in causes)}."
        yield text + self._doubt_about_zones(lead)
        others = "; ".join(of(model) for model in self.in_order if model not in self.supported)
        if not models_disagree(statuses):
            risks = [each.p_overfishing or 0.0 for each in statuses.values() if each.f_can_be_judged]
            differ = bool(risks) and np.ptp(risks) > _DIFFERENT_SHARES
            same = "zone, but disagree about overfishing" if differ else "status"
            yield f"The three models give much the same {same}.{f' For comparison, {others}.' * bool(others)}"
            return
        text = "The models disagree about status"
        if len(self.supported) > 1 and models_disagree({model: statuses[model] for model in self.supported}):
            text += ", and the data cannot choose between those above"
        text += f". Those that the data support less give: {others}." if others else "."
        walk, constant = (statuses[model].points[thresholds[0]].estimate for model in ("random-walk", "constant"))
        path = self.fits["random-walk"].path.log_recruits
        if walk and constant and walk < 0.8 * constant and path[-1] < path.mean():
            text += (
                f" The random walk lowers {POINT_NAMES[thresholds[0]]} along with productivity, so the same SSB"
                " looks healthier without the stock being any larger."
            )
        yield text

    def _basis(self) -> str:
        walk = self.fits["random-walk"]
        source, fixed = walk.hand_off(), walk.settings.steepness
        assert walk.biology is not None
        text = (
            f"Fmsy, Bmsy and MSY above are maximum-likelihood estimates with {100 * walk.level:g}%"
            f" {'profile' if not walk.biology.n_draws else 'bootstrap'} intervals, for {source.centre} recruitment."
            " The framework's points are posterior medians, and so are not exact multiples of those; SSB is taken as"
            f" known. {units_in_words(walk.biology, self._series.ssb_unit)} {walk.biology.f_meaning}."
        )
        if walk.biology.yield_meaning:
            text += f" The {walk.biology.yield_meaning}."
        if fixed is not None and walk.current.steepness.estimate is not None:
            text += (
                f" Steepness is fixed at {fixed:g}, so Fmsy is largely an assumption. In the random walk that holds at"
                f" the {walk.derived_at}, and its points belong to a steepness of"
                f" {walk.current.steepness.estimate:.3g}."
            )
        return text
