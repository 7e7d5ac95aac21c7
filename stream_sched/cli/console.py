"""What every command shares: exit codes, messages on standard error, and where data goes."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

EXIT_REFUSED = 1
EXIT_USAGE = 2

# Control characters and the marks that reorder text: users' ids must not drive the terminal.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class CommandError(Exception):
    """Ends a command with a message and no traceback."""

    def __init__(self, message: str, exit_code: int = EXIT_USAGE) -> None:
        super().__init__(message)
        self.exit_code = exit_code


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(line: str = "") -> None:
    """One line on standard error, as plain text."""
    print(printable(line), file=sys.stderr, flush=True)


def warn(line: str) -> None:
    say(f"warning: {line}")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


@contextmanager
def open_output(path: str, *, inputs: tuple[str, ...] = ()) -> Iterator[IO[bytes]]:
    """Where a command writes its data. `-` is standard output; none of `inputs` is ever overwritten."""
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    target = Path(path)
    if target.is_file() and any(Path(name).exists() and target.samefile(name) for name in inputs):
        raise CommandError(f"{path} is also an input: write to another file")
    try:
        file = target.open("wb")
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from None
    with file:
        yield file


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Show long work: a bar on a terminal, else one line. Yields a function that takes the share done."""
    if not sys.stderr.isatty():
        say(f"{label} ...")
        yield lambda share: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(label), total=None)
        yield lambda share: bar.update(task, total=1, completed=share)
