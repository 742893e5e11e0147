"""FLR's `FLStock`."""

import re
from dataclasses import replace

import numpy as np

from srfit.data._pairs import year_ranges
from srfit.reading.assessments._arrays import carried, fbar_ages, mean_f
from srfit.reading.assessments._assessment import Assessment, Sex
from srfit.reading.assessments._fit_tables import biology_or_reason, noted, series_table
from srfit.reading.assessments._flquant import AREA, SEASON, UNIT, axis_labels, draw_numbers, quant
from srfit.reading.assessments._unreadable import UnreadableError, unusable
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._table import Table

_KIND = "FLR FLStock"
_SEXES = {"f": "female", "female": "female", "females": "female", "m": "male", "male": "male", "males": "male"}


def is_flstock(value: RValue) -> bool:
    """Other classes, such as FLSAM's fits, have some of these slots."""
    is_by_age = "FLStockLen" not in value.classes
    return "FLStock" in value.classes or (is_by_age and {"stock.n", "harvest", "m.spwn"} <= value.attributes.keys())


def _nearest_year(values: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
    """Fill each blank from the last year before it with a value at that age, or else from the first after it."""
    filled = np.flip(carried(np.flip(carried(values, -2), -2), -2), -2)
    return np.where(np.isfinite(filled), filled, otherwise)


class _Stock:
    def __init__(self, stock: RValue) -> None:
        self.stock, self.iterations, numbers = stock, 1, stock.attribute("stock.n")
        estimated = np.flatnonzero((quant(numbers, "stock.n") > 0).any((0, 1, 2, 3, 5)))
        self.shape, self.is_assessed = numbers.numbers().shape[:5], len(estimated) > 0
        self.ages, self.all_years = axis_labels(numbers, 0, "ages"), axis_labels(numbers, 1, "years")
        self.kept = slice(estimated[0], estimated[-1] + 1) if self.is_assessed else slice(None)
        self.years, self.numbers = self.all_years[self.kept], self.slot("stock.n")
        self.units = [_SEXES.get((label or "").lower(), "") for label in numbers.dimnames(2).texts()]
        self.has_two_sexes = self.shape[2] == 2 and sorted(self.units) == ["female", "male"]
        self.harvest_unit = (stock.attribute("harvest").attribute("units").text() or "f").strip().lower()
        self.is_rate = self.harvest_unit in ("hr", "harvest")
        self.is_f = self.harvest_unit in ("f", "na")
        first, last, plus = (stock.attribute("range")[name].number() for name in ("minfbar", "maxfbar", "plusgroup"))
        self.fbar = None if first is None or last is None else fbar_ages(self.ages, first, last)
        self.biology_notes: list[str] = []
        self.plus_group = plus is not None and plus <= self.ages[-1]

    def slot(self, name: str) -> np.ndarray:
        values = quant(self.stock.attribute(name), name, *self.shape)[..., self.kept, :]
        if values.shape[3] > 1 and self.iterations not in (1, values.shape[3]):
            raise UnreadableError("its slots differ in their numbers of iterations")
        self.iterations = max(self.iterations, values.shape[3])
        return values

    def optional_slot(self, name: str) -> np.ndarray:
        return self.slot(name) if self.stock.attribute(name) else np.full(self.numbers.shape, np.nan)

    def f(self) -> np.ndarray:
        harvest = self.slot("harvest")
        return -np.log1p(-harvest) if self.is_rate else harvest if self.is_f else harvest * np.nan

    def ssb(self) -> np.ndarray:
        """As FLR defines it, for each unit, season and area."""
        timing, maturity = self.slot("harvest.spwn"), self.slot("mat")
        escaped = 1 - self.slot("harvest") * timing if self.is_rate else np.exp(-self.f() * timing)
        alive = self.numbers * np.where(timing == 0, 1.0, escaped) * np.exp(-self.slot("m") * self.slot("m.spwn"))
        return np.where((maturity == 0) | (self.numbers == 0), 0.0, alive * maturity * self.slot("stock.wt")).sum(-1)

    def recruits(self) -> np.ndarray:
        """Each unit's fish of the first age, in the first season that has any."""
        young = self.numbers[..., 0].sum(AREA)
        return np.take_along_axis(young, (young > 0).argmax(SEASON, keepdims=True), SEASON).sum((UNIT, SEASON))

    def sexes(self) -> list[int]:
        """The place among the units of the females, or of all the fish, and then of any males."""
        units, seasons, areas = self.shape[2:]
        if several := [f"{size} {name}" for name, size in {"seasons": seasons, "areas": areas}.items() if size > 1]:
            raise UnreadableError(
                f"it has {' and '.join(several)}, and srfit's biology is for one area and whole years"
            )
        if units > 1 and not self.has_two_sexes:
            raise UnreadableError(f"its {units} units are not two sexes named F and M")
        return [self.units.index("female"), self.units.index("male")] if units > 1 else [0]

    def landed(self) -> dict[str, np.ndarray]:
        """The landed share of the catch in numbers, and the weight of a landed fish; nothing without discards."""
        landings, discards = self.optional_slot("landings.n"), self.optional_slot("discards.n")
        landings = np.where(np.isnan(landings), self.optional_slot("catch.n") - discards, landings)
        if not ((discards > 0) & (landings >= 0)).any():
            return {}
        weights, shares = self.optional_slot("landings.wt"), landings / (landings + discards)
        shares = np.where((shares >= 0) & (shares <= 1), shares, np.nan)
        if np.isnan(shares).any():
            self.biology_notes.append("Where an age has no landings or discards, its landed share is a nearby year's.")
        return {
            "landed_fraction": _nearest_year(shares, 1.0),
            "landings_weight": _nearest_year(np.where(weights > 0, weights, np.nan), self.slot("catch.wt")),
        }

    def weighed(self, name: str) -> np.ndarray:
        """The catch or the landings, from their numbers at age. The slots of totals are often out of date."""
        numbers = self.optional_slot(f"{name}.n")
        return np.where(numbers == 0, 0.0, numbers * self.optional_slot(f"{name}.wt")).sum((UNIT, SEASON, AREA, -1))

    def assessment(self) -> Assessment:
        places = self.sexes()
        if not (self.is_f or self.is_rate):
            raise UnreadableError(f"the units of its harvest are {self.harvest_unit[:20]!r}, neither 'f' nor 'hr'")
        if self.is_rate and (self.slot("harvest") >= 1).any():
            raise UnreadableError("it has harvest rates of 1 or more, which no instantaneous F gives")
        slots = {
            "numbers": self.numbers,
            "m": self.slot("m"),
            "f": self.f(),
            "maturity": self.slot("mat"),
            "stock_weight": self.slot("stock.wt"),
            "catch_weight": self.slot("catch.wt"),
            "f_before_spawning": self.slot("harvest.spwn"),
            "m_before_spawning": self.slot("m.spwn"),
            **self.landed(),
        }
        females, *males = (Sex(**{name: values[place, 0, 0] for name, values in slots.items()}) for place in places)
        assessment = Assessment(
            kind=_KIND,
            years=self.years,
            ages=self.ages,
            females=females,
            males=males[0] if males else None,
            # Only with harvest rates is FLR's SSB other than the sum that would be checked against it.
            ssb=self.ssb().sum((UNIT, SEASON, AREA)) if self.is_rate else None,
            catch=self.weighed("catch"),
            landings=self.weighed("landings") if "landed_fraction" in slots else None,
            spawners="both",
            fbar=self.fbar,
            plus_group=self.plus_group,
            follows="true ages",
            caveat="An FLStock may also differ because its catch.n is observed, or it is from a state-space model.",
        )
        about = " ".join(text or "" for name in ("name", "desc") for text in self.stock.attribute(name).texts())
        # SAM's numbers have process error, and the catch beside them is the observed one.
        has_answers = self.is_assessed and not re.search(r"\b(FL)?SAM\b", about)
        return assessment if has_answers else replace(assessment, catch=None, landings=None, follows="no age")

    def mean_f(self) -> np.ndarray | None:
        """Over both sexes, as the biology's F is scaled."""
        try:
            f = self.f()[self.sexes(), 0, 0].mean(0)
        except UnreadableError:
            return None
        return mean_f(f, self.ages, self.fbar) if np.isfinite(f).any() else None


def _stock_series(stock: _Stock, blank: Table) -> Table:
    if not stock.is_assessed:
        raise UnreadableError("its stock.n holds no estimates")
    ssb, recruits, f = stock.ssb().sum((UNIT, AREA)), stock.recruits(), stock.mean_f()
    spawning = np.flatnonzero((ssb > 0).any((1, 2)))
    if not len(spawning):
        raise UnreadableError("it gives no SSB, since mat, stock.wt, or the mortality before spawning is blank or zero")
    columns = {
        "season": spawning[:, None, None] + 1 if len(spawning) > 1 else None,
        "draw": draw_numbers(ssb, recruits, *([] if f is None else [f])),
        "year": np.array(stock.years),
        "recruits": recruits,
        "recruitment age": stock.ages[0],
        "ssb": ssb[spawning],
        "f": f,
    }
    series = series_table(blank, _KIND, columns, stock.fbar)
    units, seasons, areas = stock.shape[2:]
    sizes = {"sexes" if stock.has_two_sexes else "units": units, "areas": areas}
    if added := [f"{size} {name}" for name, size in sizes.items() if size > 1]:
        series.notes.append(f"SSB and recruits add up its {' and '.join(added)}.")
    if seasons > 1:
        spawners = f"SSB is that of season {spawning[0] + 1}, the only one with any; r" if len(spawning) == 1 else "R"
        series.notes.append(f"{spawners}ecruits are counted in the first season that has them.")
    return series


def flstock_tables(value: RValue, blank: Table) -> list[Table]:
    stock, notes = _Stock(value), []
    if empty := sorted(set(stock.all_years) - set(stock.years)):
        notes.append(f"Left out {year_ranges(empty)}: stock.n has no estimates.")
    if stock.is_rate:
        notes.append("Its harvest is a rate, h, and F is taken as -log(1 - h).")
    biology = noted(biology_or_reason(blank, _KIND, stock.assessment, *notes), stock.biology_notes)
    try:
        series = _stock_series(stock, blank)
    except UnreadableError as cause:
        return [unusable(blank, "series of the FLStock", str(cause)), biology]
    return [noted(series, notes), biology]
