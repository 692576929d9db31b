"""What every command prints: one JSON object, or tables for people. Notes go to standard error."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

from tandemgc.config.plain import plain

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
RigOption = Annotated[str, typer.Option("--rig", help="A rig's TOML file, or a bundled rig: a, b or c.")]


def print_json(document: Any) -> None:
    print(json.dumps(plain(document), allow_nan=False))


def note(text: str) -> None:
    print(text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> list[str]:
    """Print each warning once, and return them for the JSON."""
    from tandemgc.config.text import printable

    distinct = list(dict.fromkeys(warnings))
    for warning in distinct:
        note(f"warning: {printable(warning)}")
    return distinct


def number(value: float | None, form: str = ".4g") -> str:
    return "–" if value is None or value != value else format(value, form)


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print cells as they are: users' text is never taken for markup, and no number is cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, header in enumerate(headers):
        words = any(row[position][:1].isalpha() for row in cells)
        table.add_column(Text(header), justify="left" if words else "right", no_wrap=True)
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console(width=10_000)
    console.print(Text(title, style="bold"))
    console.print(table)
    console.print()
