"""Numbers and lists as results write them."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterable

from srfit._visible import visible

_LONGEST_LINE_OF_PROSE = 110


def format_number(value: float | str | None) -> str:
    """Four significant digits, whole numbers from 1,000 up, and a dash for no value."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def format_share(share: float) -> str:
    """A percentage that is 0% or 100% only if it is exactly that."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def format_risk(share: float | None) -> str:
    """With a decimal where 5% may be at stake."""
    return "-" if share is None else f"{max(share, 0.001):.1%}" if 0 < share < 0.1 else format_share(share)


def in_a_list(items: Iterable[str]) -> str:
    """'a, b and c'."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def sentence_case(text: str) -> str:
    """With a capital first letter, and every other as it is."""
    return text[:1].upper() + text[1:]


def terminal_width() -> int:
    """The environment's COLUMNS, or else the terminal's; 80 where there is neither."""
    return shutil.get_terminal_size().columns


def command_width() -> int:
    """The width for a command's output. In a file or a pipe each row keeps to one line, for other programs to read."""
    return terminal_width() if sys.stdout is not None and sys.stdout.isatty() else sys.maxsize


def wrapped(lines: Iterable[str], width: int) -> str:
    width = min(width, _LONGEST_LINE_OF_PROSE)
    return "\n".join(
        textwrap.fill(visible(line), width, subsequent_indent="  ", break_on_hyphens=False) for line in lines
    )
