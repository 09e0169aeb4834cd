"""The library's messages in the command line's terms: flags for arguments, names for sites."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from fairclust.runtime.errors import InfeasibleError, InputError

_NUMBER = r"(\d+(?:\.\d+)?(?:e-?\d+)?)"
_FLAGS = (
    (rf"(?:bounds=)?Margin\({_NUMBER}\)", r"--margin \1"),
    (rf"\bbounds={_NUMBER}", r"--tolerance \1"),
    (r"\bbounds=['\"]exact['\"]", "--exact"),
    (r"\b(strict|certify|intersect)=True", r"--\1"),
    (r"\b(strict|certify|intersect)=False", r"no --\1"),
    (r"\b(leave|Without) strict\b", r"\1 --strict"),
    (r"\bAllow more time\b", "Allow more time with --time-limit"),
    (r"\bmetric='euclidean'", "--features"),
    (r"(metric=)?'haversine'", "--lat and --lon"),
    (r"(metric=)?'precomputed'", "--distances"),
    (r"\b(objective|metric)=['\"](\w+)['\"]", r"--\1 \2"),
    (r"\bn_clusters=", "-k "),
    (r"\bn_clusters\b", "-k"),
    (r"\bsite_bounds\b", "--site-range"),
    (r"\bcapacity=", "--capacity "),
    (
        r"\b(time_limit|min_size|opening_cost|n_init|max_iter)\b(=?)",
        lambda m: f"--{m[1].replace('_', '-')}{' ' * len(m[2])}",
    ),
)


def in_flags(message: str, sites: Sequence[str] | None = None) -> str:
    for pattern, replacement in _FLAGS:
        message = re.sub(pattern, replacement, message)

    def named(match: re.Match[str]) -> str:
        return repr(sites[int(match[1])]) if sites and int(match[1]) < len(sites) else match[0]

    return re.sub(r"\bsite (\d+)\b", named, message)


@contextmanager
def translated(notes: list[str], sites: Sequence[str] | None = None) -> Iterator[None]:
    """Reword the errors and warnings of the library calls in this block."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: notes.append(in_flags(str(message), sites))
        try:
            yield
        except (InputError, InfeasibleError) as error:
            raise type(error)(in_flags(str(error), sites)) from None
