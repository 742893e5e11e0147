"""The API reference, as Markdown made from the docstrings of the public names."""

import inspect
import re
import textwrap
from functools import cached_property
from types import ModuleType

import srfit
from manual.pages import ROOT

PAGE = ROOT / "docs/api.md"
WIDTH = 120
HEAD = """\
# API reference

Every public name, from its docstring. `help(srfit.fit)` shows the same text, and an editor shows the types.
The examples follow `import srfit`. `python -m manual api` writes this page, so edit the docstrings and not the page.
"""
# A user gets these from a function and never makes one, and some of their members are for srfit's own modules.
RESULTS = ("Fit", "ModelFit", "Posterior")
NOT_PROMISED = ("presentation", "problem", "solution", "curve_draws")


def modules() -> list[ModuleType]:
    return [srfit, srfit.engine, srfit.equilibrium, srfit.plots]


def reference() -> str:
    parts = [HEAD]
    for module in modules():
        names = sorted(module.__all__, key=lambda name: (not name.islower(), name))
        named = {name: (f"{module.__name__}.{name}", getattr(module, name)) for name in names}
        links = ", ".join(f"[{name}](#{anchor(heading(*each))})" for name, each in named.items())
        parts += [f"## {module.__name__}", prose((inspect.getdoc(module) or "").split("\n\n")[0]), filled(links)]
        parts += [entry(*each, level=3) for each in named.values()]
    return "\n\n".join(part.strip("\n") for part in parts if part) + "\n"


def heading(name: str, value: object) -> str:
    """An anchor has no capitals, so `Fit` needs more than its name to differ from `fit`."""
    return f"class {name}" if inspect.isclass(value) else name


def anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def entry(name: str, value: object, *, level: int) -> str:
    parts = [f"{'#' * level} {heading(name, value)}"]
    if isinstance(value, tuple):
        return f"{parts[0]}\n\n`{value!r}`"
    if isinstance(value, srfit.equilibrium.Curve):
        held = " A fit estimates its exponent. For any other use, set that with `.with_exponent(x)`."
        return f"{parts[0]}\n\nThe `Curve` with `{value.equation}`.{held * value.estimates_exponent}"
    if inspect.isclass(value) and issubclass(value, Exception):
        parts.append(f"A kind of {' and '.join(f'`{base.__name__}`' for base in value.__bases__)}.")
    elif callable(value) and not inspect.isabstract(value) and name.rpartition(".")[2] not in RESULTS:
        parts.append(f"```py\n{call(name, value)}\n```")
    parts += sections(inspect.getdoc(value) or "")
    if inspect.isclass(value):
        parts += members(name, value)
    return "\n\n".join(filter(None, parts))


def call(name: str, function: object) -> str:
    """The signature without its types, whose private aliases would tell a reader nothing."""
    signature = inspect.signature(function)
    given = [each for each in signature.parameters.values() if each.name != "self" and not each.name.startswith("_")]
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in given])
    text = re.sub(r"<[^>]*>", "...", str(bare)).replace("'", '"')
    return textwrap.fill(name + text, 96, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False)


def sections(docstring: str) -> list[str]:
    opening, *rest = re.split(r"^(\w+)\n-{3,}\n", docstring, flags=re.MULTILINE)
    parts = [prose(opening)]
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        if title == "Parameters":
            _, *options = re.split(r"^(\S.*)$", body, flags=re.MULTILINE)
            pairs = zip(options[::2], map(textwrap.dedent, options[1::2]), strict=True)
            parts.append("\n".join(item(f"`{term}`", text) for term, text in pairs))
        elif title == "Examples":
            parts.append(f"```pycon\n{body.strip()}\n```")
        else:
            returned = re.sub(r"\A(.+)\n {4}", r"\1. ", body.strip())
            parts.append(f"**{title}:** " + prose(re.sub(r"^ {4}", "", returned, flags=re.MULTILINE)))
    return parts


def members(name: str, owner: type) -> list[str]:
    """Its attributes and plain methods as a list, then each method that has options or an example in full."""
    brief, full = [], []
    for member in sorted(set(dir(owner)) - set(NOT_PROMISED)):
        home = next((each for each in owner.__mro__ if member in vars(each)), object)
        value = getattr(owner, member, None)
        described = inspect.isroutine(value) or isinstance(value, property | cached_property)
        if member.startswith("_") or not home.__module__.startswith("srfit") or not described:
            continue
        if docstring := inspect.getdoc(value):
            if "\n---" in docstring:
                full.append(entry(f"{name}.{member}", value, level=4))
            else:
                brief.append(
                    item(f"`{' '.join(call(member, value).split()) if callable(value) else member}`", docstring)
                )
    return [*(["**Attributes and methods:**", "\n".join(brief)] if brief else []), *full]


def item(term: str, text: str) -> str:
    return f"- {term}: " + textwrap.indent(prose(text), "  ").lstrip()


def prose(text: str) -> str:
    """Outside code, the marks of an equation must not be taken for Markdown's."""

    def escaped(match: re.Match[str]) -> str:
        return match[0] if len(match[0]) > 1 else "\\" + match[0]

    return re.sub(r"`[^`]+`|^ {4}.*|[*<$]", escaped, text.strip(), flags=re.MULTILINE)


def filled(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False, break_long_words=False)
