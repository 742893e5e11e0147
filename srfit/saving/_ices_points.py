"""Read the reference points back from the JSON of the ICES procedure, with their warnings."""

import json

from srfit._errors import InputError, Notice
from srfit.reading.formats._files import find_file, read_bytes, source_name
from srfit.simulation.forecast._points import ForecastPoints, checked_numbers
from srfit.simulation.ices._result import POINT_LABELS


def read_ices_points(path: str) -> ForecastPoints:
    name, content = source_name(path), read_bytes(find_file(path))
    try:
        document = json.loads(content)
        values = checked_numbers({point: document[point] for point in POINT_LABELS if document[point] is not None})
        warnings = [
            Notice(str(code), str(text))
            for code, text in zip(document["warning_codes"], document["warnings"], strict=True)
        ]
        in_brief, b_loss = str(document["settings"]["in_brief"]), float(document["b_loss"])
        fbar = [int(age) for age in document["settings"]["fbar"]]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(
            f"{name} is not the JSON of 'srfit ices'. Give the results.json from its --out, or its --json output."
        ) from None
    return ForecastPoints(values, f"those of the ICES procedure in {name} ({in_brief})", tuple(warnings), fbar, b_loss)
