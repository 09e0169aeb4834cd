"""The arguments of `assign` or `cluster`, for an analysis that reads them or adds a private one."""

from inspect import signature
from typing import Any

from fairclust.api import assign, cluster
from fairclust.pipeline.arguments import Arguments


def arguments_of(chooses_centers: bool, **given: Any) -> Arguments:
    """With the defaults of `cluster`, or else of `assign`."""
    call = signature(cluster if chooses_centers else assign).bind(**given)
    call.apply_defaults()
    return Arguments(chooses_centers=chooses_centers, **call.arguments)
