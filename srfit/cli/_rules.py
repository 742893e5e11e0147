"""A harvest rule's options, from their text."""

from typing import TYPE_CHECKING

from srfit._arguments import require_choice

if TYPE_CHECKING:
    from srfit.advice.management._rules import Width

_WIDTHS: "tuple[Width, ...]" = ("wide", "mid", "narrow")


def width_called(text: str) -> "Width":
    try:
        return float(text)
    except ValueError:
        require_choice("A width", text, list(map(str, _WIDTHS)))
        return _WIDTHS[_WIDTHS.index(text)]
