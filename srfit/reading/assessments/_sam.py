"""A fit of the state-space assessment model SAM, as R's package stockassessment saves it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from srfit.reading.assessments._arrays import fbar_ages, fleet_mean, mean_f
from srfit.reading.assessments._assessment import Assessment, Sex
from srfit.reading.assessments._fit_tables import biology_or_reason, series_table
from srfit.reading.assessments._r_parts import part, whole_numbers
from srfit.reading.assessments._unreadable import UnreadableError, refused_biology
from srfit.reading.formats._files import MAX_CELLS
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._table import Table

_KIND = "SAM fit"
_CATCH_FLEETS = (0, 1)
_MODELLED = {
    "stockMeanWeight": ("stockWeightModel", "logSW"),
    "catchMeanWeight": ("catchWeightModel", "logCW"),
    "propMat": ("matureModel", "logitMO"),
    "natMor": ("mortalityModel", "logNM"),
}
"""Data that a fit may smooth: the setting that says so, and the estimates that then stand in their place."""


def is_sam(value: RValue) -> bool:
    return "sam" in value.classes or ("logN" in value["pl"] and "conf" in value)


def is_multi_stock_sam(value: RValue) -> bool:
    return "msam" in value.classes


def _reported(report: RValue, column: str = "value") -> dict[str, list[float]]:
    """TMB's report is one long vector, in which each element has the name of its quantity."""
    quantities = defaultdict(list)
    for name, value in zip(report["value"].names, report[column].numbers().ravel().tolist(), strict=False):
        quantities[name].append(value)
    return quantities


def _from_log(logs: list[float], years: int) -> np.ndarray | None:
    """The catch stops a year short if the last year has only surveys."""
    return np.exp(logs + [np.nan] * (years - len(logs))) if 0 < len(logs) <= years else None


def _first_age(fit: RValue) -> int:
    return whole_numbers(fit["conf"]["minAge"], "ages (conf$minAge)")[0]


class _Fit:
    def __init__(self, fit: RValue) -> None:
        self.fit, self.data, self.conf = fit, fit["data"], fit["conf"]
        self.years = whole_numbers(self.data["years"], "years (data$years)")
        self.numbers = np.exp(part(fit["pl"]["logN"], "pl$logN", None, len(self.years))).T
        self.ages = [_first_age(fit) + i for i in range(self.numbers.shape[1])]
        limits = self.conf["fbarRange"].numbers()
        self.fbar = fbar_ages(self.ages, *limits) if limits.shape == (2,) else None
        report = _reported(fit["sdrep"])
        self.ssb, self.catch, self.landings, self.reported_f = (
            _from_log(report[name], len(self.years)) for name in ("logssb", "logCatch", "logLand", "logfbar")
        )

    def at_age(self, name: str, fleets: int = 1) -> np.ndarray:
        """Fleets x years x ages, blank in the years after the data end. Older fits have one matrix for all fleets."""
        setting, estimates = _MODELLED.get(name, ("", ""))
        is_modelled = bool(self.conf[setting].number())
        value, label = (
            (self.fit["pl"][estimates], f"pl${estimates}") if is_modelled else (self.data[name], f"data${name}")
        )
        layers = (fleets,) if value.numbers().ndim == 3 else ()
        values = np.moveaxis(np.atleast_3d(part(value, label, None, len(self.ages), *layers)), 2, 0)
        if is_modelled:
            values = 1 / (1 + np.exp(-values)) if name == "propMat" else np.exp(values)
        first = next(iter(value.dimnames(0).texts()), None) or ""
        if len(first) == 4 and first.isdecimal() and int(first) != self.years[0]:
            raise UnreadableError(f"its {label} starts in {first}, and the model in {self.years[0]}")
        values = values[:, : len(self.years)]
        return np.pad(values, ((0, 0), (0, len(self.years) - values.shape[1]), (0, 0)), constant_values=np.nan)

    def f_by_fleet(self) -> np.ndarray:
        states = np.exp(part(self.fit["pl"]["logF"], "pl$logF", None, len(self.years)))
        keys = part(self.conf["keyLogFsta"], "conf$keyLogFsta", None, len(self.ages))
        keys = keys[np.isin(part(self.data["fleetTypes"], "data$fleetTypes", len(keys)), _CATCH_FLEETS)]
        if not len(keys) or not np.isin(keys, np.arange(-1, len(states))).all():
            raise UnreadableError("its conf$keyLogFsta does not match its fleets and its estimates of F")
        if keys.size * len(self.years) > MAX_CELLS:
            raise UnreadableError(f"its fleets, years and ages make more than {MAX_CELLS:,} values of F")
        # A key of -1 marks an age that the fleet does not catch.
        return np.vstack([states, np.zeros(len(self.years))])[keys.astype(int)].swapaxes(1, 2)

    def fish(self) -> Sex:
        f = self.f_by_fleet()
        stock_weight = self.at_age("stockMeanWeight")[0]
        weights, timing = self.at_age("catchMeanWeight", len(f)), self.at_age("propF", len(f))
        catch_weight = fleet_mean(weights, f, np.where(weights[0] > 0, weights[0], stock_weight))
        fish = Sex(
            numbers=self.numbers,
            m=self.at_age("natMor")[0],
            f=f.sum(0),
            maturity=self.at_age("propMat")[0],
            stock_weight=stock_weight,
            catch_weight=catch_weight,
            f_before_spawning=fleet_mean(timing, f, timing[0]),
            m_before_spawning=self.at_age("propM")[0],
        )
        if not (self.data["landFrac"].numbers() < 1).any():
            return fish
        landed = self.at_age("landFrac", len(f))
        return replace(
            fish,
            landed_fraction=fleet_mean(landed, f, 1.0),
            landings_weight=fleet_mean(self.at_age("landMeanWeight", len(f)), f * landed, catch_weight),
        )

    def assessment(self) -> Assessment:
        fish = self.fish()
        return Assessment(
            kind=_KIND,
            years=self.years,
            ages=self.ages,
            females=fish,
            ssb=self.ssb,
            catch=self.catch,
            landings=None if fish.landed_fraction is None else self.landings,
            fbar=self.fbar,
            plus_group=bool(next(self.conf["maxAgePlusGroup"].numbers().flat, 1)),
            follows="no age",
        )

    def recruits_se(self) -> np.ndarray | None:
        errors = self.fit["plsd"]["logN"].numbers()
        if errors.shape == self.numbers.T.shape:
            return errors[0]
        reported = _reported(self.fit["sdrep"], "sd")["logR"]
        return np.array(reported) if len(reported) == len(self.years) else None

    def mean_f(self) -> np.ndarray | None:
        try:
            return (
                mean_f(self.f_by_fleet().sum(0), self.ages, self.fbar) if self.reported_f is None else self.reported_f
            )
        except UnreadableError:
            return None


