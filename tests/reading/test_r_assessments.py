"""FLR, SAM and WHAM objects. The made-up ones hold a stock that a plain loop projects."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import srfit
from srfit.reading._biology import biology_reading
from srfit.reading.formats._files import read_bytes
from srfit.reading.formats._r_data import parse_r_data
from tests.reading.r_objects import WithAttributes, flstock, quant, save, save_rds

YEARS, AGES = [2001, 2002, 2003, 2004], [1, 2, 3]
SHAPE = (len(YEARS), len(AGES))
WEIGHT, MATURITY, TIMING = np.array([0.5, 1.0, 2.0]), np.array([0.0, 0.5, 1.0]), 0.25
FLEETS = np.array([[0.1, 0.1, 0.0], [0.05, 0.2, 0.4]])[:, None] * np.array([1.0, 1.2, 0.8, 1.1])[:, None]
CATCH_WEIGHTS = np.array([[0.4, 0.8, 1.6], [0.7, 1.2, 2.2]])
LANDED, LANDED_WEIGHT = np.array([0.2, 0.6, 1.0]), np.array([0.9, 1.3, 2.2])


def project(m=0.2, recruits=(100, 140, 90, 120)):
    numbers, catch, ssb = np.zeros(SHAPE), np.zeros(FLEETS.shape), np.zeros(len(YEARS))
    numbers[0], numbers[:, 0] = [0, 60, 50], recruits
    for year, age in np.ndindex(SHAPE):
        z = m + FLEETS[:, year, age].sum()
        ssb[year] += numbers[year, age] * math.exp(-z * TIMING) * WEIGHT[age] * MATURITY[age]
        catch[:, year, age] = numbers[year, age] * FLEETS[:, year, age] / z * (1 - math.exp(-z))
        if year + 1 < len(YEARS):
            numbers[year + 1, min(age + 1, 2)] += numbers[year, age] * math.exp(-z)
    weighed = catch * CATCH_WEIGHTS[:, None]
    return SimpleNamespace(
        m=m,
        numbers=numbers,
        f=FLEETS.sum(0),
        ssb=ssb,
        caught=catch.sum(0),
        catch_weight=weighed.sum(0) / catch.sum(0),
        fleet_catch=weighed.sum(2),
    )


STOCK, MALES = project(), project(0.4, (50, 70, 45, 60))
FBAR = STOCK.f[:, 1:].mean(1)


def everywhere(values):
    return np.broadcast_to(values, SHAPE)


def biology_of(path, **options):
    """The biology, its notes, and the codes of its warnings."""
    biology, notes = biology_reading(path, options)
    return biology, " ".join(notes), [notice.code for notice in biology.warnings]


def assert_series(path, ssb=STOCK.ssb, recruits=STOCK.numbers[:, 0], **options):
    series = srfit.read_series(path, **options)
    assert (list(series.year), series.lag) == (YEARS, 1)
    assert_allclose([series.ssb, series.recruits], [ssb, recruits])
    return series


def assert_biology(biology):
    assert_allclose([biology.m, biology.maturity, biology.stock_weight], [[0.2] * 3, MATURITY, WEIGHT])
    assert_allclose(biology.selectivity, STOCK.f[0] / FBAR[0])
    assert_allclose(biology.catch_weight, STOCK.catch_weight[0])
    assert_allclose([biology.f_before_spawning, biology.m_before_spawning], TIMING)


def slots(stock=STOCK):
    by_year = {
        "stock.n": stock.numbers,
        "stock.wt": WEIGHT,
        "catch.n": stock.caught,
        "catch.wt": stock.catch_weight,
        "mat": MATURITY,
        "m": stock.m,
        "harvest": stock.f,
        "harvest.spwn": TIMING,
        "m.spwn": TIMING,
    }
    return {name: everywhere(values).T for name, values in by_year.items()}


def along(axis, *parts):
    """Slots joined along the units (2), seasons, areas or iterations (5)."""
    return {name: np.stack([part[name].reshape(3, 4, *[1] * (axis - 2)) for part in parts], axis) for name in parts[0]}


def stock_file(folder, given, years=YEARS, **options):
    return save(folder / "stock.RData", stk=flstock(given, AGES, years, minfbar=2, maxfbar=3, plusgroup=3, **options))


def test_an_flstock_gives_its_own_answers(tmp_path):
    path = stock_file(tmp_path, slots())
    assert_allclose(assert_series(path).f, FBAR)
    biology, notes, codes = biology_of(path)
    assert_biology(biology)
    assert not codes and "own survival and catch within 1%" in notes


@pytest.mark.parametrize(("slot", "quantity"), [("m", "survival"), ("catch.n", "catch")])
def test_an_flstock_that_disagrees_with_itself_warns_unless_it_is_from_sam(tmp_path, slot, quantity):
    changed = slots() | {slot: slots()[slot] * 1.2}
    with pytest.warns(srfit.DataWarning, match=f"it makes {quantity} .*state-space"):
        srfit.read_biology(stock_file(tmp_path, changed))
    assert not biology_of(stock_file(tmp_path, changed, desc="Fitted with SAM"))[2]


def test_an_flstock_with_two_sexes(tmp_path):
    path = stock_file(tmp_path, along(2, slots(MALES), slots()), units=("M", "F"))
    assert_series(path, STOCK.ssb + MALES.ssb, STOCK.numbers[:, 0] + MALES.numbers[:, 0])
    biology, _, codes = biology_of(path)

    def unfished(m):
        alive = np.exp(-m * np.arange(3)) / [1, 1, 1 - math.exp(-m)]
        return (alive * math.exp(-m * TIMING) * WEIGHT * MATURITY).sum()

    assert not codes
    assert_allclose(srfit.per_recruit(biology).phi0, 2 / 3 * unfished(0.2) + 1 / 3 * unfished(0.4))


def test_an_flstock_with_discards(tmp_path):
    landings, discards = (STOCK.caught * LANDED).T, (STOCK.caught * (1 - LANDED)).T
    weights = everywhere(LANDED_WEIGHT).T.copy()
    landings[0, -1] = discards[0, -1] = weights[0, -1] = np.nan
    given = slots() | {"landings.n": landings, "discards.n": discards, "landings.wt": weights}
    biology, notes, codes = biology_of(stock_file(tmp_path, given))
    assert_allclose([biology.landed_fraction, biology.landings_weight], [LANDED, LANDED_WEIGHT])
    assert not codes and "landings within 1%" in notes and "a nearby year" in notes


def test_harvest_as_a_rate(tmp_path):
    rates = 1 - np.exp(-STOCK.f)
    path = stock_file(tmp_path, slots() | {"harvest": rates.T}, harvest="hr")
    spawners = STOCK.numbers * (1 - rates * TIMING) * math.exp(-0.2 * TIMING)
    assert_allclose(assert_series(path, spawners @ (WEIGHT * MATURITY)).f, FBAR)
    assert_biology(biology_of(path)[0])


def test_years_with_no_estimates_are_left_out(tmp_path):
    longer = {name: np.pad(values, ((0, 0), (0, 2)), constant_values=0.9) for name, values in slots().items()}
    longer["stock.n"][:, -2:] = np.nan
    path = stock_file(tmp_path, longer, [*YEARS, 2005, 2006])
    assert_series(path)
    biology, notes, _ = biology_of(path)
    assert_biology(biology)
    assert "Left out 2005-2006" in notes


def test_a_stock_not_yet_assessed_gives_only_biology(tmp_path):
    path = stock_file(tmp_path, slots() | {"stock.n": 0})
    biology, _, codes = biology_of(path)
    assert_biology(biology)
    assert not codes
    with pytest.raises(srfit.InputError, match=r"stock\.n holds no estimates"):
        srfit.read(path)


def test_iterations_are_draws(tmp_path):
    path = stock_file(tmp_path, slots() | {"m": along(5, slots(), slots(MALES))["m"]})
    assert_allclose(biology_of(path)[0].draws["m"], [[0.2] * 3, [0.4] * 3])
    assert_series(path, where={"draw": 1})


@pytest.mark.parametrize(
    ("given", "options", "times", "cause"),
    [
        (along(4, slots(), slots()), {}, 2, "it has 2 areas"),
        (along(2, slots(), slots()), {"units": ("spring", "autumn")}, 2, "its 2 units are not two sexes"),
        (along(3, slots() | {"mat": 0 * slots()["mat"]}, slots()), {}, 1, "it has 2 seasons"),
    ],
)
def test_a_divided_stock_gives_its_series_and_a_reason(tmp_path, given, options, times, cause):
    path = stock_file(tmp_path, given, **options)
    assert_series(path, times * STOCK.ssb, times * STOCK.numbers[:, 0])
    with pytest.raises(srfit.InputError, match=cause):
        srfit.read_biology(path)


def test_the_season_of_spawning_is_the_users_to_choose(tmp_path):
    path = stock_file(tmp_path, along(3, slots(), slots(MALES)))
    with pytest.raises(srfit.InputError, match="--where 'season=1'"):
        srfit.read(path)
    assert_series(path, MALES.ssb, where={"season": 2})


def test_a_list_of_stocks(tmp_path):
    stocks = {name: flstock(slots(each), AGES, YEARS) for name, each in {"low": STOCK, "high": MALES}.items()}
    path = save(tmp_path / "a.RData", runs=WithAttributes(stocks, {"class": "FLStocks"}))
    with pytest.raises(srfit.InputError, match=r"'runs\$low', 'runs\$high'.*--biology-sheet"):
        srfit.read_biology(path)
    assert_allclose(biology_of(path, sheet="runs$high")[0].m, 0.4)
    assert_series(path, sheet="runs$low")


def test_an_flsr_is_paired_by_brood_year(tmp_path):
    parts = {
        "ssb": quant([[5, 6, 7]], ["all"], [2001, 2002, 2003]),
        "rec": quant([[50, 60, 70]], [2], [2003, 2004, 2005]),
        "covar": {"sst": quant([[9, 8, 10]], ["all"], [2001, 2002, 2003])},
    }
    series = srfit.read_series(save_rds(tmp_path / "a.rds", WithAttributes(None, parts)), covariates="sst")
    assert series.lag == 0
    assert_array_equal([series.pairs.brood_year, series.pairs.recruits], [[2001, 2002, 2003], [50, 60, 70]])
    assert_array_equal(series.covariates["sst"], [9, 8, 10])


def report(**quantities):
    """TMB's report, in which every standard error is a tenth of its place."""
    names = [name for name, values in quantities.items() for _ in range(np.size(values))]
    values = np.log(np.concatenate([np.ravel(each, "F") for each in quantities.values()]))
    return {"value": WithAttributes(values, {"names": names}), "sd": np.arange(1, len(names) + 1) / 10}


