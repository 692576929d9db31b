"""The names of MQTT topics, and the bytes of their payloads."""

import json
from typing import Any
from urllib.parse import quote

from tandemgc.config.plain import plain

ROOT = "tandemgc"


def prefix(instrument: str) -> str:
    return f"{ROOT}/{instrument}/"


def signal_topic(channel: str) -> str:
    """Return a channel's topic. Its name stays one level, with no wildcard in it."""
    return "signal/" + quote(channel, safe="")


def may_reply_to(topic: str, instrument: str) -> bool:
    """Say whether a sender may have the reply on `topic`: never where it would pass for a command or a result."""
    if not topic or topic.startswith("$") or any(character in topic for character in "+#\0"):
        return False
    return topic.partition("/")[0] != ROOT or topic.startswith(prefix(instrument) + "reply/")


def encode(document: Any) -> bytes:
    return json.dumps(plain(document), allow_nan=False, separators=(",", ":")).encode()