def sam_tables(value: RValue, blank: Table) -> list[Table]:
    fit = _Fit(value)
    columns = {
        "year": np.array(fit.years),
        "ssb": fit.fish().ssb() if fit.ssb is None else fit.ssb,
        "recruits": fit.numbers[:, 0],
        "f": fit.mean_f(),
        "recruitment age": fit.ages[0],
        "recruits_se": fit.recruits_se(),
    }
    series = series_table(blank, _KIND, columns, fit.fbar)
    if fit.catch is not None and not fit.catch[-1] > 0:
        series.notes.append(
            f"The fit has no catch for {fit.years[-1]}, its last year, so that year's F is weakly known."
        )
    return [series, biology_or_reason(blank, _KIND, fit.assessment)]


def multi_stock_sam_tables(value: RValue, blank: Table) -> list[Table]:
    """The members are the fits from which it started. Only its own report has the joint estimates."""
    report, kind = _reported(value.attribute("m_sdrep")), f"multi-stock {_KIND}"
    stocks: list[dict[str, np.ndarray]] = []
    for number, (name, fit) in enumerate(value.members()):
        years = np.array(whole_numbers(fit["data"]["years"], "years (data$years)"))
        ssb, recruits = (_from_log(report[f"SAM_{number}_{each}"], len(years)) for each in ("logssb", "logR"))
        if ssb is None or recruits is None:
            raise UnreadableError("its report of the joint fit (m_sdrep) has no SSB and recruits for each stock")
        label, age = np.full(len(years), name[:200] or f"stock {number + 1}"), np.full(len(years), _first_age(fit))
        stocks.append({"stock": label, "year": years, "ssb": ssb, "recruits": recruits, "recruitment age": age})
    if not stocks:
        raise UnreadableError("it holds no stocks")
    series = series_table(blank, kind, {name: np.concatenate([each[name] for each in stocks]) for name in stocks[0]})
    return [series, refused_biology(blank, kind, "its stocks were fitted together, and srfit's biology is of one")]
