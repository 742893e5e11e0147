"""Results as strict JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, SupportsFloat, TypeAlias

import numpy as np

from srfit._version import __version__

JSON_FORMAT = 1


class Documented(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


Reportable: TypeAlias = (
    "str | float | np.ndarray | np.generic | Documented | Mapping[str, Reportable] | Sequence[Reportable] | None"
)
"""Whatever can be written as JSON."""


def finite_or_none(value: SupportsFloat | None) -> float | None:
    """A plain float, or None where there is no finite value."""
    return float(value) if value is not None and math.isfinite(value) else None


def to_json_value(value: Reportable) -> Any:  # noqa: ANN401 (JSON, as `json.loads` types it)
    """Plain lists, dicts, strings and numbers, with None for anything that is not finite."""
    if isinstance(value, Mapping):
        return {str(key): to_json_value(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return to_json_value(value.tolist())
    if isinstance(value, list | tuple):
        return [to_json_value(item) for item in value]
    if isinstance(value, float):
        return finite_or_none(value)
    if isinstance(value, str):
        return str(value)
    return value.to_dict() if value is not None and hasattr(value, "to_dict") else value


def json_document(fields: Mapping[str, Reportable]) -> dict[str, Any]:
    """The fields as a strict JSON object, stamped with the format and the version that made it."""
    return {"format": JSON_FORMAT, "version": __version__, **to_json_value(fields)}
