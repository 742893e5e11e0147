"""Walk the objects of an R file, and give each one that is understood to its reader."""

from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter

import numpy as np

from srfit._errors import InputError
from srfit.reading._r_frames import data_frame_table, is_vector, matching_vectors, matrix_table, vectors_table
from srfit.reading._r_lists import is_lfq, is_spict_input, lfq_tables, spict_tables
from srfit.reading.assessments._asap import asap_tables, is_asap
from srfit.reading.assessments._bam import bam_tables, is_bam
from srfit.reading.assessments._flsr import flsr_tables, is_flsr
from srfit.reading.assessments._flstock import flstock_tables, is_flstock
from srfit.reading.assessments._sam import is_multi_stock_sam, is_sam, multi_stock_sam_tables, sam_tables
from srfit.reading.assessments._unreadable import UnreadableError, unusable
from srfit.reading.assessments._wham import is_wham, wham_tables
from srfit.reading.formats._r_data import parse_r_data
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._table import Table, listing

_MAX_DEPTH, _MAX_NAME, _MOST_NAMED = 8, 200, 6
_READERS: dict[str, tuple[Callable[[RValue], bool], Callable[[RValue, Table], list[Table]]]] = {
    "data frame": (lambda value: "data.frame" in value.classes, lambda value, blank: [data_frame_table(value, blank)]),
    "FLStock": (is_flstock, flstock_tables),
    "FLSR": (is_flsr, flsr_tables),
    "SAM fit": (is_sam, sam_tables),
    "multi-stock SAM fit": (is_multi_stock_sam, multi_stock_sam_tables),
    "WHAM fit": (is_wham, wham_tables),
    "ASAP output": (is_asap, asap_tables),
    "BAM output": (is_bam, bam_tables),
    "spict input list": (is_spict_input, spict_tables),
    "TropFishR list": (is_lfq, lfq_tables),
}


def r_data_tables(content: bytes, blank: Table) -> list[Table]:
    return r_tables(parse_r_data(content, blank.source), blank)


def r_tables(value: RValue, blank: Table) -> list[Table]:
    """The tables in an R object. Each has its place, such as `a$b`, as its sheet, and names the objects left out."""
    walk = _Walk()
    # Blanks and zeros in a fit give NaN, which the readers pass on as blanks.
    with np.errstate(all="ignore"):
        walk.visit(value, replace(blank, kind="R data"), 0)
    unread = listing((text for _, text in sorted(walk.unread, key=itemgetter(0))), _MOST_NAMED)
    if not walk.tables:
        raise InputError(
            f"{blank.source}: the R file holds no data frame, matrix with names, vectors of one length, or assessment"
            f" that srfit reads{f', only {unread}' if unread else ''}. In R, put the numbers in a data frame and save"
            " it with saveRDS or write.csv."
        )
    has_sheets = any(table.sheet for table in walk.tables)
    for table in walk.tables:
        if has_sheets and not table.sheet:
            table.sheet = "loose vectors"
        if unread:
            table.notes.append(f"Skipped, as no table that srfit reads: {unread}.")
    return walk.tables


def _called(blank: Table) -> str:
    return repr(blank.sheet) if blank.sheet else "one object"


def _description(value: RValue) -> str:
    if kind := next(iter(value.classes), None):
        return f"class {kind[:_MAX_NAME]}"
    if value.form == "unread":
        return "in a form that is not read"
    if not is_vector(value):
        return "a list nested too deep"
    shape = value.numbers().shape
    return f"{' x '.join(f'{size:,}' for size in shape)} numbers"


def _inside(blank: Table, name: str) -> Table:
    return replace(blank, sheet=f"{blank.sheet}${name}" if blank.sheet else name)


def _is_by_product(value: RValue) -> bool:
    """A fit or a plot keeps a copy of its data, and a list with no names is most often what a loop left behind."""
    return "call" in value or "ggplot" in value.classes or not any(value.names)


def _distinct_members(value: RValue) -> list[tuple[str, RValue]]:
    """A member with no name of its own goes by its position, so that each can be chosen."""
    members: dict[str, RValue] = {}
    for position, (whole_name, member) in enumerate(value.members(), 1):
        name = whole_name[:_MAX_NAME]
        members[name if name and name not in members else f"{name} {position}".strip()] = member
    return list(members.items())


class _Walk:
    def __init__(self) -> None:
        self.tables: list[Table] = []
        self.unread: list[tuple[int, str]] = []
        """Each with its depth, so that whole objects are named before the parts of others."""
        self.environments: set[RValue] = set()

    def visit(self, value: RValue, blank: Table, depth: int) -> None:
        if value.form == "code" or value in self.environments:
            return
        if value.form == "environment":
            self.environments.add(value)
        if tables := self.read(value, blank):
            self.tables += tables
        elif len(value) and not is_vector(value) and depth < _MAX_DEPTH:
            inner = replace(blank, gives_way=True) if depth and _is_by_product(value) else blank
            self.visit_members(_distinct_members(value), inner, depth + 1)
        elif value.form == "unread" or (value.numbers().size > 2 if is_vector(value) else len(value)):
            self.unread.append((depth, f"{_called(blank)} ({_description(value)})"))

    def read(self, value: RValue, blank: Table) -> list[Table]:
        if is_vector(value):
            matrix = matrix_table(value, blank)
            return [] if matrix is None else [matrix]
        for kind, (recognises, reader) in _READERS.items():
            if recognises(value):
                try:
                    return reader(value, blank)
                except UnreadableError as cause:
                    self.unread.append((0, f"{_called(blank)} ({cause})"))
                    return [unusable(blank, kind, str(cause))]
        return []

    def visit_members(self, members: list[tuple[str, RValue]], blank: Table, depth: int) -> None:
        groups = matching_vectors(members)
        # A workspace often keeps the vectors from which its data frame was made, and they would only tie with it.
        if len({len(member) for _, member in members if is_vector(member) and len(member) > 2}) > 1:
            frames = [member.members() for _, member in members if "data.frame" in member.classes]
            heights = {len(columns[0][1]) for columns in frames if columns}
            groups = [group for group in groups if len(group[0][1]) not in heights]
        for group in groups:
            own = blank if len(groups) == 1 else _inside(blank, f"{group[0][0]} and others")
            self.tables.append(vectors_table(group, own))
        grouped = {name for group in groups for name, _ in group}
        for name, member in members:
            if name not in grouped:
                self.visit(member, _inside(blank, name), depth)
