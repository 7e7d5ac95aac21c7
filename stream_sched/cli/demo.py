"""`stream-sched demo`"""

from __future__ import annotations

import shlex
import tempfile
from pathlib import Path
from typing import Annotated

import orjson
import typer

from stream_sched.cli.console import CommandError, open_output, say
from stream_sched.logs import read_events

_FOLDER = "stream-sched-demo"


def command(
    out: Annotated[str | None, typer.Option(metavar="FOLDER", help=f"Where its files go. [default: {_FOLDER}]")] = None,
) -> None:
    """Run one made-up day of four satellites and a string of disasters, with no broker and no network.

    Example: stream-sched demo
    """
    from stream_sched import demo
    from stream_sched.cli.report import write_report
    from stream_sched.cli.running import run_log

    folder = _writable_folder(out)
    log, outputs, report = (str(folder / name) for name in ("events.jsonl", "outputs.jsonl", "report.html"))
    with open_output(log) as file:
        file.writelines(orjson.dumps(event, option=orjson.OPT_APPEND_NEWLINE) for event in demo.events())
    exit_code = run_log(read_events(log), outputs)
    write_report(log, outputs, report)
    say(f"Open it in a browser, or ask why: stream-sched explain {shlex.quote(log)} marmara-quake")
    raise typer.Exit(exit_code)


def _writable_folder(asked: str | None) -> Path:
    folder = Path(asked or _FOLDER)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        if asked:
            raise CommandError(f"cannot write in {asked}: {error.strerror}") from None
        return Path(tempfile.mkdtemp(prefix=f"{_FOLDER}-"))
    return folder
