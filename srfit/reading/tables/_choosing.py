"""Choose one of a file's tables, and name the sheets or objects that are passed over."""

from collections.abc import Callable
from dataclasses import replace

from srfit._errors import InputError
from srfit.reading.tables._table import Table, listing


def choose_table(tables: list[Table], score: Callable[[Table], int], what: str, flag: str = "--sheet") -> Table:
    """The one table that looks most like `what`. A tie is the user's to settle."""
    scores = [score(table) for table in tables]
    best = [table for table, own in zip(tables, scores, strict=True) if own == max(scores)]
    if len(foremost := [table for table in best if not table.gives_way]) == 1:
        best = foremost
    if len(best) > 1 and max(scores) > 0:
        sheets = [table.sheet for table in best]
        if len(set(sheets)) == len(sheets):
            raise InputError(
                f"{best[0].source}: the {what} could be in {listing(map(repr, sheets))}. Choose one with {flag} NAME."
            )
        if len(set(sheets)) > 1:
            raise InputError(f"{best[0].source}: several sheets could hold the {what}. Choose one with {flag} NAME.")
        raise InputError(
            f"{best[0].source}: there is more than one table of {what}, from rows"
            f" {listing(table.rows[0] for table in best)}. Keep one in the file, or join them with a stock column."
        )
    table = max(best, key=len)
    if table.fault:
        raise InputError(table.fault)
    chosen = replace(table, ledger=table.ledger.copy())
    own = {table.sheet, *(part.sheet for part in table.made_from)}
    others = dict.fromkeys(repr(each.sheet) for each in tables if each.sheet and each.sheet not in own and len(each))
    if others:
        chosen.notes.append(f"Other sheets or objects with numbers, not used: {listing(others, 12)}.")
    return chosen
