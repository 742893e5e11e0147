"""R's binary files: what is read, what is passed over, and how one object is chosen among several."""

import gzip
import random
import re
import time
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import srfit
from srfit.reading._sources import read_tables
from tests.reading.r_objects import (
    NULL,
    START,
    WithAttributes,
    data_frame,
    encode,
    integers,
    pairlist,
    save,
    save_rds,
    text,
)

WRITTEN_BY_R = Path(__file__).parent / "r_files"
PAIRS = {"year": [2001, 2002, 2003], "ssb": [10, 12, 9], "recruits": [40, 35, 52]}


def said(reading):
    return " ".join(reading.notes)


def test_a_frame_beside_a_fit(cases):
    found = srfit.read(cases / "frame-beside-fit.RData")
    assert_array_equal(
        [found.year[[0, -1]], found.ssb[[0, -1]], found.recruits[[0, -1]]], [[2001, 2006], [10, 8], [40, 44]]
    )


@pytest.mark.parametrize("options", [(), ("--sheet", "stk")])
def test_a_stock_beside_its_flsam_fit(cli, cases, options):
    found = cli("read", cases / "stock-beside-flsam.RData", *options, "--json").json
    assert (found["year"], found["lag"]) == (list(range(2001, 2007)), 1)
    assert_allclose([found["ssb"][::5], found["recruits"][::5]], [[230, 299], [100, 130]])
    assert "'fit' (class FLSAM)" in " ".join(found["notes"])


def test_each_list_of_a_file_is_a_sheet(cases):
    path = cases / "spict-lists.rda"
    with pytest.raises(srfit.InputError, match=r"'stocks\$a', 'stocks\$b'"):
        srfit.read_observations(path, "catch")
    assert [read_tables(path, {"sheet": name})[0].sheet for name in ("stocks$a", "stocks.b")] == [
        "stocks$a",
        "stocks$b",
    ]


@pytest.mark.parametrize(
    "name", ["workspace.RData", "workspace-version-2.RData", "workspace-text.RData", "list-little-endian.rds"]
)
def test_code_is_passed_over_and_what_could_be_data_is_named(name):
    found = srfit.read(WRITTEN_BY_R / name)
    assert_array_equal(found.year, range(2001, 2007))
    assert_array_equal([found.ssb, found.recruits], [[10, 12, 9, 14, 11, 8], [40, 35, np.nan, 52, 30, 44]])
    assert all(word in said(found) for word in ("'unknown' (class Unknown)", "'bytes'", "'roots'"))
    assert "model" not in said(found)
    assert ("'endless'" in said(found)) == (name == "workspace.RData")


def test_columns_are_read_as_r_prints_them():
    (table,) = read_tables(WRITTEN_BY_R / "columns.rds", {})
    assert dict(zip(table.names, table.columns, strict=True)) == {
        "stock": ["Køge Bugt", "Køge Bugt", "Øresund"],
        "kept": ["True", "", "False"],
        "label": ["1", "2", "3"],
        "day": [date(2001, 1, 1), "", date(2003, 12, 31)],
        "sorted": [1.5, 2.5, 3.5],
        "midnight": [date(year, 1, 1) for year in (2001, 2002, 2003)],
        "scaled": [1, 2, 3],
    }


def test_a_column_of_lists_is_named(tmp_path):
    found = srfit.read(save_rds(tmp_path / "a.rds", data_frame(**PAIRS, fits=(1, [1, 2], "a"))))
    assert "Left out 'fits'" in said(found)


def test_large_whole_numbers_of_bit64(tmp_path):
    counts = [3_000_000_000, -(2**63), 52]
    recruits = WithAttributes(np.array(counts).view(float), {"class": "integer64"})
    found = srfit.read(save_rds(tmp_path / "a.rds", data_frame(**PAIRS | {"recruits": recruits})))
    assert_array_equal(found.recruits, [3e9, np.nan, 52])


