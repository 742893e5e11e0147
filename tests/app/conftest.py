import asyncio
import itertools
import shutil

import pytest
from playwright.sync_api import sync_playwright

import srfit
from srfit.app._tab import Action, Tab
from tests.app.driving import QUIET, Page, running_server
from tests.conftest import skip_or_fail


class User:
    """Works a tab with no browser."""

    def __init__(self, folder):
        self.tab, self.numbers = Tab(folder), itertools.count(1)
        self.data = self.tab.after(Action("open"))

    def do(self, name):
        self.data = self.tab.after(Action(name))
        return self.data

    def give(self, part, files, pasted=False):
        """`files` are paths, or contents by name."""

        async def chunks(content):
            yield content

        number = next(self.numbers)
        contents = files if isinstance(files, dict) else {path.name: path.read_bytes() for path in files}
        for name, content in contents.items():
            asyncio.run(self.tab.uploads.receive(number, name, len(content), chunks(content)))
        self.data = self.tab.after(Action(part, number, pasted))
        return self.data

    def choose(self, **options):
        texts = {name: tuple(value) if isinstance(value, list) else (str(value),) for name, value in options.items()}
        self.data = self.tab.after(Action("options", texts={**self.data.latest.texts, **texts}))
        return self.data


@pytest.fixture
def user(tmp_path):
    return User(tmp_path / "uploads")


@pytest.fixture(scope="session")
def other_stock(tmp_path_factory, biology):
    """The files of a simulated stock that is not the one on which the page opens."""
    folder = tmp_path_factory.mktemp("other")
    series = srfit.simulate_series(
        years=range(1968, 2021), alpha=4, beta=0.01, sigma=0.3, biology=biology, f=0.4, seed=8
    )
    srfit.write_csv(folder / "cod.csv", series.to_frame()[["year", "ssb", "recruits"]])
    srfit.write_csv(folder / "cod-ages.csv", biology.to_frame().iloc[:, :6])
    return folder / "cod.csv", folder / "cod-ages.csv"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server"), "--no-browser") as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or skip_or_fail("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def open_page(browser, server):
    """Whatever a test does, the page raises no error and asks for nothing from elsewhere."""
    pages = []

    def opened(**size):
        pages.append(Page(browser, server.url, **size))
        return pages[-1]

    yield opened
    for page in pages:
        page.context.close()
        own = (server.url, server.url.replace("http", "ws"), f"blob:{server.url}", "data:")
        assert [address for address in page.requests if not address.startswith(own)] == []
        assert page.faults == []


@pytest.fixture
def page(open_page):
    return open_page()
