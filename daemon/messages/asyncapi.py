"""JSON Schemas of the messages, and the AsyncAPI document, made from the models that the daemon uses."""

import inspect
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from .commands import COMMANDS
from .published import PUBLISHED, SCHEMA_VERSION
from .topics import ROOT

_MODELS: dict[str, type[BaseModel]] = {**{f"command/{name}": model for name, model in COMMANDS.items()}, **PUBLISHED}
_RETAINED = ("status", "state")


def json_schemas() -> dict[str, dict[str, Any]]:
    """Return a self-contained schema for each topic, by a name that will do for a file."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {_name(topic): dialect | model.model_json_schema() for topic, model in _MODELS.items()}


def asyncapi_document() -> dict[str, Any]:
    references, definitions = models_json_schema(
        [(model, "validation") for model in _MODELS.values()], ref_template="#/components/schemas/{model}"
    )
    payloads: dict[str, tuple[str, Any]] = {
        "status": ("Whether the daemon is connected. Retained, and its last will.", {"enum": ["online", "offline"]}),
        **{topic: (inspect.getdoc(model) or "", references[model, "validation"]) for topic, model in _MODELS.items()},
    }
    channels, operations = {}, {}
    for topic, (description, payload) in payloads.items():
        name, is_command = _name(topic), topic.startswith("command/")
        parameters = {"instrument": {"description": "The service's `instrument`.", "default": "gc1"}}
        if "{channel}" in topic:
            parameters["channel"] = {"description": "The detector channel's name, percent-encoded."}
        content_type = "text/plain" if topic == "status" else "application/json"
        channels[name] = {
            "address": f"{ROOT}/{{instrument}}/{topic}",
            "description": description,
            "parameters": parameters,
            "messages": {name: {"contentType": content_type, "payload": payload}},
        }
        operations[name] = {
            "action": "receive" if is_command else "send",
            "channel": {"$ref": f"#/channels/{name}"},
            "bindings": {"mqtt": {"qos": 1, "retain": topic in _RETAINED, "bindingVersion": "0.2.0"}},
            **({"reply": {"channel": {"$ref": "#/channels/reply"}}} if is_command else {}),
        }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "tandemgc",
            "version": str(SCHEMA_VERSION),
            "description": "The daemon beside a gas chromatograph with two columns in series.",
        },
        "servers": {"broker": {"host": "127.0.0.1:1883", "protocol": "mqtt"}},
        "channels": channels,
        "operations": operations,
        "components": {"schemas": _as_draft_7(definitions["$defs"])},
    }


def _name(topic: str) -> str:
    return topic.removesuffix("/{channel}").replace("/", "-")


def _as_draft_7(schema: Any) -> Any:
    """AsyncAPI's schemas build on draft 7 of JSON Schema, where `prefixItems` is `items`."""
    if isinstance(schema, dict):
        return {"items" if key == "prefixItems" else key: _as_draft_7(value) for key, value in schema.items()}
    return [_as_draft_7(item) for item in schema] if isinstance(schema, list) else schema
