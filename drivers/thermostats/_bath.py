"""Text commands with an optional RS-485 prefix, as Julabo and Lauda both use."""

from collections.abc import Callable
from typing import TypeVar

from tandemgc.config.devices import LinkSettings

from .._controller import WiredController
from ..roles import Context, Thermostat

T = TypeVar("T")


class Bath(WiredController, Thermostat):
    def __init__(self, settings: LinkSettings, context: Context, *, request_end: str, upper_case: bool = False) -> None:
        super().__init__(settings, context)
        self._prefix = (settings.bus_address or "").encode()
        self._request_end, self._upper_case = request_end, upper_case

    def is_mine(self, frame: bytes) -> bool:
        return frame.startswith(self._prefix)

    def without_address(self, frame: bytes) -> bytes:
        return frame.removeprefix(self._prefix).strip()

    def request(self, command: str) -> bytes:
        return self._prefix + ((command.upper() if self._upper_case else command) + self._request_end).encode()

    async def query(self, command: str, parse: Callable[[bytes], T]) -> T:
        return await self.ask(self.request(command), lambda frame: parse(self.without_address(frame)))
