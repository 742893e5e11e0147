"""Every model on the page can be shown, for stocks that say little as well."""

import html
import re

import numpy as np
import pytest

import srfit
from srfit.app._answers import sampled
from srfit.app._downloads import DOWNLOADS, Shown
from srfit.app._figures import figures_of_fits
from srfit.app._settings import Sampling
from srfit.app._views import fit_view, posterior_view, status_view
from srfit.equilibrium.curves._names import FITTED_CURVE_NAMES
from srfit.report._images import _drawn
from srfit.writing._csv import csv_text
from tests.app.test_take_away import FIXED, model
from tests.conftest import REAL_STOCKS
from tests.plots.legibility import faults
from tests.plots.test_every_figure import at_a_limit


def words(view):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", view)).split())


def check_shown(answer):
    """Every warning is on the page, no number is a stand-in, and the quickly laid out figures can be read."""
    shown = words(fit_view(answer) + status_view(answer))
    for judged in answer.fits.values():
        assert [each for each in judged.warnings if each not in shown] == []
        undetermined = [each for each in (judged.result.reference_points or {}).values() if not each.determined]
        assert shown.count("not determined") >= len(undetermined)
    assert not re.search(r"\b(nan|inf|None)\b", shown)
    for figure in figures_of_fits(answer):
        with _drawn(figure, quickly=True) as (sheet, _):
            assert faults(sheet) == []
    return shown


@pytest.mark.parametrize("name", ["beta_zero", "beta_infinite", "open_interval", "not_viable"])
def test_a_stock_at_a_limit(user, biology, name):
    fit = at_a_limit(name, biology)
    user.give("biology", {"ages.csv": csv_text(fit.biology.to_frame()).encode()})
    user.give("series", {"series.csv": csv_text(fit.series.to_frame()).encode()})
    stock = user.choose(lag=fit.series.lag).fitted
    check_shown(user.tab.answer(stock, model(**FIXED)))
    points = check_shown(user.tab.answer(stock, model())).partition("Basis.")[0]
    assert ("at least" if name == "open_interval" else "not determined") in points


def test_points_with_no_bound_either_way_say_why_they_are_not_quoted(user, shared):
    user.give("series", [shared / "data/cod3m/series.csv"])
    user.give("biology", [shared / "data/cod3m/biology.csv"])
    shown = check_shown(user.tab.answer(user.choose(lag=1).fitted, model()))
    assert "has a value of Bmsy and MSY, but the data set no bound on either side" in shown
    assert "(no bound either way)" in shown and "at least 0)" not in shown


def test_a_long_label_is_not_cut_off(user, cases):
    answer = user.tab.answer(user.give("series", [cases / "asap-discards.rdat"]).fitted, model(**FIXED))
    assert "dead catch" in check_shown(answer)


def test_a_series_with_no_years_and_no_biology(user, series):
    user.give("series", {"pairs.csv": csv_text(series.to_frame()[["ssb", "recruits"]]).encode()})
    stock = user.choose(lag=0).fitted
    answer = user.tab.answer(stock, model())
    assert "There are no reference points" in check_shown(answer)
    posterior = sampled(stock, model(), Sampling())
    assert "Posterior median alpha" in words(posterior_view(posterior))
    assert b"The posterior" in DOWNLOADS["report"](Shown(answer, posterior, Sampling())).content


def test_a_steepness_that_is_the_same_in_every_draw_is_not_off_the_scale(series, biology):
    axes = srfit.plots.reference_point_draws(srfit.fit(series, biology=biology, steepness=0.7))
    assert axes[0].get_title("right") == "" and np.ptp(axes[0].get_xlim()) > 0.05


@pytest.mark.slow
@pytest.mark.parametrize("curve", FITTED_CURVE_NAMES)
def test_each_curve(user, curve):
    assert curve in check_shown(user.tab.answer(user.data.fitted, model(curve=curve)))


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL_STOCKS)
def test_a_real_stock(user, shared, real_stock, name):
    folder = shared / "data" / ("" if name in ("herring", "cod3m") else "ices") / name
    user.give("series", [folder / "series.csv"])
    user.give("biology", [folder / "biology.csv"])
    stock = user.choose(lag=real_stock(name)[0].lag).fitted
    for productivity in ("constant", "random-walk"):
        check_shown(user.tab.answer(stock, model(productivity=productivity, **FIXED)))
