"""From a file's bytes to its text, whatever the encoding."""

import codecs
import re

from srfit._errors import DataWarning, InputError, Notice

_SAMPLE_BYTES = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16 without one, shows."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[:2000:2], start[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, tuple[Notice, ...]]:
    """The text with plain line ends, and a warning if its code page had to be guessed."""
    notices: tuple[Notice, ...] = ()
    known = marked_encoding(content) or encoding
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"encoding {known!r} is not known. Give a name such as utf-8 or cp1252.") from None
    except UnicodeError as error:
        if known:
            row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            remedy = "" if marked_encoding(content) else ", or give the right --encoding"
            raise InputError(
                f"{source}, row {row}: the text is not valid {known}. Save it again as UTF-8{remedy}."
            ) from None
        text, guess = ("\0", "") if b"\0" in content else _decode_code_page(content)
        message = (
            f"{source} is not UTF-8 and was read as {guess}. Numbers are not affected; if names look wrong,"
            " give --encoding."
        )
        notices = (Notice("encoding_guessed", message, DataWarning),)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{source}: this is not text, a workbook or an R data file. Save the table as CSV or .xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", ""), notices


def _decode_code_page(content: bytes) -> tuple[str, str]:
    guess = "cp1252"
    # Detection needs whole words in another script; on a few accents it does worse than Windows' default.
    if foreign := re.findall(rb"[\x80-\xff]{4}[^\r\n]{0,200}", content[:_SAMPLE_BYTES]):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
        best = from_bytes(b"\n".join(foreign), cp_isolation=pages).best()
        guess = best.encoding if best else guess
    return content.decode(guess, errors="replace"), guess
