"""Errors that are shown to users: one clear message, and a stable code for programs."""


class TandemError(Exception):
    """A failure whose message names its cause. The command line prints it; MQTT replies carry `code` too."""

    code = "error"

    def __init__(self, message: str, *, code: str | None = None) -> None:
        super().__init__(message)
        if code is not None:
            self.code = code


class InputError(TandemError, ValueError):
    """A file, table or argument cannot be used."""

    code = "bad_input"


class ConfigError(InputError):
    """A settings file cannot be used."""

    code = "bad_config"
