import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "srfit"
LAYERS = [
    "data",
    "engine",
    "equilibrium",
    "recruitment",
    "production",
    "length",
    "advice",
    "simulation",
    "io",
    "plots",
    "report",
    "analysis",
    "cli",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def depth(name):
    return LAYERS.index(name) if name in LAYERS else -1


def test_imports_point_one_way():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__main__.py"}:
        for package, layer, *_ in (f"{name}.cli".split(".") for name in imports(path)):  # `srfit` is every layer
            assert package != "srfit" or depth(layer) <= depth(path.relative_to(PACKAGE).parts[0]), (path, layer)


def test_one_module_imports_jaxopt():
    users = [path.name for path in PACKAGE.rglob("*.py") if any(name.startswith("jaxopt") for name in imports(path))]
    assert users == ["_bounded.py"]