def sam_fit(*, fleets, catch_years=4):
    """An older fit has matrices for its one fleet; a newer one has arrays with a layer for each."""

    def by_fleet(*values):
        return np.stack([everywhere(each) for each in values], -1)[:catch_years]

    if fleets == 1:
        states, keys = STOCK.f.T, [[0, 1, 2]]
        catches = {"catchMeanWeight": STOCK.catch_weight, "landFrac": LANDED, "landMeanWeight": LANDED_WEIGHT}
        catches = {name: everywhere(each)[:catch_years] for name, each in catches.items()}
    else:
        states, keys = np.vstack([FLEETS[0].T[:2], FLEETS[1].T]), [[0, 1, -1], [2, 3, 4]]
        catches = {
            "catchMeanWeight": by_fleet(*CATCH_WEIGHTS),
            "landFrac": by_fleet(LANDED, LANDED),
            "landMeanWeight": by_fleet(LANDED_WEIGHT, LANDED_WEIGHT),
        }
    biology = {"propMat": MATURITY, "stockMeanWeight": WEIGHT, "natMor": 0.2, "propF": TIMING, "propM": TIMING}
    data = {name: everywhere(each) for name, each in biology.items()}
    return {
        "sdrep": report(
            logR=STOCK.numbers[:, 0],
            logssb=STOCK.ssb,
            logCatch=STOCK.fleet_catch.sum(0)[:catch_years],
            logLand=(STOCK.caught @ (LANDED * LANDED_WEIGHT))[:catch_years],
        ),
        "pl": {"logN": np.log(STOCK.numbers.T), "logF": np.log(states)},
        "data": {"years": YEARS, "fleetTypes": [0] * fleets + [2], **data, **catches},
        "conf": {"minAge": 1, "maxAgePlusGroup": [1, 0], "keyLogFsta": [*keys, [-1] * 3], "fbarRange": [2, 3]},
    }


