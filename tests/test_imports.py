"""No module imports itself by way of others, not even from inside a function."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = (ROOT / "aoisched", ROOT / "worker/aoisched_worker", ROOT / "app/aoisched_app")


def imports_in(node):
    if isinstance(node, ast.Import):
        yield from ((alias.name, None) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from ((node.module, alias.name) for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports_in(child)


def test_there_is_no_import_circle():
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for package in PACKAGES
        for path in package.rglob("*.py")
    }
    graph = {
        name: {
            f"{module}.{member}" if f"{module}.{member}" in files else module
            for module, member in imports_in(ast.parse(path.read_text()))
        }
        for name, path in files.items()
    }
    order = list(TopologicalSorter(graph).static_order())  # raises, and names the circle
    assert order.index("aoisched.model.source") < order.index("aoisched.solver")
