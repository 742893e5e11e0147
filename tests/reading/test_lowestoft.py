"""Folders of Lowestoft files."""

import gzip
import shutil

import pytest
from numpy.testing import assert_allclose

import srfit

HEADER = "Some cod\n1 2\n2000 2001\n1 3\n"
BODIES = {"sw": "1\n1 2 3\n3 4 5\n", "cw": "2\n2 3 4\n", "mo": "2\n0 0.5 1\n", "nm": "3\n0.2\n", "pf": "3\n0.1\n"}
SHARES = "0.2 0.4 0.6\n0.4 0.6 0.8\n"


@pytest.fixture
def folder(tmp_path):
    for name, body in BODIES.items():
        (tmp_path / f"{name}.dat").write_text(HEADER + body)
    return tmp_path


def with_file(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return srfit.read_biology(folder, selectivity=[0.2, 1, 1])


@pytest.mark.parametrize(
    "content",
    [
        f"Some cod\n# revised in 2019\n2000 2001\n1 3\n1\n{SHARES}",
        f"\n\n2000 2001\n1 3\n1\n{SHARES}",
        f"Some cod\n# revised\n1 8\n2000 2001 # years\n\n1 3 ages\n1 # by year\n{SHARES}\nFrom the report.",
        f"{HEADER}1\n0,2 0,4 0,6\n0,4 0,6 0,8",
        f"{HEADER}1\n0.2,0.4,0.6,,\n0.4;0.6;0.8",
        f"{HEADER}1\n0.2 0.4\n0.6\n0.4 0.6\n0.8\n",
        f"{HEADER}1\n2000 0.2 0.4 0.6\n2001 0.4 0.6 0.8\n",
        f"{HEADER}1\n{SHARES}".replace("\n", "\r"),
        f"{HEADER}1\n{SHARES}".encode("utf-16"),
        gzip.compress(f"{HEADER}1\n{SHARES}".encode()),
    ],
    ids=range(10),
)
def test_the_ways_that_a_file_is_written(folder, content):
    biology = with_file(folder, "pm.dat", content)
    assert_allclose(biology.m_before_spawning, [0.3, 0.5, 0.7])
    assert not biology.warnings


def test_north_sea_herring_with_a_comment_on_line_2(shared, tmp_path):
    for path in (shared / "data/as-found/lowestoft_nsher").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    lines = (tmp_path / "pm.dat").read_text().split("\n")
    (tmp_path / "pm.dat").write_text("\n".join([lines[0], "# a comment", *lines[2:]]))
    assert_allclose(srfit.per_recruit(srfit.read_biology(tmp_path, selectivity=[1] * 9)).phi0, 0.1040, atol=5e-5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "pm.dat: its header cannot be read"),
        (f"Some cod\n1 2\n2000\n1 3\n1\n{SHARES}", "pm.dat: its header cannot be read"),
        (f"{HEADER}4\n{SHARES}", "pm.dat: its header cannot be read"),
        (f"{HEADER}1\n0.2 0.4\n0.4 0.6 0.8\n", "pm.dat, row 6: the header promises 3 numbers"),
        (f"{HEADER}1\n0.2 0.4 0.6\n0.4 O.6 0.8\n", "pm.dat, row 7: 'O.6' is not a number"),
        (f"{HEADER}1\n0.2 0.4 0.6\n", "1 rows for the years 2000-2001"),
        ("Some cod\n1 2\n2000 2001\n0 999\n3\n0.5\n", "at most 300 ages"),
    ],
    ids=range(7),
)
def test_a_quantitys_file_that_cannot_be_read_is_refused(folder, content, message):
    with pytest.raises(srfit.InputError, match=message):
        with_file(folder, "pm.dat", content)


def test_a_file_with_a_slip_in_its_header_is_not_taken_for_a_table(folder):
    (folder / "sw.dat").write_text(HEADER.replace("2001", "2OO1") + BODIES["sw"])
    with pytest.raises(srfit.InputError, match=r"sw\.dat: its header cannot be read"):
        srfit.read_biology(folder / "sw.dat")


@pytest.mark.parametrize(
    ("name", "content", "code", "said"),
    [
        ("pm.csv", "age,pm\n1,0.5\n", "file_left_out", "pm.csv may hold m_before_spawning"),
        ("pm.dat", f"{HEADER}2\n0.2 0.4 0.6 0.8\n", "columns_left_out", "(row 6)"),
        ("pm.dat", f"{HEADER}1\n{SHARES}0.5 0.5 0.5\n", "rows_left_out", "(row 8)"),
        ("lw.dat", f"{HEADER}3\n2\n", "file_left_out", "need the fraction"),
        ("lf.dat", f"{HEADER}2\n5 90 70\n", "file_left_out", "above 1"),
        ("lf.dat", f"{HEADER}2\nNA 1 1\n", "file_left_out", "lacks some of ages 1-3"),
    ],
)
def test_what_is_left_out_is_named(folder, name, content, code, said):
    (warning,) = with_file(folder, name, content).warnings
    assert warning.code == code
    assert said in warning


def test_other_files_are_named_and_a_backup_gives_way(folder, cli):
    with_file(folder, "cn.dat", f"{HEADER}3\n9\n")
    assert_allclose(with_file(folder, "nm.bak", f"{HEADER}3\n0.9\n").m, 0.2)
    said = cli("per-recruit", folder, "--selectivity", "1,1,1").stderr
    assert "not used: cn.dat, nm.bak" in said
    assert "share of M before spawning" in said
    with pytest.raises(srfit.InputError, match=r"both natmor\.txt and nm\.dat"):
        with_file(folder, "natmor.txt", f"{HEADER}3\n0.9\n")


def test_landings(folder):
    with_file(folder, "lf.dat", f"{HEADER}2\n0.1 0.8 1\n")
    biology = with_file(folder, "lw.dat", f"{HEADER}2\n2.5 3.1 4\n")
    assert_allclose([biology.landed_fraction, biology.landings_weight], [[0.1, 0.8, 1], [2.5, 3.1, 4]])


def test_units_in_titles_are_honoured(folder):
    with_file(folder, "sw.dat", HEADER.replace("cod", "cod (units : kg )") + BODIES["sw"])
    biology = with_file(folder, "cw.dat", HEADER.replace("cod", "cod, in grams") + "2\n2000 3000 4000\n")
    assert_allclose(biology.catch_weight, [2, 3, 4])
