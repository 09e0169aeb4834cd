"""A Matplotlib chart inside the page."""

import io
import re
import warnings
from collections.abc import Callable

import matplotlib
import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure


def inline_svg(draw: Callable[[Figure], object]) -> Markup:
    """Its text stays text, so the browser's fonts cover any script."""
    settings = {"svg.fonttype": "none", "svg.hashsalt": "fairclust", "font.size": 9.5}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        sheet, text = Figure(layout="constrained"), io.StringIO()
        draw(sheet)
        sheet.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    head, body = text.getvalue().split("<svg", 1)[1].split(">", 1)
    body = re.sub(r"<style.*?</style>", "", body, flags=re.S)  # it would apply to the whole page
    # Shorter numbers and no indentation, inside tags only: Matplotlib has escaped the users' text between them.
    body = re.sub(r"<[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d{3,}|\s(\s+)", lambda m: m[1] or " ", tag[0]), body)
    box = re.findall(r'viewBox="[^"]*"', head)[0]
    return Markup(f'<svg class="chart" role="img" {box}>' + re.sub(r">\s+<", "><", body))