YEARS, BY_YEAR = ["2001", "2002", "2003"], np.array([PAIRS["ssb"], PAIRS["recruits"]])
SHAPES = {
    "vectors beside longer ones": {**PAIRS, "age": [1, 2, 3, 4], "m": [0.2] * 4},
    "named vectors": {name: WithAttributes(PAIRS[name], {"names": YEARS}) for name in ("ssb", "recruits")},
    "row names": WithAttributes(
        {"ssb": PAIRS["ssb"], "rec": PAIRS["recruits"]}, {"class": "data.frame", "row.names": YEARS}
    ),
    "matrix": WithAttributes(BY_YEAR.T, {"dimnames": (YEARS, ["ssb", "rec"])}),
    "years across": WithAttributes(BY_YEAR, {"dimnames": (["ssb", "rec"], YEARS)}),
    "bound by rows": WithAttributes(list(PAIRS.values()), {"dimnames": (list(PAIRS), NULL)}),
    "time series": WithAttributes(BY_YEAR.T, {"dimnames": (NULL, ["ssb", "rec"]), "tsp": [2001, 2003, 1]}),
    "a frame and its own vectors": {**PAIRS, "pairs": data_frame(**PAIRS), "age": [1, 2, 3, 4]},
    "deep in lists": {"a": ({"b": {"c": data_frame(**PAIRS)}},)},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_shapes_of_a_series_in_r(tmp_path, shape):
    found = srfit.read(save_rds(tmp_path / "a.rds", SHAPES[shape]))
    assert_array_equal([found.year, found.ssb, found.recruits], list(PAIRS.values()))


def test_vectors_named_by_other_years_are_not_paired(tmp_path):
    later = WithAttributes(PAIRS["recruits"], {"names": ["2002", "2003", "2004"]})
    with pytest.raises(srfit.InputError, match=r"only 'ssb' \(3 numbers\), 'recruits' \(3 numbers\)"):
        srfit.read(save_rds(tmp_path / "a.rds", SHAPES["named vectors"] | {"recruits": later}))


@pytest.mark.parametrize("ends", [["_2001", "_2002", "_2003"], [""] * 3])
def test_vectors_whose_names_differ_only_in_their_quantity_are_paired(tmp_path, ends):
    named = {name: WithAttributes(PAIRS[name], {"names": [name + end for end in ends]}) for name in ("ssb", "recruits")}
    series = srfit.read_series(save_rds(tmp_path / "a.rds", PAIRS | named), lag=0)
    assert_array_equal([series.year, series.ssb, series.recruits], list(PAIRS.values()))


def test_a_frame_comes_before_those_in_fits_and_unnamed_lists(tmp_path):
    other = data_frame(**PAIRS | {"ssb": [1, 12, 9]})
    fit = WithAttributes({"call": NULL, "model": other}, {"class": "lm"})
    path = save(tmp_path / "a.RData", fit=fit, runs=(other, other), pairs=data_frame(**PAIRS))
    reading = srfit.read(path)
    assert reading.ssb[0] == 10 and "not used: 'fit$model', 'runs$1', 'runs$2'" in said(reading)
    assert srfit.read(path, sheet="fit$model").ssb[0] == 1


def test_every_choice_that_a_tie_offers_works(tmp_path):
    frames = [data_frame(**PAIRS | {"ssb": [first, 12, 9]}) for first in (1, 2, 3, 4)]
    twins = WithAttributes(tuple(frames[2:]), {"names": ["run", "run"]})
    path = save(tmp_path / "a.RData", **PAIRS, base=frames[0], unnamed=(frames[1],), twins=twins)
    with pytest.raises(srfit.InputError, match="--sheet") as refusal:
        srfit.read(path)
    offered = re.findall(r"'([^']+)'", str(refusal.value))
    assert [srfit.read(path, sheet=name).ssb[0] for name in offered] == [10, 1, 2, 3, 4]


def test_a_broken_object_stops_no_other_and_says_why(tmp_path):
    broken = WithAttributes({"data": {"years": [2001, 2002]}}, {"class": "sam"})
    path = save(tmp_path / "a.RData", fit=broken, pairs=data_frame(**PAIRS), other=data_frame(x=[1, 2]))
    assert "'fit' (its pl$logN is missing" in said(srfit.read(path))
    with pytest.raises(srfit.InputError, match=r"the SAM fit 'fit' cannot be read: its pl\$logN is missing"):
        srfit.read(path, sheet="fit")


def environment(members):
    return integers(4, 0, 253) + members + NULL + NULL


def test_deep_and_shared_objects_cost_little(tmp_path):
    # Each environment holds the one before it twice. A reference is a place in the order of reading.
    shared = [environment(NULL)] + [
        environment(b"".join(integers(2, 255 | level << 8) for _ in "ab") + NULL) for level in range(1, 200)
    ]
    deep = integers(19, 1) * 5000 + NULL
    start = time.process_time()
    found = srfit.read(save_rds(tmp_path / "a.rds", (tuple(shared), deep, data_frame(**PAIRS))))
    assert list(found.ssb) == PAIRS["ssb"] and "nested too deep" in said(found)
    assert time.process_time() - start < 2


def test_a_compact_vector_of_an_unknown_package_is_named(tmp_path):
    unknown = integers(238, 2, 1) + text("arrow_vector") + NULL + encode([1.0]) + NULL
    found = srfit.read(save(tmp_path / "a.RData", lazy=unknown, pairs=data_frame(**PAIRS)))
    assert "'lazy' (in a form that is not read)" in said(found)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (encode(PAIRS)[:-30], "cut short: it ends in the middle of an object"),
        (integers(14, 2**31 - 1), "it ends in the middle"),
        (integers(19, -1, 2**20, 0), "it ends in the middle"),
        (integers(16, -5), "a negative length"),
        (integers(255 | 7 << 8), "refers to an object that it does not hold"),
        (integers(99), "an object of no type that R writes"),
        (integers(19, 1) * 60_000, "nested more than 50,000 deep"),
        (integers(19, 3_000_001) + NULL * 800_000, "more than 3,000,000 objects"),
        (integers(3) + NULL * 2, "holds no data frame"),
        (pairlist({"x": [1, 2, 3]}), r"only 'x' \(3 numbers\)"),
    ],
    ids=range(10),
)
def test_a_file_that_cannot_be_read_gets_its_true_cause(tmp_path, content, cause):
    (tmp_path / "a.rds").write_bytes(START + content)
    with pytest.raises(srfit.InputError, match=cause):
        srfit.read(tmp_path / "a.rds")


def test_zstd_is_refused_by_name(tmp_path):
    (tmp_path / "a.rds").write_bytes(bytes.fromhex("28b52ffd") + bytes(20))
    with pytest.raises(srfit.InputError, match="compressed with zstd"):
        srfit.read(tmp_path / "a.rds")


def test_changed_bytes_give_a_reading_or_a_clear_error(tmp_path, cases):
    rng, path, outcomes = random.Random(1), tmp_path / "a.RData", set()
    for source in (WRITTEN_BY_R / "workspace.RData", cases / "stock-beside-flsam.RData"):
        whole = gzip.decompress(source.read_bytes())
        for _ in range(15):
            content = bytearray(whole)
            content[rng.randrange(20, len(content))] = rng.randrange(256)
            path.write_bytes(content)
            try:
                outcomes.add(len(srfit.read(path).ssb))
            except srfit.InputError as error:
                assert str(error).startswith(str(path))
                outcomes.add("refused")
    assert outcomes >= {6, "refused"}
