"""Take the README's picture of the page, on the simulated stock: `python -m manual.screenshot`. It needs Chromium."""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from manual.pages import ROOT
from tests.app.driving import QUIET, Page, running_server

PICTURE = ROOT / "docs/screenshots/page.png"
WIDTH = 1360


def main() -> None:
    browser = shutil.which("chromium") or sys.exit("The screenshot needs Chromium.")
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_server(Path(scratch), "--no-browser") as server,
        sync_playwright() as playwright,
    ):
        page = Page(playwright.chromium.launch(executable_path=browser, args=QUIET), server.url, WIDTH, 2000)
        page.slide_to(0.85)
        page.slider.blur()
        bottom = page.tab.locator("#status").bounding_box()["y"]
        taken = page.tab.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom})
    PICTURE.parent.mkdir(exist_ok=True)
    Image.open(io.BytesIO(taken)).convert("RGB").save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
