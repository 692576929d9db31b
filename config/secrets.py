"""Passwords and tokens. Settings say only where they are kept, so they cannot leak into a log or a run file."""

import os
from typing import Any, Self

from pydantic import model_validator

from .errors import ConfigError
from .settings import ConfigPath, Settings
from .text import read_text


class Secret(Settings):
    """Written `{ file = "path" }` or `{ env = "VARIABLE" }`."""

    file: ConfigPath | None = None
    env: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _never_inline(cls, given: Any) -> Any:
        if not isinstance(given, dict | Secret):
            raise ValueError('keep the secret out of this file, and write { file = "path" } or { env = "VARIABLE" }')
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.env is None):
            raise ValueError("give either file or env")
        return self

    def reveal(self) -> str:
        if self.file is not None:
            source, value = f"the file {self.file}", read_text(self.file, max_bytes=4096).strip("\r\n")
        else:
            source, value = f"the environment variable {self.env}", os.environ.get(self.env or "", "")
        if not value:
            raise ConfigError(f"{source} should hold a secret, but is empty or not set")
        return value
