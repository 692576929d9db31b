"""The base of every typed setting, and the loader that explains what is wrong with a TOML file."""

import difflib
import tomllib
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, Strict, ValidationError, ValidationInfo

from .errors import ConfigError
from .text import read_text

MAX_TOML_BYTES = 1 << 20

_UNITS = {
    "_gauge_kpa": "kPa gauge",
    "_kpa": "kPa",
    "_mpa_s": "MPa·s",
    "_c_per_min": "°C/min",
    "_c": "°C",
    "_s": "s",
    "_hz": "Hz",
    "_mm": "mm",
    "_um": "µm",
    "_m": "m",
    "_mb": "MB",
    "_v": "V",
    "_percent": "%",
}


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


Number = Annotated[float, Strict()]
"""A finite number. Text and booleans are refused, not converted."""
Positive = Annotated[float, Strict(), Field(gt=0)]
NonNegative = Annotated[float, Strict(), Field(ge=0)]
Count = Annotated[int, Strict(), Field(ge=1)]
ConfigPath = Annotated[Path, AfterValidator(_beside_the_file)]
"""A path that, when relative, starts at the folder of the file that names it."""


class Settings(BaseModel):
    """Immutable, with no unknown keys and no NaN. A field's docstring is its description."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


ModelT = TypeVar("ModelT", bound=BaseModel)


def unit_of(key: str) -> str | None:
    """Return the unit that a key's name carries."""
    return next((unit for suffix, unit in _UNITS.items() if key.endswith(suffix)), None)


def load_toml(path: str | Path, model: type[ModelT]) -> ModelT:
    """Read and check a settings file; a `ConfigError` names the file, the key and its unit."""
    path = Path(path)
    text = read_text(path, max_bytes=MAX_TOML_BYTES)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"{path}: not valid TOML: {error}") from None
    try:
        return model.model_validate(data, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise ConfigError(f"{path}: {explain(error, model)}") from None


def explain(error: ValidationError, model: type[BaseModel]) -> str:
    """Say in one line which keys are wrong, and why."""
    problems = [_problem(detail, model) for detail in error.errors()[:5]]
    more = error.error_count() - len(problems)
    return "; ".join(problems) + (f"; and {more} more" if more else "")


def _problem(detail: Mapping[str, Any], model: type[BaseModel]) -> str:
    known = set(_keys(model, set()))
    *parents, last = detail["loc"] or [""]
    # A union's tag stands in the location but is no key of the file.
    parts = [part for part in parents if isinstance(part, int) or part in known] + [last]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:60]}" for part in parts).lstrip(".")
    name = next((part for part in reversed(parts) if isinstance(part, str)), "")
    if detail["type"] == "extra_forbidden":
        near = difflib.get_close_matches(name[:60].lower(), sorted(known - {name}), n=1)
        return f"{key}: unknown key" + (f" (did you mean {near[0]}?)" if near else "")
    reason = "is required" if detail["type"] == "missing" else detail["msg"].removeprefix("Value error, ")
    given = detail.get("input")
    if isinstance(given, str | int | float) and not any(word in name for word in ("password", "token")):
        reason += f", got {given!r:.60}"
    unit = unit_of(name)
    return (f"{key} ({unit}): " if unit else f"{key}: " if key else "") + reason


def _keys(annotation: Any, seen: set[type]) -> Iterator[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation not in seen:
            seen.add(annotation)
            for name, field in annotation.model_fields.items():
                yield name
                yield from _keys(field.annotation, seen)
    else:
        for argument in typing.get_args(annotation):
            yield from _keys(argument, seen)
