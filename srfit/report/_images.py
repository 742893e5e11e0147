"""Figures as SVG inside the page."""

import base64
import io
import re
import warnings
from collections.abc import Sequence

import matplotlib.figure
import matplotlib.style
from matplotlib.backends.backend_svg import FigureCanvasSVG

from srfit._progress import Activity
from srfit.compute._copies import start_ahead, with_copies
from srfit.plots._style import STYLE, STYLE_LOCK, figure_inches
from srfit.report._figures import Figure

# Text is left for the browser to set, which has fonts for any script. The salt makes pages repeatable.
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "srfit"}
_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


def draw_ahead(figures: Sequence[Figure]) -> None:
    start_ahead(image_address, figures)


def image_addresses(figures: Sequence[Figure]) -> list[str]:
    with Activity("Drawing figures"):
        return with_copies(image_address, figures)


def image_address(figure: Figure) -> str:
    """Draw a figure, with no display and whatever the user's own style, and return it as a data address."""
    svg = io.StringIO()
    with STYLE_LOCK, matplotlib.style.context(["default", STYLE, _SVG]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = matplotlib.figure.Figure(figure_inches(figure.rows, figure.columns), layout="constrained")
        figure.draw(ax=canvas.subplots(figure.rows, figure.columns))
        # `savefig` would draw it twice, once only to lay it out.
        FigureCanvasSVG(canvas).print_svg(svg, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    text = _NOT_ALLOWED_IN_XML.sub(" ", svg.getvalue())
    return "data:image/svg+xml;base64," + base64.b64encode(text.encode()).decode()
