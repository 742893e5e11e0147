"""Take the README's picture of the page, on the simulated stock: `python -m manual.screenshot`. It needs Chromium."""

import io

from PIL import Image

from manual.pages import ROOT
from tests.app.driving import own_page

PICTURE = ROOT / "docs/screenshots/page.png"
WIDTH = 1360


def main() -> None:
    with own_page(width=WIDTH, height=2000) as page:
        page.slide_to(0.85)
        page.slider.blur()
        bottom = page.tab.locator("#status").bounding_box()["y"]
        taken = page.tab.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom})
    PICTURE.parent.mkdir(exist_ok=True)
    Image.open(io.BytesIO(taken)).convert("RGB").save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
