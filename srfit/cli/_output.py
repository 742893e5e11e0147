"""What a command hands back, and the one way it is printed."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from srfit._errors import Notice
from srfit.cli._streams import print_result, print_warnings

if TYPE_CHECKING:
    from srfit.results._json import Reportable
    from srfit.results._result import Result


@dataclass(frozen=True)
class Output:
    """A command's answer in both forms. Return a `Result` instead where there is one.

    `text` and `fields` may be functions, so that only the form asked for is made. `fields` need not be
    strict JSON yet; `format`, `version` and the warnings are added.
    """

    text: str | Callable[[], str]
    fields: Mapping[str, Reportable] | Callable[[], Mapping[str, Reportable]]
    warnings: Sequence[Notice] = ()
    status: int = 0
    afterwards: Callable[[], None] | None = None
    """What goes on once this is printed, as a server does after giving its address."""

    @classmethod
    def of(cls, result: Result, status: int = 0) -> Output:
        return cls(result.presentation.text, result.to_dict, result.warnings, status)


def json_text(document: Mapping[str, Reportable]) -> str:
    """Strict JSON in ASCII, so that it survives any console."""
    return json.dumps(document, allow_nan=False, indent=1)


def emit(output: Output, raised: Iterable[str], *, as_json: bool) -> int:
    """Print the output, then its warnings and any others that were raised, and return the exit status."""
    if as_json:
        from srfit.results._json import json_document

        fields = output.fields() if callable(output.fields) else output.fields
        codes = [notice.code for notice in output.warnings]
        content = json_text(json_document({"warnings": output.warnings, "warning_codes": codes, **fields}))
    else:
        content = output.text() if callable(output.text) else output.text
    try:
        if content:
            print_result(content)
    finally:
        warned = print_warnings([*output.warnings, *raised])  # also when the reader took only the first lines
    # Numbers whose warnings were lost must not pass for a success. JSON holds its own.
    return output.status or int(not (warned or as_json))
