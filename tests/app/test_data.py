"""What the page makes of files, and which choices it offers in place of flags."""

import asyncio
import gzip
import html

import pytest
from pytest import approx

import srfit
from srfit.app import _uploads
from srfit.app._fields import fields_of
from srfit.app._tab import Action
from srfit.app._views import data_view
from srfit.reading.formats import _files
from tests.reading.test_bytes import workbook


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode()


def years(*more, first=2000):
    return [(year, 50 + year % 7, 100 + year % 5, *more) for year in range(first, first + 12)]


def asked(data, part="series"):
    return {each.option.name: list(each.choices or ()) for each in fields_of(data.latest, part).first if each.is_asked}


def lowestoft(title, values):
    rows = "\n".join([" ".join(map(str, values))] * 3)
    return f"{title}\n1 4\n2018 2020\n1 {len(values)}\n1\n{rows}\n".encode()


PLAIN = table("year,ssb,recruits", years())
LOWESTOFT = {
    "sw.dat": lowestoft("Stock weight", [0.5, 1, 2]),
    "mo.dat": lowestoft("Maturity", [0, 0.5, 1]),
    "nm.dat": lowestoft("Natural mortality", [0.2, 0.2, 0.2]),
}


def test_it_opens_on_the_simulated_stock_and_says_so(user, series, biology):
    stock = user.data.fitted
    assert (stock.series.ssb.tolist(), stock.series.f.tolist()) == (series.ssb.tolist(), series.f.tolist())
    assert (stock.series.ssb_unit, stock.series.recruit_unit, stock.series.lag) == ("kt", "millions", 1)
    assert stock.biology.to_frame().equals(biology.to_frame())
    assert "This stock is simulated" in data_view(user.data)


@pytest.mark.parametrize(
    ("content", "option", "choices", "last_ssb"),
    [
        (table("year,ssb,recruits,stock", years("A") + years("B west", first=2003)), "stock", ["A", "B west"], 55),
        (table("year,ssb,recruits,basin", years("N") + years("S", first=2001)), "where", ["basin=N", "basin=S"], 53),
        (table("year,ssb,recruits,ssb", years(7)), "ssb", ["year", "2", "recruits", "4"], 7),
        (table("year,mums,recruits,dads", years(9)), "ssb", ["year", "mums", "recruits", "dads"], 9),
        (
            table("year,ssb,recruits,assessment year", years(2012) + years(2013, first=2001)),
            "assessment_year",
            ["2012", "2013"],
            53,
        ),
        (
            workbook(
                old=[("year", "ssb", "recruits"), *years()], new=[("year", "ssb", "recruits"), *years(first=2002)]
            ),
            "sheet",
            ["old", "new"],
            54,
        ),
    ],
    ids=["stock", "where", "twin columns", "unknown columns", "assessment", "sheet"],
)
def test_a_flag_that_would_be_asked_for_is_offered_with_its_choices(user, content, option, choices, last_ssb):
    before = user.data.fitted
    assert asked(user.give("series", {"mine": content})) == {option: choices}
    assert list(asked(user.choose(**{option: choices[-1]}))) == ["lag"]
    assert user.data.fitted is before and "still those of the last, simulated-series.csv" in data_view(user.data)
    assert user.choose(lag=1).fitted.series.ssb[-1] == last_ssb
    (field, *_) = (each for each in fields_of(user.data.latest, "series").first if each.option.name == option)
    assert (field.value, list(field.choices)) == (choices[-1], choices)


def test_a_column_of_the_biology_is_asked_for(user):
    rows = [(1, 0.5, 0, 0.3, 0.2), (2, 1, 1, 0.25, 1), (3, 2, 1, 0.2, 1)]
    data = user.give("biology", {"ages.csv": table("age,weight,maturity,loss,selectivity", rows)})
    assert asked(data, "biology") == {"column_m": ["age", "weight", "maturity", "loss", "selectivity"]}
    assert data.fitted.biology.source == "simulated-biology.csv"
    assert "still those of the last, simulated-biology.csv" in data_view(data)
    assert user.choose(column_m="loss").fitted.biology.m.tolist() == [0.3, 0.25, 0.2]
    assert user.choose(column_m="nothing").fitted.biology is None


