"""Streams that cannot be written, and text that a terminal would obey."""

import csv
import errno
import io
import json
import os
import subprocess
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pandas as pd
import pytest

import srfit
from srfit._errors import Notice, announce
from srfit.cli._main import run
from srfit.results._tables import noted, table_text

CONTROLS = {"\x1b": r"\x1b", "\x07": r"\x07", "\x7f": r"\x7f", "\x9b": r"\x9b", "\u202e": r"\u202e"}
NAME = "a" + "b".join(CONTROLS) + "c"
SHOWN = "a" + "b".join(CONTROLS.values()) + "c"


class Full(io.StringIO):
    def write(self, text):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def status_with(stdout, stderr, *arguments):
    with redirect_stdout(stdout), redirect_stderr(stderr):
        return run(list(map(str, arguments)))


@pytest.mark.parametrize(("stream", "cause"), [(Full(), "no space left"), (None, "is closed")], ids=["full", "closed"])
def test_a_result_that_cannot_be_written_is_a_failure(cases, stream, cause):
    read = ["read", cases / "estimates.csv", "--lag", 1]
    for arguments in (read, [*read, "--json"], ["read", "--help"], ["--version"]):
        said = io.StringIO()
        assert status_with(stream, said, *arguments) == 1
        (error,) = [line for line in said.getvalue().splitlines() if line.startswith("Error")]
        assert "The output could not be written" in error and cause in error
    said = io.StringIO()
    assert status_with(stream, said, "read", cases / "absent.csv", "--json") == 2
    assert said.getvalue().count("Error") == 1 and "absent.csv" in said.getvalue()


@pytest.mark.parametrize("stream", [Full(), None], ids=["full", "closed"])
def test_the_result_needs_no_standard_error(cli, files, cases, stream):
    for arguments in (["fit", *files], ["fit", *files, "--json"]):
        usual = cli(*arguments)
        assert status_with(printed := io.StringIO(), stream, *arguments) == 0
        assert printed.getvalue() == usual.stdout and usual.stderr
    assert status_with(printed := io.StringIO(), stream, "read", cases / "absent.csv", "--json") == 2
    assert "absent.csv" in json.loads(printed.getvalue())["error"]


def test_a_lost_warning_is_a_failure_unless_json_holds_it(tmp_path):
    rows = "".join(f"{2000 + i},{100 + 7 * i},{50 + i % 3}\n" for i in range(12))
    (tmp_path / "total.csv").write_text("year,ssb,recruits\n" + rows + "Total,1662,612\n")
    read = ["read", tmp_path / "total.csv", "--lag", 1]
    assert status_with(io.StringIO(), Full(), *read) == 1
    assert status_with(printed := io.StringIO(), Full(), *read, "--json") == 0
    assert json.loads(printed.getvalue())["warnings"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_python_does_not_complain_of_a_full_disk_at_exit(cases):
    command = [sys.executable, "-m", "srfit", "read", cases / "estimates.csv", "--lag", "1", "--json"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and done.stderr.splitlines()[-1].startswith("Error: The output could not be written")


def is_harmless(text):
    return not {*CONTROLS, "\r"} & set(text)


@pytest.fixture
def stocks(series, tmp_path):
    frame = series.to_frame()[["year", "ssb", "recruits"]]
    table = pd.concat([frame.assign(stock=name) for name in (NAME, "Þorskur\u00a0鱈")])
    table.to_csv(tmp_path / "stocks.csv", index=False, quoting=csv.QUOTE_NONNUMERIC)
    return tmp_path / "stocks.csv"


def test_a_command_shows_control_characters_and_its_files_keep_them(cli, stocks, tmp_path):
    fit = ["fit", stocks, "--lag", 1, "--by", "stock"]
    shown = cli(*fit)
    assert is_harmless(shown.stdout + shown.stderr) and SHOWN in shown.stdout and "鱈" in shown.stdout
    assert NAME in [row["stock"] for row in cli(*fit, "--json").json["rows"]]
    for refused in (
        cli("read", stocks, "--lag", 1),
        cli("read", tmp_path / f"{NAME}\r"),
        cli("read", stocks, f"--{NAME}"),
    ):
        assert is_harmless(refused.stderr) and r"\x1b" in refused.error


def test_python_shows_control_characters_and_its_values_keep_them(stocks, series, biology, tmp_path):
    batch = srfit.fit_many(stocks, by="stock", lag=1)
    assert NAME in batch.fits
    for each in (batch, batch.summary(), batch.fits[NAME], batch.fits[NAME].series, biology.replace(name=NAME)):
        assert is_harmless(repr(each)) and SHOWN in repr(each)
    srfit.write_csv(tmp_path / "out.csv", batch)
    assert NAME.encode() in (tmp_path / "out.csv").read_bytes()
    assert str(srfit.InputError(f"{NAME}\nsecond line")) == f"{SHOWN}\nsecond line"
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        announce([Notice("code", NAME)])
    assert [str(each.message) for each in raised] == [SHOWN]


@pytest.mark.parametrize("control", [*CONTROLS, "\r", "\n", "\t"])
def test_no_part_of_a_table_can_start_a_line_or_move_the_cursor(control):
    text, shown = f"x{control}y", f"x{repr(control)[1:-1]}y"
    table = pd.DataFrame({text: [text]}, pd.Index([text], name=text))
    assert table_text(table).count(shown) == 4
    assert repr(noted(table, text, [Notice("code", text)])).count(shown) == 6
