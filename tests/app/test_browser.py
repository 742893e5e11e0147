"""The page in Chromium, on a server that the tests start."""

import html
import re
import subprocess
import sys
import zipfile

import pytest
from pytest import approx

from srfit.results._wording import format_share
from tests.app.driving import Page, running_server
from tests.app.test_data import LOWESTOFT
from tests.app.test_server import eventually
from tests.report.pages import part

POINTS = {"Fmsy": "f_msy", "Bmsy": "b_msy", "MSY": "msy"}
HOSTILE = "<img src=x onerror=document.title=1>{{7*7}}$x^$"


def numbers_in(cell):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*\.?\d*(?:e[-+]\d+)?", cell)]


def check_column(page, column, document):
    """Against `srfit fit --json`, to the four digits that are shown."""
    points, scores = page.table("Reference points"), page.table("The curve")
    for label, name in POINTS.items():
        estimate, *bounds = numbers_in(points[label][column])
        record = document["reference_points"][name]
        assert estimate == approx(record["estimate"], rel=5e-4)
        assert bounds == approx([record["lower"], record["upper"]][: len(bounds)], rel=5e-4)
    assert len(numbers_in(points["Bmsy"][column])) > 1
    assert numbers_in(scores["AIC"][column]) == approx([abs(document["aic"])], abs=0.005)
    assert numbers_in(scores["RMSE"][column]) == approx([document["rmse"]], rel=5e-4)


def check_a_session(page, cli, arguments, folder):
    """With the stock already read: move the slider, compare, run the script in `folder`, and download the report."""
    estimated = cli("fit", *arguments, "--json").json
    check_column(page, 0, estimated)
    for steepness in (0.85, 0.6):
        page.slide_to(steepness)
        check_column(page, 0, fixed := cli("fit", *arguments, "--steepness", steepness, "--json").json)
        check_column(page, 1, estimated)
    status = cli("status", *arguments, "--steepness", 0.6, "--json").json
    shares = ", ".join(f"{zone} {format_share(share)}" for zone, share in status["zones"].items())
    assert f"Probabilities: {shares}" in page.text("#status").partition("Steepness estimated")[0]
    warnings = [warning.removeprefix(f"{folder}/") for warning in fixed["warnings"]]
    assert warnings and all(warning in page.text("#results") for warning in warnings)

    script = page.copied("script") + "print('Bmsy', fit.reference_points.b_msy.estimate)"
    ran = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=True)
    assert float(ran.stdout.split()[-1]) == approx(fixed["reference_points"]["b_msy"]["estimate"], rel=1e-9)
    report = page.download("report").read_text(encoding="utf-8")
    assert page.table("Reference points")["Bmsy"][0] in part(report, "summary")
    assert page.copied("commands") in html.unescape(report)


def give(page, series, biology=None):
    page.upload("series", series)
    page.choose("Lag", "1")
    if biology:
        page.upload("biology", biology)


def test_a_stock_from_its_files_to_the_report(page, cli, other_stock):
    assert "This stock is simulated" in page.text("#data") and "Fmsy" in page.table("Reference points")
    page.slide_to(0.6)
    page.type("First brood year", "1980")
    page.unfold("More about the model")
    page.type("Your own points", "b_lim=12.5")
    assert page.table("The framework's points")["Blim"] == ["12.5", "12.5"]
    page.upload("series", other_stock[0])
    assert "the lag is not given" in page.text("#data") and "still those of the last, simulated" in page.text(
        "#waiting"
    )
    page.choose("Lag", "1")
    assert "no reference points" in page.text("#results") and page.slider.is_disabled()
    assert page.field("Estimated").is_checked() and not page.tab.locator("#waiting").is_visible()
    assert page.field("First brood year").input_value() == page.field("Your own points").input_value() == ""
    page.upload("biology", other_stock[1])
    check_a_session(page, cli, [other_stock[0], "--lag", 1, "--biology", other_stock[1]], other_stock[0].parent)


def test_herring(page, cli, shared):
    folder = shared / "data/herring"
    give(page, folder / "series.csv", folder / "biology.csv")
    assert page.table("The curve")["AIC"] == ["126.50"]
    check_a_session(page, cli, [folder / "series.csv", "--lag", 1, "--biology", folder / "biology.csv"], folder)


def test_a_stock_synthesis_report(page, cli, shared):
    report = shared / "data/as-found/ss3/Report.sso"
    page.upload("series", report)
    assert "Report.sso: Stock Synthesis draws its recruits towards its own curve" in page.text("#results")
    check_a_session(page, cli, [report, "--biology", report], report.parent)


