"""The parts of an HTML report. It is built as a tree, so text is escaped by construction."""

import base64
import hashlib
import math
import tempfile
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from importlib import resources
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring

from tandemgc.config.files import replacing
from tandemgc.config.text import printable

Document = dict[str, Any]
Part = Element | None

_ROWS_KEPT_TOGETHER = 10


class Column(NamedTuple):
    title: str
    cell: Callable[[Any], str | Element | None]
    figure: bool = True
    """Whether it is set to the right."""


def element(tag: str, content: str | Element | Iterable[Part] | None = None, /, **attributes: str) -> Element:
    """Return an element that holds text or other elements. `class_` stands for `class`."""
    made = Element(tag, {key.rstrip("_").replace("_", "-"): value for key, value in attributes.items() if value})
    if isinstance(content, str):
        made.text = printable(content)
    elif isinstance(content, Element):
        made.append(content)
    else:
        made.extend([part for part in content or () if part is not None])
    return made


def section(title: str, *parts: Part) -> Part:
    """Return the parts under a heading, or nothing if there are none."""
    return element("section", [element("h2", title), *parts]) if any(part is not None for part in parts) else None


def warnings(texts: Iterable[str | None]) -> list[Element]:
    return [element("p", text, class_="warning") for text in texts if text]


def facts(pairs: Iterable[tuple[str, str | None]]) -> Part:
    """Return a grid of (label, value), without those that have no value."""
    items = [element("div", [element("dt", label), element("dd", value)]) for label, value in pairs if value]
    return element("dl", items) if items else None


def table(columns: Sequence[Column], rows: Sequence[Any]) -> Part:
    """Return a table, without the columns that are blank throughout."""
    filled = [(column, [column.cell(row) for row in rows]) for column in columns]
    shown = [
        (column.title, "figure" * column.figure, cells)
        for column, cells in filled
        if any(cell not in (None, "") for cell in cells)
    ]
    head = element("tr", [element("th", title, class_=style) for title, style, _ in shown])
    lines = [
        element("tr", [element("td", cells[row], class_=style) for _, style, cells in shown])
        for row in range(len(rows))
    ]
    whole = "whole" * (len(rows) <= _ROWS_KEPT_TOGETHER)
    return element("table", [element("thead", head), element("tbody", lines)], class_=whole) if shown else None


def picture(draw: Callable[[Path], None], caption: str) -> Element:
    """Return what `draw` saves at the path it is given, as a vector image inside the page."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "picture.svg")
        draw(path)
        source = "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()
    return element("figure", [element("img", src=source, alt=printable(caption)), element("figcaption", caption)])


def fixed(value: float | None, decimals: int) -> str:
    return "" if value is None or not math.isfinite(value) else f"{value:.{decimals}f}"


def significant(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return ""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:#.{digits}g}".rstrip(".")


def moment(iso: str | None) -> str | None:
    try:
        return f"{datetime.fromisoformat(iso or '').astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    except ValueError:
        return iso


def write_page(path: str | Path, kind: str, identifier: str, sample: str, parts: Iterable[Part]) -> None:
    """Write one file that needs no other. Its own policy forbids it any script and any connection."""
    style = Element("style")
    style.text = (resources.files(__package__) / "report.css").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(style.text.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'"
    head = [
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", f"{kind} {identifier} {sample}"),
        style,
    ]
    header = element("header", [element("p", f"{kind} {identifier}"), element("h1", sample or "Unnamed sample")])
    footer = element("footer", f"{kind} {identifier}, made on {moment(datetime.now(UTC).isoformat())} by {_maker()}.")
    page = element("html", [element("head", head), element("body", [header, *parts, footer])], lang="en")
    with replacing(path) as scratch:
        scratch.write_bytes(f"<!doctype html>\n{tostring(page, 'unicode', method='html')}\n".encode())


def _maker() -> str:
    try:
        return f"tandemgc {version('tandemgc')}"
    except PackageNotFoundError:
        return "tandemgc"
