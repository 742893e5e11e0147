"""A fit of the Woods Hole Assessment Model. Its newer layout adds stocks and regions before the years and ages."""

import numpy as np

from srfit.reading.assessments._arrays import fleet_mean, mean_f
from srfit.reading.assessments._assessment import Assessment, Sex
from srfit.reading.assessments._fit_tables import biology_or_reason, noted, series_table
from srfit.reading.assessments._r_parts import part, whole_numbers
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._table import Table

_KIND = "WHAM fit"


def is_wham(value: RValue) -> bool:
    return "NAA" in value["rep"] and "SSB" in value["rep"]


class _Fit:
    """Every array is cut to the years that were fitted. Those of a projection follow them."""

    def __init__(self, fit: RValue) -> None:
        self.fit, self.report = fit, fit["rep"]
        self.data = fit["input"]["data"] or fit["env"]["data"]
        self.is_new = self.report["NAA"].numbers().ndim == 4
        numbers = part(self.report["NAA"], "rep$NAA", *[None] * (4 if self.is_new else 2))
        self.all_numbers = numbers if self.is_new else numbers[None, None]
        self.stocks, self.regions, self.all_years, count = self.all_numbers.shape
        years = whole_numbers(self.stated("years"), "years")
        # A retrospective peel keeps the years of the whole fit.
        lengths = [self.all_years, self.data["n_years_model"].number(), len(self.data["years_use"])]
        self.years = years[: min(int(length) for length in lengths if length and length >= 1)]
        self.numbers = self.all_numbers[..., : len(self.years), :]
        self.ages = self.labelled_ages(count)
        ssb = part(self.report["SSB"], "rep$SSB", self.all_years, *[self.stocks] * self.is_new)
        self.ssb = ssb.reshape(self.all_years, -1).T[:, : len(self.years)]
        places = self.data["Fbar_ages"].numbers()
        among = [age for place, age in enumerate(self.ages, 1) if place in places]
        self.fbar = (among[0], among[-1]) if among and among[-1] - among[0] + 1 == len(among) else None

    def labelled_ages(self, count: int) -> list[int]:
        """The model counts its ages from 1, unless their labels are other numbers."""
        try:
            ages = whole_numbers(self.stated("ages.lab"), "ages")
        except UnreadableError:
            return list(range(1, count + 1))
        if ages != list(range(ages[0], ages[0] + count)):
            raise UnreadableError(f"its labels of ages (ages.lab) are not {count} ages in a row")
        return ages

    def stated(self, name: str) -> RValue:
        return self.fit[name] or self.fit["input"][name]

    def fitted_years(self, values: np.ndarray, name: str) -> np.ndarray:
        if values.shape[-2] < len(self.years):
            raise UnreadableError(f"its {name} has fewer years than the model")
        return values[..., : len(self.years), :]

    def at_age(self, value: RValue, name: str, *leading: int | None) -> np.ndarray:
        return self.fitted_years(part(value, name, *leading, None, len(self.ages)), name)

    def by_year(self, value: RValue, name: str) -> np.ndarray:
        """Years x columns, from a matrix or a vector."""
        values = part(value, name, *[None] * (2 if value.numbers().ndim == 2 else 1))
        return self.fitted_years(values.reshape(len(values), -1), name)

    def f_by_fleet(self) -> np.ndarray:
        if self.is_new:
            return self.at_age(self.report["FAA"], "rep$FAA", None)
        return self.fitted_years(
            part(self.report["FAA"], "rep$FAA", None, None, len(self.ages)).swapaxes(0, 1), "rep$FAA"
        )

    def weights(self, pointer: str, count: int) -> np.ndarray:
        matrices = self.at_age(self.data["waa"], "data$waa", None)
        places = part(self.data[pointer], f"data${pointer}", count)
        if not np.isin(places, np.arange(len(matrices)) + 1).all():
            raise UnreadableError(f"its data${pointer} points to weights that it does not hold")
        return matrices[places.astype(int) - 1]

    def assessment(self) -> Assessment:
        sizes = {"stocks": self.stocks, "regions": self.regions, "seasons": self.data["n_seasons"].number() or 1}
        if several := [f"{size:g} {name}" for name, size in sizes.items() if size > 1]:
            raise UnreadableError(f"the model has {' and '.join(several)}, and srfit's biology has one of each")
        one, f = [1] * self.is_new, self.f_by_fleet()
        m = self.at_age(self.report["MAA"], "rep$MAA", *one, *one).reshape(f.shape[1:])
        if self.is_new and self.report["L"]:  # Deaths of no known cause.
            m = m + self.by_year(self.report["L"], "rep$L")[:, :1]
        timing = self.by_year(self.data["fracyr_SSB"], "data$fracyr_SSB")[:, :1]
        weights = self.weights("waa_pointer_fleets", len(f))
        fish = Sex(
            numbers=self.numbers[0, 0],
            m=m,
            f=f.sum(0),
            maturity=self.at_age(self.data["mature"], "data$mature", *one).reshape(m.shape),
            stock_weight=self.weights("waa_pointer_ssb", 1)[0],
            catch_weight=fleet_mean(weights, f, weights[0]),
            f_before_spawning=timing,
            m_before_spawning=timing,
        )
        catch = self.report["pred_catch"]
        # 0 and 1 mean that only the recruits have process error.
        random_ages = self.data["NAA_re_model" if self.is_new else "n_NAA_sigma"].number()
        return Assessment(
            kind=_KIND,
            years=self.years,
            ages=self.ages,
            females=fish,
            ssb=self.ssb[0],
            catch=self.by_year(catch, "rep$pred_catch").sum(1) if catch else None,
            fbar=self.fbar,
            follows="every age" if random_ages in (0, 1) else "no age",
        )

    def mean_f(self) -> np.ndarray | None:
        """F in one region is not that of a stock which moves among several."""
        try:
            return mean_f(self.f_by_fleet().sum(0), self.ages, self.fbar) if self.stocks == self.regions == 1 else None
        except UnreadableError:
            return None

    def recruits_se(self) -> np.ndarray | None:
        """From TMB's report or its summary, if that has the logs of these very numbers."""
        report = self.fit["sdrep"]
        if (summary := report.numbers()).ndim == 2 and summary.shape[1] > 1:
            names, logs, errors = report.dimnames(0).texts(), summary[:, 0], summary[:, 1]
        else:
            names, logs, errors = [*report["value"].names], report["value"].numbers(), report["sd"].numbers()
        wanted = np.array([name == "log_NAA_rep" for name in names], bool)
        if not (wanted.shape == logs.shape == errors.shape and wanted.sum() == self.all_numbers.size):
            return None
        logs, errors = (
            each[wanted].reshape(self.all_numbers.shape, order="F")[..., : len(self.years), 0]
            for each in (logs, errors)
        )
        recruited = self.numbers[..., 0] > 0
        if (recruited.sum(1) > 1).any() or not np.allclose(np.exp(logs[recruited]), self.numbers[..., 0][recruited]):
            return None
        return np.where(recruited, errors, 0.0).sum(1)

    def stock_names(self) -> np.ndarray:
        names = [name for name in self.stated("stock_names").texts() if name and not name[0].isdecimal()]
        if len(set(names)) != self.stocks:
            names = [f"stock {number + 1}" for number in range(self.stocks)]
        return np.array([name[:200] for name in dict.fromkeys(names)])[:, None]


def wham_tables(value: RValue, blank: Table) -> list[Table]:
    fit = _Fit(value)
    columns = {
        "stock": fit.stock_names() if fit.stocks > 1 else None,
        "year": np.array(fit.years),
        "ssb": fit.ssb,
        "recruits": fit.numbers[..., 0].sum(1),
        "f": fit.mean_f(),
        "recruitment age": fit.ages[0],
        "recruits_se": fit.recruits_se(),
    }
    notes = []
    if later := fit.all_years - len(fit.years):
        notes.append(f"Left out the {later} year{'s' * (later > 1)} after {fit.years[-1]}: projected, not fitted.")
    if "opt" not in value:
        notes.append("The object has no record of a fit (opt), so its numbers may be starting or simulated values.")
    series = series_table(blank, _KIND, columns, fit.fbar)
    return [noted(series, notes), biology_or_reason(blank, _KIND, fit.assessment, *notes)]
