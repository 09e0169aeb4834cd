"""--contiguous and --max-border, as the library's rule."""

import math

from fairclust.cli.inputs.bounds import share
from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.flag_rules import Flagged
from fairclust.cli.options import Request
from fairclust.problem.arrays import Array
from fairclust.rules import Contiguous
from fairclust.runtime.errors import InputError

_DECIMALS = 6  # 10% over a border of 100 is 110, whatever floating point makes of it


class ContiguousFlag(Flagged, Contiguous):
    flag = "--contiguous"


def contiguity(request: Request, district: District, current: Array | None) -> list[Contiguous]:
    """The rule, if the flags ask for it."""
    text = request.map.max_border
    if text is None:
        return [ContiguousFlag(district.pairs, district.site_rows)] if request.map.contiguous else []
    rule = ContiguousFlag(district.pairs, district.site_rows, _most_border(text, district, current))
    return [rule.known_as("--contiguous with --max-border")]


def _most_border(text: str, district: District, current: Array | None) -> int:
    if text.strip().isdecimal():
        return int(text)
    growth = share(text, "--max-border", above_one=True)
    if current is None:
        raise InputError(
            f"--max-border {text} is a rise over today's border, so it needs --current COLUMN. Or give a number of "
            "pairs of neighbours."
        )
    return math.floor(round(district.adjacency.border(current) * (1 + growth), _DECIMALS))
