"""Data flows one way through the package: imports point only at earlier layers, and form no circle within one."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import fairclust

LAYERS = [
    "runtime",
    "geometry",
    "problem",
    "lp",
    "rules",
    "assignment",
    "centers",
    "certify",
    "units",
    "zones",
    "paper",
    "distributed",
    "whole",
    "pipeline",
    "api",
    "estimators",
    "analysis",
    "charts",
    "plot",
    "files",
    "reporting",
    "cli",
    "__main__",
]
ROOT = Path(fairclust.__file__).parent
SOURCES = {
    ".".join(("fairclust", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__"): path.read_text(
        "utf-8"
    )
    for path in sorted(ROOT.rglob("*.py"))
    if path != ROOT / "__init__.py"
}
# Both are public and released: `fairclust.tradeoff` computes what `plot.tradeoff` draws.
DEFINED_TWICE = {"tradeoff"}


def imported_modules(source):
    """The package's modules that `source` imports, or names in a string such as "fairclust.module:f"."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.Constant) and re.fullmatch(r"fairclust(\.\w+)+(:\w+)?", str(node.value)):
            names = [node.value.partition(":")[0]]
        else:
            continue
        for name in names:
            if name.split(".")[0] == "fairclust" and name != "fairclust.__version__":
                yield name if name in SOURCES else name.rpartition(".")[0] or name


def layer_of(module):
    assert module != "fairclust", "the package's own names are for users: import from the module that defines one"
    return LAYERS.index(module.split(".")[1])


def circle_in(sources):
    graph = {module: set(imported_modules(source)) - {module} for module, source in sources.items()}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_imports_point_only_at_earlier_layers():
    pairs = [(module, imported) for module, source in SOURCES.items() for imported in imported_modules(source)]
    assert [(module, imported) for module, imported in pairs if layer_of(imported) > layer_of(module)] == []


def test_the_architecture_page_lists_the_layers_in_order():
    page = (Path(__file__).parent.parent / "docs" / "architecture.md").read_text("utf-8")
    first_cells = re.findall(r"^\| (`[^|]+) \|", page.partition("## Glossary")[0], re.M)
    assert re.findall(r"`(\w+)(?:/|\.py)`", " ".join(first_cells)) == LAYERS[:-1]
    assert {module.split(".")[1] for module in SOURCES} == set(LAYERS)


def test_imports_form_no_circle():
    assert circle_in(SOURCES) is None


@pytest.mark.parametrize(
    "line",
    [
        "from fairclust.cli import app",
        "import fairclust.cli.app",
        "def f():\n from fairclust.cli.app import main",
        "load('fairclust.cli.app:main')",
    ],
)
def test_every_form_of_import_closes_a_circle(line):
    sources = {"fairclust.cli.app": "import fairclust.cli.running", "fairclust.cli.running": line}
    assert set(circle_in(sources)) == set(sources)


def test_a_name_has_one_meaning():
    homes = defaultdict(list)
    for module, source in SOURCES.items():
        for node in ast.parse(source).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1 and name not in DEFINED_TWICE} == {}


def test_a_job_with_no_rules_loads_no_solver_for_them():
    script = (
        "import sys, fairclust; fairclust.assign([0, 1, 8, 9], [0, 9], list('abab'));"
        "print([name for name in ('units', 'zones', 'whole') if 'fairclust.' + name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_the_solver_runs_without_dask_pandas_or_a_writable_cache():
    script = (
        "import sys, numba.core.caching as caching; sys.modules.update(dask=None, distributed=None, pandas=None);"
        "caching.CacheImpl._locator_classes = []; import fairclust;"
        "print(fairclust.assign([0, 1, 8, 9], [0, 9], list('aabb'), bounds='exact').cost)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "16.0\n"
