"""Instrument drivers. `create` makes one from its settings; `roles` says what each kind can do."""

from ._registry import create

__all__ = ["create"]
