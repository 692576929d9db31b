"""What the settings of all devices share."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, Strict, StrictBool

from ..settings import Count, Positive, Settings

TCP_PORT = re.compile(r"(?:tcp|socket)://\[?(?P<host>[^\s/\[\]]+)\]?:(?P<number>[0-9]{1,5})", re.IGNORECASE)


def _usable_port(port: str) -> str:
    tcp = TCP_PORT.fullmatch(port)
    if tcp and 0 < int(tcp["number"]) < 65536:
        return port
    meant_for_tcp = port.lower().startswith(("tcp:", "socket:")) or re.fullmatch(r"[\w.-]+:[0-9]+", port)
    if meant_for_tcp or not port.strip() or not port.isprintable():
        raise ValueError("must be a serial port (/dev/ttyUSB0, COM3), tcp://HOST:PORT, or a VISA resource")
    return port


class DeviceSettings(Settings):
    driver: str
    """Chooses the driver, and with it the other keys of the table."""


class LinkSettings(DeviceSettings):
    """A device at the end of a serial line, a TCP connection or a VISA session. Its times are real seconds."""

    port: Annotated[str, AfterValidator(_usable_port)]
    """A serial port or pyserial URL, tcp://HOST:PORT, or a VISA resource. Devices that name the same port share it."""
    timeout_s: Annotated[Positive, Field(le=600)] = 1.0
    """How long to wait for a reply."""
    retries: Annotated[int, Strict(), Field(ge=0, le=10)] = 2
    """How often a request that is safe to repeat is sent again."""
    baud: Annotated[Count, Field(le=12_000_000)] = 9600
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    rtscts: StrictBool = False
    """Hardware handshake."""

    @property
    def bus_address(self) -> str | None:
        """What tells this device from others on its port; None if it must have the port to itself."""
        return None

    @property
    def framing(self) -> str:
        """The serial settings as manuals write them, such as "9600 8N1"."""
        return f"{self.baud} {self.data_bits}{self.parity[0].upper()}{self.stop_bits}" + " RTS/CTS" * self.rtscts
