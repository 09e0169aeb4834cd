"""A flag as a field of a dataclass, so that commands can share groups of them."""

from dataclasses import field, fields
from typing import Any

import typer


def flag(names: str, metavar: str | None, text: str, default: Any = None, **more: Any) -> Any:
    """A field that is also a command-line option. Its class's docstring is its heading in the help."""
    settings = {"metavar": metavar, "help": text, "show_default": False, **more}
    return field(default=default, metadata={"names": names.split(), "settings": settings})


def option_of(item: Any, heading: str | None) -> Any:
    return typer.Option(item.default, *item.metadata["names"], rich_help_panel=heading, **item.metadata["settings"])


def flags_given(group: Any) -> list[str]:
    """The flags of this group that the user set."""
    return [item.metadata["names"][0] for item in fields(group) if getattr(group, item.name) != item.default]
