"""Biology from plain tables: its headers, units and layouts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit

ROWS = "1,0.5,0.2,0.3,0.1\n2,0.9,0.6,0.25,0.7\n3,1.4,1,0.2,1\n"
TWO_SEXES = pd.DataFrame(
    {
        "sex": ["F"] * 3 + ["M"] * 3,
        "age": [1, 2, 3] * 2,
        "weight": [0.5, 0.9, 1.4, 0.4, 0.7, 1.0],
        "maturity": [0.2, 0.6, 1, np.nan, np.nan, np.nan],
        "m": [0.3, 0.25, 0.2, 0.4, 0.35, 0.3],
        "selectivity": [0.1, 0.7, 1, 0.05, 0.5, 0.9],
    }
)


@pytest.fixture
def read(tmp_path):
    def written(text, **options):
        (tmp_path / "biology.csv").write_text(text, encoding="utf-8")
        return srfit.read_biology(tmp_path / "biology.csv", **options)

    return written


def codes(biology):
    return [warning.code for warning in biology.warnings]


@pytest.mark.parametrize("name", ["kg-and-g", "maturity-percent", "spanish"])
def test_other_units_and_languages_give_the_same_biology(cases, name):
    found = srfit.read_biology(cases / f"biology-{name}.csv")
    assert_allclose(found.to_frame(), srfit.read_biology(cases / "biology.csv").to_frame())
    assert not found.warnings


def test_msy_with_weights_in_two_units(cli, cases):
    run = cli("fit", cases / "estimates.csv", "--lag", 1, "--biology", cases / "biology-kg-and-g.csv", "--json")
    assert run.json["reference_points"]["msy"]["estimate"] == approx(7594, abs=0.5)
    assert "Converted 'catch weight (g)' to kg" in run.stderr


@pytest.mark.parametrize(
    "header",
    [
        "Âge,Poids (kg),Maturité,Mortalité naturelle,Sélectivité",
        "Idade,Peso,Maturidade,Mortalidade natural,Seletividade",
        "Age (years),weight,maturity,M per year,selectivity",
        "age,weight,maturity,Mortality (natural),selectivity",
        "age,weight,maturity,M (1/yr),selectivity",
    ],
)
def test_other_headers(read, header):
    assert read(f"{header}\n{ROWS}").same_as(read(f"age,weight,maturity,m,selectivity\n{ROWS}"))


@pytest.mark.parametrize("header", ["Percent mature", "maturity_pct", "% mature"])
def test_percentages(read, header):
    found = read(f"age,weight,{header},m,Selectivity (%)\n1,1,20,0.2,50\n2,2,100,0.2,100\n")
    assert_allclose([found.maturity, found.selectivity], [[0.2, 1], [0.5, 1]])


@pytest.mark.parametrize("header", ["Mortality (Z)", "Mortality (total)", "Mort (F)", "Mortality [fishing]"])
def test_another_mortality_is_not_m(read, header):
    text = f"age,weight,maturity,{header},selectivity\n{ROWS}"
    with pytest.raises(srfit.InputError, match=r"does not seem to be natural mortality.*--biology-column m=NAME"):
        read(text)
    assert_allclose(read(text, columns={"m": header}).m, [0.3, 0.25, 0.2])


def test_m_beside_z(read):
    assert_allclose(read("age,weight,maturity,Mortality (Z),M\n1,1,0,0.9,0.3\n2,2,1,0.9,0.2\n").m, [0.3, 0.2])


@pytest.mark.parametrize("header", ["Survey selectivity", "Harvest rate", "F (proportion)"])
def test_what_is_not_the_fishery_s_f_is_left_out(read, header):
    text = f"age,weight,maturity,m,{header}\n{ROWS}"
    assert (read(text).selectivity, codes(read(text))) == (None, ["columns_left_out"])
    assert_allclose(read(text, columns={"selectivity": header}).selectivity, [0.1, 0.7, 1])


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("age,weight,maturity,M (per month),selectivity", "per year"),
        ("Age (months),weight,maturity,m,selectivity", "ages are in years"),
        ("age,weight,maturity,M (%),selectivity", "instantaneous rate"),
        ("age,weight (cm),maturity,m,selectivity", "a mass is needed"),
    ],
)
def test_a_unit_that_cannot_be_honoured_is_refused(read, header, message):
    with pytest.raises(srfit.InputError, match=message):
        read(f"{header}\n{ROWS}")


def test_weights_in_two_unstated_units(read):
    rows = "1,0.5,450,0,0.2\n2,1,980,1,0.2\n"
    assert codes(read(f"age,stock weight,catch weight,maturity,m\n{rows}")) == ["unit_doubted"]
    found = read(f"age,stock weight (kg),catch weight (g),maturity,m\n{rows}")
    assert (found.catch_weight.tolist(), codes(found)) == (approx([0.45, 0.98]), [])


def test_eggs_for_each_fish_are_doubted_beside_a_weight(read):
    rows = "1,{},0,0.2,900,0.5\n2,1,1,0.2,2000,1\n".format
    header = "age,stock_weight,maturity,m,{},catch_weight\n".format
    assert codes(read(header("Fecundity (eggs)") + rows(0.5))) == ["unit_doubted"]
    assert codes(read(header("Fecundity (eggs)") + rows(1))) == []
    assert codes(read(header("Fecundity (eggs/kg)") + rows(0.5))) == []


def test_a_plus_label(cases):
    found = srfit.read_biology(cases / "plus-label.csv")
    assert (found.age.tolist(), found.plus_group) == ([1, 2, 3, 4], True)


@pytest.mark.parametrize("label", ["3+", "3 plus", "3+ gp", "age 3+", ">=3", "≥3", "3 and older", "3 yr"])
def test_labels_of_the_oldest_age(read, label):
    assert read(f"age,weight,maturity,m\n1,1,0,0.2\n2,2,1,0.2\n{label},3,1,0.2\n").age.tolist() == [1, 2, 3]


def test_a_plus_group_below_the_oldest_age_is_refused(read):
    with pytest.raises(srfit.InputError, match=r"row 3: '2\+' is a plus group"):
        read("age,weight,maturity,m\n1,1,0,0.2\n2+,2,1,0.2\n3,3,1,0.2\n")


def side_by_side(female, male):
    wide = TWO_SEXES.pivot(index="age", columns="sex").dropna(axis=1)
    wide.columns = [(female if sex == "F" else male).format(name) for name, sex in wide.columns]
    return wide


@pytest.mark.parametrize(
    "text",
    [
        TWO_SEXES.to_csv(index=False),
        side_by_side("{} female", "{} male").to_csv(),
        side_by_side("{} (females)", "{} (males)").to_csv(),
        side_by_side("Female {}", "Male {}").to_csv(),
        side_by_side("{}_f", "{}_m").to_csv(),
        side_by_side("{} female", "{} male").T.to_csv(index_label="Quantity"),
        TWO_SEXES.pivot(index="age", columns="sex").dropna(axis=1).T.rename_axis(["Quantity", "Sex"]).to_csv(),
    ],
)
def test_two_sexes_in_any_layout(read, text):
    found = srfit.per_recruit(read(text), f=[0.4])
    spawners = yields = 0
    for sex, rows in TWO_SEXES.groupby("sex"):
        f = 0.4 * rows.selectivity.to_numpy()
        z = rows.m.to_numpy() + f
        numbers = 0.5 * np.exp(-np.append(0, z[:-1].cumsum())) / [1, 1, 1 - np.exp(-z[-1])]
        spawners += (numbers * rows.weight * rows.maturity).sum() * (sex == "F")
        yields += (numbers * rows.weight * f / z * (1 - np.exp(-z))).sum()
    at_f = found.curves([0.4]).iloc[0]
    assert (at_f["phi"], at_f["ypr"]) == approx((spawners, yields))


def test_naming_one_of_a_pair_of_columns_reads_one_sex(read):
    text = "age,weight female,weight male,maturity,m\n1,2,1,0,0.2\n2,4,3,1,0.2\n"
    found = read(text, columns={"weight": "weight male"})
    assert found.same_as(srfit.Biology(age=[1, 2], weight=[1, 3], maturity=[0, 1], m=0.2))


def test_one_sex_in_the_column_stands_for_all(read):
    found = read("sex,age,weight,maturity,m\nboth,1,1,0,0.2\nboth,2,3,1,0.2\n")
    assert found.same_as(srfit.Biology(age=[1, 2], weight=[1, 3], maturity=[0, 1], m=0.2))


def test_ages_across_honour_a_column_of_units_and_name_what_is_left(cli, tmp_path):
    path = tmp_path / "across.csv"
    path.write_text(
        "Quantity,1,2,3,4+,Unit\nStock weight,1,2,3,4,kg\nCatch weight,1500,2500,3500,4500,g\nMaturity,0,50,100,100,%\n"
        "M,0.2,0.2,0.2,0.2,per year\nSelectivity,0.1,0.5,1,1,\nLength,10,20,30,40,cm\nTarget F,0.3,,,,\n,7,7,7,7,\n"
    )
    found = srfit.read_biology(path)
    assert_allclose([found.catch_weight, found.maturity], [[1.5, 2.5, 3.5, 4.5], [0, 0.5, 1, 1]])
    said = cli("per-recruit", path)
    for words in ("Not used: 'Length (cm)'", "Left out row 8", "left out row 9"):
        assert words in said.stdout + said.stderr


def test_discards_and_the_flag_for_landings(cli, tmp_path):
    path = tmp_path / "discards.csv"
    path.write_text(
        "age,weight,maturity,m,selectivity,Landed fraction (%),Landings weight\n1,1,0,0.2,1,25,2\n2,3,1,0.2,1,100,3\n"
    )
    caught = 0.3 / 0.5 * (1 - np.exp(-0.5)) * np.array([1, np.exp(-0.5) / (1 - np.exp(-0.5))])
    for choice, weights in {"catch": [1, 3], "landings": [0.25 * 2, 3]}.items():
        found = srfit.per_recruit(srfit.read_biology(path, yield_of=choice)).curves([0.3])
        assert found["ypr"].iloc[0] == approx(caught @ weights)
    assert "landings" in cli("per-recruit", path, "--yield-of", "landings").stdout


@pytest.mark.parametrize(("unit", "size"), [("kg", 1), ("lb", 0.45359237), ("g", 0.001)])
def test_the_units_of_a_series_and_of_weights_fix_the_recruit_scale(series, biology, unit, size):
    headers = {"ssb": "SSB (t)", "recruits": "Recruits (thousands)"}
    stated = srfit.read_series(series.to_frame().rename(columns=headers), lag=1)
    table = biology.to_frame()
    for name in ("stock_weight", "catch_weight"):
        table[f"{name} ({unit})"] = table.pop(name) / size

    def points(**options):
        curve = srfit.given_curve(steepness=0.7, r0=1000, biology=srfit.read_biology(table, **options), series=stated)
        found = srfit.reference_points(curve)
        mismatches = [warning for warning in found.attrs["warnings"] if warning.code == "units_mismatch"]
        return found.loc["msy", "estimate"], mismatches

    mismatches = points()[1]
    assert len(mismatches) == (unit != "kg")
    remedy = float(mismatches[0].split("--recruit-scale ")[1].split()[0]) if mismatches else None
    expected = srfit.reference_points(srfit.given_curve(steepness=0.7, r0=1000, biology=biology)).loc["msy", "estimate"]
    assert points(recruit_scale=remedy) == (approx(expected, rel=1e-5), [])


def test_yield_is_not_said_to_be_in_eggs(series, biology):
    eggs = srfit.read_series(series.to_frame().rename(columns={"ssb": "SSB (billion eggs)"}), lag=1)
    curve = srfit.given_curve(steepness=0.7, r0=1000, biology=biology.replace(fecundity=2.0), series=eggs)
    assert "Yield is in the units of recruits times catch weight" in srfit.reference_points(curve).attrs["basis"]
    assert "eggs" in curve.plot("curve").get_xlabel()
    assert "eggs" not in curve.plot("yield").get_ylabel()