def test_the_pairs_and_what_was_left_out_are_shown(user):
    rows = years("x", 3)
    rows[4] = (2004, 51, 0, "x", 3)
    user.give("series", {"mine.csv": table("year,ssb,recruits,note,depth", rows)})
    shown = html.unescape(data_view(user.choose(lag=2)))
    assert "The 9 pairs, of which the first has the spawners of 2000 and the recruits of 2002" in shown
    assert "Left out brood year 2002: recruits are zero" in shown and "Not used: 'depth'" in shown


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\x1f\x8b cut short",
        b"PK\x03\x04 no workbook",
        table("year,ssb,recruits", [(2000, -1, 3), *years(first=2001)]),
        LOWESTOFT["sw.dat"],
        table("brood year,ssb,recruits", years()[:2]),
    ],
    ids=["empty", "gzip", "workbook", "negative", "lowestoft", "too short"],
)
def test_a_broken_file_gets_the_command_lines_message_and_changes_nothing(user, cli, content, tmp_path, monkeypatch):
    before = user.data
    data = user.give("series", {"bad.csv": content})
    assert (data.latest, data.fitted) == (before.latest, before.fitted)
    (folder := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(folder)
    (folder / "bad.csv").write_bytes(content)
    expected = cli("fit", "bad.csv").error
    # One Lowestoft file stands for its folder, which has no name on the page.
    assert data.refusal == ("series", f"bad.csv{expected[1:]}" if expected.startswith(".:") else expected)


def test_an_option_that_spoils_the_reading_leaves_no_result(user):
    data = user.choose(ssb="nothing")
    assert data.fitted is None and "there is no column 'nothing'" in data.latest.of_series.error
    assert user.choose(ssb="").fitted.series.ssb_unit == "kt"


def test_a_biology_never_passes_unasked_to_another_stock(user, other_stock):
    user.give("series", other_stock[:1])
    assert user.choose(lag=1).fitted.biology is None and user.data.set_aside is None
    user.give("biology", other_stock[1:])
    user.choose(fbar="3-5")
    user.give("series", {"haddock.csv": PLAIN})
    assert user.choose(lag=1).fitted.biology is None
    assert "cod-ages.csv was given for another series" in data_view(user.data)
    assert "ages 3-5" in user.do("reuse-biology").fitted.biology.label
    assert user.do("remove-biology").fitted.biology is None


def test_nor_to_another_stock_of_the_same_file(user, other_stock):
    user.give("series", {"two.csv": table("year,ssb,recruits,stock", years("A") + years("B"))})
    user.give("biology", other_stock[1:])
    assert user.choose(stock="A", lag=1).fitted.biology is not None
    assert user.choose(stock="B").fitted.biology is None and user.data.set_aside is not None


def test_a_biology_may_be_given_first(user, other_stock):
    user.give("biology", other_stock[1:])
    user.give("series", other_stock[:1])
    assert user.choose(lag=1).fitted.biology.source == "cod-ages.csv"


def test_going_back_restores_the_last_stock_whole(user, other_stock):
    user.give("series", other_stock[:1])
    user.give("biology", other_stock[1:])
    before = user.choose(lag=1).fitted
    for part in ("series", "biology"):
        assert user.give(part, {"unclear.csv": table("a,b,c", years())}).fitted is before
        data = user.do("go-back")
        assert (data.latest, data.fitted, data.set_aside) == (before, before, None)
    assert user.choose(lag=2).fitted.biology is not None  # Its files are still there.


def test_an_assessment_gives_its_own_biology(user, cases):
    stock = user.give("series", [cases / "asap-discards.rdat"]).fitted
    own = srfit.read_biology(cases / "asap-discards.rdat")
    assert stock.separate_biology is None and stock.biology.to_frame().equals(own.to_frame())


def test_lowestoft_files_are_read_together_and_named_without_a_path(user, tmp_path):
    user.give("biology", LOWESTOFT)
    assert user.choose(selectivity="0.2,1,1").fitted.biology.stock_weight == approx([0.5, 1, 2])
    broken = LOWESTOFT | {"mo.dat": lowestoft("Maturity", [0, "half", 1])}
    part, message = user.give("biology", broken).refusal
    assert part == "biology" and message.startswith("lowestoft/mo.dat") and str(tmp_path) not in message
    assert "Several files" in user.give("series", LOWESTOFT).refusal[1]


@pytest.mark.parametrize("name", ["../../outside.csv", "/outside.csv", "..\\outside.csv", "..", "", "a\0b", "é" * 300])
def test_no_name_leads_out_of_the_tabs_folder(user, name, tmp_path):
    user.give("series", {name: PLAIN})
    assert len(user.choose(lag=1).fitted.series) == 12
    assert [path.parent.parent for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / "uploads"]


def test_an_upload_that_is_too_large_or_cut_short_is_refused_and_removed(user, monkeypatch, tmp_path):
    async def endless():
        while True:
            yield b"1" * 10**5

    async def half():
        yield PLAIN[:50]

    monkeypatch.setattr(_uploads, "MOST_BYTES", 10**6)
    for number, (size, chunks, cause) in enumerate(
        [(10**7, half(), "more than 1 MB"), (10, endless(), "more than 1 MB"), (len(PLAIN), half(), "only part")]
    ):
        asyncio.run(user.tab.uploads.receive(number, "big.csv", size, chunks))
        assert cause in user.tab.after(Action("series", number)).refusal[1]
    assert not list(tmp_path.rglob("big.csv"))


def test_the_readers_own_limits_hold(user, monkeypatch):
    monkeypatch.setattr(_files, "MAX_BYTES", 10**6)
    message = user.give("series", {"bomb.csv.gz": gzip.compress(PLAIN + b"\n" * 3 * 10**6)}).refusal[1]
    assert message.startswith("bomb.csv.gz: the file expands to more than 1 MB")


def test_only_the_files_in_use_are_kept(user, tmp_path):
    for name in ("first.csv", "second.csv", "third.csv"):
        user.give("series", {name: PLAIN})
        user.choose(lag=1)
    assert [path.name for path in tmp_path.rglob("*.csv")] == ["third.csv"]
    user.tab.close()
    assert not list(tmp_path.iterdir())
