"""One table, saved in every way that people save it."""

import gzip

import numpy as np
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_allclose

import srfit
from srfit.reading.formats import _files


def csv(table, **options):
    return table.to_csv(index=False, lineterminator="\n", **options)


def workbook(table, path):
    with pd.ExcelWriter(path.with_suffix(".xlsx")) as book:
        pd.DataFrame({"About": ["Made in 2020", "Ask before use"]}).to_excel(book, sheet_name="Notes", index=False)
        table.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
    path.with_suffix(".xlsx").rename(path)


WAYS = {
    "tabs": lambda table, path: csv(table, sep="\t"),
    "spaces": lambda table, path: table.to_string(index=False, float_format=str),
    "mark": lambda table, path: csv(table).encode("utf-8-sig"),
    "utf-16": lambda table, path: csv(table, sep="\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda table, path: ("Morue de l'Île, données\n" + csv(table)).encode("cp1252"),
    "decimal commas": lambda table, path: csv(table, sep=";", decimal=","),
    "thousands": lambda table, path: csv(
        table.assign(**{name: table[name].map("{:,}".format) for name in table.select_dtypes(float)})
    ),
    "title and notes": lambda table, path: (
        f"Table 3. The stock, 1971 to 2025\n\n{csv(table)}\nSource: the 2025 assessment\n* provisional\n"
    ),
    "empty rows and columns": lambda table, path: "".join(f",{line},,\n\n" for line in csv(table).splitlines()),
    "case and spaces": lambda table, path: csv(table.rename(columns=lambda name: f" {name.upper()} ")).replace(
        ",", " , "
    ),
    "units": lambda table, path: csv(
        table.rename(
            columns={"ssb": "SSB (kt)", "recruits": "Recruits [millions]", "stock_weight": "Stock weight (kg)"}
        )
    ),
    "unsorted": lambda table, path: csv(table.sample(frac=1, random_state=0)),
    "row names": lambda table, path: table.set_axis(range(1, len(table) + 1)).to_csv(
        sep=" ", index_label=False, lineterminator="\n"
    ),
    "across": lambda table, path: table.set_index(table.columns[0]).T.to_csv(
        index_label="Quantity", lineterminator="\n"
    ),
    "gzip": lambda table, path: gzip.compress(csv(table).encode()),
    "workbook": workbook,
    "rds": lambda table, path: rdata.write_rds(path, table),
    "rdata": lambda table, path: rdata.write_rda(path, {"stock": table, "note": "text"}),
}


def written(folder, content):
    path = folder / "file"
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("stock", ["example", "herring"])
@pytest.mark.parametrize("way", WAYS)
def test_every_way_reads_alike(way, stock, request, tmp_path):
    names = ("series", "biology") if stock == "example" else ("herring", "herring_biology")
    series, biology = (request.getfixturevalue(name).to_frame() for name in names)
    series = series.iloc[:, :3]
    assert_allclose(
        srfit.read_series(written(tmp_path, WAYS[way](series, tmp_path / "file")), lag=1).to_frame(), series, rtol=1e-14
    )
    (tmp_path / "file").unlink()
    assert_allclose(
        srfit.read_biology(written(tmp_path, WAYS[way](biology, tmp_path / "file"))).to_frame(), biology, rtol=1e-14
    )


def test_dataframes_bounds_missing_values_and_stated_lags(tmp_path):
    text = "Year,SSB low,SSB,SSB high,R (age 2),log R\n2001,1,2,3,n/a,0\n2000,4,5,6,7,0\n2002,1,-,3,-999,0\n"
    found = srfit.read(written(tmp_path, text))
    assert_allclose([found.ssb, found.recruits], [[5, 2, np.nan], [7, np.nan, np.nan]])
    assert found.lag == 2
    with pytest.warns(srfit.DataWarning, match="file states 2"):
        assert srfit.read_series(tmp_path / "file", lag=1).lag == 1
    frame = pd.DataFrame({"spawners": [1.0, 2.0], "returns": [3, 4]}, pd.Index([1990, 1991], name="brood_year"))
    assert (srfit.read_series(frame).lag, srfit.read_series(frame).year.tolist()) == (0, [1990, 1991])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        ("year,ssb\n1,2\n2,3\n", "no column of recruits.*--recruits"),
        ("year,ssb,rec\n1990,2,3\n1991,abc,3\n1992,2,3\n", "row 3: 'ssb' is 'abc'"),
        ("year,ssb,rec\n1990,2,3\n1991,-4,3\n", "row 3: ssb is negative"),
        ("year,ssb,rec\n1990,2,3\n1990,4,3\n", r"1990 is repeated \(row 2 and row 3\)"),
        ("year,ssb,spawners,rec\n1990,2,3,1\n1991,4,3,1\n", "'ssb', 'spawners'.*--ssb"),
        ("year;ssb;rec\n1990;1,234;3\n1991;2,345;3\n", "--decimal"),
        ("year,ssb,rec\n1990,1,234,3\n1991,2,3\n1992,2,3\n", "row 2: there are 4"),
        ("stock,year,ssb,rec\na,1990,2,3\nb,1990,4,3\n", "'a', 'b'.*--stock"),
        ("structure(list(a = system('ls')))", "never run"),
        (b"PK\x03\x04broken", "damaged"),
        (b"X\n\0\0\0\3broken", "cannot be read"),
    ],
)
def test_faults_name_the_file_the_cause_and_the_remedy(tmp_path, text, message):
    with pytest.raises(srfit.InputError, match=message) as error:
        srfit.read_series(written(tmp_path, text), lag=1)
    assert str(tmp_path / "file") in str(error.value)


def test_a_file_that_expands_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "MAX_BYTES", 2 * _files.MB)
    with pytest.raises(srfit.InputError, match="expands to more than 2 MB"):
        srfit.read(written(tmp_path, gzip.compress(b"1,2,3\n" * 1_000_000)))


def test_biology_laid_out_like_the_dfo_sheet(tmp_path):
    text = """Calculate F at X% SPR,,,,,,,
,Parameter,,1,2,3,4+,units
,Weight-at-age,w_age,0.5,0.9,1.3,1.6,kg
,Proportion mature,m_age,0.2,0.5,0.8,1,-
,M,M_age,0.2,0.2,0.3,0.3,-
,Unfished survivorship,l_0_age,1,0.8,0.7,2.5,-
,Vulnerability (selectivity),v_age,0.1,0.4,0.9,1,-
,Fishing mortality rate,F,0.1,,,,-
"""
    found = srfit.read_biology(written(tmp_path, text))
    assert_allclose(
        [found.age, found.maturity, found.m, found.selectivity],
        [[1, 2, 3, 4], [0.2, 0.5, 0.8, 1], [0.2, 0.2, 0.3, 0.3], [0.1, 0.4, 0.9, 1]],
    )