@pytest.mark.parametrize("fleets", [1, 2])
def test_a_sam_fit(tmp_path, fleets):
    path = save_rds(tmp_path / "fit.RData", sam_fit(fleets=fleets))
    series = assert_series(path)
    assert_allclose(series.f, FBAR)
    assert series.recruits_se is None and "--recruits-se recruits_se" in " ".join(srfit.read(path).notes)
    assert_allclose(srfit.read_series(path, recruits_se="recruits_se").recruits_se, [0.1, 0.2, 0.3, 0.4])
    biology, notes, codes = biology_of(path)
    assert_biology(biology)
    assert_allclose([biology.landed_fraction, biology.landings_weight], [LANDED, LANDED_WEIGHT])
    assert not codes and "own SSB, catch and landings within 1%" in notes


def test_a_sam_fit_whose_last_year_has_no_catch(tmp_path):
    path = save_rds(tmp_path / "fit.rds", sam_fit(fleets=2, catch_years=3))
    assert_series(path)
    assert "no catch for 2004" in " ".join(srfit.read(path).notes)
    biology, _, codes = biology_of(path)
    assert_biology(biology)
    assert codes == ["biology_blanks"]


def test_a_sam_fit_that_smooths_its_weights(tmp_path):
    fit = sam_fit(fleets=1)
    fit["data"]["stockMeanWeight"] = everywhere(WEIGHT * 1.1)
    assert biology_of(save_rds(tmp_path / "fit.rds", fit))[2] == ["differs_from_assessment"]
    fit["conf"]["stockWeightModel"], fit["pl"]["logSW"] = 1, np.log([WEIGHT] * 14)
    biology, _, codes = biology_of(save_rds(tmp_path / "fit.rds", fit))
    assert_biology(biology)
    assert not codes


