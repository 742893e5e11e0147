"""Every row and column ends as used, or as left out with a reason.

A reader gets its notes and warnings only from `close_account`, which names whatever holds numbers and was neither.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from srfit._errors import DataWarning, Notice
from srfit.reading.tables._cells import as_text
from srfit.reading.tables._ledger import Ledger, Remarks
from srfit.reading.tables._table import Table, row_list
from srfit.reading.tables._units import stated_unit

_MOST_NAMED = 12


@dataclass(frozen=True)
class Account:
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]


def close_account(table: Table) -> Account:
    """All that was said of a table and of those it was made from, and what was left over. Call it last."""
    account = _account(table, ())
    # One assumption about decimal marks serves every column.
    repeats = [notice for notice in account.warnings if notice.code == "decimal_assumed"][1:]
    return replace(account, warnings=tuple(notice for notice in account.warnings if notice not in repeats))


def _account(table: Table, joined: Sequence[Table]) -> Account:
    notes: list[str] = []
    warnings: list[Notice] = []
    for part in table.made_from:
        same_sheet = [other for other in table.made_from if other.ledger.owed_rows is part.ledger.owed_rows]
        earlier = _account(part, same_sheet)
        notes += earlier.notes
        warnings += earlier.warnings
    ledger = table.ledger
    notes += [
        f"Read {table.label(i)} as {name!r}." for i, name in ledger.misspelt.items() if i in ledger.settled_columns
    ]
    unused = [i for i in range(len(table.names)) if i not in ledger.settled_columns and _holds_data(table, i)]
    if unused:
        notes.append(f"Not used: {table.labels(unused, _MOST_NAMED)}.")
    warnings += _rows_left_over(table, joined)
    for column in sorted(ledger.read_without_unit):
        if unit := stated_unit(table.names[column]):
            text = f"{table.label(column)} was taken as written, with no regard to {unit.text!r}. Check its unit."
            warnings.append(Notice("unit_ignored", f"{table.source}: {text}", DataWarning))
    return Account(ledger.notes.closed_with(notes), ledger.notices.closed_with(warnings))


def _rows_left_over(table: Table, joined: Sequence[Table]) -> list[Notice]:
    rows = set(table.ledger.owed_rows or ())
    for each in (table, *joined):
        rows.difference_update(each.rows, each.ledger.explained_rows)
    if not rows:
        return []
    text = f"{table.source}: the numbers in {row_list(rows)} were not read. Check that they are not data."
    return [Notice("rows_left_out", text, DataWarning)]


def _holds_data(table: Table, column: int) -> bool:
    """A column with no name that only counts the rows holds none."""
    if not table.has_numbers(column):
        return False
    if table.names[column]:
        return True
    texts = [as_text(cell) for cell in table.columns[column]]
    start = int(texts[0]) if texts[0].isdecimal() and len(texts[0]) < 10 else -1
    return column > 0 or texts != [str(start + i) for i in range(len(texts))]


def leave_out_rows(table: Table, positions: Iterable[int], reason: str, *, warn: bool = False) -> Table:
    """The table without these rows, which are named with the reason: in a warning if it may change the answer."""
    dropped = set(positions)
    if not dropped:
        return table
    kept = keep_rows(table, [i for i in range(len(table)) if i not in dropped], None)
    rows = row_list({table.rows[i] for i in dropped})
    if warn:
        kept.warn("rows_left_out", f"left out {rows}: {reason}.")
    else:
        kept.notes.append(f"Left out {rows}: {reason}.")
    return kept


def keep_rows(table: Table, positions: Sequence[int], which: str | None) -> Table:
    """The rows that the user chose. `which` ends the note 'Kept the 12 of 24 rows ...'; None if the caller says it."""
    kept = table.take(positions)
    kept.ledger.explained_rows.update(set(table.rows).difference(kept.rows))
    if which is not None:
        kept.notes.append(f"Kept the {len(kept):,} of {len(table):,} rows {which}.")
    return kept


def leave_out_columns(table: Table, columns: Sequence[int], reason: str, *, warn: bool = False) -> None:
    """Name columns that are not read, with the reason: in a warning if it may change the answer."""
    table.use(*columns)
    if columns and warn:
        table.warn("columns_left_out", f"left out {table.labels(columns)}: {reason}.")
    elif columns:
        table.notes.append(f"Left out {table.labels(columns)}: {reason}.")


def split_rows(table: Table, groups: Mapping[str, Sequence[int]]) -> dict[str, Table]:
    """A table for each group of rows, which answers only for its own. All of them carry what was said of the whole."""
    grouped = table.take([position for positions in groups.values() for position in positions])
    grouped.use(*range(len(table.names)))
    whole = close_account(grouped)
    ledger = Ledger(Remarks(whole.notes), Remarks(whole.warnings), frozenset(), set(), table.ledger.settled_columns)
    settled = replace(table, ledger=ledger, made_from=(), whole=table.whole or table)
    parts = {label: settled.take(positions) for label, positions in groups.items()}
    for part in parts.values():
        part.ledger.owed_rows = frozenset(part.rows)
    return parts
