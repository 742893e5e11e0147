"""The text that `dput`, `dump` and ADMB2R write."""

import math

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import srfit
from srfit.reading.formats._dput import is_dput, parse_dput

COLUMNS = "year = 2001:2003, ssb = c(10, 12, 9), recruits = c(40L, 35L, 52L)"
FRAME = f'structure(list({COLUMNS}), class = "data.frame", row.names = c(NA, -3L))'
ROWS = [[2001, 10, 40], [2002, 12, 35], [2003, 9, 52]]


def read(tmp_path, text, **options):
    (tmp_path / "data.R").write_text(text, encoding="utf-8")
    return srfit.read(tmp_path / "data.R", lag=0, **options).series().to_frame()


def test_single_quotes(cases):
    assert_allclose(srfit.read_series(cases / "single-quotes.rdat", lag=0).to_frame(), ROWS)


@pytest.mark.parametrize(
    "text",
    [
        f"cod <-\n{FRAME}\n",
        f'# saved\n"cod" <- {FRAME};',
        f"`north cod` = {FRAME}",
        f"data.frame({COLUMNS}, stringsAsFactors = FALSE)",
        f"list({COLUMNS})",
        "year <- 2001:2003\nssb <-\nc(10, 12, 9)\nrecruits <- c(40, 35, 52)",
        'structure(list(2001:2003, c(10, 12, 9), c(40, 35, 52)), .Names = c("year", "S", "R"), class = "data.frame")',
        f'structure(list({COLUMNS}), class = c("data.table", "data.frame"), .internal.selfref = <pointer: 0x5a1e0>)',
        f"list(fit = function (x, y = c(1, 2)) {{ system('a)'); x[1] <- y }}, , data = {FRAME}, env = <environment>)",
        "structure(c(2001, 2002, 2003, 10, 12, 9, 40, 35, 52), dim = c(3L, 3L),"
        ' dimnames = list(NULL, c("year", "S", "R")))',
    ],
)
def test_the_ways_that_r_writes_a_table(tmp_path, text):
    assert_allclose(read(tmp_path, text), ROWS)


def test_one_of_several_objects_is_chosen_by_name(tmp_path):
    text = f"north <- {FRAME.replace('10,', '99,')}\nsouth <- {FRAME}"
    with pytest.raises(srfit.InputError, match=r"'north', 'south'.*--sheet"):
        read(tmp_path, text)
    assert_allclose(read(tmp_path, text, sheet="south"), ROWS)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("c(1e+05L, -.5, 4e-001, 0x1.8p+1, TRUE, F)", [1e5, -0.5, 0.4, 3, 1, 0]),
        ("c(NA, NA_real_, NA_integer_, NaN, -nan, -nan(ind), -1.#IND00e+000, 1.#QNAN)", [math.nan] * 8),
        ("c(Inf, -Inf, inf, -1.#INF00e+000)", [math.inf, -math.inf] * 2),
        ("c(-1:1, 3:2, numeric(0), NULL, # a comment, 7\n 5,)", [-1, 0, 1, 3, 2, 5]),
        ("as.integer(c(1.9, NA))", [1, math.nan]),
    ],
)
def test_numbers(text, numbers):
    assert_array_equal(parse_dput(text, "file").numbers(), numbers)


def test_texts():
    text = r"""c("a\"b", 'c\'d', "\\", "\u00e9\U{1F41F}\t", "# (", NA, NA_character_, 2)"""
    assert parse_dput(text, "file").texts() == ['a"b', "c'd", "\\", "\u00e9\U0001f41f\t", "# (", None, None, "2"]
    factor = parse_dput("structure(c(2L, NA, 1L), .Label = c('a', 'b'), class = 'factor')", "file")
    assert factor.texts() == ["b", None, "a"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("list(a = 1,\nb = file.remove('x'))", "row 2: 'file.remove' is not plain data"),
        ("x <- list(a = 1)\nunlink('x')", "row 2: 'unlink' is not plain data"),
        ("list(a = c(1, 2 * 3))", r"'\*' is out of place"),
        ("list(a = c(1, , 3))", "',' is out of place"),
        ("list(a = c(1 2))", "'2' is out of place"),
        ("list(a = numeric(5))", "'numeric' is not plain data"),
        ("list(a = c(1, 2", "cut short"),
        ("list(a = function(x) {", "cut short"),
        ("list(a = 'b)", "quotation mark is not closed"),
        ("list(a = 1:1e12)", "too many values"),
        ("list(" + "1:90000, " * 50 + ")", "too many values"),
        ("list(" * 5000, "nested"),
    ],
    ids=lambda value: value[:24],
)
def test_anything_but_data_is_refused(tmp_path, text, message):
    with pytest.raises(srfit.InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text", ["lag = 1\nyear,ssb\n", "list of stocks\n", "# a\n" * 50_000 + "year", "sep=;\n"], ids=len
)
def test_a_table_is_not_taken_for_r_text(text):
    assert not is_dput(text)
