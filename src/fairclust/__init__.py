"""Fair clustering: every protected group's share of every cluster stays in a chosen range, at the least cost."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairclust import paper, plot, rules
    from fairclust.analysis.audit import audit
    from fairclust.analysis.tradeoff import tradeoff
    from fairclust.api import assign, cluster
    from fairclust.estimators import FairFacilityLocation, FairKCenter, FairKMeans, FairKMedian, FairKSupplier
    from fairclust.files.models import load, save
    from fairclust.problem.bounds import Margin
    from fairclust.problem.counts import Counts
    from fairclust.problem.result import Clustering
    from fairclust.reporting.writing import report
    from fairclust.runtime.errors import InfeasibleError, InputError

__version__ = "0.1.0"

__all__ = [
    "Clustering",
    "Counts",
    "FairFacilityLocation",
    "FairKCenter",
    "FairKMeans",
    "FairKMedian",
    "FairKSupplier",
    "InfeasibleError",
    "InputError",
    "Margin",
    "assign",
    "audit",
    "cluster",
    "load",
    "paper",
    "plot",
    "report",
    "rules",
    "save",
    "tradeoff",
]

# Names load on first use, so that `fairclust --help` does not wait for numba and scikit-learn.
_HOMES = {
    "Clustering": "problem.result",
    "Counts": "problem.counts",
    "InfeasibleError": "runtime.errors",
    "InputError": "runtime.errors",
    "Margin": "problem.bounds",
    "assign": "api",
    "audit": "analysis.audit",
    "cluster": "api",
    "load": "files.models",
    "report": "reporting.writing",
    "save": "files.models",
    "tradeoff": "analysis.tradeoff",
} | {name: "estimators" for name in __all__ if name.startswith("Fair")}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"fairclust.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"fairclust.{name}")
    raise AttributeError(f"module 'fairclust' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
