"""Prints each runtime dependency pinned to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"]:
    declared = re.match(r"([\w.-]+)>=([\d.]+)", requirement)
    if declared is None:
        raise SystemExit(f"{requirement!r} declares no lowest version.")
    print(f"{declared[1]}=={declared[2]}")
