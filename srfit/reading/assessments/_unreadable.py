"""Why a part of an assessment cannot be read, and the tables that stand in for it."""

from dataclasses import replace

from srfit.reading.tables._table import Table


class UnreadableError(Exception):
    """The text is the cause, as a clause for the user."""


def refused_biology(blank: Table, kind: str, cause: str) -> Table:
    """What stands beside a series whose biology cannot be read. It is an error only if the biology is asked for."""
    fault = f"{blank.source}: its biology cannot be read: {cause}. Give the biology as a table."
    return replace(blank, fault=fault).filled({"age": [], "maturity": [], "m": []}, kind)


def unusable(blank: Table, kind: str, cause: str) -> Table:
    """What stands for an object that cannot be read. Any whole table of a series or a biology is chosen before it."""
    name = f" {blank.sheet!r}" if blank.sheet else ""
    fault = f"{blank.source}: the {kind}{name} cannot be read: {cause}. Save its results from R as a data frame."
    return replace(blank, fault=fault).filled({"ssb": [], "age": []}, kind)
