"""Errors and uncertainties, put as a user should read them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import ValidationError

from tandemgc.config.calibration import Estimate
from tandemgc.config.errors import InputError
from tandemgc.config.settings import Settings, explain

from .._output import number

SettingsT = TypeVar("SettingsT", bound=Settings)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file or a compound before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}", code=error.code) from None


def changed(settings: SettingsT, **changes: Any) -> SettingsT:
    """Return the settings with those changes that are not None, checked."""
    given = {key: value for key, value in changes.items() if value is not None}
    try:
        return settings.model_validate(dict(settings) | given)
    except ValidationError as error:
        raise InputError(explain(error, type(settings))) from None


def with_error(value: Estimate | None, form: str = ".4g") -> str:
    """Return "0.292 ± 0.001": a value and half its 95 % interval."""
    if value is None or value.high is None:
        return number(None if value is None else value.value, form)
    return f"{value.value:{form}} ± {float(f'{value.high - value.value:.2g}'):g}"


def with_sd(value: float | None, sd: float | None, form: str) -> str:
    """Return "8.092 (sd 0.74)"."""
    return number(value, form) + ("" if sd is None else f" (sd {sd:.2g})")
