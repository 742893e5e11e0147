"""An assessment's biology is checked against the assessment's own SSB, survival and catch."""

from dataclasses import replace

import numpy as np
import pytest

from srfit.reading.assessments._assessed_biology import assessed_biology
from srfit.reading.assessments._assessment import Assessment, Sex
from srfit.reading.tables._account import close_account
from srfit.reading.tables._table import Table

YEARS, WEIGHT, MATURITY = [2001, 2002, 2003, 2004], [1.0, 2.0, 3.0], [0.0, 0.5, 1.0]
LANDED, BYCATCH = [0.2, 0.9, 1.0], [0.1, 0.0, 0.0]


def simulated(m, f):
    """One sex, with its SSB, dead catch and landings, worked out one fish count at a time."""
    numbers, totals = np.zeros((len(YEARS) + 1, 3)), np.zeros((3, len(YEARS)))
    numbers[0], numbers[:, 0] = 40, [100, 80, 130, 90, 0]
    for year in range(len(YEARS)):
        for age in range(3):
            z, fish = m + f[age] + BYCATCH[age], numbers[year, age]
            numbers[year + 1, min(age + 1, 2)] += fish * np.exp(-z)
            dead = fish * f[age] / z * (1 - np.exp(-z)) * WEIGHT[age]
            totals[:, year] += fish * np.exp(-z / 4) * WEIGHT[age] * MATURITY[age], dead, dead * LANDED[age]
    columns = {"f": f, "f_fixed": BYCATCH, "maturity": MATURITY, "landed_fraction": LANDED}
    columns |= {"stock_weight": WEIGHT, "catch_weight": WEIGHT, "f_before_spawning": 0.25, "m_before_spawning": 0.25}
    return Sex(numbers=numbers[:-1], m=m, **{name: np.array(values) for name, values in columns.items()}), totals


FEMALES, OF_FEMALES = simulated(0.2, [0.1, 0.3, 0.4])
MALES, OF_MALES = simulated(0.3, [0.05, 0.2, 0.5])
STOCK = Assessment(
    kind="a model",
    years=YEARS,
    ages=[1, 2, 3],
    females=FEMALES,
    males=MALES,
    ssb=OF_FEMALES[0],
    catch=OF_FEMALES[1] + OF_MALES[1],
    landings=OF_FEMALES[2] + OF_MALES[2],
)


def said(assessment):
    table = assessed_biology(assessment, Table("file", [], [], []))
    table.use(*range(len(table.names)))
    account = close_account(table)
    assert {warning.code for warning in account.warnings} <= {"differs_from_assessment"}
    return " ".join(account.notes), " ".join(account.warnings)


def test_a_right_reading_agrees():
    assert said(STOCK) == (
        "The biology as read gives the assessment's own SSB, survival, catch and landings within 1%.",
        "",
    )
    assert said(replace(STOCK, spawners="both", ssb=OF_FEMALES[0] + OF_MALES[0]))[1] == ""


@pytest.mark.parametrize(
    ("misread", "differing"),
    [
        ({"females": replace(FEMALES, stock_weight=1.02 * FEMALES.stock_weight)}, {"SSB"}),
        ({"females": replace(FEMALES, stock_weight=1.005 * FEMALES.stock_weight)}, set()),
        ({"spawners": "both"}, {"SSB"}),
        ({"males": replace(MALES, m=0.32)}, {"survival"}),
        ({"males": replace(MALES, f_fixed=None)}, {"survival"}),
        ({"males": replace(MALES, catch_weight=1.1 * MALES.catch_weight)}, {"catch", "landings"}),
        ({"males": replace(MALES, landed_fraction=None)}, {"landings"}),
        ({"females": replace(FEMALES, f=1.5 * FEMALES.f)}, {"SSB", "survival", "catch", "landings"}),
        ({"plus_group": False}, {"survival"}),
        ({"males": replace(MALES, m=0.32), "follows": "no age"}, set()),
    ],
)
def test_each_misreading_is_named(misread, differing):
    warning = said(replace(STOCK, **misread))[1]
    assert {name for name in ("SSB", "survival", "catch", "landings") if f" {name} " in warning} == differing


def test_the_warning_gives_the_size_and_the_years():
    warning = said(replace(STOCK, ssb=STOCK.ssb / [1, 1.25, 1.02, 1]))[1]
    assert "SSB 25.0% too high in 2002 (over 1% in 2002-2003)" in warning


def test_blanks_are_passed_over_and_nothing_to_compare_is_said():
    assert said(replace(STOCK, catch=STOCK.catch * [1, 1, 1, np.nan]))[1] == ""
    blind = replace(STOCK, ssb=None, catch=np.full(4, np.nan), landings=None, follows="no age")
    assert "holds no SSB, survival or catch" in said(blind)[0]
