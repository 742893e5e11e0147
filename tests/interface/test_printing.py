"""Tables print whole, within the terminal's width, and keep their full precision."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import srfit
from srfit._errors import Notice
from srfit.results._record import Record
from srfit.results._tables import estimates_text, noted, printed_whole, shown_estimates, table_text

REASON = "the data do not rule out recruitment that is independent of spawners, so only the biology sets the bound"


@pytest.fixture(autouse=True)
def _eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def widest(text):
    return max(map(len, text.splitlines()))


def has(text, phrase):
    """Whatever the line breaks."""
    return "".join(phrase.split()) in "".join(text.split())


@pytest.fixture
def awkward():
    index = pd.MultiIndex.from_product([["a stock with a long name " * 3, "<b>cod</b>"], ["f_msy", "b_msy"]])
    numbers = {f"quantity_{i}": np.arange(1, 5) * 1.2345678 * 10.0**i for i in range(-3, 7)}
    columns = {
        "year": [1990.0, 2005.0, np.nan, 2020.0],
        "AIC": 1234.5678,
        **numbers,
        "reason": [REASON, "", "", "a\nb"],
    }
    return noted(pd.DataFrame(columns, index), "The basis. " * 20, [Notice("code", "A <i>doubt</i>. " * 9)])


@pytest.mark.parametrize("width", [40, 60, 80, 120, 400])
def test_nothing_is_dropped_or_cut_at_any_width(awkward, width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    text = str(awkward)
    assert widest(text) <= width and "..." not in text
    for phrase in (*awkward.columns, *awkward.index.levels[0], REASON, awkward.attrs["basis"], "a\\nb"):
        assert has(text, phrase), phrase
    assert {"1990", "2020", "1234.57", "0.001235", "4,938,271"} <= set(text.split())
    assert awkward.iloc[0]["quantity_0"] == 1.2345678


def test_there_are_eighty_columns_without_a_terminal(awkward, monkeypatch):
    monkeypatch.delenv("COLUMNS")
    monkeypatch.setattr("sys.__stdout__", None)
    assert 70 < widest(repr(awkward)) <= 80


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.T,
        lambda table: table.iloc[:0],
        lambda table: table[[]],
        lambda table: table[["AIC", "AIC", "reason"]],
        lambda table: table.reset_index(),
        lambda table: table.unstack(),
        lambda table: table.convert_dtypes(),
        lambda table: table.astype(str),
        lambda table: table.astype({"AIC": "float32", "reason": "category"}).assign(odd=[[1], None, np.inf, pd.NaT]),
        lambda table: table.iloc[:0, :0],
    ],
)
def test_what_is_made_from_a_table_prints_whole_too(awkward, change):
    table = change(awkward)
    text, page = repr(table), table._repr_html_()
    assert widest(text) <= 80 and "..." not in text
    for name in map(str, table.columns.get_level_values(-1)):
        assert has(text, name) and html.escape(name) in page


def test_the_users_pandas_options_neither_matter_nor_change(awkward):
    usual = repr(awkward), awkward._repr_html_()
    options = {"max_columns": 2, "max_rows": 2, "max_colwidth": 8, "width": 20, "precision": 1, "large_repr": "info"}
    with pd.option_context(*(each for name, value in options.items() for each in (f"display.{name}", value))):
        assert (repr(awkward), awkward._repr_html_()) == usual
        assert {name: pd.get_option(f"display.{name}") for name in options} == options


def test_a_notebook_gets_every_cell_and_no_markup_of_the_users(awkward):
    page = awkward._repr_html_()
    assert "<b>" not in page and "<i>" not in page and "&lt;b&gt;cod" in page
    assert REASON in page and page.count("<td") == awkward.size


def test_draws_lose_their_middle_rows_and_say_so_but_years_do_not():
    draws = printed_whole(pd.DataFrame({"f_msy": np.linspace(0.1, 0.2, 4000)}))
    for text in (repr(draws), draws._repr_html_()):
        assert "3,990 of 4,000 rows" in text and "3999" in text and len(text.splitlines()) < 25
    by_year = draws.head(1200).rename_axis("brood_year")
    assert re.findall(r"^ *(\d+) ", repr(by_year), re.MULTILINE) == [str(year) for year in range(1200)]


def test_a_command_keeps_each_row_on_one_line_in_a_pipe(awkward, capsys):
    assert len(table_text(awkward).splitlines()) == 1 + len(awkward)


def test_the_readmes_example_shows_its_answers(constant, walk, biology):
    scores, points = srfit.compare(constant, walk), srfit.reference_points(walk, biology, recent=5)
    assert {*scores.columns, f"{constant.aic:.2f}", f"{walk.aic:.2f}"} <= set(str(scores).split())
    assert {f"{value:.4g}" for value in points.loc["f_msy", ["estimate", "lower", "upper"]]} <= set(str(points).split())
    assert max(widest(str(each)) for each in (scores, points, constant, walk, walk.summary())) <= 80


def test_a_wide_result_keeps_to_the_terminal(series, biology):
    batch = srfit.fit_many({"a stock with a long name": series}, biology=biology)
    assert widest(str(batch)) <= 80 and set(batch.summary().columns) <= set(str(batch).split())


def test_inputs_print_whole_and_can_be_read_back(series):
    table = series.to_frame()
    assert srfit.read_series(table, lag=1).ssb == pytest.approx(series.ssb)
    assert "..." not in repr(srfit.length_example().to_frame().head(200))


@pytest.mark.parametrize("width", [30, 60, 200])
def test_estimates_are_laid_out_as_any_other_table(width, walk, posterior):
    random = np.random.default_rng(0)
    numbers = [None, np.inf, np.nan, 0.0, -1.0, 1e-9, -123456789.0, 3e21, *random.normal(size=4)]

    def record():
        values = {key: random.choice(numbers) for key in ("estimate", "se", "lower", "upper")}
        return Record(values, determined=bool(random.integers(3)))

    labels = [("a",), ("log_alpha", "effect_\u9c48", "b"), ("effect_\x1b", "x" * 60)]
    made_up = [{name: record() for name in names} for names in labels * 10]
    for records in (*made_up, *({**each.parameters, **each.reference_points} for each in (walk, posterior))):
        assert estimates_text(records, width) == table_text(shown_estimates(records), width)
