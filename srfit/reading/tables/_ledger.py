"""What has become of a table's rows and columns so far. `close_account` turns it into notes and warnings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from srfit._errors import Notice

T = TypeVar("T", bound=str)


class Remarks(Generic[T]):
    """Notes or warnings. They cannot be listed, so that a reader gets them only by closing its account."""

    def __init__(self, earlier: Iterable[T] = ()) -> None:
        self._said = dict.fromkeys(earlier)

    def append(self, remark: T) -> None:
        self._said[remark] = None

    def __iadd__(self, remarks: Iterable[T]) -> Remarks[T]:
        self._said |= dict.fromkeys(remarks)
        return self

    def copy(self) -> Remarks[T]:
        return Remarks(self._said)

    def closed_with(self, last: Iterable[T]) -> tuple[T, ...]:
        return tuple(dict.fromkeys([*self._said, *last]))


@dataclass
class Ledger:
    notes: Remarks[str] = field(default_factory=Remarks)
    notices: Remarks[Notice] = field(default_factory=Remarks)
    owed_rows: frozenset[int] | None = None
    """The file's rows with numbers, which must end in the table or among `explained_rows`. None: the table's own."""
    explained_rows: set[int] = field(default_factory=set)
    settled_columns: set[int] = field(default_factory=set)
    """Those that were used, or left out with a reason."""
    read_without_unit: set[int] = field(default_factory=set)
    """The columns whose numbers were taken with no word on what unit they should have."""
    misspelt: dict[int, str] = field(default_factory=dict)
    """The names that some headers were taken to mean."""

    def copy(self) -> Ledger:
        return Ledger(
            self.notes.copy(),
            self.notices.copy(),
            self.owed_rows,
            set(self.explained_rows),
            set(self.settled_columns),
            set(self.read_without_unit),
            dict(self.misspelt),
        )

    def remarks_only(self) -> Ledger:
        """The start of the ledger of a table with other rows and columns."""
        return Ledger(self.notes.copy(), self.notices.copy())
