"""ASAP's `.rdat` output."""

from dataclasses import dataclass, replace

import numpy as np

from srfit.reading.assessments._arrays import fleet_mean, ratio_unless_zero
from srfit.reading.assessments._assessed_biology import assessed_biology
from srfit.reading.assessments._assessment import Assessment, AtAge, Sex
from srfit.reading.assessments._fit_tables import noted, series_table
from srfit.reading.assessments._own_answers import TOLERANCE
from srfit.reading.assessments._r_parts import part, single
from srfit.reading.assessments._unreadable import UnreadableError, refused_biology
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._table import Table, listing

_KIND = "ASAP output"
_WEIGHTED_BY: dict[float | None, str] = {2: "numbers", 3: "biomass"}
_PLAIN_MEAN = "plain_mean"
"""The series' column of the F that the biology's reference points have, where ASAP reports another."""


@dataclass(frozen=True)
class _Output:
    parts: RValue
    years: range
    ages: list[int]

    def at_age(self, name: str, within: str | None = None) -> np.ndarray:
        return part((self.parts[within] if within else self.parts)[name], name, len(self.years), len(self.ages))

    def weight(self, *names: str) -> np.ndarray:
        """The first of these matrices that the file has."""
        return self.at_age(next((name for name in names if name in self.parts["WAA.mats"]), names[-1]), "WAA.mats")

    def fleet_f(self, fate: str, fleet: int) -> np.ndarray:
        """ASAP calls the F of any fleet's landings "directed". That which is "discarded" is of the fish that die."""
        name = f"FAA.{fate}.fleet{fleet}"
        if fate == "discarded" and name not in self.parts["fleet.FAA"]:
            return np.zeros((len(self.years), len(self.ages)))
        return self.at_age(name, "fleet.FAA")

    def option(self, name: str) -> float:
        return single(self.parts["options"][name], name)

    @property
    def fbar(self) -> tuple[int, int]:
        first, last = self.option("Freport.agemin"), self.option("Freport.agemax")
        if first not in self.ages or last not in self.ages or first > last:
            raise UnreadableError(f"it reports F for ages {first:g}-{last:g}, but has ages 1-{len(self.ages)}")
        return int(first), int(last)

    def mean_f(self, f: AtAge, weights: AtAge = 1.0) -> np.ndarray:
        first, last = self.fbar
        by_age = np.broadcast_arrays(f, weights, np.zeros((len(self.years), 1)))
        f, weights = (each[:, first - 1 : last] for each in by_age[:2])
        return ratio_unless_zero((f * weights).sum(1), weights.sum(1), np.nan)

    @property
    def weighted_by(self) -> str | None:
        return _WEIGHTED_BY.get(self.parts["options"]["Freport.wtopt"].number())

    @property
    def fleets(self) -> range:
        return range(1, 1 + sum(name.startswith("FAA.directed.") for name in self.parts["fleet.FAA"].names))

    @property
    def held_fleets(self) -> list[int]:
        """Those that are not directed. A model with no directed fleet has no other F to scale, so none is held."""
        directed = self.parts["control.parms"]["directed.fleet"].numbers().ravel()
        return (np.flatnonzero(directed == 0) + 1).tolist() if directed.any() else []


def is_asap(output: RValue) -> bool:
    return "parms" in output and "t.series" not in output and ("N.age" in output or "WAA.mats" in output)


def asap_tables(parts: RValue, blank: Table) -> list[Table]:
    """The series and the biology."""
    first, ssb = single(parts["parms"]["styr"], "styr"), part(parts["SSB"], "SSB", None)
    if first not in range(10_000):
        raise UnreadableError(f"its first year, styr, is {first:g}")
    numbers = part(parts["N.age"], "N.age", len(ssb), None)
    output = _Output(parts, range(int(first), int(first) + len(ssb)), list(range(1, numbers.shape[1] + 1)))
    try:
        f, notes = _reported_f(output)
    except UnreadableError as cause:
        f, notes = None, [f"F is not read: {cause}."]
    biology, plain = _biology(output, ssb, f, blank)
    columns = {"year": np.array(output.years), "ssb": ssb, "recruits": numbers[:, 0], "f": f, _PLAIN_MEAN: plain}
    return [noted(series_table(blank, _KIND, {**columns, "recruitment age": 1}), notes), biology]


def _reported_f(output: _Output) -> tuple[np.ndarray, list[str]]:
    """The F of `F.report`, and a note unless it is the plain mean."""
    if output.weighted_by is None:
        return output.mean_f(output.at_age("F.age")), []
    note = "F is the mean over ages {}-{} weighted by {}, as ASAP reports it.".format(*output.fbar, output.weighted_by)
    if "F.report" in output.parts:
        return part(output.parts["F.report"], "F.report", len(output.years)), [note]
    weights = output.at_age("N.age") * (output.weight("WAA.jan1") if output.weighted_by == "biomass" else 1.0)
    return output.mean_f(output.at_age("F.age"), weights), [note]


