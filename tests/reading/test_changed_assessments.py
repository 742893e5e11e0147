"""A changed number in an assessment's file is found, and no note claims a check that could not have failed."""

import re

import pytest

import srfit
from srfit.reading._biology import biology_reading
from srfit.reading._r_tables import r_tables
from srfit.reading.formats._dput import parse_dput
from srfit.reading.formats._files import read_bytes
from srfit.reading.formats._r_data import parse_r_data
from srfit.reading.tables._table import Table
from tests.reading.made_up_report import MadeUpModel, report_text

pytestmark = pytest.mark.filterwarnings("ignore::srfit.DataWarning")
UNDATED_M = ["Method:_1", "Bio_Pattern Gender Seas 0 1 2 3 4 5 6", "1 1 1 .4 .3 .2 .2 .2 .2 .2"]


def read(tmp_path, text):
    """The biology, and its notes."""
    (tmp_path / "Report.sso").write_text(text)
    biology, notes = biology_reading(tmp_path / "Report.sso", {})
    return biology, " ".join(notes)


def raised(lines, start):
    """The rows that begin so, with a fifth more at each of their 7 ages."""
    rows = [line.split() if re.match(start, line) else line for line in lines]
    return [
        row if isinstance(row, str) else " ".join([*row[:-7], *(f"{1.2 * float(cell):g}" for cell in row[-7:])])
        for row in rows
    ]


@pytest.mark.parametrize("pope", [False, True])
@pytest.mark.parametrize(
    ("section", "start", "fault"),
    [
        ("AGE_SELEX", "bodywt", "weights at age of fleet 1 do not give the weight of its catch in 8 years"),
        ("F_AT_AGE", "1 1 1 1 2007", "F_AT_AGE does not give the catch of fleet 1 in 2007"),
        ("Natural_Mortality", r"\d", "table of M does not give the mortality of its fish in any year"),
    ],
)
def test_a_table_that_is_overruled_is_still_checked(tmp_path, pope, section, start, fault):
    sections = MadeUpModel(discards=True, pope=pope, m_trend=0.001).sections() | {"Natural_Mortality": UNDATED_M}
    assert not read(tmp_path, report_text(sections))[0].warnings
    biology, _ = read(tmp_path, report_text(sections | {section: raised(sections[section], start)}))
    (warning,) = biology.warnings
    assert (warning.code, fault in warning) == ("differs_from_assessment", True)


@pytest.mark.parametrize("without", [("CATCH_AT_AGE",), ("Natural_Mortality", "Z_AT_AGE_Annual_1")], ids="+".join)
def test_survival_is_no_check_of_rates_that_came_from_it(tmp_path, without):
    _, notes = read(tmp_path, report_text(MadeUpModel(discards=True).sections(), without=without))
    assert "own SSB within 1%" in notes and "own survival, catch and landings went into reading" in notes


def test_a_time_of_spawning_is_inferred_only_where_the_version_allows_one(tmp_path):
    text = re.sub("Spawn_timing.*\n", "", report_text(MadeUpModel(spawning=0.25).sections()))
    _, notes = read(tmp_path, text)
    assert "taken as 0.25, which gives its SSB" in notes and "own SSB went into reading" in notes
    biology, _ = read(tmp_path, text.replace("#V3.30.22.00", "#V3.24U"))
    assert [warning.code for warning in srfit.per_recruit(biology).warnings] == ["differs_from_assessment"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("asap/POLLOCK_ASAP.RDAT", "WAA.mats$WAA.ssb WAA.mats$WAA.catch.fleet1 M.age F.age SSB"),
        ("bam/cobia.rdat", "a.series$reprod a.series$M F.age t.series$SSB"),
        ("sam/yellowtail-fit.RData", "data$stockMeanWeight data$catchMeanWeight data$natMor pl$logF sdrep$value"),
        ("wham/yellowtail-fit.RData", "mod_1$input$data$waa mod_1$rep$MAA mod_1$rep$FAA mod_1$rep$SSB"),
        ("rdata/ple4.RData", "ple4$m ple4$harvest ple4$catch.n"),
    ],
)
def test_a_changed_part_of_a_real_file_is_found(shared, name, parts):
    content = read_bytes(shared / "data/as-found" / name)
    whole = parse_dput(content.decode(), name) if name.lower().endswith("rdat") else parse_r_data(content, name)

    def codes():
        biology = r_tables(whole, Table(name, [], [], []))[-1]
        return [notice.code for notice in biology.notices.closed_with([])]

    assert codes() == []
    for path in parts.split():
        value = whole
        for step in path.split("$"):
            value = value[step] if step in value else value.attribute(step)
        value.items[:] *= 1.2
        assert codes() == ["differs_from_assessment"], path
        value.items[:] /= 1.2
