"""The libraries of the `maps` extra, each imported when it is first used."""

import importlib
from typing import Any

from fairclust.runtime.errors import InputError


class MissingExtraError(InputError, ImportError):
    """Maps were asked for, and their libraries are not installed."""


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # tools that inspect a module's globals must not set off the import
            raise AttributeError(attribute)
        try:
            module = importlib.import_module(self._name)
        except ImportError as error:
            raise MissingExtraError(
                f"Maps need {self._name}, which is not installed. Install it with: pip install 'fairclust[maps]'"
            ) from error
        return getattr(module, attribute)


shapely = _LazyModule("shapely")
pyogrio = _LazyModule("pyogrio")
pyproj = _LazyModule("pyproj")
