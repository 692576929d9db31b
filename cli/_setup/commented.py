"""Writes settings as TOML, with comments taken from the same declarations that check them."""

import json
import textwrap
import typing
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from tandemgc.config.plain import plain
from tandemgc.config.secrets import Secret

_BLANKS: dict[Any, str] = {
    Secret: '{ env = "<variable>" }',
    bool: "<true or false>",
    tuple: "[<low>, <high>]",
    float: "<number>",
    int: "<whole number>",
    Path: '"<path>"',
}


def comment(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 120, initial_indent="# ", subsequent_indent="# ")


def table(
    header: str, model: type[BaseModel], values: Mapping[str, Any], *, skip: Collection[str] = (), active: bool = True
) -> list[str]:
    """Return a table's lines: `values` in force, and every other key behind a "#" with its default."""
    lines = ["", *comment(model.__doc__ or ""), ("" if active else "#") + header] if header else []
    fields = {key: field for key, field in model.model_fields.items() if key not in skip}
    for key in sorted(fields, key=lambda key: key not in values):
        field = fields[key]
        choices = [choice for part in _parts(field.annotation) for choice in _choices(part)]
        offer = f"  # {', '.join(map(_toml, choices))}" if len(choices) > 1 else ""
        setting = f"{key} = {_toml(plain(values[key]))}" if key in values else f"#{key} = {_default(field)}"
        lines += [*comment(field.description or ""), setting + offer]
    return lines


def _parts(annotation: Any) -> Iterator[Any]:
    """Yield a type, and every type within it."""
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _parts(argument)


def _choices(annotation: Any) -> tuple[Any, ...]:
    return typing.get_args(annotation) if typing.get_origin(annotation) is Literal else ()


def _default(field: FieldInfo) -> str:
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    if default is not None:
        return _toml(plain(default))
    kinds = [typing.get_origin(part) or part for part in _parts(field.annotation)]
    return next((blank for kind, blank in _BLANKS.items() if kind in kinds), '"<text>"')


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(item)}' for key, item in value.items() if item is not None)} }}"
    return json.dumps(value, ensure_ascii=False)
