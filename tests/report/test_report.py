import base64
import json
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest

import srfit
from srfit.plots._dispatch import plots_of
from tests.conftest import skip_or_fail

NAME = "<script>alert(1)</script> $x^$ =1+1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, series, biology):
    folder = tmp_path_factory.mktemp("report")
    (folder / "mine.txt").write_text("mine")
    srfit.analyze(replace(series, name=NAME, ssb_unit="$x^$"), biology).write(folder)
    return folder


def test_the_report_is_whole_and_text_stays_text(folder, walk):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page and not re.search(r'(src|href)="(?!data:)', page)
    assert page.index("Findings") < page.index("<img") < page.index("Assumptions") < page.index(srfit.__version__ + ",")
    assert f"AIC {walk.aic:.2f}" in page
    figures = [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)', page)]
    assert len(figures) >= 13 and "SSB ($x^$)" in "".join(figures[0].itertext())
    assert json.loads((folder / "results.json").read_text())["fits"]["random-walk"]["aic"] == walk.aic
    assert (folder / "mine.txt").read_text() == "mine" and (folder / "reference-points.csv").exists()


@pytest.mark.parametrize("width", [360, 1200])
def test_the_page_fits_its_window_in_chromium(folder, tmp_path, width):
    browser = shutil.which("chromium") or skip_or_fail("needs Chromium")
    # A headless window cannot be as narrow as a phone, so the page goes in a frame that is.
    measure = """const page = this.contentDocument, broken = [...page.images].filter(image => !image.naturalWidth);
    document.title = [page.documentElement.scrollWidth, broken.length, page.images.length]"""
    source = (folder / "report.html").as_uri()
    (tmp_path / "frame.html").write_text(f'<iframe src="{source}" width="{width}" onload="{measure}"></iframe>')
    quiet = (
        "headless no-sandbox disable-gpu no-first-run disable-background-networking disable-component-update"
        " disable-sync"
    )
    flags = [f"--{flag}" for flag in [*quiet.split(), "allow-file-access-from-files", f"user-data-dir={tmp_path}"]]
    shown = subprocess.run(
        [browser, *flags, "--dump-dom", (tmp_path / "frame.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    reach, broken, images = map(int, re.search("<title>(.*)</title>", shown.stdout)[1].split(","))
    assert reach <= width and broken == 0 < images
    subprocess.run(
        [browser, *flags, f"--print-to-pdf={tmp_path / 'page.pdf'}", (folder / "report.html").as_uri()],
        capture_output=True,
        timeout=120,
    )
    assert 3 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 12


def test_every_plot_takes_and_returns_axes(series, posterior, constant, biology):
    style = dict(plt.rcParams)
    for result in (
        replace(series, name=NAME),
        posterior,
        constant,
        srfit.per_recruit(biology, posterior),
        srfit.status(posterior),
    ):
        for kind, plot in plots_of(result).items():
            figure, given = plt.subplots(plot.rows)
            drawn = result.plot(kind, ax=given)
            assert (drawn is given or list(drawn) == list(given)) and all(
                ax.has_data() for ax in figure.axes[: plot.rows]
            )
            figure.canvas.draw()
            plt.close(figure)
    assert dict(plt.rcParams) == style


def test_a_caption_holds_none_of_the_docstrings_sections(series, constant):
    texts = {kind: plot.texts for result in (series, constant) for kind, plot in plots_of(result).items()}
    assert texts["series"] == ("SSB, recruits, and log recruits per spawner", "")
    assert texts["recruits"] == ("Recruits", "The last few values are usually the least certain.")
    assert not any("---" in caption for _, caption in texts.values())


def test_an_unwritable_folder_is_refused_before_any_work(cli, files):
    assert "is not a folder" in cli("analyze", *files, "--out", files[0] / "results").error


def test_the_demo(cli, tmp_path):
    run = cli("demo", "--out", tmp_path)
    assert run.status == 0 and "Simulated" in run.stdout and "random-walk productivity fits best" in run.stdout
    assert len(srfit.read_series(tmp_path / "simulated/series.csv", lag=1)) == 55


def test_no_legend_hides_a_year_class(series, biology):
    """The highest recruitments come from the lowest SSB here, which is where a legend sits."""
    recruits = series.recruits.copy()
    recruits[-3:] = np.nanmax(recruits) * np.array([1.6, 1.8, 2])
    ssb = np.where(np.arange(len(series)) < len(series) - 4, series.ssb, np.nanmax(series.ssb) / 5)
    stock = replace(series, ssb=ssb, recruits=recruits)
    fits = [
        srfit.fit(stock, biology=biology, interval="delta", **each)
        for each in ({}, {"ar1": True}, {"productivity": "random-walk"})
    ]
    pairs = fits[0].pairs
    curves = np.column_stack([pairs.ssb, pairs.recruits])
    per_spawner = np.column_stack([pairs.brood_year, np.log(pairs.recruits / pairs.ssb)])
    for ax, points in [
        (srfit.plots.curve(*fits), curves),
        (srfit.steepness(stock, biology).plot("beverton-holt"), curves),
        (srfit.plots.recruits_per_spawner(*fits), per_spawner),
    ]:
        ax.figure.canvas.draw()
        shown = ax.transData.transform(points)
        assert ax.get_legend().get_window_extent().count_contains(shown) == 0
        assert ax.bbox.count_contains(shown) == len(points)
