"""The series and the biology of an assessment that is saved in R, as tables."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from srfit.reading.assessments._assessed_biology import assessed_biology
from srfit.reading.assessments._assessment import Assessment, AtAge
from srfit.reading.assessments._unreadable import UnreadableError, refused_biology
from srfit.reading.tables._table import Table


def series_table(
    blank: Table, kind: str, columns: Mapping[str, AtAge | None], fbar: tuple[int, int] | None = None
) -> Table:
    """The columns that are not None, broadcast together."""
    given = {name: values for name, values in columns.items() if values is not None}
    if not np.isfinite(given.get("recruits_se", 0.0)).any():  # As in a fit that did not converge.
        del given["recruits_se"]
    arrays = np.broadcast_arrays(*given.values())
    table = blank.filled({name: values.ravel() for name, values in zip(given, arrays, strict=True)}, kind)
    if "f" in given and fbar is not None:
        table.notes.append(f"F is the mean over ages {fbar[0]}-{fbar[1]}.")
    if "recruits_se" in given:
        table.use(table.names.index("recruits_se"))
        table.notes.append("The fit's standard errors of log recruits are used only with --recruits-se recruits_se.")
    return table


def noted(table: Table, notes: Iterable[str]) -> Table:
    for note in notes:
        table.notes.append(note)
    return table


def biology_or_reason(blank: Table, kind: str, assessment: Callable[[], Assessment], *notes: str) -> Table:
    """A fault in the biology must not cost the series."""
    try:
        table = assessed_biology(assessment(), blank)
    except UnreadableError as cause:
        return refused_biology(blank, kind, str(cause))
    return noted(table, notes)
