"""The one path by which commands reach the rig, from MQTT and from the web page alike."""

from ._actions import Actions
from ._desk import Desk
from ._queries import Queries

__all__ = ["Actions", "Desk", "Queries"]
