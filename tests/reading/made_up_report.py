"""A small age-structured model in plain loops, which writes itself out as a Stock Synthesis report."""

import math
from dataclasses import dataclass, field

import numpy as np

AGES = range(7)
YEARS = range(2001, 2009)
FORECAST = 2009
_SELECTIVITY = [0.05, 0.3, 0.7, 1.0, 1.0, 0.9, 0.8]
_KEPT = [0.0, 0.2, 0.6, 0.9, 1.0, 1.0, 1.0]
_BYCATCH = [0.1, 0.2, 0.05, 0, 0, 0, 0]
_MATURITY = [0, 0.1, 0.5, 1, 1, 1, 1]
_RELEASED_DIE = 0.25


def _cells(values):
    return " ".join("_" if math.isnan(value) else f"{value:.6g}" for value in values)


@dataclass
class MadeUpModel:
    sexes: int = 1
    platoons: int = 1
    discards: bool = False
    bycatch: bool = False
    pope: bool = False
    spawning: float = 0.0
    settle_age: int = 0
    settle_time: float = 0.0
    female_share: float = 1.0
    sex_change: float = 0.0
    males_counted: float = 0.0
    m_trend: float = 0.0
    predation: float = 0.0
    numbers: dict = field(default_factory=dict)

    def __post_init__(self):
        self.morphs = [(sex, platoon) for sex in range(1, self.sexes + 1) for platoon in range(self.platoons)]
        self.fleets = [1, 2] if self.bycatch else [1]
        numbers = {morph: np.array([300.0 * 0.6**age for age in AGES]) for morph in self.morphs}
        for year in (*YEARS, FORECAST):
            for morph in self.morphs:
                numbers[morph][: self.settle_age + 1] = 0
                numbers[morph][self.settle_age] = self.settlers(morph, year, self.recruits(year - self.settle_age))
            self.numbers[year] = numbers
            numbers = self.a_year_on(numbers, self.survival(year, 1.0))

    def recruits(self, year):
        return 1000 + 300 * math.sin(year)

    def settlers(self, morph, year, recruits):
        share = (morph[0] == 1) / self.platoons if self.sex_change else 1 / len(self.morphs)
        return recruits * share * math.exp(self.m(morph, year)[self.settle_age] * self.settle_time)

    def m(self, morph, year):
        own = 0.2 + 0.1 * (morph[0] - 1) * (not self.sex_change) + self.m_trend * (year - YEARS[0]) + self.predation
        return np.array([own * 2, own * 1.5] + [own] * 5)

    def weight(self, morph):
        return np.array([(0.2 + 0.5 * age) * (1.2 - 0.2 * morph[0]) * (1 + 0.1 * morph[1]) for age in AGES])

    def fecundity(self, morph):
        return self.weight(morph) * _MATURITY

    def caught(self, fleet, morph, year, scale=1.0):
        if fleet == 2:
            return np.array(_BYCATCH)
        shape = np.array(_SELECTIVITY) ** (1 + morph[1] + (morph[0] - 1) * (not self.sex_change))
        return shape * scale * (0.2 + 0.02 * (year - YEARS[0]))

    def kept(self, fleet):
        return np.zeros(7) if fleet == 2 else np.array(_KEPT) if self.discards else np.ones(7)

    def dies(self, fleet):
        return np.ones(7) if fleet == 2 else self.kept(1) + (1 - self.kept(1)) * _RELEASED_DIE

    def f(self, morph, year, scale=1.0):
        total = sum(self.caught(fleet, morph, year, scale) * self.dies(fleet) for fleet in self.fleets)
        return -np.log(1 - total) if self.pope else total

    def catch(self, fleet, morph, year, numbers, scale=1.0):
        """The fish that are caught, whether or not they die."""
        m, z = self.m(morph, year), self.m(morph, year) + self.f(morph, year, scale)
        exposed = np.exp(-m / 2) if self.pope else (1 - np.exp(-z)) / z
        return numbers[morph] * self.caught(fleet, morph, year, scale) * exposed

    def survival(self, year, scale):
        return {morph: np.exp(-self.m(morph, year) - self.f(morph, year, scale)) for morph in self.morphs}

    def a_year_on(self, numbers, survival):
        older = {}
        for morph, own in numbers.items():
            left = own * survival[morph]
            older[morph] = np.array([0, *left[:-2], left[-2] + left[-1]])
        if self.sex_change:
            changing = older[1, 0] * self.sex_change * (np.array(AGES) > 1)
            older = {(1, 0): older[1, 0] - changing, (2, 0): older[2, 0] + changing}
        return older

    def ssb(self, numbers, year, scale=1.0):
        total = 0.0
        for morph, own in numbers.items():
            output = (
                self.fecundity(morph) * self.female_share if morph[0] == 1 else self.weight(morph) * self.males_counted
            )
            total += (own * np.exp(-(self.m(morph, year) + self.f(morph, year, scale)) * self.spawning) * output).sum()
        return total

    def per_recruit(self, scale):
        """SSB, dead catch and landings at `scale` times the last year's fishing, by running to equilibrium."""
        year, numbers = YEARS[-1], {morph: np.zeros(7) for morph in self.morphs}
        survival = self.survival(year, scale)
        for _ in range(70):
            numbers = self.a_year_on(numbers, survival)
            for morph in self.morphs:
                numbers[morph][self.settle_age] = self.settlers(morph, year, 1.0)
        mass = sum(self.catch(1, morph, year, numbers, scale) * self.weight(morph) for morph in self.morphs)
        bycatch = sum(self.catch(2, morph, year, numbers, scale) @ self.weight(morph) for morph in self.morphs)
        return self.ssb(numbers, year, scale), mass @ self.dies(1) + bycatch * self.bycatch, (mass * self.kept(1)).sum()

    def sections(self):
        """Each section's lines by its name. The first line is what follows the name in its heading."""
        ages, years = " ".join(map(str, AGES)), [*YEARS, FORECAST]
        era = dict.fromkeys(YEARS, "TIME") | {FORECAST: "FORE"}
        each = [
            (f"{morph[0]} {index} {year} 1", morph, year)
            for index, morph in enumerate(self.morphs, 1)
            for year in years
        ]

        def by_fleet(kind, share):
            return [
                f"1 {fleet} {key} {kind} {era[year]} "
                + _cells(self.catch(fleet, morph, year, self.numbers[year]) * share(fleet))
                for fleet in self.fleets
                for key, morph, year in each
            ]

        def z(fished):
            return [
                f"1 {morph[0]} {year} "
                + _cells([*(self.m(morph, year) + fished * self.f(morph, year))[:-2], 9, math.nan])
                for _, morph, year in each
                if year != FORECAST
            ]

        shares = {"sel": lambda _: 1, "dead": self.dies, "ret": self.kept}
        return {
            "DEFINITIONS": [
                "",
                f"Spawn_timing_in_season: {self.spawning}",
                f"End_year: {YEARS[-1]}",
                "Fleet fleet_type timing area Fleet_name",
                "1 1 -1 1 Trawl",
                *["2 2 -1 1 Shrimp"] * self.bycatch,
                *["3 4 -1 1 Seals"] * bool(self.predation),
            ],
            "PARAMETERS": [
                "",
                "Num Label Value",
                "1 FracFemale_GP_1 0.4",
                *["2 Herm_Infl_age 3"] * bool(self.sex_change),
            ],
            "TIME_SERIES": self._time_series(era, shares.values()),
            "SPAWN_RECRUIT": ["Function: 3", "Yr SpawnBio exp_recr pred_recr dev era", "Virg 9999 1000 1000 - Virg"]
            + [
                f"{year} {self.ssb(self.numbers[year], year):.6g} 1000 {self.recruits(year):.6g} 0"
                f" {'Fore' if year == FORECAST else 'Late' if year > 2006 else 'Main'}"
                for year in years
            ],
            "AGE_SELEX": ["", f"Factor Fleet Sex Morph Yr Seas {ages}", *self._age_selex(each)],
            "NUMBERS_AT_AGE": ["", f"Area Bio_Pattern Sex Morph Yr Seas Beg/Mid Era {ages}"]
            + [f"1 1 {key} B {era[year]} {_cells(self.numbers[year][morph])}" for key, morph, year in each],
            "F_AT_AGE": ["", f"Area Fleet Sex Morph Yr Seas Era {ages}"]
            + [
                f"1 {fleet} {key} {era[year]} {_cells(self.caught(fleet, morph, year))}"
                for fleet in self.fleets
                for key, morph, year in each
            ],
            "CATCH_AT_AGE": ["", f"Area Fleet Sex Morph Yr Seas Type Era {ages}", *by_fleet("dead", self.dies)],
            "DISCARD_AT_AGE": ["", f"Area Fleet Sex Morph Yr Seas Type Era {ages}"]
            + [line for kind, share in shares.items() for line in by_fleet(kind, share)],
            "Natural_Mortality": ["", "Method: 0", f"Sex Morph Yr Seas Era {ages}"]
            + [f"{key} {era[year]} {_cells(self.m(morph, year))}" for key, morph, year in each],
            "MEAN_BODY_WT(Begin)": ["", f"Morph Yr Seas {ages}"]
            + [f"{index} {YEARS[0]} 1 {_cells(self.weight(morph))}" for index, morph in enumerate(self.morphs, 1)],
            "Z_AT_AGE_Annual_2": ["With_fishery", f"Bio_Pattern Sex Yr {ages}", *z(1)],
            "Z_AT_AGE_Annual_1": ["No_fishery", f"Bio_Pattern Sex Yr {ages}", *z(0)],
        }

    def _time_series(self, era, shares):
        names = [f"{kind}({unit})" for unit in "BN" for kind in ("sel", "dead", "retain")]
        names.append("Hrate" if self.pope else "F")
        header = " ".join(f"{name}:_{fleet}" for fleet in self.fleets for name in names)
        lines = ["Pope's_approx" if self.pope else "Continuous_F", f"Area Yr Era Seas {header}"]
        for year, numbers in self.numbers.items():
            totals = []
            for fleet in self.fleets:
                fish = np.array([self.catch(fleet, morph, year, numbers) for morph in self.morphs])
                mass = fish * [self.weight(morph) for morph in self.morphs]
                totals += [(amount * share(fleet)).sum() for amount in (mass, fish) for share in shares]
                totals.append(self.caught(fleet, self.morphs[0], year).max())
            lines.append(f"1 {year} {era[year]} 1 {_cells(totals)}")
        return lines

    def _age_selex(self, each):
        for key, morph, year in each:
            if morph[0] == 1:
                yield f"Fecund NA {key} {_cells(self.fecundity(morph))}"
            for fleet in self.fleets:
                selected = self.caught(fleet, morph, year) / self.caught(fleet, self.morphs[0], year).max()
                rows = {"Asel2": selected, "bodywt": self.weight(morph)}
                if year == FORECAST:
                    for fish, mass, share in (
                        ("sel_nums", "sel*wt", 1),
                        ("sel*ret_nums", "sel*ret*wt", self.kept(fleet)),
                        ("dead_nums", "dead*wt", self.dies(fleet)),
                    ):
                        rows |= {fish: selected * share, mass: selected * share * self.weight(morph)}
                yield from (f"{kind} {fleet} {key} {_cells(values)}" for kind, values in rows.items())


def report_text(sections, *, without=(), numbered=True):
    blocks = (
        f"{name}{' report:1' * numbered} " + "\n".join(lines) for name, lines in sections.items() if name not in without
    )
    return "#V3.30.22.00;_made_up\n\n" + "\n\n".join(blocks) + "\n"
