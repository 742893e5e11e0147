"""Text that a terminal shows, and cannot take as an order."""

import unicodedata

# Persian and the scripts of India spell words with these.
_JOINERS = "\u200c\u200d"


def visible(text: str) -> str:
    r"""The text on one line, with each control character spelled out as Python does: `\x1b`, `\r`, `\u202e`."""
    return text if text.isprintable() else "".join(map(_shown, text))


def visible_lines(text: str) -> str:
    """As `visible`, for a text of several lines."""
    return "\n".join(map(visible, text.split("\n")))


def _shown(character: str) -> str:
    is_plain = character.isprintable() or character in _JOINERS or unicodedata.category(character) == "Zs"
    return character if is_plain else repr(character)[1:-1]
