"""A figure, drawn once, in each form that it is wanted in."""

from __future__ import annotations

import base64
import functools
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import matplotlib.figure
import matplotlib.style
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.text import Text
from PIL import Image

from srfit._progress import Activity
from srfit.compute._copies import start_ahead, with_copies
from srfit.plots._quick_layout import ROOM_AT_FIRST, lay_out
from srfit.plots._style import STYLE, STYLE_LOCK, figure_inches
from srfit.report._figures import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from srfit.results._plot_options import FigureFormat

DOTS_PER_INCH = 300
# Text stays text, which a browser has fonts for in any script and a journal can edit. The salt makes files repeatable.
_FILES = {"svg.fonttype": "none", "svg.hashsalt": "srfit", "pdf.fonttype": 42}
_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


class Picture(NamedTuple):
    svg: bytes
    description: str
    """Its axes and what is drawn on them, for those who cannot see it."""
    files: dict[str, bytes]
    """By suffix."""

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


@contextmanager
def _drawn(figure: Figure, *, quickly: bool = False) -> Iterator[tuple[matplotlib.figure.Figure, str]]:
    """A sheet with the figure on it, and its description. It needs no display, and ignores the user's own style."""
    with STYLE_LOCK, matplotlib.style.context(["default", STYLE, _FILES]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        inches = figure_inches(figure.rows, figure.columns)
        if quickly and figure.rows == figure.columns == 1:
            sheet = matplotlib.figure.Figure(inches)
            figure.draw(ax=(ax := sheet.subplots(gridspec_kw=ROOM_AT_FIRST)))
            lay_out(ax)
        else:
            sheet = matplotlib.figure.Figure(inches, layout="constrained")
            figure.draw(ax=sheet.subplots(figure.rows, figure.columns))
        description = _described(sheet)
        _find_fonts(sheet, description)
        yield sheet, description


def screen_picture(figure: Figure, *, quickly: bool = False) -> Picture:
    """For the screen alone, with no files."""
    with _drawn(figure, quickly=quickly) as (sheet, description):
        return Picture(_svg(sheet), description, {})


@dataclass(frozen=True)
class _Drawing:
    """A function that equals another for the same format, so that what was drawn ahead is not drawn again."""

    figure_format: FigureFormat

    def __call__(self, figure: Figure) -> Picture:
        with _drawn(figure) as (sheet, description):
            svg = _svg(sheet)
            sheet.set_layout_engine("none")  # It has just been laid out.
            files = {"png": _png(sheet)}
            if self.figure_format != "png":
                files[self.figure_format] = svg if self.figure_format == "svg" else _pdf(sheet)
        return Picture(svg, description, files)


def draw_ahead(figures: Sequence[Figure], figure_format: FigureFormat) -> None:
    start_ahead(_Drawing(figure_format), figures)


def pictures_of(figures: Sequence[Figure], figure_format: FigureFormat) -> list[Picture]:
    with Activity("Drawing figures"):
        return with_copies(_Drawing(figure_format), figures)


def _svg(sheet: matplotlib.figure.Figure) -> bytes:
    text = io.StringIO()
    # `savefig` would draw it twice, once only to lay it out.
    FigureCanvasSVG(sheet).print_svg(text, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return _NOT_ALLOWED_IN_XML.sub(" ", text.getvalue()).encode()


@functools.lru_cache(maxsize=2)
def _renderer(width: int, height: int) -> RendererAgg:
    return RendererAgg(width, height, DOTS_PER_INCH)


class _SharedPixels(FigureCanvasAgg):
    """A figure would keep its own pixels, some ten megabytes, until the garbage is collected."""

    def get_renderer(self) -> RendererAgg:
        return _renderer(*self.get_width_height())


def _png(sheet: matplotlib.figure.Figure) -> bytes:
    sheet.set_dpi(DOTS_PER_INCH)
    canvas = _SharedPixels(sheet)
    canvas.draw()
    pixels = canvas.buffer_rgba()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), pixels, "raw", "RGBA", 0, 1)
    file = io.BytesIO()
    # Journals ask for no transparency. The tightest packing would take longer than the drawing.
    image.convert("RGB").save(file, "png", dpi=(DOTS_PER_INCH,) * 2, compress_level=3)
    return file.getvalue()


def _pdf(sheet: matplotlib.figure.Figure) -> bytes:
    file = io.BytesIO()
    sheet.savefig(file, format="pdf", metadata={"CreationDate": None})
    return file.getvalue()


def _find_fonts(sheet: matplotlib.figure.Figure, words: str) -> None:
    """A name or a unit may be in a script that the usual font lacks, and that another of the system's has."""
    if words.isascii():
        return
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing, families = set(map(ord, words)) - usual.get_charmap().keys(), []
    for font in font_manager.fontManager.ttflist if missing else ():
        with suppress(OSError, RuntimeError):
            if "Last Resort" not in font.name and (
                has := missing & font_manager.get_font(font.fname).get_charmap().keys()
            ):
                missing -= has
                families.append(font.name)
    for text in sheet.findobj(Text) if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])


def _panel_described(ax: Axes) -> str:
    x, y, title = ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left") or ax.get_title()
    if ax.get_label() == "<colorbar>":
        return f"Colour shows {(x or y).lower()}"
    notes = [text for note in ax.texts if re.search("[A-Za-z]{2}", text := note.get_text())]
    parts = [" against ".join(filter(None, (y, x))), *notes]
    return f"{title}: " * bool(title) + ". ".join(part.rstrip(".") for part in parts if part)


def _described(sheet: matplotlib.figure.Figure) -> str:
    axes = [ax for ax in sheet.axes if ax.get_visible()]
    legends = [*sheet.legends, *filter(None, (ax.get_legend() for ax in axes))]
    entries = "; ".join(dict.fromkeys(text.get_text() for legend in legends for text in legend.get_texts()))
    parts = [*map(_panel_described, axes), entries and f"Legend: {entries}"]
    return " ".join(" ".join(f"{text}." for text in parts if text).split())
