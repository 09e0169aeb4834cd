"""Running a command: progress, notes, Ctrl-C, and errors as messages with an exit status."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

from fairclust.cli.messages import Wording, translated
from fairclust.files.writing import discard_drafts
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.progress import listening, print_line, watching
from fairclust.runtime.text import printable

BAD_INPUT, NO_FAIR_ANSWER, FAULT = 2, 3, 1
_UNWRITTEN = "That is not written: with --time-limit SECONDS, a search ends by itself and writes its best plan."


def run(work: Callable[[], str], verbose: bool | None, notes: list[str]) -> None:
    """Print what `work` returns, or exit with the status of its error."""
    outcome: list[str | BaseException] = []
    standing: list[Callable[[], str]] = []

    def attempt(listener: Callable[[str], None] | None) -> None:
        try:
            with listening(listener), watching(standing), translated(notes, Wording()):
                outcome.append(work())
        except BaseException as error:
            outcome.append(error)

    # Python sees a signal only between calls, and one call into the solver can be long. So this thread only waits.
    with ExitStack() as stack:
        worker = threading.Thread(target=attempt, args=[stack.enter_context(_progress(verbose))], daemon=True)
        stack.enter_context(_stopping_on_signals(stack.close, standing))
        worker.start()
        while worker.is_alive():
            worker.join(0.1)
    for note in dict.fromkeys(notes):
        _write(sys.stderr, f"Note: {note}")
    if isinstance(outcome[0], str):
        _write(sys.stdout, outcome[0], keep="\n")
    else:
        _fail(outcome[0])


def _fail(error: BaseException) -> None:
    if isinstance(error, InfeasibleError):
        status, message = NO_FAIR_ANSWER, str(error)
    elif isinstance(error, InputError | OSError):
        status, message = BAD_INPUT, str(error)
    elif isinstance(error, MemoryError):
        status, message = BAD_INPUT, "There is not enough memory for this input."
    elif os.environ.get("FAIRCLUST_TRACEBACK"):
        raise error
    else:
        status = FAULT
        message = f"fairclust failed ({type(error).__name__}: {error}). FAIRCLUST_TRACEBACK=1 shows where."
    _write(sys.stderr, f"Error: {message}", keep="\n" * (status == NO_FAIR_ANSWER))  # a conflict is a list
    sys.exit(status)


def _write(stream: TextIO, text: str, keep: str = "") -> None:
    """Users' text must not steer the terminal, nor fail in one that lacks its letters."""
    safe = "\n".join(map(printable, text.split(keep) if keep else [text]))
    encoding = stream.encoding or "utf-8"
    print(safe.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _progress_line(line: str) -> str:
    return printable(Wording()(line))


@contextmanager
def _progress(verbose: bool | None) -> Iterator[Callable[[str], None] | None]:
    if verbose is False or not sys.stderr.isatty():
        yield (lambda line: print_line(_progress_line(line))) if verbose else None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("starting", total=None)
        yield lambda line: progress.update(task, description=_progress_line(line), refresh=True)


@contextmanager
def _stopping_on_signals(tidy: Callable[[], None], standing: list[Callable[[], str]]) -> Iterator[None]:
    def stop(number: int, _: Any) -> None:
        for own in numbers:  # a second Ctrl-C must not cut the tidying short
            signal.signal(own, signal.SIG_IGN)
        try:
            discard_drafts()
            tidy()
            reached = "".join(f" Reached: {ask()}. {_UNWRITTEN}" for ask in standing)
            _write(sys.stderr, f"Stopped.{reached}")
        finally:
            os._exit(128 + number)  # a normal exit would wait for the solver's threads

    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup ignores it
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
