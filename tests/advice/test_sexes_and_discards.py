"""Two sexes, discards and a fixed F, from the table to the reference points."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import minimize_scalar

import srfit
from srfit.equilibrium import Schedule, f_at_spr
from tests import two_sexes
from tests.two_sexes import one_fish, per_recruit, rows_of


@pytest.fixture
def table():
    return two_sexes.table()


def codes(result):
    return [notice.code for notice in result.warnings]


def words(result):
    return " ".join(repr(result).split())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"yield_of": "landings", "fixed_catch_weight": 0.3},
        {"spawners": "both"},
        {"fixed_catch_weight": 0.3},
        {"harvest_fractions": True},
    ],
)
def test_every_point_matches_a_plain_loop(table, options):
    rows, h, r0 = rows_of(table), 0.8, 100
    found = srfit.per_recruit(srfit.Biology(table, **options), steepness=h, r0=r0)
    phi0 = per_recruit(rows_of(table.assign(f_fixed=0)), 0, **options)[0]

    def at(f):
        phi, ypr = per_recruit(rows, f, **options)
        recruits = r0 * (4 * h - (1 - h) * phi0 / phi) / (5 * h - 1)
        return {"spr": phi / phi0, "ypr": ypr, "ssb": recruits * phi, "yield": recruits * ypr}

    best = minimize_scalar(lambda f: -at(f)["yield"], bounds=(0, 1), options={"xatol": 1e-9}).x
    assert (found.phi0, found.b0, found.r0, found.steepness) == approx((phi0, r0 * phi0, r0, h))
    assert (found.f_msy, found.b_msy, found.msy) == approx((best, at(best)["ssb"], at(best)["yield"]))
    assert (found.spr_fixed_f, at(found.f_spr40)["spr"]) == approx((at(0)["spr"], 0.4))
    assert (at(found.f_b40)["ssb"], at(found.f_spr40)["ssb"]) == approx((0.4 * found.b0, found.b_spr40))
    assert at(found.f_crash)["ssb"] == approx(0, abs=1e-5)
    assert at(found.f_01 + 1e-6)["ypr"] - at(found.f_01 - 1e-6)["ypr"] == approx(
        2 * (at(1e-7)["ypr"] - at(0)["ypr"]), rel=1e-5
    )
    assert [at(f)["yield"] / found.msy for f in (found.f_msy_lower, found.f_msy_upper)] == approx([0.95, 0.95])
    for f, row in found.curves([0, 0.3]).iterrows():
        assert row[list(at(f))].to_dict() == approx(at(f))
    assert not found.warnings


def test_identical_sexes_halve_phi0_and_change_no_f(biology):
    one = biology.to_frame()
    two = srfit.Biology(pd.concat([one.assign(sex="M", maturity=np.nan, fecundity=np.nan), one.assign(sex="F")]))
    whole, halved = (srfit.per_recruit(each, steepness=0.7, r0=100) for each in (biology, two))
    names = ["f_max", "f_01", "f_spr40", "f_msy", "msy"]
    assert [halved.points[name].estimate for name in names] == approx([whole.points[name].estimate for name in names])
    assert halved.phi0 == approx(whole.phi0 / 2) and not two.warnings
    with pytest.raises(srfit.InputError, match="maturity of the males has no value at ages 1-10"):
        two.replace(spawners="both")


def test_survivorship_is_by_sex_and_unfished_has_no_fixed_f(table):
    found = srfit.per_recruit(srfit.Biology(table)).survivorship(0.5)
    assert found.loc[2, "unfished_females"] == approx(0.6 * np.exp(-0.5))
    assert found.loc[3, "fished_males"] == approx(0.4 * np.exp(-(0.9 + 0.25 + 0.5 * 0.4)))
    assert found["fished"].tolist() == approx((found["fished_females"] + found["fished_males"]).tolist())


def test_one_scale_serves_both_sexes_and_leaves_the_fixed_f(table):
    by_f = table.drop(columns="selectivity").assign(f=0.3 * table.selectivity)
    biology = srfit.Biology(by_f)
    assert [*biology.selectivity, *biology.males.selectivity] == approx(table.selectivity.tolist())
    assert "most selected age (5, in males), on top of a fixed F of up to 0.15" in biology.label
    mean = biology.replace(fbar="3-4")
    assert mean.males.selectivity[-1] == approx(1 / np.mean([0.7, 0.8, 0.6, 0.9]))
    assert "ages 3-4 and both sexes" in mean.f_meaning and mean.f_fixed.tolist() == two_sexes.FEMALES["f_fixed"]


def test_a_fishery_of_males_leaves_the_spawners_alone(table):
    table.loc[table.sex == "female", "selectivity"] = 0
    found = srfit.per_recruit(srfit.Biology(table, f_fixed=None), steepness=0.6, r0=1)
    assert not found.points.f_spr40.determined and found.curves([2]).spr.item() == approx(1)


def test_each_sex_has_its_own_plus_group(table):
    shorter = table[(table.sex == "female") | (table.age <= 4)]
    biology = srfit.Biology(shorter)
    assert srfit.per_recruit(biology).curves([0.4]).ypr.item() == approx(per_recruit(rows_of(shorter), 0.4)[1])
    assert "the males' values at 4 serve their older ages" in biology.label
    with pytest.raises(srfit.InputError, match="of the males has no value at ages 5-6"):
        biology.replace(plus_group=False)


def test_without_a_plus_group_no_female_becomes_a_male(table):
    found = srfit.per_recruit(srfit.Biology(table, max_age=8)).curves([0.4])
    assert (found.phi.item(), found.ypr.item()) == approx(per_recruit(rows_of(table), 0.4, years=8))


@pytest.mark.parametrize(("female", "male"), [("F", "m"), (" Female", "MALE"), (1, 2), ("1", "2.0"), ("Fem", "Mal")])
def test_the_usual_spellings_of_sex(table, female, male):
    assert srfit.Biology(table, sex=[female] * 6 + [male] * 6).same_as(srfit.Biology(table))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sex": ["F"] * 6 + ["X"] * 6}, "row 7.*the sex is 'X'. Write female or male"),
        ({"sex": [1] * 6 + [0] * 6}, "row 7.*the sex is '0'"),
        ({"sex": [True] * 6 + [False] * 6}, "the sex is 'True'"),
        ({"sex": ["F"] * 11 + [None]}, "row 12.*the sex is missing"),
        ({"sex": None}, "repeats row 1.*sex"),
        ({"recruit_share": 0.6}, "does not add up to 1"),
        ({"recruit_share": [0.5] * 5 + [0.7] + [np.nan] * 6}, "differs between the ages"),
        ({"recruit_share": [1] * 6 + [0] * 6}, "gives one sex no recruits"),
        ({"landed_fraction": 80}, "female, age 1.*above 1"),
        ({"landed_fraction": 0, "yield_of": "landings"}, "nothing is landed"),
        ({"landed_fraction": None, "yield_of": "landings"}, "no landed_fraction"),
        ({"landed_fraction": [np.nan] + [1] * 11, "yield_of": "landings"}, "of the females has no value at age 1"),
        ({"f_fixed": [0.1] + [np.nan] * 11}, "with 0 where those fleets"),
        ({"f_fixed": None, "fixed_catch_weight": 1}, "but no f_fixed"),
        ({"m": [0.2] * 11 + [0]}, "m of the males is zero in the plus group"),
        ({"maturity": [0] * 6 + [1] * 6}, "no age of the females is mature"),
        ({"yield_of": "discards"}, "catch, landings"),
        ({"spawners": "males"}, "females, both"),
    ],
)
def test_what_cannot_be_used_is_refused(table, change, message):
    with pytest.raises(srfit.InputError, match=message):
        srfit.Biology(table, **change)


def test_one_share_states_both(table):
    assert srfit.Biology(table, recruit_share=[0.6] + [np.nan] * 11).same_as(srfit.Biology(table))
    assert srfit.Biology(table, recruit_share=None).males.recruit_share[0] == 0.5


def test_a_table_of_one_sex_is_the_whole_stock_and_says_so(table):
    females = table[table.sex == "female"]
    with pytest.raises(srfit.InputError, match="but the table has one"):
        srfit.Biology(females)
    alone = srfit.Biology(females, recruit_share=None)
    assert codes(alone) == ["biology_one_sex"] and alone.males is None
    for unsexed in (alone.replace(sex=None), alone.replace(sex="combined")):
        assert not unsexed.warnings and unsexed.same_as(alone)


def test_years_with_no_catch_or_no_landings_do_not_enter_their_means():
    by_year = {
        "year": [1, 1, 2, 2, 3, 3],
        "age": [1, 2] * 3,
        "f": [0, 1, 0.5, 1, 0.5, 1],
        "landed_fraction": [0, 1, 0, 1, 0.5, 1],
        "landings_weight": [np.nan, np.nan, 0, 2, 1.2, 2],
    }
    biology = srfit.Biology(by_year, m=0.2, maturity=1, weight=[1, 2] * 3, yield_of="landings")
    assert (biology.landed_fraction.tolist(), biology.landings_weight.tolist()) == ([0.25, 1], [1.2, 2])
    uncaught = biology.replace(f=[0, 1] * 3, landed_fraction=[np.nan, 0.5] * 3, landings_weight=None)
    assert not biology.warnings and not uncaught.warnings
    assert srfit.per_recruit(uncaught).f_01 == approx(srfit.per_recruit(uncaught.replace(yield_of="catch")).f_01)


def test_doubtful_landings_are_warned_of(table, biology):
    in_grams = srfit.Biology(table, landings_weight=1000 * table.landings_weight, yield_of="landings")
    assert codes(in_grams) == ["biology_landings_above_catch"]
    assert codes(biology.replace(yield_of="landings")) == ["biology_all_landed"]
    assert biology.replace(yield_of="landings", landed_fraction=1).label == biology.label


def test_a_share_that_the_fixed_f_rules_out_is_named(table, series):
    biology = srfit.Biology(table, f_fixed=0.15)
    with pytest.warns(srfit.LimitWarning, match="SPR down to 3[0-9.]+%, so there is no f_spr40 "):
        found = srfit.per_recruit(biology)
    assert found.points.f_spr30.determined and not found.points.f_spr40.determined
    assert "fixed F alone" in found.points.f_spr40.reason
    with pytest.warns(srfit.LimitWarning, match="there is no f_spr40"):
        assert srfit.spr_proxy(series, biology)["yield"] == 0
    assert srfit.spr_proxy(series, biology, spr=30).f == approx(found.f_spr30)


def test_a_stock_that_the_fixed_f_alone_would_end_is_named(table):
    biology = srfit.Biology(table, f_fixed=0.4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srfit.LimitWarning)
        curve = srfit.given_curve(steepness=0.4, r0=100, biology=biology)
        found, status = srfit.per_recruit(biology, curve), srfit.status(curve, ssb=10, f=0.1)
    assert found.r0 == approx(100) and (found.f_msy, found.f_crash) == (0, 0) and "not_viable" in codes(found)
    assert found.points.msy.reason == "not_viable_with_fixed_f" and "no fishing but the fixed F" in words(found)
    assert dict(status.undetermined_by_cause) == {"not_viable_with_fixed_f": 1}
    assert status.settings.no_f_is_sustainable == 1 and "leave out the fixed F" in status.conclusion


def test_a_fixed_f_whose_catch_is_past_the_peak_is_named(table):
    with pytest.warns(srfit.LimitWarning, match="no f_max or f_01 or .*f_msy.*those of the fixed F alone"):
        found = srfit.per_recruit(
            srfit.Biology(table, f_fixed=0.6, fixed_catch_weight=table.catch_weight), alpha=50, beta=1
        )
    assert (found.f_msy, found.f_msy_lower, found.f_max, found.f_01) == (0, 0, 0, 0)
    assert found.msy == approx(found.curves([0])["yield"].item()) and not found.points.f_msy.determined
    assert found.curves([found.f_msy_upper])["yield"].item() == approx(0.95 * found.msy)


def test_harvest_fractions_give_back_the_f_at_age_that_they_came_from(table):
    by_f = table.drop(columns="selectivity").assign(f=1.5 * table.selectivity)
    scaled, fractions = (srfit.Biology(by_f, harvest_fractions=each) for each in (False, True))
    own, half = (srfit.per_recruit(fractions).curves([f]).spr.item() for f in (1.5, 0.75))
    assert own == approx(srfit.per_recruit(scaled).curves([1.5]).spr.item())
    assert half < srfit.per_recruit(scaled).curves([0.75]).spr.item() and not fractions.same_as(scaled)
    assert fractions.f_meaning.startswith("1 - exp(-F) is the harvest fraction at the most selected age")


def test_catch_advice_shows_the_part_that_the_fixed_f_takes(table):
    biology, points = srfit.Biology(table, fixed_catch_weight=0.3), {"b_msy": 10, "f_msy": 0.4}
    found = srfit.catch_advice(biology, np.ones((2, 6)), points, rules="constant", last_f=0)
    whole, directed = (
        sum(one_fish(row, 0.34, fixed_catch_weight=each)[2] for row in rows_of(table)) for each in (0.3, 0)
    )
    assert (found.catch.item(), found.fixed_catch.item()) == approx((whole, whole - directed))
    assert "whose catch counts in yield" in words(found)


def test_each_draw_has_its_own_males(table):
    m = np.array([table.m * np.where(table.sex == "male", factor, 1) for factor in (0.5, 1, 2)])
    found = srfit.msy(srfit.Biology(table, m=m), alpha=[3] * 3, beta=0.01)
    alone = [srfit.msy(srfit.Biology(table, m=row), alpha=3, beta=0.01).msy.item() for row in m]
    assert found.msy.tolist() == approx(alone) and alone[0] > alone[1] > alone[2]
    curves = srfit.per_recruit(srfit.Biology(table, m=m)).curves([0.3])
    assert (
        curves.ypr.item() == approx(per_recruit(rows_of(table), 0.3)[1]) and curves.ypr_lower.item() < curves.ypr.item()
    )


def test_points_by_year_follow_each_years_share_and_discards(table, series):
    later = table.assign(year=2001, recruit_share=0.5, landed_fraction=table.landed_fraction / 2)
    biology = srfit.Biology(pd.concat([table.assign(year=2000), later]), biology_years=1, yield_of="landings")
    curve = srfit.given_curve(alpha=3, beta=0.02, biology=biology, series=series)
    with pytest.warns(srfit.DataWarning, match="no usable biology"):
        found = srfit.dynamic_reference_points(curve)
    alone = [
        srfit.msy(srfit.Biology(each, yield_of="landings"), alpha=3, beta=0.02).msy.item() for each in (table, later)
    ]
    assert found.msy.tolist() == approx(alone) and found.msy_due_to_biology[2001] == approx(alone[1] - alone[0])
    assert "yield is the landings" in found.attrs["basis"]


@pytest.mark.parametrize("yield_of", ["catch", "landings"])
def test_catch_advice_takes_each_sexs_numbers(table, yield_of):
    biology, numbers = srfit.Biology(table, yield_of=yield_of), np.arange(12.0, 0, -1)
    arguments = {"points": {"b_msy": 10, "f_msy": 0.4}, "rules": "constant", "last_f": 0.2}
    found = srfit.catch_advice(biology, {"male": numbers[6:], "female": numbers[:6]}, **arguments)
    _, ssb, catch = numbers @ [one_fish(row, 0.34, yield_of) for row in rows_of(table)]
    assert (found.ssb.item(), found.catch.item()) == approx((ssb, catch)) and biology.yield_meaning in words(found)
    assert srfit.catch_advice(biology, numbers.reshape(2, 6), **arguments).catch.item() == approx(catch)
    for unclear in (numbers[:6], numbers, {"female": numbers[:6]}, [numbers[:6], numbers[:5]]):
        with pytest.raises(srfit.InputError, match="two sexes, so numbers must hold each one's own"):
            srfit.catch_advice(biology, unclear, **arguments)


@pytest.mark.parametrize(("yield_of", "meaning"), [("catch", "is the dead catch"), ("landings", "is the landings")])
def test_a_result_with_discards_says_what_its_yield_is(table, series, yield_of, meaning):
    biology = srfit.Biology(table, yield_of=yield_of)
    curve = srfit.given_curve(alpha=3, beta=0.02, biology=biology, series=series)
    for result in (srfit.per_recruit(biology), srfit.per_recruit(biology, curve), srfit.status(curve)):
        assert meaning in words(result) and meaning in json.dumps(result.to_dict())
    for frame in (srfit.reference_points(curve), srfit.msy(biology, alpha=3, beta=0.02)):
        assert meaning in words(frame) and "the catch in weight" not in words(frame)
    assert srfit.per_recruit(biology).to_dict()["yield_of"] == srfit.spr_proxy(series, biology).yield_of == yield_of


def test_copies_keep_both_sexes_and_the_options(table):
    options = {"yield_of": "landings", "spawners": "both", "harvest_fractions": True, "weight_unit": "kg"}
    biology = srfit.Biology(table, **options)
    copies = [
        pickle.loads(pickle.dumps(biology)),
        srfit.Biology.from_dict(json.loads(json.dumps(biology.to_dict(), allow_nan=False))),
        srfit.Biology(biology.to_frame(), **options),
        biology.replace(name=None),
    ]
    assert all(each.same_as(biology) and (each.label, each.weight_unit) == (biology.label, "kg") for each in copies)
    changes = [{"yield_of": "catch"}, {"spawners": "females"}, {"m": [*table.m[:11], 0.5]}, {"f_fixed": None}]
    assert not any(biology.replace(**change).same_as(biology) for change in changes)


def test_a_schedule_of_seven_fields_is_one_sex_with_no_fixed_f(biology, table):
    plain = Schedule.of(biology)
    m, selectivity, *_ = plain
    assert (len(plain), plain.f_fixed, plain.recruit_share) == (7, None, None)
    assert_allclose([m, selectivity], [biology.m, biology.selectivity])
    longer = Schedule.of(srfit.Biology(table))
    assert isinstance(longer, Schedule)
    assert_allclose(longer._replace(m=2 * longer.m).f_fixed, longer.f_fixed)
    f = f_at_spr(Schedule.of(srfit.Biology(table)), 0.4)
    assert per_recruit(rows_of(table), f)[0] == approx(0.4 * per_recruit(rows_of(table.assign(f_fixed=0)), 0)[0])
