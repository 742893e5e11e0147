"""Long work says what it is doing on a terminal or in a notebook, and leaves nothing behind."""

import io
import sys
import threading
import time
import warnings
from contextlib import redirect_stderr

import pytest

import srfit
from srfit import _progress
from srfit._errors import Notice, announce
from srfit._progress import Activity, says


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, text):
        deadline = time.monotonic() + 60
        while text not in self.getvalue():
            assert time.monotonic() < deadline, self.getvalue()
            time.sleep(0.005)

    @property
    def screen(self):
        """The lines that are left to be seen."""
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for part in line.split("\r"):
                shown = part + shown[len(part) :]
            lines.append(shown.rstrip())
        return lines


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(_progress, "_TICK_SECONDS", 0.002)
    monkeypatch.setattr(_progress, "_board", _progress._Board())
    monkeypatch.setenv("COLUMNS", "80")


def test_a_terminal_is_told_the_job_its_part_and_how_far_it_is():
    with redirect_stderr(Terminal()) as terminal, Activity("Analysing"), Activity("Sampling", 8) as advance:
        advance(2)
        terminal.wait_for("Analysing: sampling [#####---------------] 25% (")
    assert terminal.screen == [""]


def test_a_line_never_wraps(monkeypatch):
    monkeypatch.setenv("COLUMNS", "12")
    with redirect_stderr(Terminal()) as terminal, Activity("Working out reference points"):
        terminal.wait_for("Working out")
    assert max(map(len, terminal.getvalue().split("\r"))) == 11


def test_a_warning_has_its_line_to_itself():
    with redirect_stderr(Terminal()) as terminal, warnings.catch_warnings(), Activity("Fitting"):
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *rest: print(message, file=sys.stderr)
        terminal.wait_for("Fitting")
        announce([Notice("code", "No.")])
    assert terminal.screen == ["No.", ""]


@pytest.mark.parametrize(
    ("stream", "progress", "quiet_seconds", "is_told"),
    [
        (Terminal, None, 0, True),
        (Terminal, None, 1000, False),
        (Terminal, False, 0, False),
        (io.StringIO, None, 0, False),
        (io.StringIO, True, 0, True),
    ],
)
def test_who_is_told(stream, progress, quiet_seconds, is_told, monkeypatch):
    @says("Fitting")
    def work(progress):
        with Activity("Compiling"):
            if is_told:
                Terminal.wait_for(said, "Fitting: compiling")
            time.sleep(0.05)

    monkeypatch.setattr(_progress, "_QUIET_SECONDS", quiet_seconds)
    with redirect_stderr(stream()) as said:
        work(progress=progress)
    assert bool(said.getvalue()) == is_told


def test_the_line_goes_with_the_job_though_a_thread_is_still_at_its_part():
    part = Activity("Compiling")
    with redirect_stderr(Terminal()) as terminal, Activity("Fitting"):
        part.__enter__()
        terminal.wait_for("Fitting: compiling")
    assert terminal.screen == [""]
    part.__exit__(None, None, None)


def test_an_error_or_a_closed_terminal_leaves_nothing_running():
    with redirect_stderr(Terminal()) as terminal, pytest.raises(KeyboardInterrupt), Activity("Fitting"):
        terminal.wait_for("Fitting")
        watchers = [each for each in threading.enumerate() if each.name == "srfit-progress"]
        terminal.close()
        raise KeyboardInterrupt
    for each in watchers:
        each.join(60)
    assert watchers and not any(each.is_alive() for each in watchers)


def test_a_real_job_says_what_it_does(series):
    with redirect_stderr(Terminal()) as terminal:
        srfit.sample(series, draws=20_000)
    assert "Sampling [#" in terminal.getvalue() and terminal.screen[-1] == ""


@pytest.mark.slow
def test_a_notebook_is_told_and_keeps_nothing(monkeypatch):
    import nbclient
    import nbformat

    updates = []

    class Watching(nbclient.NotebookClient):
        def process_message(self, message, cell, index):
            if message["msg_type"] == "update_display_data":
                updates.append(message["content"]["data"]["text/plain"])
            return super().process_message(message, cell, index)

    monkeypatch.setenv("SRFIT_CACHE_DIR", "off")
    cell = "import srfit\nsrfit._progress._QUIET_SECONDS = 0\nfit = srfit.fit(srfit.example()[0], ar1=True)"
    notebook = Watching(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)]), timeout=900).execute()
    assert any(text.startswith("Fitting: compiling") for text in updates)
    shown = [each["data"]["text/plain"] for each in notebook.cells[0].outputs if each.output_type == "display_data"]
    assert set(shown) == {""}
