"""ICES SAG XML, and XML that is something else."""

import pytest
from numpy.testing import assert_allclose

import srfit

ROWS = [[2001, 500, 800, 0.25], [2002, 1.489, 837, 0.3], [2003, 478, 874, 0.125]]


def years(element, ssb="StockSize", recruits="Recruitment", f="FishingPressure", more=""):
    return "".join(
        f"<{element}>{more}<Year>{year}</Year><Low_{recruits}>1</Low_{recruits}><{recruits}>{r}</{recruits}>"
        f"<TBiomass>9</TBiomass><{ssb}>{s}</{ssb}><High_{ssb}>999</High_{ssb}><YieldSSB>0.4</YieldSSB>"
        f"<{f}>{mortality}</{f}><{f}_Landings>0.1</{f}_Landings><Catches>7</Catches><IBC/></{element}>\n"
        for year, s, r, mortality in ROWS
    )


STATED = "<RecruitmentAge>2</RecruitmentAge><StockSizeUnits>t</StockSizeUnits>"
UPLOAD = f"""<?xml version='1.0' encoding='utf-8' standalone='no'?>
<?xml-stylesheet type='text/xsl' href='style.xsl'?>
<Assessment xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:noNamespaceSchemaLocation='graphs.xsd'>
<StockCode>abc.27.\u00e5</StockCode>{STATED}<RecruitmentUnits>NE3</RecruitmentUnits><Blim>300</Blim>
{years("Fish_Data")}</Assessment>"""


def read(tmp_path, content, **options):
    (tmp_path / "sag.xml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return srfit.read(tmp_path / "sag.xml", **options)


def test_the_case(cases):
    series = srfit.read_series(cases / "sag.xml")
    assert_allclose(series.to_frame().iloc[[0, -1]], [[2001, 500, 800], [2008, 423, 1059]])
    assert (series.lag, series.name) == (2, "abc.27.1")


@pytest.mark.parametrize(
    "content",
    [
        UPLOAD,
        "\n " + UPLOAD.replace("utf-8", "utf-16"),
        UPLOAD.replace("utf-8", "utf-16").encode("utf-16"),
        UPLOAD.encode("utf-16-be"),
        UPLOAD.replace("utf-8", "ISO-8859-1").encode("latin-1"),
        UPLOAD.replace("<Year>", "<sag:Year><![CDATA[").replace("</Year>", "]]></sag:Year><!-- <!DOCTYPE -->"),
    ],
    ids=range(6),
)
def test_the_file_that_is_uploaded(tmp_path, content):
    reading = read(tmp_path, content)
    series = reading.series()
    assert_allclose(series.to_frame(), ROWS)
    assert (series.lag, series.name, series.ssb_unit, series.recruit_unit) == (
        2,
        "abc.27.\u00e5",
        "tonnes",
        "thousands",
    )
    assert not series.warnings
    assert all(f"'{name}'" in " ".join(reading.notes) for name in ("Catches", "YieldSSB", "Blim"))


def test_the_web_services_summary_table(tmp_path):
    lines = years("SummaryTableLines", "SSB", "recruitment", "F")
    text = f'<SummaryTable xmlns="urn:sag"><lines>{lines}</lines><recruitment_age>1</recruitment_age></SummaryTable>'
    series = read(tmp_path, text).series()
    assert_allclose(series.to_frame(), ROWS)
    assert series.lag == 1


def test_a_download_of_several_stocks(tmp_path):
    stocks = (
        years("Data", more=f"<StockKeyLabel>{name}</StockKeyLabel><RecruitmentAge>{age}</RecruitmentAge>")
        for name, age in (("cod.1", 1), ("had.2", 0))
    )
    text = f"<ArrayOfData>{''.join(stocks)}</ArrayOfData>"
    with pytest.raises(srfit.InputError, match=r"'cod\.1', 'had\.2'.*--stock"):
        read(tmp_path, text)
    series = read(tmp_path, text, stock="had.2").series()
    assert_allclose(series.to_frame(), ROWS)
    assert series.lag == 0


def test_descriptions_are_heeded(tmp_path):
    described = "<StockSizeDescription>B_index</StockSizeDescription><FishingPressureDescription>HR"
    series = read(tmp_path, UPLOAD.replace(STATED, f"{STATED}{described}</FishingPressureDescription>")).series()
    assert (series.f, [warning.code for warning in series.warnings]) == (None, ["not_spawners"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("declared", ["[<!ENTITY age SYSTEM '{}'>]", "SYSTEM '{}'", "[<!ENTITY age '2'>]"])
def test_no_entity_is_resolved(tmp_path, encoding, declared):
    (tmp_path / "outside").write_text("2")
    doctype = f"<!DOCTYPE Assessment {declared.format((tmp_path / 'outside').as_uri())}>\n<Assessment "
    text = UPLOAD.replace("<Assessment ", doctype).replace(">2<", ">&age;<")
    with pytest.raises(srfit.InputError, match=r"row 3: the XML has a DOCTYPE.*never resolved"):
        read(tmp_path, text.encode(encoding))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UPLOAD.replace(">2<", ">&age;<"), "row 4: the XML uses an entity"),
        (UPLOAD.replace("<Blim>", "<xi:include href='more.xml'/><Blim>"), "row 4: the XML includes another file"),
        (UPLOAD[:-40], "cut short"),
        (UPLOAD.replace("abc", "a & b"), "row 4: this is not well-formed"),
        (UPLOAD.replace("837", "eight"), "row 6: 'Recruitment' is 'eight'"),
        (UPLOAD.replace("<IBC/>", "<StockSize>5</StockSize>"), "row 5: one <Fish_Data> has two <StockSize>"),
        ("<?xml version='1.0'?><Workbook><Row><Cell>1</Cell></Row></Workbook>", "root is <Workbook>.*not that of ICES"),
        ("<!DOCTYPE html>\n<html><body>Not found</body></html>", "a web page"),
        ("<a>" * 10_000, "nested"),
    ],
    ids=range(9),
)
def test_other_xml_gets_a_true_message(tmp_path, text, message):
    with pytest.raises(srfit.InputError, match=message):
        read(tmp_path, text)
