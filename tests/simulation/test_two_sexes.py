"""Simulated stocks with two sexes, discards and a fixed F."""

import json
import warnings

import numpy as np
import pytest
from pytest import approx

import srfit
from srfit.simulation._fingerprint import spelled
from tests import two_sexes
from tests.two_sexes import one_fish, per_recruit, rows_of

ALPHA, BETA, F = 3.0, 0.02, 0.3
START = np.arange(12.0, 0, -1)


def equilibrium(table, f, **options):
    phi, ypr = per_recruit(rows_of(table), f, **options)
    ssb = (ALPHA * phi - 1) / BETA
    return ssb, ssb / phi * ypr, ssb / phi


def projected(table, years, lag, **options):
    """SSB, yield and recruits in each year from `START`."""
    rows, numbers, found = rows_of(table), list(START), []
    fates = [one_fish(row, F, **options) for row in rows]
    for _ in range(years):
        ssb = sum(count * fate[1] for count, fate in zip(numbers, fates, strict=True))
        brood = ALPHA * ssb / (1 + BETA * ssb)
        if lag == 0:
            numbers[0], numbers[6] = 0.6 * brood, 0.4 * brood
        catch = sum(count * fate[2] for count, fate in zip(numbers, fates, strict=True))
        found.append((ssb, catch, numbers[0] + numbers[6]))
        alive = [count * fate[0] for count, fate in zip(numbers, fates, strict=True)]
        numbers = [0.6 * brood, *alive[:4], alive[4] + alive[5], 0.4 * brood, *alive[6:10], alive[10] + alive[11]]
    return np.array(found)


def given(biology, lag=1):
    series = srfit.simulate_series(years=20, alpha=ALPHA, beta=BETA, sigma=0, lag=lag, biology=biology, f=0.5)
    return srfit.given_curve(alpha=ALPHA, beta=BETA, sigma=0, biology=biology, series=series)


def test_a_simulated_series_moves_between_equilibria():
    table = two_sexes.table()
    f = [0.6] * 5 + [0.1] * 195
    series = srfit.simulate_series(years=200, alpha=ALPHA, beta=BETA, sigma=0, biology=srfit.Biology(table), f=f)
    for year in (4, -1):
        assert (series.ssb[year], series.recruits[year]) == approx(equilibrium(table, f[year])[::2])


def test_kept_chunks_are_not_shared_by_biologies_that_differ():
    table = two_sexes.table()
    changes = [{}, {"yield_of": "landings"}, {"spawners": "both"}, {"m": [*table.m[:11], 0.5]}, {"f_fixed": 0.1}]
    assert len({repr(spelled(srfit.Biology(table, **change))) for change in changes}) == len(changes)


@pytest.mark.parametrize(
    ("lag", "options"),
    [
        (1, {"yield_of": "landings", "spawners": "both"}),
        pytest.param(0, {"fixed_catch_weight": 0.3, "harvest_fractions": True}, marks=pytest.mark.slow),
    ],
)
def test_the_closed_loop_follows_a_plain_loop_to_the_equilibrium(lag, options):
    table = two_sexes.table()
    table["age"] += lag - 1
    result = srfit.mse(
        given(srfit.Biology(table, **options), lag),
        stock={"numbers": {"female": START[:6], "male": START[6:]}},
        rules="constant",
        points={"f_target": F},
        replicates=2,
        years=150,
        trajectories=1,
    )
    found = result.trajectories()[["biomass", "catch", "recruits"]].to_numpy()
    assert found == approx(projected(table, 150, lag, **options), rel=1e-9)
    assert found[-1] == approx(equilibrium(table, F, **options))
    assert result.plan.stock.biology.yield_meaning in json.dumps(result.to_dict())


@pytest.mark.slow
def test_stochastic_msy_without_noise_is_msy():
    curve = given(srfit.Biology(two_sexes.table(), yield_of="landings"))
    found, exact = srfit.stochastic_msy(curve, replicates=2), srfit.reference_points(curve).estimate
    assert (found.f_msy, found.b_msy, found.msy) == approx(tuple(exact), rel=2e-3)


@pytest.mark.slow
def test_a_scenarios_quota_stays_closed_while_the_fixed_f_catches_fish(tmp_path):
    table = two_sexes.table().assign(fixed_catch_weight=0.3)
    srfit.write_csv(tmp_path / "biology.csv", srfit.Biology(table).to_frame())
    found = srfit.mse(
        given(srfit.Biology(table)),
        stock={"biology": tmp_path / "biology.csv", "spawners": "both"},
        rules="linear",
        points={"b_lim": 1e5, "b_trigger": 2e5},
        management={"control": "catch", "max_change": 0.1},
        error={"observation": 0.3},
        replicates=2,
        years=150,
        trajectories=1,
    ).trajectories()
    settled = equilibrium(table, 0, spawners="both", fixed_catch_weight=0.3)
    assert not found.f.any() and found[["biomass", "catch", "recruits"]].iloc[-1].tolist() == approx(settled)


@pytest.mark.slow
def test_a_saved_fit_keeps_its_sexes_and_its_yield(tmp_path, series):
    biology = srfit.Biology(two_sexes.table(), yield_of="landings")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srfit.SrfitWarning)
        fit = srfit.fit(series, biology=biology)
        srfit.save(fit, tmp_path / "fit.json")
        again = srfit.load(tmp_path / "fit.json")
        assert srfit.reference_points(again).estimate["msy"] == approx(fit.reference_points.msy.estimate)
        checked = srfit.diagnose(again, checks="retrospective", peels=1)
        assert checked.to_dict()["yield_meaning"] in " ".join(str(checked).split())
        assert again.plot("yield").get_ylabel().startswith("Equilibrium landings")
    assert again.biology.same_as(biology) and "yield is the landings" in json.dumps(again.to_dict())