def _biology(output: _Output, ssb: np.ndarray, f: np.ndarray | None, blank: Table) -> tuple[Table, np.ndarray | None]:
    """The table, and its F by year if that is not the series' `f`."""
    try:
        assessment = _assessment(output, ssb)
    except UnreadableError as cause:
        return refused_biology(blank, _KIND, str(cause)), None
    table, plain = assessed_biology(assessment, blank), output.mean_f(assessment.females.f)
    if held := output.held_fleets:
        table.notes.append(f"The F of fleet{'s' * (len(held) > 1)} {listing(held)} (not directed) is held.")
    if f is None or not (np.abs(f - plain) > TOLERANCE * plain).any():
        return table, None
    table.warn("f_differs", _two_kinds_of_f(output, f, plain))
    return table, plain


def _two_kinds_of_f(output: _Output, reported: np.ndarray, plain: np.ndarray) -> str:
    first, last = output.fbar
    ways = [f"is weighted by {output.weighted_by}"] * bool(output.weighted_by)
    ways += ["includes the fleets whose F is held"] * bool(output.held_fleets)
    return (
        f"reference points are in the plain mean F{' of the directed fleets' * bool(output.held_fleets)} over ages"
        f" {first}-{last} ({plain[-1]:.3g} in {output.years[-1]}), but the F that ASAP reports ({reported[-1]:.3g})"
        f" {' and '.join(ways) or 'is another'}. To compare like with like, read the series with --f {_PLAIN_MEAN}."
    )


def _assessment(output: _Output, ssb: np.ndarray) -> Assessment:
    timing, maturity = output.option("frac.yr.spawn"), output.at_age("maturity")
    in_eggs = bool(output.option("isfecund"))
    fish = Sex(
        numbers=output.at_age("N.age"),
        m=output.at_age("M.age"),
        f=output.at_age("F.age"),
        maturity=1.0 if in_eggs else maturity,
        fecundity=maturity if in_eggs else None,
        stock_weight=1.0 if in_eggs else output.weight("WAA.ssb"),
        catch_weight=output.weight("WAA.catch.all"),
        f_before_spawning=timing,
        m_before_spawning=timing,
    )
    if output.fleets or output.held_fleets:
        fish = _by_fleet(output, fish)
    landings, discards = (_own_catch(output, name) for name in ("catch.pred", "discard.pred"))
    has_discards = landings is not None and discards is not None and discards.any()
    return Assessment(
        kind=_KIND,
        years=output.years,
        ages=output.ages,
        females=fish,
        ssb=ssb,
        catch=landings if landings is None or discards is None else landings + discards,
        landings=landings if has_discards else None,
        fbar=output.fbar,
    )


def _by_fleet(output: _Output, fish: Sex) -> Sex:
    """The same fish, with their F split into that which is landed, discarded dead, and held."""
    directed = [fleet for fleet in output.fleets if fleet not in output.held_fleets]
    if not directed:
        raise UnreadableError("its fleet.FAA does not give the F of the directed fleets apart from that of the others")

    def f_of(fleets: list[int], *fates: str) -> np.ndarray:
        return np.array([output.fleet_f(fate, fleet) for fate in fates for fleet in fleets])

    if output.held_fleets:
        fish = replace(fish, f_fixed=f_of(output.held_fleets, "directed", "discarded").sum(0))
    landed, dead = f_of(directed, "directed"), f_of(directed, "directed", "discarded")
    weights = np.array(
        [
            output.weight(f"WAA.{fate}.fleet{fleet}", f"WAA.{fate}.all", "WAA.catch.all")
            for fate in ("catch", "discard")
            for fleet in directed
        ]
    )
    if dead[len(landed) :].any():
        fish = replace(
            fish,
            landed_fraction=ratio_unless_zero(landed.sum(0), dead.sum(0), 1.0),
            landings_weight=fleet_mean(weights[: len(landed)], landed, fish.catch_weight),
        )
    f = dead.sum(0) if output.held_fleets else fish.f
    return replace(fish, f=f, catch_weight=fleet_mean(weights, dead, fish.catch_weight))


def _own_catch(output: _Output, name: str) -> np.ndarray | None:
    """The weight that the model says its directed fleets land, or discard dead, in each year."""
    by_fleet = np.atleast_2d(output.parts[name].numbers())
    if by_fleet.shape[1:] != (len(output.years),):
        return None
    return np.delete(by_fleet, [fleet - 1 for fleet in output.held_fleets if fleet <= len(by_fleet)], 0).sum(0)
