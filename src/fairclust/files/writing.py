"""Output files: written whole or not at all, and never over an input."""

import os
import secrets
import shutil
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fairclust.runtime.errors import InputError

_scratch: set[Path] = set()
_changing = threading.RLock()  # so that Ctrl-C never falls between one output's renaming and the next


def check_targets(targets: Iterable[Path | None], inputs: Iterable[str | None], folder: Path | None = None) -> None:
    """Refuse, before any work is done, outputs that could not be written or would replace an input or each other."""
    read = [Path(name) for name in inputs if name is not None and Path(name).exists()]
    seen: set[Path] = set()
    for target in filter(None, targets):
        place = target.resolve()
        if any((place.exists() and place.samefile(path)) or path.resolve() in place.parents for path in read):
            raise InputError(f"{target} is an input, or inside one, and is never written over. Choose another name.")
        if place in seen:
            raise InputError(f"{target} is given for two outputs. Give each a name of its own.")
        if place.exists() and not place.is_file() and target != folder:
            raise InputError(f"{target} is not a plain file. Give a file's name.")
        if not place.parent.is_dir():
            raise InputError(f"Cannot write {target}: there is no folder {target.parent}.")
        if not os.access(place.parent, os.W_OK) or (place.exists() and not os.access(place, os.W_OK)):
            raise InputError(f"Cannot write {target}: permission denied.")
        seen.add(place)


def write_together(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Each writer fills a draft beside its target. Only when all have finished do the drafts take their names."""
    drafts = {}
    with ExitStack() as stack:
        try:
            for target, write in writers.items():
                drafts[target] = stack.enter_context(scratch_folder(target.resolve().parent)) / "draft"
                write(drafts[target])
                if target.is_file():
                    shutil.copymode(target, drafts[target])
            with _changing:
                for target, draft in drafts.items():
                    draft.replace(target.resolve())
        except OSError as error:
            raise InputError(f"Cannot write {target}: {error.strerror or error}.") from None


@contextmanager
def scratch_folder(parent: Path, mode: int = 0o777) -> Iterator[Path]:
    """A new folder that is removed afterwards, or by `discard_drafts` if the process is stopped."""
    folder = parent / f".fairclust-{secrets.token_hex(6)}.part"
    try:
        with _changing:
            _scratch.add(folder)
            folder.mkdir(mode)
        yield folder
    finally:
        with _changing:
            shutil.rmtree(folder, ignore_errors=True)
            _scratch.discard(folder)


def discard_drafts() -> None:
    """Remove all unfinished output, and let no other thread begin more. For a process that is about to stop."""
    _changing.acquire()
    for folder in _scratch:
        with suppress(OSError):  # under another name, a writer that is still at work can add nothing to it
            folder = folder.rename(folder.with_suffix(".gone"))
        shutil.rmtree(folder, ignore_errors=True)
