"""XML as a tree of names and texts. No entity or outside reference is ever resolved."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from srfit._errors import InputError

_START = re.compile(r"\s*+<(?:\?xml|!|[^\W\d][\w:.-]*+(?:\s*+/?>\s*+<|\s++[\w:.-]++\s*+=|>[^<>]*+</))", re.IGNORECASE)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']((?:iso|windows|cp|latin)[\w-]{1,20})["']""", re.I)
_MAX_DEPTH, _MAX_ELEMENTS = 40, 3_000_000


@dataclass(slots=True)
class Element:
    """Its name has no namespace, and its attributes are its first children."""

    name: str
    row: int
    text: str = ""
    children: list[Element] = field(default_factory=list)


def is_xml(text: str) -> bool:
    return _START.match(text) is not None


def declared_code_page(start: bytes) -> str | None:
    """A declaration of Unicode is passed over: the bytes show which kind it is, and often not the one declared."""
    declared = _DECLARED.match(start)
    return declared[1].decode() if declared else None


def parse_xml(text: str, source: str) -> Element:
    """Only decoded text is parsed, so no encoding can hide a declaration."""
    if re.match(r"\s*+(?:<\?xml[^>]*+>\s*+)?<(?:!doctype\s++)?html", text, re.IGNORECASE):
        raise InputError(f"{source}: this is a web page, not a table. Download the data itself, or save it as CSV.")
    if text.count("<") - text.count("</") + text.count('="') + text.count("='") > _MAX_ELEMENTS:
        raise InputError(f"{source}: there are more than {_MAX_ELEMENTS:,} XML elements. Download fewer stocks.")
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser, document = expat.ParserCreate(), Element("", 0)
    open_elements: list[tuple[Element, list[str]]] = [(document, [])]

    def refuse(cause: str, remedy: str) -> NoReturn:
        raise InputError(f"{source}, row {parser.CurrentLineNumber + skipped}: {cause}. {remedy}")

    def refuse_doctype(*_: str | int | None) -> None:
        refuse(
            "the XML has a DOCTYPE, which may declare entities or name other files, and those are never resolved",
            "Remove it, and write out any entity's text in its place.",
        )

    def start(name: str, attributes: dict[str, str]) -> None:
        element = Element(name.rpartition(":")[2], parser.CurrentLineNumber + skipped)
        if element.name == "include" and "href" in attributes:
            refuse("the XML includes another file, which is never opened", "Put that file's content in its place.")
        if len(open_elements) > _MAX_DEPTH:
            refuse(f"the XML is nested over {_MAX_DEPTH} deep", "Save the table as CSV.")
        element.children += [
            Element(key, element.row, value.strip()) for key, value in attributes.items() if ":" not in key != "xmlns"
        ]
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def end(_: str) -> None:
        element, pieces = open_elements.pop()
        element.text = "".join(pieces).strip()

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    try:
        parser.Parse(body.encode(errors="replace").decode(), True)
    except expat.ExpatError as error:
        refuse(*_FAULTS.get(expat.ErrorString(error.code) or "", _MALFORMED))
    return document.children[0]


_MALFORMED = ("this is not well-formed XML", "Correct the row (a bare & is written &amp;), or download the file again.")
_CUT_SHORT = ("the XML is cut short", "Download the file again.")
_FAULTS = {
    expat.errors.XML_ERROR_NO_ELEMENTS: _CUT_SHORT,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN: _CUT_SHORT,
    expat.errors.XML_ERROR_TAG_MISMATCH: ("a closing tag does not match the one that is open", "Correct the tags."),
    expat.errors.XML_ERROR_UNDEFINED_ENTITY: ("the XML uses an entity, which is never resolved", "Write out its text."),
}
