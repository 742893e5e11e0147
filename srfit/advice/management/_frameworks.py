"""The NAFO, DFO and ICES frameworks: each point is a number, or a multiple of another point."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError

Framework: TypeAlias = Literal["nafo", "dfo", "ices"]
Definition: TypeAlias = float | str
"""A point as a number, as another point such as `"f_spr30"`, or as a multiple such as `"0.2*b0"`."""
Value = TypeVar("Value", float, np.ndarray)


class Zoning(NamedTuple):
    """A framework's usual points, and the zones that they mark out."""

    points: Mapping[str, Definition]
    thresholds: tuple[str, ...]
    """The biomass points between the zones, lowest first."""
    zones: tuple[str, ...]
    f_reference: str


_THREE_ZONES = ("critical", "cautious", "healthy")
FRAMEWORKS: Mapping[str, Zoning] = {
    "nafo": Zoning(
        {"b_lim": "0.3*b_msy", "b_trigger": "0.75*b_msy", "f_lim": "f_msy", "f_target": "0.85*f_lim"},
        ("b_lim", "b_trigger"),
        _THREE_ZONES,
        "f_lim",
    ),
    "dfo": Zoning(
        {"lrp": "0.4*b_msy", "usr": "0.8*b_msy", "removal_reference": "f_msy"},
        ("lrp", "usr"),
        _THREE_ZONES,
        "removal_reference",
    ),
    "ices": Zoning(
        {"msy_b_trigger": "0.5*b_msy", "f_proxy": "f_msy"},
        ("msy_b_trigger",),
        ("below_trigger", "above_trigger"),
        "f_proxy",
    ),
}
SALMON = Zoning(
    {"lower_benchmark": "s_gen", "upper_benchmark": "0.8*s_msy"},
    ("lower_benchmark", "upper_benchmark"),
    ("red", "amber", "green"),
    "u_msy",
)
"""It follows from the kind of stock, and so is not among those to choose from."""
POINT_NAMES = {
    "b_lim": "Blim",
    "b_trigger": "Btrigger",
    "f_lim": "Flim",
    "lrp": "LRP",
    "usr": "USR",
    "removal_reference": "the removal reference",
    "msy_b_trigger": "MSY Btrigger",
    "f_proxy": "Fmsy or its proxy",
}
_ESTIMATED = ("b_msy", "f_msy")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_DEFINITION = re.compile(rf"({_NUMBER})?\s*\*?\s*([a-z][\w.]*)?")


def parse_definition(name: str, definition: Definition) -> tuple[float, str | None]:
    """A factor, and the point that it multiplies if there is one."""
    if not isinstance(definition, str):
        return require_number(name, definition, 0, inclusive=False), None
    match = _DEFINITION.fullmatch(definition.strip().lower())
    if match is None or not any(match.groups()):
        raise InputError(
            f"{name} is {definition!r}. Give a number, a point such as f_spr30, or a multiple such as 0.2*b0."
        )
    return require_number(name, float(match[1] or 1), 0, inclusive=False), match[2]


def is_fishing_mortality(name: str) -> bool:
    return name.startswith("f_") or name == "removal_reference"


def definitions_for(framework: Framework, overrides: Mapping[str, Definition] | None) -> dict[str, Definition]:
    require_choice("framework", framework, FRAMEWORKS)
    usual, overrides = FRAMEWORKS[framework].points, dict(overrides or {})
    for name, definition in overrides.items():
        require_choice(f"A point of the {framework} framework", name, [*usual, *_ESTIMATED])
        base = parse_definition(name, definition)[1]
        if base is not None and is_fishing_mortality(base) != is_fishing_mortality(name):
            raise InputError(
                f"{name} is {definition!r}, but one is a biomass and the other an F. Use a point of its kind."
            )
    return {**usual, **overrides}


def origins(definitions: Mapping[str, Definition]) -> dict[str, tuple[float, str | None]]:
    """Each defined point as a factor, and the point outside the definitions that it multiplies if there is one."""

    def origin(name: str, asked_by: tuple[str, ...]) -> tuple[float, str | None]:
        if name not in definitions or (name in asked_by and name in _ESTIMATED):
            return 1.0, name
        if name in asked_by:
            raise InputError(f"{' and '.join(asked_by)} are defined by one another. Give one of them outright.")
        factor, base = parse_definition(name, definitions[name])
        inner, root = (1.0, None) if base is None else origin(base, (*asked_by, name))
        return factor * inner, root

    return {name: origin(name, ()) for name in definitions}


def resolve(definitions: Mapping[str, Definition], known: Mapping[str, Value]) -> dict[str, float | Value]:
    """Each defined point's value, from the known ones."""
    values: dict[str, float | Value] = {}
    for name, (factor, base) in origins(definitions).items():
        if base is not None:
            require_choice(f"The point in the definition of {name}", base, known)
        values[name] = factor if base is None else factor * known[base]
    return values