def test_bad_input_is_explained_and_the_page_carries_on(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (broken := tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 cut short")
    before = page.table("Reference points")
    for which in ("series", "biology"):
        page.upload(which, broken)
        assert cli("read", broken.name).error in page.text("#data")
        assert page.table("Reference points") == before
    page.type("First brood year", "2020")
    page.type("Last brood year", "1990")
    assert "years runs backwards" in page.text("#results") and not page.tab.locator("main table:visible").count()
    assert not page.tab.get_by_role("button", name="Download the report").count()
    page.type("First brood year", "")
    assert "brood years 1971-1990" in page.text("#results")


# It looks after every change to the page, and in every frame, at what can be seen.
WATCH = """() => {
    window.seen = new Set();
    const look = () => {
        const setting = document.querySelector("[name=steepness]").value;
        const isFixed = document.querySelector("[value=fixed]").checked;
        for (const each of document.querySelectorAll(":is(#results, #status) thead th:first-of-type, #commands")) {
            if (!each.checkVisibility({visibilityProperty: true})) continue;
            const result = each.textContent.match(/(?:fixed at|--steepness) ([\\d.]+)/)?.[1] ?? "estimated";
            seen.add(`${isFixed ? setting : "estimated"} ${result}`);
        }
    };
    const everything = {subtree: true, childList: true, attributes: true};
    new MutationObserver(() => queueMicrotask(look)).observe(document.body, everything);
    document.addEventListener("input", look);
    const everyFrame = () => (look(), requestAnimationFrame(everyFrame));
    everyFrame();
}"""


def test_no_result_is_ever_seen_beside_another_steepness(page):
    page.slide_to(0.9)
    page.field("Estimated").check()
    page.settle()
    page.tab.evaluate(WATCH)
    for steepness in ("0.5", "0.51", "0.8"):
        page.slider.fill(steepness)
    page.settle()
    page.tab.get_by_label("Steepness as a number").fill("0.655")
    page.settle()

    box, mouse = page.slider.bounding_box(), page.tab.mouse
    mouse.move(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
    mouse.down()
    page.settle()
    held = page.slider.input_value()
    assert page.table("Reference points")["Steepness"][0] == held  # It answers before the slider is let go.
    mouse.move(box["x"] + 0.9 * box["width"], box["y"] + box["height"] / 2, steps=40)
    mouse.up()
    page.settle()
    last = page.slider.input_value()
    assert page.table("Reference points")["Steepness"][0] == last != held
    seen = [each.split() for each in page.tab.evaluate("[...seen]")]
    assert [pair for pair in seen if pair[0] != pair[1]] == []
    assert {"estimated", "0.8", "0.655", held, last} <= {setting for setting, _ in seen}


def test_the_posterior_has_progress_can_be_cancelled_and_belongs_to_its_settings(page, cli, files):
    page.choose("Productivity", "random-walk")
    page.unfold("More about the sampling")
    page.type("Draws", "250000")
    page.press("Sample the posterior")
    page.until("() => document.querySelector('#sampling_progress progress')?.value > 0")
    page.press("Cancel")
    page.until("() => document.getElementById('posterior').textContent.includes('Sampling was cancelled')")
    assert page.text("#sampling_progress") == ""

    page.type("Draws", "")
    page.sample()
    expected = cli("fit", *files, "--productivity", "random-walk", "--method", "nuts", "--json").json
    for label, name in POINTS.items():
        record = expected["reference_points"][name]
        shown = numbers_in(page.table("The posterior's estimates")[label][0])
        assert shown == approx(
            [record["estimate"], record["lower"], record["upper"]], rel=0.1
        )  # The chains are another process's.
    assert "distributions of Fmsy, Bmsy and MSY" in page.tab.locator("#posterior img").get_attribute("alt")
    with zipfile.ZipFile(page.download("tables")) as tables:
        assert "posterior/estimates.csv" in tables.namelist()
    page.choose("Productivity", "constant")
    assert page.text("#posterior") == "These settings have not been sampled." and "nuts" not in page.text("#commands")


def test_two_tabs_keep_their_data_apart(open_page, server, other_stock):
    first, second = open_page(), open_page()
    before = second.table("Reference points")
    give(first, *other_stock)
    second.slide_to(0.6)
    assert "cod" not in second.text("main") and "fixed at" not in first.text("main")
    assert [row[1] for row in second.table("Reference points").values()] == [row[0] for row in before.values()]
    assert first.table("Reference points") != before and "cod.csv" in server.uploads
    first.tab.close()
    assert eventually(lambda: "cod.csv" not in server.uploads) and "simulated-series.csv" in server.uploads


def test_names_and_headers_stay_text(page, other_stock):
    header, *rows = other_stock[0].read_text(encoding="utf-8-sig").splitlines()
    lines = [f"{row},{stock},1" for stock in (f"={HOSTILE}", "</select><b>other") for row in rows]
    content = "\n".join([f"{header},stock,{HOSTILE}\u202e", *lines]).encode()
    page.upload("series", {"name": f"{HOSTILE}.csv", "mimeType": "text/html", "buffer": content})
    assert page.field("Stock").locator("option").all_text_contents()[1:] == [f"={HOSTILE}", "</select><b>other"]
    page.choose("Stock", f"={HOSTILE}")
    page.choose("Lag", "1")
    assert page.text("#results").startswith(f"={HOSTILE}: beverton-holt") and f"from {HOSTILE}.csv" in page.text(
        "#results"
    )
    assert f"Not used: '{HOSTILE}\\u202e'" in page.text("#data") and HOSTILE in page.text("#script")
    assert page.tab.title() == "srfit" and not page.tab.locator("img[src=x], main b").count()
    assert "<img src=x" not in page.download("report").read_text(encoding="utf-8")


def test_cells_can_be_pasted_and_files_or_a_folder_dropped(page, other_stock, tmp_path):
    def drop(path, zone):
        box = page.tab.locator(zone).bounding_box()
        data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
        browser = page.context.new_cdp_session(page.tab)
        for kind in ("dragEnter", "dragOver", "drop"):
            browser.send("Input.dispatchDragEvent", {"type": kind, "x": box["x"] + 9, "y": box["y"] + 9, "data": data})

    drop(other_stock[0], "h1")
    page.until("() => document.getElementById('data').textContent.includes('Read cod.csv')")
    page.choose("Lag", "1")
    from_the_file = page.table("The curve")
    page.unfold("Or paste the series")
    page.tab.get_by_label("The series, with its").fill(
        other_stock[0].read_text(encoding="utf-8-sig").replace(",", "\t")
    )
    page.press("Read the pasted series")
    page.choose("Lag", "1")
    assert "from pasted-series.txt" in page.text("#results") and page.table("The curve") == from_the_file

    for name, content in LOWESTOFT.items():
        (tmp_path / name).write_bytes(content)
    drop(tmp_path, ".drop[data-part=biology]")
    page.until("() => document.getElementById('data').textContent.includes('Lowestoft files')")
    page.unfold("More ways to read the biology")
    page.type("Selectivity at each age", "0.2,1,1")
    assert "Fmsy" in page.table("Reference points")


def test_it_works_from_the_keyboard(page, other_stock):
    keys = page.tab.keyboard

    def tab_to(control):
        for _ in range(60):
            keys.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {control}")

    for which, file in zip(("series", "biology"), other_stock, strict=True):
        tab_to(page.tab.locator(f"#{which}-file"))
        with page.tab.expect_file_chooser() as opened:
            keys.press("Space")
        opened.value.set_files(file)
        page.settle()
    tab_to(page.field("Lag"))
    for _ in range(2):  # The field is drawn again after each, and keeps the focus.
        keys.press("ArrowDown")
        page.settle()
    tab_to(page.slider)
    keys.press("ArrowLeft")
    page.settle()
    assert "h = 0.69" in page.text("#results") and "lag 1) from cod.csv" in page.text("#results")
    tab_to(page.tab.get_by_role("button", name="Download the tables"))
    with page.tab.expect_download() as started:
        keys.press("Enter")
    assert started.value.suggested_filename == "srfit-tables.zip"
    unnamed = """[...document.querySelectorAll("input, select, textarea, img")].filter(
        each => !(each.labels?.length || each.ariaLabel || each.alt)).map(each => each.outerHTML)"""
    assert page.tab.evaluate(unnamed) == []


@pytest.mark.parametrize("width", [320, 800])
def test_nothing_is_cut_off_in_a_narrow_window(open_page, other_stock, width):
    page = open_page(width=width, height=640)
    page.upload("series", {"name": "long_" * 30, "mimeType": "text/csv", "buffer": other_stock[0].read_bytes()})
    page.choose("Lag", "1")
    page.upload("biology", other_stock[1])
    page.slide_to(0.6)
    page.tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.tab.evaluate("document.documentElement.scrollWidth") <= width
    overhangs = "tables => tables.map(each => each.offsetWidth - each.parentElement.offsetWidth)"
    assert max(page.tab.locator(".numbers table").evaluate_all(overhangs)) <= 1


@pytest.mark.slow
def test_it_says_when_it_compiles_and_when_it_has_stopped(browser, tmp_path):
    with running_server(tmp_path / "server", "--no-browser", SRFIT_CACHE_DIR=str(tmp_path / "empty")) as server:
        page = Page(browser, server.url)
        page.field("Curve").select_option("ricker")
        page.until("() => document.getElementById('fitting_progress').textContent.includes('Compiling')")
        assert "beverton" not in page.text("#results")
        assert not page.tab.locator("main td:visible, main img:visible").count()
        page.settle()
        assert "ricker, constant" in page.text("#results") and page.text("#fitting_progress") == ""
    page.until("() => !document.getElementById('disconnected').hidden")
    assert page.slider.is_disabled() and list(server.folder.iterdir()) == []
    page.context.close()
