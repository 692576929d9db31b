"""Finds the commands, and turns failures into one message."""

import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

import typer

from tandemgc.config.errors import TandemError

from . import commands


def _about() -> None:
    """Run a gas chromatograph with two columns in series, and tune its selectivity.

    Example: tandemgc demo
    """


def build_app(wanted: str | None = None) -> typer.Typer:
    """Return the application with the command `wanted`, or with all of them if there is none of that name."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_about)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__) if not module.name.startswith("_")]
    for name in [wanted] if wanted in names else names:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page has no Φ
    try:
        build_app(arguments[0] if arguments else None)(arguments, prog_name="tandemgc")
    except (TandemError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
