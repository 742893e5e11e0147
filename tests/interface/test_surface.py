"""The interface explains itself: to `help`, to an editor and to a type checker."""

import ast
import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import srfit

PACKAGE = Path(srfit.__file__).parent
MODULES = (srfit, srfit.engine, srfit.equilibrium, srfit.plots)
EXPORTS = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}
FUNCTIONS = {name: value for name, value in EXPORTS.items() if inspect.isfunction(value)}


def faults(name, function):
    signature, text = inspect.signature(function), inspect.getdoc(function) or ""
    for each in signature.parameters.values():
        # The options of `plot` depend on the kind of figure, so a TypedDict lists them.
        if each.kind is each.VAR_KEYWORD and name != "srfit.plots.plot":
            yield f"takes **{each.name}"
        if each.annotation is each.empty or re.search(r"\b(Any|object)\b", str(each.annotation)):
            yield f"{each.name} has no type"
        if not re.search(rf"\b{each.name}\b", text):
            yield f"{each.name} is not documented"
    if signature.return_annotation is signature.empty or re.search(r"\bAny\b", str(signature.return_annotation)):
        yield "returns no named type"
    if ">>>" not in text:
        yield "has no example"


def test_every_function_spells_out_and_documents_its_options():
    assert len(FUNCTIONS) > 60
    assert not [f"{name}: {fault}" for name, function in FUNCTIONS.items() for fault in faults(name, function)]


def test_a_misspelt_option_is_answered_with_the_right_one(series):
    with pytest.raises(srfit.InputError, match="Did you mean 'productivity'"):
        srfit.fit(series, productivty="random-walk")


def test_importing_srfit_loads_no_library():
    code = "import sys, srfit; dir(srfit); print(*{'numpy', 'jax', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=PACKAGE.parent, text=True).split() == []


def test_any_is_rare_and_has_no_disguise():
    texts = [path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")]
    names = [node.id for text in texts for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)]
    assert 0 < names.count("Any") < 100 and "cast" not in names
    assert not [line for text in texts for line in text.splitlines() if re.search(r"noqa(?!: [A-Z])|noqa.*SLF", line)]


def examples():
    """Those of every exported function and class, and of the classes' methods."""
    classes = [value for value in EXPORTS.values() if inspect.isclass(value)]
    methods = [method for each in classes for _, method in inspect.getmembers(each, inspect.isfunction)]
    texts = dict.fromkeys(each.__doc__ or "" for each in (*FUNCTIONS.values(), *classes, *methods))
    return [doctest.DocTestParser().get_examples(text) for text in texts if ">>>" in text]


@pytest.mark.slow
def test_the_examples_in_the_help_run_and_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for lines in examples():
        names = {"srfit": srfit}
        for line in lines:
            if line.want:
                assert doctest.OutputChecker().check_output(
                    line.want, f"{eval(line.source, names)!r}\n", doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
                ), line.source
            else:
                exec(line.source, names)
        if "matplotlib.pyplot" in sys.modules:
            sys.modules["matplotlib.pyplot"].close("all")
