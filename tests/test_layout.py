"""Data flows one way through the package, so imports point only at earlier layers."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import fairclust

LAYERS = [
    "runtime",
    "problem",
    "lp",
    "assignment",
    "centers",
    "certify",
    "paper",
    "distributed",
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
MODULES = sorted(str(path.relative_to(ROOT)) for path in ROOT.rglob("*.py") if path != ROOT / "__init__.py")


def imported_layers(source):
    for node in ast.walk(ast.parse(source)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{name}" for name in names]
        for parts in (name.split(".") for name in names):
            if parts[0] == "fairclust" and parts[1:] != ["__version__"]:
                yield parts[1] if len(parts) > 1 else "the whole package"


def test_imports_point_only_at_earlier_layers():
    for module in MODULES:
        allowed = LAYERS[: LAYERS.index(Path(module).parts[0].removesuffix(".py")) + 1]
        assert set(imported_layers((ROOT / module).read_text(encoding="utf-8"))) <= set(allowed), module


@pytest.mark.parametrize(
    "line", ["from fairclust import cli", "import fairclust.cli.app", "def f():\n from fairclust.cli import x"]
)
def test_every_form_of_import_is_seen(line):
    assert list(imported_layers(line)) == ["cli"]


def test_the_solver_runs_without_dask_pandas_or_a_writable_cache():
    script = (
        "import sys, numba.core.caching as caching; sys.modules.update(dask=None, distributed=None, pandas=None);"
        "caching.CacheImpl._locator_classes = []; import fairclust;"
        "print(fairclust.assign([0, 1, 8, 9], [0, 9], list('aabb'), bounds='exact').cost)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "16.0\n"
