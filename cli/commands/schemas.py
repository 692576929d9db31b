"""`tandemgc schemas`."""

from pathlib import Path
from typing import Annotated

import typer

from .._output import note


def command(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")]) -> None:
    """Write the AsyncAPI document of the MQTT interface, and a JSON Schema for each message.

    Example: tandemgc schemas schemas
    """
    import json

    from tandemgc.config.files import replacing
    from tandemgc.daemon.messages.asyncapi import asyncapi_document, json_schemas

    documents = {"asyncapi": asyncapi_document(), **{f"{name}.schema": s for name, s in json_schemas().items()}}
    for name, document in documents.items():
        with replacing(folder / f"{name}.json") as scratch:
            scratch.write_text(json.dumps(document, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    note(f"wrote asyncapi.json and {len(documents) - 1} schemas to {folder}")
