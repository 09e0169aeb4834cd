"""Fills a template, and puts the style, the script and its data into the one file."""

import base64
import hashlib
import json
import math
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from fairclust.reporting import numbers
from fairclust.reporting.about import About
from fairclust.runtime.text import format_number, printable

STYLES = ("report.css", "map.css")
_IMPORT = re.compile(r'^import [^;]* from "\./([\w.]+)";\n', re.MULTILINE)
_HOME = files("fairclust.reporting")


def render(
    template: str, about: About, settings: Mapping[str, str], data: dict[str, Any] | None = None, **context: Any
) -> str:
    """A page has a script only if there is `data` for it."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("fairclust.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    pages.filters.update(figure=format_number, **numbers.FILTERS)
    style = "".join((_HOME / "templates" / name).read_text("utf-8") for name in STYLES[: 2 if data else 1])
    policy, script = "default-src 'none'; style-src 'unsafe-inline'", None
    if data is not None:
        script = Markup(_joined_script("main.js", set()))
        policy += f"; script-src 'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
    return pages.get_template(template).render(
        about=about,
        settings={**settings, **about.settings},
        for_staff=bool(data and data["edit"]),
        style=Markup(style),
        policy=Markup(policy),
        script=script,
        data=_as_json(data),
        **context,
    )


def _joined_script(name: str, seen: set[str]) -> str:
    """The module after those that it imports, as one module: a file on disk may not load others."""
    if name in seen:
        return ""
    seen.add(name)
    text = (_HOME / "scripts" / name).read_text("utf-8")
    imported = "".join(_joined_script(other, seen) for other in _IMPORT.findall(text))
    return imported + re.sub(r"^export ", "", _IMPORT.sub("", text), flags=re.MULTILINE)


def _as_json(data: Any) -> Markup:
    """With no '<', so that no text in it can end its element."""
    return Markup(json.dumps(_plain(data), separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"))


def _plain(value: Any) -> Any:
    """Arrays become lists, and what is not finite null."""
    if isinstance(value, dict):
        return {key: _plain(own) for key, own in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [own if type(own) is int else _plain(own) for own in value]
    if isinstance(value, float):
        return None if not math.isfinite(value) else int(value) if value.is_integer() else value
    return value
