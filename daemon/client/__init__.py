"""Talk to a daemon over MQTT, without minding ids, replies or reconnects.

with Client("127.0.0.1:1883") as gc:
    gc.set(junction_gauge_kpa=146.6)
    result = gc.run(duration_s=900, sample="thinner 7")
"""

from ._async import AsyncClient, CommandError, NoReply, instruments

__all__ = ["AsyncClient", "CommandError", "NoReply", "instruments"]
