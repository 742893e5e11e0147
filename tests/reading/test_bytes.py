"""Standard input, pipes, archives and the size limits."""

import bz2
import gzip
import importlib
import io
import lzma
import os
import sys
import tracemalloc
import zipfile

import openpyxl
import pytest
from numpy.testing import assert_allclose

import srfit
from srfit.reading import _sources
from srfit.reading.assessments.stock_synthesis import _tables
from srfit.reading.formats import _files, _streams

TABLE = b"year,ssb,recruits\n2001,10,40\n2002,12,35\n2003,9,52\n"
has_pipes = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such pipes")


@pytest.fixture
def send(monkeypatch):
    return lambda content: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SHEET = [["year", "ssb", "recruits"], [2001, 10, 40], [2002, 12, 35], [2003, 9, 52]]


@pytest.mark.parametrize(
    "pack",
    [
        bytes,
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda table: table.decode().encode("utf-16"),
        lambda table: zipped({"a.csv.gz": gzip.compress(table), "README": "Hello"}),
        lambda _: workbook(data=SHEET),
    ],
)
def test_a_table_on_standard_input(send, cli, pack):
    send(pack(TABLE))
    result = cli("read", "-", "--lag", 1, "--json").json
    assert result["recruits"] == [40, 35, 52]
    assert result["notes"][0].startswith("Read standard input: ")


@pytest.mark.parametrize("name", ["asap-discards.rdat", "ss-late-years.sso", "sag.xml", "frame-beside-fit.RData"])
def test_every_kind_of_file_on_standard_input(send, cases, name):
    send((cases / name).read_bytes())
    assert srfit.read("-").summary().equals(srfit.read(cases / name).summary())


def test_standard_input_serves_two_inputs(send, cases):
    send((cases / "asap-discards.rdat").read_bytes())
    assert len(srfit.read_series("-")) == 8
    assert srfit.read_biology("-").same_as(srfit.read_biology(cases / "asap-discards.rdat"))


@pytest.mark.slow
def test_a_saved_fit_on_standard_input(send, cases):
    saved = cases.parent / "interface/fit-1.json"
    send(saved.read_bytes())
    assert_allclose(srfit.load("-").series.ssb, srfit.load(saved).series.ssb)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "standard input: nothing came"),
        (TABLE.replace(b"12", b"x"), "standard input, row 3"),
        (gzip.compress(TABLE)[:-12], "standard input: the file cannot be read. It may be damaged"),
        (b"Cod\n1 2\n2000 2001\n1 2\n3\n0.2\n", "standard input: this is one Lowestoft file"),
        (b"1,2\n" * 300_000, "standard input: more than 1 MB"),
    ],
    ids=range(5),
)
def test_messages_name_standard_input(send, cli, monkeypatch, content, message):
    monkeypatch.setattr(_files, "MAX_BYTES", _files.MB)
    send(content)
    assert cli("read", "-").error.startswith(message)


def test_a_file_may_be_named_like_standard_input(tmp_path, monkeypatch):
    (tmp_path / "-").write_bytes(TABLE)
    monkeypatch.chdir(tmp_path)
    assert_allclose(srfit.read("./-").ssb, [10, 12, 9])


@has_pipes
def test_a_shells_pipe_can_be_read_twice_and_its_name_used_again():
    for table, first in ((TABLE, 10), (TABLE.replace(b",10,", b",11,"), 11)):
        output, entry = os.pipe()
        os.write(entry, table)
        os.close(entry)
        assert [srfit.read(f"/dev/fd/{output}").ssb[0] for _ in range(2)] == [first, first]
        os.close(output)


@has_pipes
def test_a_pipe_that_nothing_feeds_is_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(_streams, "_WAIT_FOR_WRITER", 0.01)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(srfit.InputError, match="nothing came"):
        srfit.read(tmp_path / "pipe")


@pytest.mark.parametrize("start", [b"year,ssb\n", b"list(a = c(", b"<?xml version='1.0'?>", b"RDX3\nX\n"])
def test_a_file_that_expands_past_the_limit_is_refused_without_being_held(tmp_path, monkeypatch, start):
    monkeypatch.setattr(_files, "MAX_BYTES", 8 * _files.MB)
    monkeypatch.setattr(_files, "_CHUNK", 1 << 14)
    (tmp_path / "file").write_bytes(gzip.compress(start) + gzip.compress(b"1," * _files.MB) * 2000)
    importlib.import_module("srfit.reading._r_tables")  # So that it is not counted.
    tracemalloc.start()
    try:
        with pytest.raises(srfit.InputError, match="expands to more than 8 MB"):
            srfit.read(tmp_path / "file")
        assert tracemalloc.get_traced_memory()[1] < 4 * _files.MB
    finally:
        tracemalloc.stop()


def test_a_report_that_will_expand_past_its_limit_is_refused_early(tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "MAX_BYTES", 2 * _files.MB)
    (tmp_path / "file").write_bytes(gzip.compress(b"#V3.30\n") + gzip.compress(b"1 2\n" * _files.MB) * 1000)
    monkeypatch.setattr(_sources, "MAX_REPORT_BYTES", 50 * _files.MB)
    monkeypatch.setattr(_tables, "report_tables", lambda *_: pytest.fail("The report was read."))
    with pytest.raises(srfit.InputError, match="expands to more than 50 MB"):
        srfit.read(tmp_path / "file")


def test_a_stray_cell_far_away_is_refused_whatever_size_the_sheet_states(tmp_path):
    with zipfile.ZipFile(io.BytesIO(workbook(data=SHEET))) as archive:
        members = {name: archive.read(name).replace(b'<c r="C4"', b'<c r="XFD99999"') for name in archive.namelist()}
    (tmp_path / "file").write_bytes(zipped(members))
    with pytest.raises(srfit.InputError, match="reaches to cell XFD99999"):
        srfit.read(tmp_path / "file")


def test_other_sheets_with_numbers_are_named(tmp_path):
    (tmp_path / "file").write_bytes(workbook(data=SHEET, prices=[["a", "b"], [1, 2], [3, 4]], about=[["Hello"]]))
    notes = " ".join(srfit.read(tmp_path / "file").notes)
    assert ("'prices'" in notes, "'about'" in notes) == (True, False)


def test_stock_smart_names_what_it_leaves_out(tmp_path):
    (tmp_path / "file").write_text("""Stock Name,,Cod,Cod,Cod,Cod
Assessment Year,,2020,2020,2020,2020
Parameter,Year,Recruitment,Abundance,Catch,Fmort
Description,,"Abundance, Age 2",Mature Biomass,Landings,1-SPR
,2000,1,2,9,0.5
,2OO1,3,4,9,0.5
,2002,3,4,9,0.5
""")
    reading = srfit.read(tmp_path / "file")
    assert "Not used: 'Catch', any 'Fmort'" in " ".join(reading.notes)
    assert any("row 6" in warning for warning in reading.warnings)