def test_a_sam_fit_without_its_biology_gives_its_series(tmp_path):
    fit = sam_fit(fleets=1)
    del fit["data"]["natMor"]
    assert_series(path := save_rds(tmp_path / "fit.rds", fit))
    with pytest.raises(srfit.InputError, match=r"data\$natMor is missing"):
        srfit.read_biology(path)


def test_several_stocks_in_sam_take_the_joint_estimates(tmp_path):
    joint = report(SAM_0_logssb=STOCK.ssb, SAM_0_logR=STOCK.ssb, SAM_1_logssb=MALES.ssb, SAM_1_logR=MALES.numbers[:, 0])
    fit = WithAttributes({"North": sam_fit(fleets=1), "South": sam_fit(fleets=1)}, {"class": "msam", "m_sdrep": joint})
    assert_series(path := save_rds(tmp_path / "fit.rds", fit), MALES.ssb, MALES.numbers[:, 0], stock="South")
    with pytest.raises(srfit.InputError, match="fitted together"):
        srfit.read_biology(path)


def wham_fit(*, new, stocks=(STOCK,)):
    """Two years of projection follow the four that were fitted."""

    def projected(values):
        return np.concatenate([values, np.full((2, *np.shape(values)[1:]), 0.9)])

    def at_age(*layers):
        return np.array([projected(everywhere(each)) for each in layers])

    numbers, ssb = at_age(*(each.numbers for each in stocks)), projected(np.array([each.ssb for each in stocks]).T)
    if new:
        own = {"NAA": numbers[:, None], "SSB": ssb, "MAA": at_age(0.2)[None], "FAA": at_age(*FLEETS)}
    else:
        own = {"NAA": numbers[0], "SSB": ssb[:, 0], "MAA": at_age(0.2)[0], "FAA": at_age(*FLEETS).swapaxes(0, 1)}
    data = {
        "n_years_model": 4,
        "waa": at_age(WEIGHT, *CATCH_WEIGHTS),
        "waa_pointer_ssb": 1,
        "waa_pointer_fleets": [2, 3],
        "mature": at_age(MATURITY) if new else at_age(MATURITY)[0],
        "fracyr_SSB": np.full((4, 1) if new else 4, TIMING),
        "Fbar_ages": [2, 3],
    }
    return {
        "years": YEARS,
        "ages.lab": ["1", "2", "3+"],
        "opt": {"convergence": 0},
        "rep": {**own, "pred_catch": projected(STOCK.fleet_catch.T)},
        "input" if new else "env": {"data": data},
        "sdrep": report(log_NAA_rep=own["NAA"]),
    }


