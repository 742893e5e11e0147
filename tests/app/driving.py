"""Start `srfit app`, and work its page in Chromium as a user would. The benchmark and the screenshot use this too."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE = 180_000
IS_SETTLED = """() => ["data", "results", "status", "posterior", "take_away"].every(
    id => document.getElementById(id).getAttribute("aria-busy") === "false")"""


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    folder: Path
    """Its temporary folder, which is also where it runs."""

    @property
    def port(self):
        return int(self.url.rstrip("/").rpartition(":")[2])

    @property
    def uploads(self):
        return sorted(path.name for path in self.folder.rglob("*") if path.is_file())


@contextmanager
def running_server(folder, *flags, **environment):
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "srfit", "app", "--json", *flags]
    settings = {**os.environ, "TMPDIR": str(folder), **environment}
    with subprocess.Popen(command, cwd=folder, env=settings, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            lines = []
            while lines[-1:] not in ([b"}\n"], [b""]):
                lines.append(process.stdout.readline())
            yield Server(process, json.loads(b"".join(lines))["url"], folder)
        finally:
            process.terminate()
            said = process.communicate(timeout=60)[1].decode()
    assert not said, said


class Page:
    """Controls are found by the words that a user sees."""

    def __init__(self, browser, url, width=1360, height=900):
        permissions = ["clipboard-read", "clipboard-write"]
        self.context = browser.new_context(viewport={"width": width, "height": height}, permissions=permissions)
        self.context.set_default_timeout(PATIENCE)
        self.tab, self.faults, self.requests = self.context.new_page(), [], []
        self.tab.on("pageerror", lambda error: self.faults.append(str(error)))
        self.tab.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        self.tab.on("request", lambda request: self.requests.append(request.url))
        self.tab.on("websocket", lambda socket: self.requests.append(socket.url))
        self.tab.goto(url)
        self.settle()

    def until(self, condition):
        """Playwright's own wait evaluates text inside the page, which the page's policy forbids."""
        self.tab.evaluate(
            f"""() => new Promise((done, failed) => {{
                setTimeout(() => failed(new Error("The page never got there.")), {PATIENCE});
                const look = () => (({condition})() ? done() : setTimeout(look, 10));
                look();
            }})"""
        )

    def settle(self):
        self.until(IS_SETTLED)

    def upload(self, part, *files):
        self.tab.locator(f"#{part}-file").set_input_files(list(files))
        self.settle()

    def field(self, label):
        return self.tab.locator("label", has_text=label).locator("input, select").first

    def choose(self, label, value):
        self.field(label).select_option(value)
        self.settle()

    def type(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")
        self.settle()

    def press(self, words):
        self.tab.get_by_role("button", name=words, exact=True).click()
        self.settle()

    def unfold(self, words):
        self.tab.locator("summary", has_text=words).click()

    @property
    def slider(self):
        return self.tab.get_by_role("slider", name="Steepness")

    def slide_to(self, steepness):
        self.slider.fill(str(steepness))
        self.settle()

    def sample(self):
        self.press("Sample the posterior")
        self.until("() => document.querySelector('#posterior .current :is(table, .error)')")
        self.settle()

    def text(self, selector):
        """What can be seen of it."""
        return " ".join(self.tab.locator(selector).inner_text().split())

    def table(self, title):
        """Each row's cells, by its heading."""
        rows = self.tab.get_by_role("table", name=title, exact=True).locator("tbody tr")
        cells = rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText))")
        return {name: rest for name, *rest in cells}

    def copied(self, what):
        self.press(f"Copy the {what}")
        self.until(f"() => document.getElementById('taking').textContent === 'Copied the {what}.'")
        return self.tab.evaluate("navigator.clipboard.readText()")

    def download(self, what):
        with self.tab.expect_download() as started:
            self.press(f"Download the {what}")
        return Path(started.value.path())


@contextmanager
def own_page(**size):
    """For a script: a page with a server and a browser of its own."""
    program = shutil.which("chromium") or sys.exit("This needs Chromium.")
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_server(Path(scratch), "--no-browser") as server,
        sync_playwright() as playwright,
    ):
        yield Page(playwright.chromium.launch(executable_path=program, args=QUIET), server.url, **size)
