"""Find a table's columns by name, and name its columns and rows in messages."""

import difflib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import overload

from srfit._errors import InputError
from srfit.data._pairs import year_ranges
from srfit.reading.tables._cells import Cell, as_text, is_number
from srfit.reading.tables._choices import offer
from srfit.reading.tables._headers import Header, parse_header, slips_of, squash
from srfit.reading.tables._ledger import Ledger
from srfit.reading.tables._vocabulary import ALL


def listing(items: Iterable[str | int], limit: int = 40) -> str:
    """Items joined by commas, cut short after `limit`."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + more


def row_list(rows: Iterable[int]) -> str:
    numbers = sorted(map(int, rows))
    return f"row{'s' * (len(numbers) > 1)} {listing(year_ranges(numbers).split(', '), 12)}"


@dataclass(eq=False)
class NamedColumns:
    """A column is addressed by its position, which `find` or `only` gives."""

    source: str
    names: list[str]
    columns: list[Sequence[Cell]]
    rows: Sequence[int]
    """Each row's number in the file."""
    ledger: Ledger = field(default_factory=Ledger, kw_only=True)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def headers(self) -> list[Header]:
        return [parse_header(name) for name in self.names]

    @cached_property
    def _name_counts(self) -> Counter[str]:
        return Counter(self.names)

    def label(self, column: int) -> str:
        """How messages name a column."""
        name = self.names[column]
        if not name:
            return f"column {column + 1}"
        return repr(name) if self._name_counts[name] == 1 else f"{name!r} (column {column + 1})"

    def labels(self, columns: Iterable[int] | None = None, limit: int = 40) -> str:
        return listing(map(self.label, range(len(self.names)) if columns is None else columns), limit)

    def as_typed(self, column: int) -> str:
        """What an option would call a column: its name, or its number if another has that name too."""
        name = self.names[column]
        return name if name and self._name_counts[name] == 1 else str(column + 1)

    def offer_columns(self) -> None:
        def labelled(column: int) -> tuple[str, str]:
            typed = self.as_typed(column)
            return typed, typed if typed == self.names[column] else self.label(column)

        offer("column", lambda: map(labelled, range(len(self.names))))

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.columns[column]))

    def named(self, name: str | int, flag: str) -> int:
        """The column that the user named, or numbered from 1."""
        text = str(name).strip()
        for spelling in (str, str.casefold, squash, lambda text: "".join(parse_header(text).words)):
            found = [i for i, other in enumerate(self.names) if spelling(other) == spelling(text) != ""]
            if spelling not in (str, str.casefold, squash):
                bare = [i for i, header in enumerate(self.headers) if header.is_estimate]
                found = [i for i in found if i in bare and spelling(text) == squash(text)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{self.source}: {flag} {text!r} could be {self.labels(found)}. Give the full name or the"
                    f" column's number, as in {flag} {found[0] + 1}."
                )
        if text.isdecimal() and 1 <= int(text[:9]) <= len(self.names):
            return int(text) - 1
        nearest = difflib.get_close_matches(text, self.names, n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Give one of them as {flag}."
        raise InputError(f"{self.source}: there is no column {text!r}. The columns are {self.labels()}. {hint}")

    def exactly(self, names: Iterable[str]) -> int | None:
        """The first column whose whole header is one of the names, tried in their order."""
        squashed = [squash(name) for name in self.names]
        wanted = (name.replace(" ", "") for name in names)
        return next((squashed.index(name) for name in wanted if name in squashed), None)

    def candidates(self, usual: Sequence[str], short: Sequence[str] = (), skip: Iterable[int | None] = ()) -> list[int]:
        """The columns that could hold a quantity. Bounds, standard errors and logs never do."""
        taken = set(skip)
        free = {i: header for i, header in enumerate(self.headers) if header.is_estimate and i not in taken}
        found = [i for i, header in free.items() if header.mentions(usual)]
        numeric = [i for i in found if self.has_numbers(i)]
        if not any(free[i].is_one_of(usual) for i in numeric):
            numeric += [i for i in free if i not in found and free[i].is_one_of(short) and self.has_numbers(i)]
        whole = [i for i in found if free[i].is_one_of(usual)]
        return sorted(numeric) or whole or self.misspelt((*usual, *short), taken, short)

    def misspelt(self, names: Sequence[str], skip: Iterable[int | None] = (), short: Sequence[str] = ()) -> list[int]:
        """The columns whose header is one of the names with a letter missing, and could be nothing else.

        Those of the names that are `short` count only as a whole header. If a column is used, the account says what
        it was read as.
        """
        own, taken = slips_of(tuple(names)), set(skip)
        found = []
        for i, header in enumerate(self.headers):
            if i in taken or not header.is_estimate or not (meant := header.slip_of(own)):
                continue
            if meant in short and "".join(header.words) not in own:
                continue
            others = tuple(name for name in ALL if name not in names)
            if not header.is_one_of(ALL) and not header.is_one_of(slips_of(others)):
                self.ledger.misspelt[i] = meant
                found.append(i)
        return found

    @overload
    def only(self, role: str, found: Sequence[int], flag: str) -> int: ...

    @overload
    def only(self, role: str, found: Sequence[int], flag: str, *, required: bool) -> int | None: ...

    def only(self, role: str, found: Sequence[int], flag: str, *, required: bool = True) -> int | None:
        """The one candidate, or an error that lists the choices and names the flag."""
        give = flag if flag.endswith("=") else f"{flag} "
        if len(found) > 1:
            raise InputError(
                f"{self.source}: more than one column could be the {role}: {self.labels(found)}. Choose one"
                f" with {give}NAME (or its column number)."
            )
        if not found and required:
            if not any(self.names):
                raise InputError(
                    f"{self.source}: no header row was found. Add one that names the columns, or give the"
                    f" number of the column of {role} as {give}N."
                )
            raise InputError(
                f"{self.source}: no column of {role} was recognised. The columns are {self.labels()}. Add"
                f" one, or name it with {give}NAME."
            )
        return found[0] if found else None

    def find(
        self,
        role: str,
        usual_names: Sequence[str],
        *,
        short_names: Sequence[str] = (),
        given: str | int | None = None,
        flag: str | None = None,
        skip: Iterable[int | None] = (),
    ) -> int | None:
        """The position of the column `given`, or else of the only one with a usual (lower-case) name.

        Short names count only as a whole header. None if there is no such column.
        """
        flag = flag or f"--{role}"
        if given is not None:
            return self.named(given, flag)
        return self.only(role, self.candidates(usual_names, short_names, skip), flag, required=False)

    def texts(self, column: int) -> list[str]:
        return [as_text(cell) for cell in self.columns[column]]
