"""The table of commands. A command's module is imported only when it is run or listed."""

from __future__ import annotations

import importlib
import os
import sys
from typing import Annotated

import typer

from stream_sched._version import __version__
from stream_sched.cli.console import EXIT_USAGE, CommandError, say

# Each module has `command`: a function, or a Typer group. It keeps Numba and Faust out of its top-level imports.
_COMMANDS = {
    "demo": "demo",
    "plan": "plan",
    "import": "import_group",
    "windows": "windows",
    "dashboard": "dashboard",
    "replay": "replay",
    "verify": "verify",
    "report": "report",
    "explain": "explain",
    "what-if": "what_if",
    "diff": "diff",
    "export": "export",
    "serve": "serve",
    "publish": "publish",
    "tail": "tail",
    "record": "record",
    "watch": "watch",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"stream-sched {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Schedule Earth-observation satellites from a stream of tasks and emergencies.

    Start with: stream-sched demo
    """


def build_app(only: str | None = None) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for name in [only] if only in _COMMANDS else _COMMANDS:
        module = importlib.import_module(f"stream_sched.cli.{_COMMANDS[name]}")
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name)
        else:
            app.command(name, cls=getattr(module, "Parser", None))(module.command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(arguments[0] if arguments else None)(arguments, prog_name="stream-sched")
    except CommandError as error:
        say(f"error: {error}")
        sys.exit(error.exit_code)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
    except OSError as error:
        say(f"error: {error}")
        sys.exit(EXIT_USAGE)
