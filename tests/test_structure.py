"""The shape that docs/architecture.md describes."""

import ast
import graphlib
import importlib.util
from collections import Counter
from pathlib import Path

import workbench as wb

PACKAGE = Path(wb.__file__).parent
FILES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}
# A challenge code must give the same numbers for ever, to the last bit.
FROZEN = PACKAGE / "simulators" / "hidden"


def does_arithmetic_on_bounds(tree):
    """Whether it reads a half-range, or puts a factor's or a region's bound into a sum."""

    def is_bound(node):
        named = isinstance(node, ast.Attribute) and node.attr in ("low", "high", "centre")
        return named and ast.unparse(node.value).endswith(("factor", "factors", "region"))

    return any(
        (isinstance(node, ast.Attribute) and node.attr == "half_range")
        or (isinstance(node, ast.BinOp) and (is_bound(node.left) or is_bound(node.right)))
        for node in ast.walk(tree)
    )


def test_only_the_region_does_arithmetic_on_bounds():
    assert does_arithmetic_on_bounds(ast.parse("x - problem.factors.low"))
    found = [path for path, tree in FILES.items() if does_arithmetic_on_bounds(tree)]
    homes = {str(path.relative_to(PACKAGE)) for path in found if path.parent != FROZEN}
    assert homes == {"formulation/factors.py", "formulation/region/coding.py"}


def test_no_modules_import_each_other_even_for_types():
    def name(path):
        return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)

    imports = {}
    for path, tree in FILES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                relative = "." * node.level + (node.module or "")
                source = importlib.util.resolve_name(relative, name(path).rpartition(".")[0])
                found = {source, *(f"{source}.{each.name}" for each in node.names)}
                imports.setdefault(name(path), set()).update(found)
    assert "workbench.formulation.factors" in imports["workbench.formulation.region.coding"]
    graphlib.TopologicalSorter(imports).prepare()


def test_a_folder_reads_at_a_glance():
    sizes = Counter(path.parent for path in FILES if path.name != "__init__.py")
    assert {folder.name: size for folder, size in sizes.items() if size > 16} == {}