@pytest.mark.parametrize("new", [False, True])
def test_a_wham_fit(tmp_path, new):
    path = save(tmp_path / "fit.RData", mod=wham_fit(new=new))
    series = assert_series(path, recruits_se="recruits_se")
    assert_allclose([series.f, series.recruits_se], [FBAR, [0.1, 0.2, 0.3, 0.4]])
    biology, notes, codes = biology_of(path)
    assert_biology(biology)
    assert not codes and "own SSB and catch within 1%" in notes and "the 2 years after 2004" in notes


def test_several_stocks_in_wham(tmp_path):
    path = save_rds(
        tmp_path / "fit.rds", wham_fit(new=True, stocks=(STOCK, MALES)) | {"stock_names": ["North", "South"]}
    )
    series = assert_series(path, MALES.ssb, MALES.numbers[:, 0], stock="South", recruits_se="recruits_se")
    assert_allclose(series.recruits_se, [0.2, 0.4, 0.6, 0.8])
    with pytest.raises(srfit.InputError, match="the model has 2 stocks"):
        srfit.read_biology(path)


def test_whams_own_f40(shared):
    path = shared / "data/as-found/wham/yellowtail-fit.RData"
    own = parse_r_data(read_bytes(path), "")["mod_1"]["rep"]
    found = srfit.per_recruit(biology_of(path, biology_years=1)[0])
    assert_allclose(found.phi0, np.exp(own["log_SPR0"].numbers()[-1, 0]), 1e-6)
    assert_allclose(found.f_spr40, np.exp(own["log_FAA_XSPR"].numbers()[0, -1, 4:]).mean(), 1e-4)


@pytest.mark.parametrize(
    ("name", "years", "ssb", "recruits", "lag", "answers"),
    [
        ("sam/yellowtail-fit", (1973, 2016), (19624.92, 300.0875), (28279.97, 2943.379), 1, "SSB and catch"),
        ("wham/yellowtail-fit", (1973, 2016), (31191.54, 1841.996), (26109.8, 2186.293), 1, "SSB, survival and catch"),
        ("rdata/ple4sex", (1958, 2000), (275635.6, 174738.1), (348960.8, 220446.5), 1, "survival and catch"),
        ("rdata/nsher", (1960, 2004), (185.8212, 185.5799), (1208.6, 1954.6), 0, None),
    ],
)
def test_real_objects(shared, name, years, ssb, recruits, lag, answers):
    path = shared / f"data/as-found/{name}.RData"
    found = srfit.read(path)
    assert (found.lag, found.warnings) == (lag, ())
    assert_allclose([found.year[[0, -1]], found.ssb[[0, -1]], found.recruits[[0, -1]]], [years, ssb, recruits], 1e-6)
    if answers:
        biology, notes, codes = biology_of(path)
        assert f"own {answers} within 1%" in notes and "differs_from_assessment" not in codes
        assert biology.settings.fbar == {"sam": (1, 6), "wham": (5, 6), "rdata": (2, 6)}[path.parent.name]
